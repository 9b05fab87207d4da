// Traversals of the expression graph.
#pragma once

#include "compiler/expr/algebra.h"

typedef LIST(Node *) Nodes;

// Every node under the roots, operands before their users. The caller frees `.at`.
Nodes walk_nodes(const Expr *roots, int count);
// Adds each variable under the roots to `variables`, once.
void walk_variables(const Expr *roots, int count, Ints *variables);

// A question about a set of variables, with its answers kept for as long as it lives. Free it with focus_free.
typedef struct Focus {
    int first, count; // the variables first, ..., first + count - 1
    uint64_t mask;
    NodeMap known;
} Focus;
Focus focus_on(int first, int count);
bool focus_in(Focus *focus, Expr e); // whether `e` depends on any of them
void focus_free(Focus *focus);

// Simplified copies with variables first + k replaced by value[k]. `done` holds the copies made so far.
Expr walk_substitute(Expr e, Focus *focus, const Expr *value, NodeMap *done);
Expr expr_substitute(Expr e, int variable, Expr value);
