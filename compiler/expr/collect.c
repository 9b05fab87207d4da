#include "compiler/expr/collect.h"

#include <stdlib.h>

enum { LONGEST_MULTIPLIED = 8 }; // a longer sum is multiplied as a whole

// A coefficient exp(a) that fell to 0 would make exp(a + b) vanish however large b is. Raising a to this changes the
// product only where b is in the hundreds.
static const double least_exponent = -600;

// The basis of the constant is the number 1.
typedef struct Monomial {
    Expr coefficient, basis;
} Monomial;
typedef LIST(Monomial) Monomials;

// A run of the collector's monomials, in order of their bases, with the constant first.
typedef struct Expansion {
    int first, count;
} Expansion;

Collector collector_open(const int *variables, int count, bool splits_exponentials) {
    Collector collector = {.count = count, .splits_exponentials = splits_exponentials};
    for (int k = 0; k < count; k++)
        collector.focus[k] = focus_on(variables[k], 1);
    return collector;
}

void collector_close(Collector *collector) {
    for (int k = 0; k < collector->count; k++)
        focus_free(&collector->focus[k]);
    node_map_free(&collector->known);
    FREE(collector->expansions.at, collector->monomials.at);
}

bool collector_holds(Collector *collector, Expr e) {
    for (int k = 0; k < collector->count; k++)
        if (focus_in(&collector->focus[k], e))
            return true;
    return false;
}

static Monomial monomial_at(const Collector *collector, Expansion expansion, int k) {
    return collector->monomials.at[expansion.first + k];
}

static int id_of(Expr e) { return is_number(e) ? -1 : node_of(e)->id; }

static int by_basis(const void *a, const void *b) {
    const Monomial *x = a, *y = b;
    int order = id_of(x->basis) - id_of(y->basis);
    order = order ? order : id_of(x->coefficient) - id_of(y->coefficient);
    return order ? order
                 : (x->coefficient.number > y->coefficient.number) - (x->coefficient.number < y->coefficient.number);
}

// Adds up the coefficients of each basis, and frees the list.
static Expansion merged(Collector *collector, Monomials *list) {
    Expansion expansion = {collector->monomials.count, 0};
    if (list->count)
        qsort(list->at, list->count, sizeof(Monomial), by_basis);
    for (int k = 0; k < list->count;) {
        Expr basis = list->at[k].basis;
        Sum sum = {0};
        for (; k < list->count && id_of(list->at[k].basis) == id_of(basis); k++)
            sum_add(&sum, 1, list->at[k].coefficient);
        PUSH(collector->monomials, {sum_finish(&sum), basis});
        expansion.count++;
    }
    FREE(list->at);
    return expansion;
}

// The simplifier may have made a basis a number, or found that it is free of the variables.
static void add_monomial(Collector *collector, Monomials *list, Expr coefficient, Expr basis) {
    if (collector_holds(collector, basis))
        PUSH(*list, {coefficient, basis});
    else
        PUSH(*list, {times0(coefficient, basis), number(1)});
}

static Expansion single(Collector *collector, Expr coefficient, Expr basis) {
    Monomials list = {0};
    add_monomial(collector, &list, coefficient, basis);
    return merged(collector, &list);
}

// With `constant` NULL, the constant is part of the result.
static Expr rebuilt(const Collector *collector, Expansion expansion, Expr *constant) {
    Sum sum = {0};
    for (int k = 0; k < expansion.count; k++) {
        Monomial monomial = monomial_at(collector, expansion, k);
        if (constant && is_number(monomial.basis))
            *constant = monomial.coefficient;
        else
            sum_add(&sum, 1, times0(monomial.coefficient, monomial.basis));
    }
    return sum_finish(&sum);
}

static bool is_constant(const Collector *collector, Expansion expansion) {
    return expansion.count == 1 && is_number(monomial_at(collector, expansion, 0).basis);
}

static bool is_linear(const Collector *collector, Expansion expansion) {
    for (int k = 0; k < expansion.count; k++) {
        Expr basis = monomial_at(collector, expansion, k).basis;
        if (!is_number(basis) && !node_if(basis, OP_VARIABLE))
            return false;
    }
    return true;
}

static Expansion as_one(Collector *collector, Expansion expansion) {
    return expansion.count == 1 ? expansion : single(collector, number(1), rebuilt(collector, expansion, NULL));
}

// A product is multiplied out if one side is a constant, or both are linear.
static Expansion product(Collector *collector, const Node *node, Expansion a, Expansion b) {
    Expr (*multiply)(Expr, Expr) = node->operation == OP_MUL0 ? times0 : times;
    bool are_linear = is_linear(collector, a) && is_linear(collector, b);
    bool scales = (is_constant(collector, a) || is_constant(collector, b)) && a.count * b.count <= LONGEST_MULTIPLIED;
    if (!are_linear && !scales) {
        a = as_one(collector, a);
        b = as_one(collector, b);
    }
    Monomials list = {0};
    for (int i = 0; i < a.count; i++)
        for (int j = 0; j < b.count; j++) {
            Monomial x = monomial_at(collector, a, i), y = monomial_at(collector, b, j);
            add_monomial(collector, &list, multiply(x.coefficient, y.coefficient),
                         (are_linear ? times : multiply)(x.basis, y.basis));
        }
    return merged(collector, &list);
}

static Expansion quotient(Collector *collector, Expansion a, Expansion b) {
    Monomials list = {0};
    bool scales = is_constant(collector, b);
    Expr divisor = rebuilt(collector, b, NULL);
    a = scales && a.count <= LONGEST_MULTIPLIED ? a : as_one(collector, a);
    for (int k = 0; k < a.count; k++) {
        Monomial x = monomial_at(collector, a, k);
        add_monomial(collector, &list, scales ? over(x.coefficient, divisor) : x.coefficient,
                     scales ? x.basis : over(x.basis, divisor));
    }
    return merged(collector, &list);
}

static Expansion expand(Collector *collector, Expr e);

static Expansion expand_sum(Collector *collector, const Node *node) {
    Monomials list = {0};
    PUSH(list, {number(node->offset), number(1)});
    list.count = node->offset != 0;
    for (int k = 0; k < node->count; k++) {
        Expansion term = expand(collector, node->operand[k]);
        for (int j = 0; j < term.count; j++) {
            Monomial x = monomial_at(collector, term, j);
            PUSH(list, {scaled(node->factor[k], x.coefficient), x.basis});
        }
    }
    return merged(collector, &list);
}

static Expansion expand_operation(Collector *collector, const Node *node) {
    Expansion part[MAX_OPERANDS] = {{0}};
    for (int k = 0; k < node->count; k++)
        part[k] = expand(collector, node->operand[k]);
    if (node->operation == OP_MUL || node->operation == OP_MUL0)
        return product(collector, node, part[0], part[1]);
    if (node->operation == OP_DIV)
        return quotient(collector, part[0], part[1]);
    Expr operand[MAX_OPERANDS] = {0}, constant = number(0);
    if (node->operation == OP_EXP && collector->splits_exponentials && is_linear(collector, part[0])) {
        Expr rest = rebuilt(collector, part[0], &constant);
        return single(collector, exp_of(APPLY(OP_MAX, constant, number(least_exponent))), exp_of(rest));
    }
    for (int k = 0; k < node->count; k++)
        operand[k] = rebuilt(collector, part[k], NULL);
    Expr result = apply(node->operation, operand);
    return single(collector, number(1), node->pinned && node_if(result, node->operation) ? graph_pin(result) : result);
}

static Expansion expand(Collector *collector, Expr e) {
    if (!collector_holds(collector, e) || node_if(e, OP_VARIABLE))
        return single(collector, number(1), e);
    const Node *node = node_of(e);
    const Expr *known = node_map_find(&collector->known, node);
    if (known)
        return collector->expansions.at[(int)known->number];
    Expansion expansion = node->operation == OP_SUM ? expand_sum(collector, node) : expand_operation(collector, node);
    node_map_put(&collector->known, node, number(collector->expansions.count));
    PUSH(collector->expansions, expansion);
    return expansion;
}

Expr collect(Collector *collector, Expr e, Expr *constant) {
    *constant = number(0);
    return rebuilt(collector, expand(collector, e), constant);
}
