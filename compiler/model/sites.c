// Finds one site's parents. Tracing a name may ask for that, so the two call each other.
#include "compiler/model/sites.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"

#include <stdlib.h>
#include <string.h>

bool site_is_survival(const Model *model, int site) {
    return statement_of(model, site)->kind == STATEMENT_DRAW && !relation_of(model, site)->target;
}

bool site_is_directive(const Model *model, int site, const char *name) {
    return statement_of(model, site)->kind == STATEMENT_DIRECTIVE &&
           term_is_call(statement_of(model, site)->right, name);
}

const char *site_name(Model *model, int site) {
    const Site *at = &model->sites.at[site];
    if (at->variable_count == 1)
        return model_variable_name(model, at->first_variable);
    const Statement *statement = statement_of(model, site);
    Text text = {0};
    source_excerpt(&text, statement->left ? statement->left->span : statement->span);
    const char *name = arena_string(&model->scratch, text.bytes, text.length);
    text_free(&text);
    return name;
}

Value site_value(Model *model, int site) { return trace_quantity(model, relation_of(model, site)->target); }

static void add_elements(Exprs *list, const Value *value) {
    for (int k = 0; k < value->size; k++)
        PUSH(*list, value_at(value, k));
}

static void order_unknowns(Model *model, const Statement *statement, const Value *nodes) {
    for (int k = 0; k < nodes->size; k++) {
        const Node *node = node_if(value_at(nodes, k), OP_VARIABLE);
        Variable *variable = node ? &model->variables.at[node->variable] : NULL;
        const Family *family = node ? family_of(model, variable->site) : NULL;
        if (!node || family_is_joint(family) || family_is_discrete(family))
            model_fail(model, statement->span,
                       "ordered() needs unknown nodes that each have a continuous prior of their own");
        if (variable->below)
            model_fail(model, statement->span, "'%s' is in two orderings", model_variable_name(model, node->variable));
        variable->below = k ? node_of(value_at(nodes, k - 1))->variable + 1 : 0;
    }
}

void site_check_left(Model *model, int site, const Law *law) {
    const Statement *statement = statement_of(model, site);
    const Site *at = &model->sites.at[site];
    int count = 0;
    trace_elements(model, &model->arrays[statement->left->symbol], statement->left, &count);
    Value shape = law_shape(law);
    if (count != shape.size)
        model_fail(model, statement->left->span, "the left side has %d element%s, but '%s' gives %s\n%s", count,
                   count == 1 ? "" : "s", statement->right->name, value_shape_text(&model->scratch, &shape),
                   shape.size == 1 ? "put the statement in a loop" : "");
    if (at->is_observed && at->variable_count && law->family->support != SUPPORT_VECTOR)
        model_fail(model, statement->left->span, "'%s' needs all of this node observed, or none of it",
                   statement->right->name);
}

static bool only_rate_is_unknown(const Law *law) {
    for (int k = 0; law->family->rate_place && k < law->count; k++)
        if (k + 1 != law->family->rate_place && !is_number(argument_of(law, k)))
            return false;
    return law->family->rate_place > 0;
}

// Everything that the site's density depends on, other than its own unknowns.
static void gather_inputs(Model *model, int site, Exprs *inputs) {
    const Statement *statement = statement_of(model, site);
    if (statement->kind == STATEMENT_DIRECTIVE) {
        Value value = trace_quantity(model, statement->right->arguments);
        if (site_is_directive(model, site, "ordered"))
            order_unknowns(model, statement, &value);
        add_elements(inputs, &value);
        return;
    }
    const Law *law = trace_statement_law(model, statement);
    law_inputs(law, inputs);
    if (site_is_survival(model, site)) {
        Observation seen = site_observation(model, site);
        Value parts = {.size = 5, .many = (Expr[]){seen.entry, seen.start, seen.lower, seen.upper, seen.is_exact}};
        add_elements(inputs, &parts);
        return;
    }
    site_check_left(model, site, law);
    Site *at = &model->sites.at[site];
    at->has_known_spread = !at->is_observed && only_rate_is_unknown(law);
    Range range = law_range(law);
    range.whole = range.whole || (law->family->value && range_of(law->family->value(law, 0)).whole);
    for (int v = at->first_variable; v < at->first_variable + at->variable_count; v++) {
        model->variables.at[v].range = range;
        if (model->variables.at[v].solved)
            PUSH(*inputs, trace_variable(model, v));
    }
}

// Thousands of subjects have the same parameters for parents, so they keep one list between them.
static void share_parents(Model *model, int site) {
    Site *at = &model->sites.at[site];
    unsigned hash = 0;
    for (int k = 0; k < at->parent_count; k++)
        hash = (31 * hash + site_parents(model, site)[k]) % PARENT_LISTS;
    int lender = model->lender[hash];
    if (lender != site && at->parent_count && model->sites.at[lender].parent_count == at->parent_count &&
        !memcmp(site_parents(model, lender), site_parents(model, site), at->parent_count * sizeof(int))) {
        model->parents.count = at->first_parent;
        at->first_parent = model->sites.at[lender].first_parent;
    }
    model->lender[hash] = site;
}

void site_link(Model *model, int site) {
    if (model->sites.at[site].visit == SITE_DONE)
        return;
    if (model->sites.at[site].visit == SITE_OPEN)
        model_fail(model, statement_of(model, site)->span,
                   "'%s' depends on itself\nfollow its definition back to find the cycle", site_name(model, site));
    model->sites.at[site].visit = SITE_OPEN;
    Frame frame;
    Exprs inputs = {0};
    Ints variables = {0};
    int lenient = model->lenient;
    model->lenient = 0;
    site_enter(model, &frame, site);
    gather_inputs(model, site, &inputs);
    model_leave(model, &frame);
    model->lenient = lenient;
    walk_variables(inputs.at, inputs.count, &variables);
    Site *at = &model->sites.at[site];
    at->first_parent = model->parents.count;
    EACH (variable, variables) {
        int parent = model->variables.at[*variable].site;
        bool listed = false;
        for (int k = at->first_parent; model->sites.at[parent].variable_count > 1 && k < model->parents.count; k++)
            listed = listed || model->parents.at[k] == parent;
        if (!listed)
            PUSH(model->parents, parent);
    }
    at->parent_count = model->parents.count - at->first_parent;
    share_parents(model, site);
    at->visit = SITE_DONE;
    PUSH(model->order, site);
    FREE(inputs.at, variables.at);
}
