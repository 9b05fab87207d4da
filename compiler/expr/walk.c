#include "compiler/expr/walk.h"

#include <stdlib.h>

static void visit(Expr e, NodeMap *seen, Nodes *order) {
    if (is_number(e) || node_map_find(seen, node_of(e)))
        return;
    Node *node = node_of(e);
    node_map_put(seen, node, e);
    for (int k = 0; k < node->count; k++)
        visit(node->operand[k], seen, order);
    PUSH(*order, node);
}

Nodes walk_nodes(const Expr *roots, int count) {
    NodeMap seen = {0};
    Nodes order = {0};
    for (int k = 0; k < count; k++)
        visit(roots[k], &seen, &order);
    node_map_free(&seen);
    return order;
}

static void list_variables(Node *node, int stamp, Ints *variables) {
    node->stamp = stamp;
    if (node->operation == OP_VARIABLE)
        PUSH(*variables, node->variable);
    for (int k = 0; k < node->count; k++)
        if (!is_number(node->operand[k]) && node_of(node->operand[k])->stamp != stamp)
            list_variables(node_of(node->operand[k]), stamp, variables);
}

void walk_variables(const Expr *roots, int count, Ints *variables) {
    for (int k = 0, stamp = 0; k < count; k++) {
        if (is_number(roots[k]))
            continue;
        stamp = stamp ? stamp : ++node_of(roots[k])->graph->stamp;
        if (node_of(roots[k])->stamp != stamp)
            list_variables(node_of(roots[k]), stamp, variables);
    }
}

Focus focus_on(int first, int count) {
    Focus focus = {first, count, 0, {0}};
    for (int k = 0; k < count && k < 64; k++)
        focus.mask |= variable_bit(first + k);
    return focus;
}

bool focus_in(Focus *focus, Expr e) {
    if (!(mask_of(e) & focus->mask))
        return false;
    const Node *node = node_of(e);
    if (node->operation == OP_VARIABLE)
        return node->variable >= focus->first && node->variable < focus->first + focus->count;
    const Expr *known = node_map_find(&focus->known, node);
    if (known)
        return known->number != 0;
    bool found = false;
    for (int k = 0; k < node->count && !found; k++)
        found = focus_in(focus, node->operand[k]);
    node_map_put(&focus->known, node, number(found));
    return found;
}

void focus_free(Focus *focus) { node_map_free(&focus->known); }

Expr walk_substitute(Expr e, Focus *focus, const Expr *value, NodeMap *done) {
    if (!focus_in(focus, e))
        return e;
    const Node *node = node_of(e);
    if (node->operation == OP_VARIABLE)
        return value[node->variable - focus->first];
    const Expr *known = node_map_find(done, node);
    if (known)
        return *known;
    Expr result;
    if (node->operation == OP_SUM) {
        Sum sum = {.offset = node->offset};
        for (int k = 0; k < node->count; k++)
            sum_add(&sum, node->factor[k], walk_substitute(node->operand[k], focus, value, done));
        result = sum_finish(&sum);
    } else {
        Expr operand[MAX_OPERANDS] = {walk_substitute(node->operand[0], focus, value, done)};
        if (node->operation == OP_CHOOSE && is_number(operand[0]) && !is_missing(operand[0]))
            return node_map_put(done, node,
                                walk_substitute(node->operand[operand[0].number != 0 ? 1 : 2], focus, value, done));
        for (int k = 1; k < node->count; k++)
            operand[k] = walk_substitute(node->operand[k], focus, value, done);
        result = apply(node->operation, operand);
    }
    return node_map_put(done, node, node->pinned && node_if(result, node->operation) ? graph_pin(result) : result);
}

Expr expr_substitute(Expr e, int variable, Expr value) {
    Focus focus = focus_on(variable, 1);
    NodeMap done = {0};
    Expr result = walk_substitute(e, &focus, &value, &done);
    node_map_free(&done);
    focus_free(&focus);
    return result;
}
