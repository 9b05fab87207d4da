#include "compiler/plan/concavity.h"

#include "compiler/expr/walk.h"

enum { UNKNOWN = 0, CONVEX = 1, CONCAVE = 2, STRAIGHT = CONVEX | CONCAVE };

typedef struct Proof {
    Focus focus;
    NodeMap known;
} Proof;

static int curvature(Proof *proof, Expr e);

static int times_sign(int shape, Range factor) {
    int flipped = shape == CONVEX ? CONCAVE : shape == CONCAVE ? CONVEX : shape;
    return factor.low >= 0 ? shape : factor.high <= 0 ? flipped : shape == STRAIGHT ? STRAIGHT : UNKNOWN;
}

static int of_node(Proof *proof, const Node *node) {
    const Expr *x = node->operand;
    int first = node->count ? curvature(proof, x[0]) : STRAIGHT, shape = STRAIGHT;
    bool free_first = node->count && !focus_in(&proof->focus, x[0]),
         free_last = node->count && !focus_in(&proof->focus, x[node->count - 1]);
    const Node *test = node->operation == OP_REQUIRE ? node_of(x[0]) : NULL;
    switch (node->operation) {
    case OP_VARIABLE: return STRAIGHT;
    case OP_SUM:
        for (int k = 0; k < node->count && shape; k++)
            shape &= times_sign(curvature(proof, x[k]), range_of(number(node->factor[k])));
        return shape;
    case OP_MUL:
    case OP_MUL0:
        if (same(x[0], x[1]))
            return first == STRAIGHT ? CONVEX : UNKNOWN;
        return free_first  ? times_sign(curvature(proof, x[1]), range_of(x[0]))
               : free_last ? times_sign(first, range_of(x[1]))
                           : UNKNOWN;
    case OP_DIV: return free_last ? times_sign(first, range_of(x[1])) : UNKNOWN;
    case OP_CHOOSE: return free_first ? curvature(proof, x[1]) & curvature(proof, x[2]) : UNKNOWN;
    case OP_EXP:
    case OP_EXPM1: return first & CONVEX;
    case OP_LOG:
    case OP_LOG1P:
    case OP_SQRT:
    case OP_LOG_PNORM: return first & CONCAVE;
    case OP_LOG_ADD:
    case OP_MAX: return first & curvature(proof, x[1]) & CONVEX;
    case OP_MIN: return first & curvature(proof, x[1]) & CONCAVE;
    case OP_LOG_SUB: return free_first && curvature(proof, x[1]) & CONVEX ? CONCAVE : UNKNOWN;
    case OP_ABS: return first == STRAIGHT ? CONVEX : UNKNOWN;
    case OP_LGAMMA: return first == STRAIGHT && is_nonnegative(x[0]) ? CONVEX : UNKNOWN;
    case OP_REQUIRE:
        return (test->operation == OP_AT_MOST || test->operation == OP_LESS) &&
                       curvature(proof, test->operand[0]) & CONVEX && curvature(proof, test->operand[1]) & CONCAVE
                   ? CONCAVE
                   : UNKNOWN;
    default: return UNKNOWN;
    }
}

static int curvature(Proof *proof, Expr e) {
    if (!focus_in(&proof->focus, e))
        return STRAIGHT;
    const Expr *known = node_map_find(&proof->known, node_of(e));
    return (int)(known ? *known : node_map_put(&proof->known, node_of(e), number(of_node(proof, node_of(e))))).number;
}

bool is_concave_in(Expr e, int variable) {
    Proof proof = {focus_on(variable, 1), {0}};
    bool concave = curvature(&proof, e) & CONCAVE;
    focus_free(&proof.focus);
    node_map_free(&proof.known);
    return concave;
}
