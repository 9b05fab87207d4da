// Proves that an expression is concave in one variable, by the usual rules for sums and compositions.
#pragma once

#include "compiler/expr/graph.h"

bool is_concave_in(Expr e, int variable);
