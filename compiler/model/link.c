// Links a whole model: unrolls it, solves its observed sums, links every site and gives each a role.
#include "compiler/model/sites.h"

#include "compiler/library/law.h"
#include "compiler/model/weights.h"

#include <string.h>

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
        site_check_left(model, site, law);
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
