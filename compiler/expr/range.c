#include "compiler/expr/range.h"

static double product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }
static double least(double a, double b) { return a < b ? a : b; }
static double most(double a, double b) { return a > b ? a : b; }

static Range multiply(Range a, Range b) {
    double p = product(a.low, b.low), q = product(a.low, b.high), r = product(a.high, b.low),
           s = product(a.high, b.high);
    return (Range){least(least(p, q), least(r, s)), most(most(p, q), most(r, s)), a.whole && b.whole};
}

static Range of_sum(const Node *sum) {
    Range total = range_of(number(sum->offset));
    for (int k = 0; k < sum->count; k++) {
        Range term = node_of(sum->operand[k])->range;
        double factor = sum->factor[k];
        total.low += factor * (factor > 0 ? term.low : term.high);
        total.high += factor * (factor > 0 ? term.high : term.low);
        total.whole = total.whole && term.whole && factor == floor(factor);
    }
    return total;
}

// For a function that rises, from `start` on.
static Range rising(Operation operation, Range a, double start) {
    double low = most(a.low, start), high = most(a.high, start);
    return (Range){low == start && operation == OP_LOG ? -INFINITY : operation_apply(operation, &low),
                   operation_apply(operation, &high), operation == OP_FLOOR};
}

static Range of_operation(const Node *node) {
    Range a = range_of(node->operand[0]), b = range_of(node->operand[node->count > 1]);
    Range c = range_of(node->operand[node->count - 1]);
    switch (node->operation) {
    case OP_MUL:
    case OP_MUL0: {
        Range both = multiply(a, b);
        both.low = same(node->operand[0], node->operand[1]) ? most(both.low, 0) : both.low;
        return both;
    }
    case OP_DIV: return b.low >= 0 ? multiply(a, (Range){1 / b.high, 1 / fabs(b.low), false}) : ANY_REAL;
    case OP_LESS:
    case OP_AT_MOST:
    case OP_EQUAL: return (Range){0, 1, true};
    case OP_CHOOSE: return (Range){least(b.low, c.low), most(b.high, c.high), b.whole && c.whole};
    case OP_SIN:
    case OP_COS: return (Range){-1, 1, false};
    case OP_EITHER: return c;
    case OP_ATOM: return a;
    case OP_ABS: return (Range){most(0, most(a.low, -a.high)), most(a.high, -a.low), a.whole};
    case OP_MIN: return (Range){least(a.low, b.low), least(a.high, b.high), a.whole && b.whole};
    case OP_MAX: return (Range){most(a.low, b.low), most(a.high, b.high), a.whole && b.whole};
    case OP_EXP:
    case OP_EXPM1:
    case OP_LOGISTIC:
    case OP_PNORM:
    case OP_FLOOR: return rising(node->operation, a, -INFINITY);
    case OP_SQRT:
    case OP_LOG: return rising(node->operation, a, 0);
    case OP_LOG1P: return rising(OP_LOG1P, a, -1);
    case OP_LOG_ADD: return (Range){most(a.low, b.low), most(a.high, b.high) + M_LN2, false};
    case OP_LOG_SUB: return (Range){-INFINITY, a.high, false};
    case OP_GAMMA_INTEGRAL: return NONNEGATIVE;
    case OP_REQUIRE:
    case OP_LOG_PNORM:
    case OP_LOG_PGAMMA:
    case OP_LOG_PBETA:
    case OP_LOG_PT:
    case OP_LOG_PNT:
    case OP_LOG_PNCHISQ:
    case OP_LOG_PINVGAUSS:
    case OP_LOG_PSTABLE:
    case OP_LOG_PBETABIN:
    case OP_LOG_PHYPER: return (Range){-INFINITY, 0, false};
    default: return ANY_REAL;
    }
}

Range range_derive(const Node *node) {
    Range range = node->operation == OP_SUM ? of_sum(node) : of_operation(node);
    return (Range){isnan(range.low) ? -INFINITY : range.low, isnan(range.high) ? INFINITY : range.high, range.whole};
}
