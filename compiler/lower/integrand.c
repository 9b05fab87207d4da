#include "compiler/lower/integrand.h"

#include "base/order.h"

#include <stdlib.h>

// With more terms that are not polynomials, each gets a row, so that clusters of any size share their outlines.
enum { MOST_HARD_TERMS = 2 };

typedef struct Multiple {
    Expr coefficient, basis;
    uint32_t shape; // by which rows agree on the order of their terms
} Multiple;
typedef LIST(Multiple) Multiples;

typedef struct Outliner {
    Collector *collector;
    Exprs *coefficients;
    NodeMap shapes;
    NodeMap places; // of the values in the row at hand
    Ints words;
    int values, line;
} Outliner;

static int axis_of(const Outliner *outliner, const Node *variable) {
    int axis = 0;
    while (outliner->collector->focus[axis].first != variable->variable)
        axis++;
    return axis;
}

// A hash of how an expression depends on the effects, whatever its coefficients are.
static uint32_t shape_of(Outliner *outliner, Expr e) {
    if (!collector_holds(outliner->collector, e))
        return 0;
    const Node *node = node_of(e);
    const Expr *known = node_map_find(&outliner->shapes, node);
    if (known)
        return (uint32_t)known->number;
    uint32_t shape = node->operation == OP_VARIABLE ? axis_of(outliner, node) : 0;
    for (int k = 0; k < node->count; k++)
        shape += shape_of(outliner, node->operand[k]);
    shape = (shape * 0x9E3779B1U + node->operation) * 0x85EBCA6BU;
    shape ^= shape >> 15;
    node_map_put(&outliner->shapes, node, number(shape));
    return shape;
}

static int by_shape(const void *a, const void *b) {
    const Multiple *x = a, *y = b;
    return x->shape != y->shape ? (x->shape > y->shape ? 1 : -1) : node_of(x->basis)->id - node_of(y->basis)->id;
}

// Splits a sum into multiples of terms that hold the effects, and returns the rest.
static Expr multiples_of(Outliner *outliner, Expr e, Multiples *multiples) {
    SumView view = sum_view(&e);
    Sum rest = {.offset = view.offset};
    for (int k = 0; k < view.count; k++) {
        Multiple multiple = {number(view.factor[k]), view.term[k], 0};
        if (!collector_holds(outliner->collector, multiple.basis)) {
            sum_add(&rest, view.factor[k], view.term[k]);
            continue;
        }
        const Node *product = node_if(multiple.basis, OP_MUL0);
        for (int side = 0; product && side < 2; side++)
            if (!collector_holds(outliner->collector, product->operand[side]))
                multiple = (Multiple){scaled(view.factor[k], product->operand[side]), product->operand[!side], 0};
        multiple.shape = shape_of(outliner, multiple.basis);
        PUSH(*multiples, multiple);
    }
    if (multiples->count)
        order_items(multiples->at, multiples->count, sizeof(Multiple), by_shape);
    return sum_finish(&rest);
}

static int outline_input(Outliner *outliner, Expr coefficient, int kind) {
    PUSH(*outliner->coefficients, coefficient);
    PUSH(outliner->words, kind);
    return outliner->values++;
}

static int outline_operation(Outliner *outliner, Operation operation, const int *operand, int count) {
    PUSH(outliner->words, operation);
    for (int k = 0; k < count; k++)
        PUSH(outliner->words, operand[k]);
    return outliner->values++;
}

static bool is_polynomial(Expr basis) {
    const Node *product = node_if(basis, OP_MUL);
    return product ? node_if(product->operand[0], OP_VARIABLE) && node_if(product->operand[1], OP_VARIABLE)
                   : node_if(basis, OP_VARIABLE) != NULL;
}

// An exponential is never truly 0 or infinite. If one underflows while its coefficient overflows, their product is not
// 0 but unknown, and a node there must count for nothing.
static Operation product_with(Expr basis) { return is_polynomial(basis) || node_if(basis, OP_EXP) ? OP_MUL : OP_MUL0; }

static int outline_value(Outliner *outliner, Expr e);

static int outline_sum(Outliner *outliner, const Multiple *multiples, int count, Expr constant) {
    Ints terms = {0};
    if (!equals(constant, 0))
        PUSH(terms, outline_input(outliner, constant, OUTLINE_VARYING));
    for (const Multiple *each = multiples; each < multiples + count; each++) {
        int operand[] = {outline_value(outliner, each->basis), 0};
        operand[1] = outline_input(outliner, each->coefficient, OUTLINE_VARYING);
        PUSH(terms, outline_operation(outliner, product_with(each->basis), operand, 2));
    }
    PUSH(outliner->words, OP_SUM);
    PUSH(outliner->words, terms.count);
    EACH (term, terms) {
        PUSH(outliner->words, 1);
        PUSH(outliner->words, *term);
    }
    FREE(terms.at);
    return outliner->values++;
}

static int outline_node(Outliner *outliner, const Node *node) {
    Expr e = expr_of(node);
    if (!collector_holds(outliner->collector, e))
        return outline_input(outliner, e, OUTLINE_VARYING);
    if (node->operation == OP_VARIABLE)
        return axis_of(outliner, node);
    if (node->operation == OP_ATOM)
        return outline_value(outliner, node->operand[0]);
    outliner->line = node->line > outliner->line ? node->line : outliner->line;
    if (node->operation == OP_SUM) {
        Multiples multiples = {0};
        Expr constant = multiples_of(outliner, e, &multiples);
        int value = outline_sum(outliner, multiples.at, multiples.count, constant);
        FREE(multiples.at);
        return value;
    }
    int operand[MAX_OPERANDS];
    bool commutes = node->operation == OP_MUL || node->operation == OP_MUL0;
    bool swaps = commutes && shape_of(outliner, node->operand[0]) > shape_of(outliner, node->operand[1]);
    for (int k = 0; k < node->count; k++)
        operand[k] = outline_value(outliner, node->operand[swaps ? !k : k]);
    bool has_exponential = commutes && (node_if(node->operand[0], OP_EXP) || node_if(node->operand[1], OP_EXP));
    return outline_operation(outliner, has_exponential ? OP_MUL : node->operation, operand, node->count);
}

static int outline_value(Outliner *outliner, Expr e) {
    if (is_number(e))
        return outline_input(outliner, e, OUTLINE_DATA);
    const Expr *known = node_map_find(&outliner->places, node_of(e));
    if (known)
        return (int)known->number;
    int value = outline_node(outliner, node_of(e));
    node_map_put(&outliner->places, node_of(e), number(value));
    return value;
}

static Outlined *find_formula(Outliner *outliner, Formulas *formulas, int kind_of_effects) {
    for (int axis = 0; axis < outliner->collector->count; axis++)
        outliner->words.at[axis] = kind_of_effects;
    return formulas_find(formulas, outliner->words.at, outliner->words.count, outliner->line,
                         kind_of_effects == OUTLINE_EFFECT);
}

static void add_row(Outliner *outliner, IntegrandRows *rows, Formulas *formulas, Multiples terms, Expr constant,
                    int cluster) {
    IntegrandRow row = {.cluster = cluster, .first_coefficient = rows->coefficients.count};
    outliner->words.count = outliner->line = 0;
    for (outliner->values = 0; outliner->values < outliner->collector->count; outliner->values++)
        PUSH(outliner->words, OUTLINE_EFFECT);
    outline_sum(outliner, terms.at, terms.count, constant);
    row.value = find_formula(outliner, formulas, OUTLINE_EFFECT);
    row.slopes = find_formula(outliner, formulas, OUTLINE_CLIMBED);
    PUSH(rows->rows, row);
    node_map_free(&outliner->places);
    outliner->places = (NodeMap){0};
}

void integrand_outline(IntegrandRows *rows, Formulas *formulas, Collector *collector, Expr log_value, int cluster) {
    Outliner outliner = {.collector = collector, .coefficients = &rows->coefficients};
    Multiples all = {0}, together = {0};
    Expr constant = multiples_of(&outliner, log_value, &all);
    int hard = 0;
    EACH (term, all)
        hard += !is_polynomial(term->basis);
    EACH (term, all)
        if (hard <= MOST_HARD_TERMS || is_polynomial(term->basis))
            PUSH(together, *term);
        else
            add_row(&outliner, rows, formulas, (Multiples){term, 1, 1}, number(0), cluster);
    if (together.count || !equals(constant, 0))
        add_row(&outliner, rows, formulas, together, constant, cluster);
    node_map_free(&outliner.shapes);
    FREE(all.at, together.at, outliner.words.at);
}
