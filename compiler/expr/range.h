// Bounds on an expression's value, from those of its operands. They let the simplifier drop checks that must hold.
#pragma once

#include "compiler/expr/graph.h"

Range range_derive(const Node *node);
