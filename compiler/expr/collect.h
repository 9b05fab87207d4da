// Collects an expression in a few variables, as a sum of coefficients that are free of them times bases that are not.
// So a hundred terms (y[j] - b)^2 become one quadratic in b, and a hundred exp(eta[j] + b) one multiple of exp(b).
#pragma once

#include "compiler/expr/walk.h"

enum { MOST_COLLECTED = 4 };

typedef struct Collector {
    Focus focus[MOST_COLLECTED];
    int count;
    // Whether exp(a + b) may become exp(a) exp(b), which is safe only if b stays near 0.
    bool splits_exponentials;
    LIST(struct Expansion) expansions;
    LIST(struct Monomial) monomials;
    NodeMap known; // each node's place among the expansions
} Collector;

Collector collector_open(const int *variables, int count, bool splits_exponentials);
void collector_close(Collector *collector);
bool collector_holds(Collector *collector, Expr e); // whether `e` depends on any of the variables
// `e` is *constant plus what is returned, and the constant is free of the variables.
Expr collect(Collector *collector, Expr e, Expr *constant);
