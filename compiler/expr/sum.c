// Sums in canonical form: like terms merged, in order of id.
#include "base/order.h"
#include "compiler/expr/algebra.h"

#include <stdlib.h>
#include <string.h>

// A longer sum stays whole inside another, so that a mean used by each of n rows costs n and not n^2.
enum { LONGEST_OPENED = 24 };

SumView sum_view(const Expr *e) {
    static const double one = 1;
    const Node *sum = node_if(*e, OP_SUM);
    if (sum)
        return (SumView){sum->offset, sum->count, sum->operand, sum->factor};
    return is_number(*e) ? (SumView){e->number, 0, e, &one} : (SumView){0, 1, e, &one};
}

static void push(Sum *sum, Expr term, double factor) {
    if (sum->count >= LENGTH(sum->few) && sum->count >= sum->capacity) {
        bool moving = !sum->many;
        sum->many = memory_grow(sum->many, sum->count, &sum->capacity, sizeof(Summand));
        if (moving)
            memcpy(sum->many, sum->few, sizeof sum->few);
    }
    (sum->many ? sum->many : sum->few)[sum->count++] = (Summand){term, factor};
}

void sum_add(Sum *sum, double factor, Expr e) {
    if (is_number(e) || isnan(factor)) {
        sum->offset += factor * (is_number(e) ? e.number : 1);
        return;
    }
    const Node *inner = node_if(e, OP_SUM);
    if (isinf(factor)) {
        push(sum, graph_node(OP_MUL0, 2, (Expr[]){number(factor), e}), 1);
    } else if (inner && inner->count <= LONGEST_OPENED && !inner->pinned) {
        sum->offset += factor * inner->offset;
        for (int k = 0; k < inner->count; k++)
            push(sum, inner->operand[k], factor * inner->factor[k]);
    } else {
        push(sum, e, factor);
    }
}

static int by_id(const void *a, const void *b) {
    return node_of(((const Summand *)a)->term)->id - node_of(((const Summand *)b)->term)->id;
}

static void sort(Summand *part, int count) {
    if (count > 32) {
        order_items(part, count, sizeof *part, by_id);
        return;
    }
    for (int k = 1; k < count; k++) {
        Summand moved = part[k];
        int at = k;
        for (; at > 0 && by_id(&part[at - 1], &moved) > 0; at--)
            part[at] = part[at - 1];
        part[at] = moved;
    }
}

Expr sum_finish(Sum *sum) {
    enum { ON_STACK = 64 };
    Summand *part = sum->many ? sum->many : sum->few;
    Expr few_terms[ON_STACK], *term = sum->count > ON_STACK ? NEW(Expr, sum->count) : few_terms;
    double few_factors[ON_STACK], *factor = sum->count > ON_STACK ? NEW(double, sum->count) : few_factors;
    sort(part, sum->count);
    int count = 0;
    for (int k = 0; k < sum->count;) {
        term[count] = part[k].term;
        for (factor[count] = 0; k < sum->count && part[k].term.bits == term[count].bits; k++)
            factor[count] += part[k].factor;
        count += factor[count] != 0;
    }
    Expr result = number(sum->offset); // an infinite or missing offset absorbs the terms
    const Node *lone = count == 1 && !node_of(term[0])->pinned ? node_of(term[0]) : NULL;
    if (count == 1 && factor[0] == 1 && sum->offset == 0)
        result = term[0];
    else if (lone && lone->operation == OP_EXP && factor[0] == -sum->offset) // 1 - exp(x) as typed loses small x
        result = scaled(factor[0], expm1_of(lone->operand[0]));
    else if (lone && lone->operation == OP_EXPM1 && factor[0] == sum->offset)
        result = scaled(factor[0], exp_of(lone->operand[0]));
    else if (count && isfinite(sum->offset))
        result = graph_sum(sum->offset, count, term, factor);
    if (term != few_terms) {
        FREE(term);
        FREE(factor);
    }
    FREE(sum->many);
    sum->many = NULL;
    sum->offset = sum->count = sum->capacity = 0;
    return result;
}

static Expr combine(double a_factor, Expr a, double b_factor, Expr b) {
    if (is_number(a) && is_number(b))
        return number(a_factor * a.number + b_factor * b.number);
    Sum sum; // its room for terms is left unset, since this is the compiler's hottest path
    sum.many = NULL;
    sum.offset = sum.count = sum.capacity = 0;
    sum_add(&sum, a_factor, a);
    sum_add(&sum, b_factor, b);
    return sum_finish(&sum);
}

Expr plus(Expr a, Expr b) { return equals(a, 0) ? b : equals(b, 0) ? a : combine(1, a, 1, b); }
Expr minus(Expr a, Expr b) { return equals(b, 0) ? a : combine(1, a, -1, b); }
Expr scaled(double factor, Expr a) { return factor == 1 ? a : combine(factor, a, 1, number(0)); }

Expr total_of(int count, const Expr *terms) {
    Sum sum = {0};
    for (int k = 0; k < count; k++)
        sum_add(&sum, 1, terms[k]);
    return sum_finish(&sum);
}
