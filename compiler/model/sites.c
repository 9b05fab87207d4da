// Links the sites into a graph.
#include "compiler/model/sites.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/model/weights.h"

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

static void check_left(Model *model, int site, const Law *law) {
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
    check_left(model, site, law);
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
    at->visit = SITE_DONE;
    PUSH(model->order, site);
    FREE(inputs.at, variables.at);
}

// An observed sum fixes its last unknown term, which is then no longer sampled. `excess` is the sum less its value.
static void solve(Model *model, Expr excess) {
    SumView sum = sum_view(&excess);
    int chosen = -1;
    for (int k = 0; k < sum.count; k++) {
        const Node *node = node_if(sum.term[k], OP_VARIABLE);
        if (!node)
            return;
        int site = model->variables.at[node->variable].site;
        bool counts = family_is_discrete(family_of(model, site));
        if (model->sites.at[site].variable_count == 1 && (!counts || fabs(sum.factor[k]) == 1) &&
            (chosen < 0 || !counts ||
             family_is_discrete(family_of(model, model->variables.at[node_of(sum.term[chosen])->variable].site))))
            chosen = k;
    }
    if (chosen < 0)
        return;
    Solution solution = {-sum.offset / sum.factor[chosen], 0, TAKE(&model->arena, int, sum.count),
                         TAKE(&model->arena, double, sum.count)};
    for (int k = 0; k < sum.count; k++)
        if (k != chosen) {
            solution.variable[solution.count] = node_of(sum.term[k])->variable;
            solution.factor[solution.count++] = -sum.factor[k] / sum.factor[chosen];
        }
    PUSH(model->solutions, solution);
    model->variables.at[node_of(sum.term[chosen])->variable].solved = model->solutions.count;
}

static void solve_sums(Model *model, int site) {
    for (int k = 0, size = 1; k < size; k++) {
        Frame frame;
        model_clear(model, NULL, NULL);
        site_enter(model, &frame, site);
        const Law *law = trace_statement_law(model, statement_of(model, site));
        check_left(model, site, law);
        Value value = site_value(model, site);
        size = value.size;
        if (size)
            solve(model, minus(law->family->value(law, k), value_at(&value, k)));
        model_leave(model, &frame);
    }
}

// The constant C in dpois(C - x) or dbern(x / C), perhaps behind one deterministic node.
static double trick_constant(Model *model, const Term *term, bool is_sum, bool may_follow) {
    if (term->kind == TERM_NAME && !term->local && may_follow) {
        int defining = model->arrays[term->symbol].first_relation;
        const Relation *relation = defining < 0 ? NULL : &model->relations.at[defining];
        bool plain = relation && relation->next < 0 && relation->statement->kind == STATEMENT_DEFINE &&
                     !relation->statement->left->function;
        return plain ? trick_constant(model, relation->statement->right, is_sum, false) : 0;
    }
    if (is_sum ? !term_is_call(term, "+") && !term_is_call(term, "-") : !term_is_call(term, "/"))
        return 0;
    for (const Term *side = term->arguments; side; side = side->next) {
        bool fits = term_is_call(term, "+") || (side == term->arguments) == is_sum;
        Value value = fits && !side->uses_local ? trace(model, side) : (Value){0};
        if (value.size == 1 && value_at(&value, 0).number >= 5)
            return value_at(&value, 0).number;
    }
    return is_sum ? trick_constant(model, term->arguments, true, false) : 0;
}

static void find_trick(Model *model, Relation *relation) {
    const Family *family = relation->statement->right->family;
    bool zeros = !strcmp(family->name, "dpois");
    const Array *array = &model->arrays[relation->target->symbol];
    if (!array->has_data || (!zeros && strcmp(family->name, "dbern") != 0) || family->lifetime)
        return;
    for (int k = 0; k < array->data.size; k++)
        if (!equals(value_at(&array->data, k), !zeros))
            return;
    Arena mark = model->scratch;
    relation->trick = trick_constant(model, relation->statement->right->arguments, zeros, true);
    arena_rewind(&model->scratch, mark);
}

static void assign_roles(Model *model) {
    for (int site = 0; site < model->sites.count; site++) {
        Site *at = &model->sites.at[site];
        bool fixed = at->variable_count == 1 && model->variables.at[at->first_variable].solved;
        // I(,) under unknown parents is WinBUGS's censoring, so it is evidence about them.
        bool censored = statement_of(model, site)->bounded == 'I' && at->parent_count;
        at->is_observed = at->is_observed || site_is_survival(model, site) || site_is_directive(model, site, "loglik");
        at->role = fixed || site_is_directive(model, site, "ordered") ? ROLE_CONDITION
                   : !at->variable_count                              ? ROLE_EVIDENCE
                   : at->is_observed || censored ||
                           (!family_of(model, site)->log_survival && !family_of(model, site)->generate &&
                            !family_of(model, site)->value)
                       ? ROLE_PARAMETER
                       : ROLE_FORWARD;
    }
    for (int k = model->order.count - 1; k >= 0; k--) {
        int site = model->order.at[k];
        for (int j = 0; model->sites.at[site].role != ROLE_FORWARD && j < model->sites.at[site].parent_count; j++) {
            Site *parent = &model->sites.at[site_parents(model, site)[j]];
            parent->role = parent->role == ROLE_FORWARD ? ROLE_PARAMETER : parent->role;
            parent->is_informed |= !model->sites.at[site].has_known_spread;
            if (family_of(model, site_parents(model, site)[j])->value)
                model_fail(model, statement_of(model, site_parents(model, site)[j])->span,
                           "this node is not observed, yet observed nodes depend on it\nwrite <- in place of ~");
        }
    }
}

// A node that nothing reads is never traced, so an array set at one stroke is tried here, in case its size is wrong.
static void check_definitions(Model *model) {
    model->lenient++;
    EACH (relation, model->relations) {
        if (relation->statement->kind != STATEMENT_DEFINE || !relation->passes ||
            model->arrays[relation->target->symbol].is_read)
            continue;
        Frame frame;
        int count = 0;
        model_enter(model, &frame, relation, 0);
        const int *element = trace_elements(model, &model->arrays[relation->target->symbol], relation->target, &count);
        if (count > 1)
            trace_element(model, relation->target->symbol, *element, relation->target->span);
        model_leave(model, &frame);
    }
    model->lenient--;
}

void model_link(Model *model) {
    EACH (relation, model->relations) {
        if (relation->target)
            model_array(model, relation->target->symbol, relation->target->span);
        if (relation->target || term_is_call(relation->statement->right, "relabel"))
            continue;
        model_unroll(model, relation);
        model_add_sites(model, relation);
    }
    EACH (relation, model->relations) {
        const Family *family = relation->statement->kind == STATEMENT_DRAW ? relation->statement->right->family : NULL;
        if (family && relation->target)
            find_trick(model, relation);
        for (int pass = 0; family && family->value && !family->interval && pass < relation->passes; pass++)
            if (model->sites.at[relation->first_site + pass].is_observed)
                solve_sums(model, relation->first_site + pass);
    }
    model_clear(model, NULL, NULL);
    model->is_linked = true;
    for (int site = 0; site < model->sites.count; site++) {
        site_link(model, site);
        if (model_is_full(model))
            model_clear(model, NULL, NULL);
    }
    assign_roles(model);
    weights_link(model);
    check_definitions(model);
}
