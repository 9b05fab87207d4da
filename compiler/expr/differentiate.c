#include "compiler/expr/differentiate.h"

#include "compiler/expr/walk.h"

#include <stdlib.h>

static Expr normal_log_density(Expr z) { return shifted(scaled(-0.5, square(z)), -0.5 * log(2 * M_PI)); }

// A step that is small beside the scale on which a function bends: its operand's size, unless that is a location, or a
// shape so large that the law is narrow.
static Expr step_for(const Node *node, int k) {
    Operation operation = node->operation;
    Expr size = APPLY(OP_ABS, node->operand[k]);
    bool is_location = k == 0 ? operation == OP_LOG_PT || operation == OP_LOG_PNT || operation == OP_LOG_DNT
                              : k == 2 && (operation == OP_LOG_PNT || operation == OP_LOG_DNT);
    if (is_location)
        return scaled(1e-5, shifted(size, 1));
    if (operation == OP_LOG_PGAMMA || operation == OP_LOG_PBETA)
        size = APPLY(OP_MIN, size, scaled(10, sqrt_of(size)));
    return choose(equal(size, number(0)), number(1e-9), scaled(1e-5, size));
}

// The slope of a log tail is the density over the tail, and falls for the upper one.
static Expr tail_slope(const Node *node, Expr log_density) {
    return times(shifted(scaled(2, node->operand[node->count - 1]), -1), exp_of(minus(log_density, expr_of(node))));
}

// For the special functions that have no closed derivative. An error of 1e-9 costs a sampler speed, never exactness.
static Expr central_difference(const Node *node, int k) {
    Expr step = step_for(node, k), side[2];
    for (int sign = 0; sign < 2; sign++) {
        Expr operand[MAX_OPERANDS];
        for (int j = 0; j < node->count; j++)
            operand[j] = j == k ? (sign ? minus : plus)(node->operand[j], step) : node->operand[j];
        side[sign] = apply(node->operation, operand);
    }
    return over(minus(side[0], side[1]), scaled(2, step));
}

// The derivative of a node in its operand k.
static Expr partial(const Node *node, int k) {
    Expr y = expr_of(node), x = node->operand[k], other = node->operand[node->count > 1 ? !k : 0], one = number(1);
    switch (node->operation) {
    case OP_SUM: return number(node->factor[k]);
    case OP_ATOM: return one;
    case OP_MUL:
    case OP_MUL0: return other;
    case OP_DIV: return k ? negated(graph_node(OP_DIV, 2, (Expr[]){y, x})) : over(one, other);
    case OP_LESS:
    case OP_AT_MOST:
    case OP_EQUAL:
    case OP_REQUIRE:
    case OP_FLOOR:
    case OP_QPOIS:
    case OP_QBINOM:
    case OP_QNBINOM:
    case OP_QHYPER: return number(0);
    case OP_CHOOSE:
    case OP_EITHER: return k ? choose(node->operand[0], number(k == 1), number(k == 2)) : number(0);
    case OP_ABS: return choose(less(x, number(0)), number(-1), one);
    case OP_MIN: return k ? at_most(x, other) : less(x, other);
    case OP_MAX: return k ? at_most(other, x) : less(other, x);
    case OP_SQRT: return over(number(0.5), y);
    case OP_EXP: return y;
    case OP_LOG: return over(one, x);
    case OP_EXPM1: return graph_node(OP_EXP, 1, &x); // y + 1 would lose the far tail
    case OP_LOG1P: return over(one, shifted(x, 1));
    case OP_LOGISTIC: return times(y, one_minus(y));
    case OP_LOG_ADD: return APPLY(OP_LOGISTIC, minus(x, other));
    case OP_LOG_SUB: { // with r = 1 / (e^(a - b) - 1), the derivatives are 1 + r and -r
        Expr ratio = over(one, expm1_of(minus(node->operand[0], node->operand[1])));
        return k ? negated(ratio) : shifted(ratio, 1);
    }
    case OP_POW: return k ? times0(y, log_of(other)) : times0(other, APPLY(OP_POW, x, shifted(other, -1)));
    case OP_SIN: return APPLY(OP_COS, x);
    case OP_COS: return negated(APPLY(OP_SIN, x));
    case OP_TAN: return shifted(square(y), 1);
    case OP_ASIN: return over(one, sqrt_of(one_minus(square(x))));
    case OP_ACOS: return over(number(-1), sqrt_of(one_minus(square(x))));
    case OP_ATAN: return over(one, shifted(square(x), 1));
    case OP_ASINH: return over(one, sqrt_of(shifted(square(x), 1)));
    case OP_ACOSH: return over(one, sqrt_of(shifted(square(x), -1)));
    case OP_LGAMMA: return APPLY(OP_DIGAMMA, x);
    case OP_LOG_RISING: return minus(APPLY(OP_DIGAMMA, plus(x, other)), k ? number(0) : APPLY(OP_DIGAMMA, x));
    case OP_GAMMA_INTEGRAL: {
        Expr t = node->operand[0], shape = node->operand[1], rate = node->operand[2];
        if (k == 0)
            return times(power(t, shifted(shape, -1)), exp_of(negated(times(rate, t))));
        return k == 1 ? central_difference(node, k) : negated(APPLY(OP_GAMMA_INTEGRAL, t, shifted(shape, 1), rate));
    }
    case OP_PNORM: return exp_of(normal_log_density(x));
    case OP_LOG_PNORM: return exp_of(minus(normal_log_density(x), y));
    case OP_QNORM: return exp_of(negated(normal_log_density(y)));
    case OP_LOG_PGAMMA: { // a negative point stands for its log, though its range does not show that
        if (k)
            return central_difference(node, k);
        Expr is_log = graph_node(OP_LESS, 2, (Expr[]){x, number(0)}), log_x = graph_node(OP_LOG, 1, &x);
        Expr of_log = APPLY(OP_LOG_DGAMMA, minus(choose(is_log, x, log_x), log_of(other)), other);
        return tail_slope(node, minus(of_log, choose(is_log, number(0), log_x)));
    }
    case OP_LOG_PBETA:
        return k ? central_difference(node, k) : tail_slope(node, APPLY(OP_LOG_DBETA, x, other, node->operand[2]));
    default: return central_difference(node, k);
    }
}

// Products use times0, so that a branch which is not taken passes on zero even where its own derivative is NaN.
void differentiate(Expr e, const Expr *variables, int count, Expr *derivative) {
    Nodes order = walk_nodes(&e, 1);
    NodeMap adjoint = {0}; // of the nodes that depend on the variables
    for (int k = 0; k < count; k++)
        node_map_put(&adjoint, node_of(variables[k]), number(0));
    EACH (node, order)
        for (int k = 0; k < (*node)->count; k++)
            if (!is_number((*node)->operand[k]) && node_map_find(&adjoint, node_of((*node)->operand[k])))
                node_map_put(&adjoint, *node, number(0));
    if (!is_number(e))
        node_map_put(&adjoint, node_of(e), number(1));

    for (int at = order.count - 1; at >= 0; at--) {
        const Node *node = order.at[at];
        const Expr *own = node_map_find(&adjoint, node);
        for (int k = 0; own && !equals(*own, 0) && k < node->count; k++) {
            Expr *below = is_number(node->operand[k]) ? NULL : node_map_find(&adjoint, node_of(node->operand[k]));
            if (below)
                *below = plus(*below, times0(*own, partial(node, k)));
        }
    }
    for (int k = 0; k < count; k++)
        derivative[k] = *node_map_find(&adjoint, node_of(variables[k]));
    node_map_free(&adjoint);
    FREE(order.at);
}
