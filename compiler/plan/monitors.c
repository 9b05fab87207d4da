// The columns of the chain files, and the program that computes them.
#include "compiler/plan/planner.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_COLUMNS = 5000000 };

// The element at these subscripts in one variant, or -1 if it has none.
static int element_at(const Array *array, const int *index) {
    int element = 0;
    for (int k = MAX_RANK - 1; k >= 0; k--) {
        int length = k < array->data.rank ? array->data.dim[k] : 1;
        if (index[k] >= length || array->state != ARRAY_READY)
            return -1;
        element = element * length + index[k];
    }
    bool exists = (array->owner && array->owner[element].relation) ||
                  (array->has_data && !is_missing(value_at(&array->data, element)));
    return exists ? element : -1;
}

static const Variable *variable_at(const Model *model, const Array *array, int element) {
    bool is_drawn = element >= 0 && array->variable && array->owner[element].relation &&
                    model->relations.at[array->owner[element].relation - 1].first_site >= 0;
    return is_drawn && (!array->has_data || is_missing(value_at(&array->data, element)))
               ? &model->variables.at[array->variable[element]]
               : NULL;
}

static bool is_default(const Study *study, Instance *instance, int symbol, int element, bool even_hidden) {
    Model *model = &instance->model;
    const Array *array = &model->arrays[symbol];
    const Variable *variable = variable_at(model, array, element);
    EACH (jump, study->jump_symbols)
        if (*jump == symbol)
            return true;
    if (variable) {
        const Site *site = &model->sites.at[variable->site];
        const RelationFacts *facts = &instance->latents.facts[site->relation];
        bool is_simulated_data = site->role == ROLE_FORWARD && array->has_data && array->data.size > 20;
        return even_hidden || !(facts->is_hidden || is_simulated_data ||
                                (site->role == ROLE_LATENT && relation_of(model, variable->site)->depth));
    }
    return element >= 0 && !array->data.rank && !is_number(trace_element(model, symbol, element, (Span){0}));
}

// Adds the elements that exist in any variant: all, those chosen by default, or the one named `only`.
static void add_array(Study *study, int symbol, const char *only, bool by_default, bool even_hidden) {
    int rank = 0, dim[MAX_RANK] = {0}, size = 1;
    EACH (instance, study->instances) {
        const Value *shape = &(*instance)->model.arrays[symbol].data;
        rank = shape->rank > rank ? shape->rank : rank;
        for (int k = 0; k < MAX_RANK; k++)
            dim[k] = (int)fmax(dim[k], k < shape->rank ? shape->dim[k] : 1);
    }
    for (int k = 0; k < rank; k++)
        size *= dim[k];
    for (int place = 0; place < size; place++) {
        Monitor monitor = {.symbol = symbol};
        bool wanted = false;
        for (int k = 0, rest = place; k < rank; rest /= dim[k++])
            monitor.index[k] = rest % dim[k];
        EACH (instance, study->instances) {
            const Model *model = &(*instance)->model;
            int element = element_at(&model->arrays[symbol], monitor.index);
            const Variable *variable = variable_at(model, &model->arrays[symbol], element);
            wanted |= element >= 0 && (!by_default || is_default(study, *instance, symbol, element, even_hidden));
            monitor.label = variable && variable->label ? variable->label : monitor.label;
        }
        monitor.name =
            wanted ? element_name(&study->book->arena, study->book->symbols.at[symbol], rank, dim, place) : NULL;
        if (wanted && (!only || !strcmp(only, monitor.name)))
            PUSH(study->monitors, monitor);
    }
    if (study->monitors.count > MOST_COLUMNS)
        source_fail((Span){0}, "monitoring '%s' would make more than %d columns", study->book->symbols.at[symbol],
                    MOST_COLUMNS);
}

static void add_named(Study *study, const char *request) {
    Book *book = study->book;
    const Model *model = &study->instances.at[study->instances.count - 1]->model;
    const char *name = arena_string(&book->arena, request, strcspn(request, "["));
    int symbol = book_find(book, name), before = study->monitors.count;
    if (symbol >= 0 && model->arrays[symbol].state == ARRAY_READY) {
        add_array(study, symbol, strchr(request, '[') ? request : NULL, false, false);
        if (study->monitors.count == before && strchr(request, '['))
            source_fail((Span){0}, "--monitor names '%s', but '%s' has no such element\nit is %s", request, name,
                        value_shape_text(&book->arena, &model->arrays[symbol].data));
    } else if (!strcmp(request, "deviance")) {
        PUSH(study->monitors, {"deviance", NULL, -1, {0}});
    } else if (strcmp(request, "cure_fraction") != 0) { // which the summary has in any case
        Spelling spelling = {.name = name};
        EACH (relation, model->relations)
            if (relation->target)
                spelling_try(&spelling, relation->target->name);
        source_fail((Span){0}, "--monitor names '%s', which is not a node of the model\n%s", request,
                    spelling_hint(&book->arena, &spelling, ""));
    }
}

void plan_choose_monitors(Study *study, const PlanOptions *options) {
    const Model *model = &study->instances.at[0]->model;
    study->monitors.count = 0;
    for (int k = 0; k < options->monitors.count; k++) {
        bool repeated = false;
        for (int j = 0; j < options->monitors.count; j++) {
            const char *own = options->monitors.at[k], *other = options->monitors.at[j];
            repeated |= j < k ? !strcmp(own, other) : false;
            repeated |= !strncmp(own, other, strlen(other)) && own[strlen(other)] == '[';
        }
        if (!repeated)
            add_named(study, options->monitors.at[k]);
    }
    // Stochastic nodes first, then derived ones. If that gives nothing, the subjects' own nodes are all there is.
    for (int pass = 0; pass < 3 && !options->monitors.count && (pass < 2 || !study->monitors.count); pass++)
        for (int r = 0; r < model->relations.count; r++) {
            const Term *target = model->relations.at[r].target;
            if (target && model->arrays[target->symbol].first_relation == r &&
                (model->arrays[target->symbol].variable != NULL) == (pass != 1))
                add_array(study, target->symbol, NULL, true, pass == 2);
        }
}

static void note_needs(const Model *model, Expr e, Ints *variables, bool *wanted) {
    variables->count = 0;
    walk_variables(&e, 1, variables);
    EACH (variable, *variables)
        wanted[model->variables.at[*variable].site] = true;
}

void plan_monitor(Planner *planner) {
    Model *model = planner->model;
    Study *study = planner->study;
    Builder builder = {.formulas = &study->formulas};
    bool *wanted = NEW(bool, model->sites.count),
         needs_latents = planner->variant->relabellings.count && planner->options->method == METHOD_GIBBS;
    Ints variables = {0};
    model_clear(model, NULL, NULL);
    for (int column = 0; column < study->monitors.count; column++) {
        const Monitor *monitor = &study->monitors.at[column];
        int element = monitor->symbol < 0 ? -1 : element_at(&model->arrays[monitor->symbol], monitor->index);
        for (int k = 0;
             k < (monitor->symbol < 0 ? groups_count(&planner->latents->clusters) : 1) && !planner_failed(planner);
             k++) {
            Expr value = monitor->symbol < 0 ? scaled(-2, study_log_likelihood(study, planner->instance, k))
                         : element < 0       ? number(NAN)
                                             : trace_element(model, monitor->symbol, element, (Span){0});
            note_needs(model, value, &variables, wanted);
            model_add_term(model, &builder, column, value);
        }
    }
    planner->variant->monitor = builder_finish(&builder, study->monitors.count);
    for (int k = model->order.count - 1; k >= 0; k--) {
        int site = model->order.at[k];
        needs_latents |= wanted[site] && model->sites.at[site].role == ROLE_LATENT;
        for (int j = 0;
             wanted[site] && model->sites.at[site].role == ROLE_FORWARD && j < model->sites.at[site].parent_count; j++)
            wanted[site_parents(model, site)[j]] = true;
    }
    if (needs_latents)
        plan_latent_draws(planner, &planner->variant->latents);
    plan_forward_draws(planner, wanted, &planner->variant->forward);
    FREE(wanted, variables.at);
}
