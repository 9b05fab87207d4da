// Reverse-mode differentiation, from expressions to expressions.
#pragma once

#include "compiler/expr/graph.h"

// Sets derivative[k] to that of `e` in variables[k], each of which is a variable's node.
void differentiate(Expr e, const Expr *variables, int count, Expr *derivative);
