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

static bool is_default(const Compilation *compilation, Instance *instance, int symbol, int element, bool even_hidden) {
    Model *model = &instance->model;
    const Array *array = &model->arrays[symbol];
    const Variable *variable = variable_at(model, array, element);
    EACH (jump, compilation->jump_symbols)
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

// The shape that holds an array in every variant.
static Value widest_shape(const Compilation *compilation, int symbol) {
    Value widest = {.size = 1};
    EACH (instance, compilation->instances) {
        const Value *shape = &(*instance)->model.arrays[symbol].data;
        widest.rank = shape->rank > widest.rank ? shape->rank : widest.rank;
        for (int k = 0; k < MAX_RANK; k++)
            widest.dim[k] = (int)fmax(widest.dim[k], k < shape->rank ? shape->dim[k] : 1);
    }
    for (int k = 0; k < widest.rank; k++)
        widest.size *= widest.dim[k];
    return widest;
}

// Adds the elements that exist in any variant: all, those chosen by default, or those marked in `only`.
static void add_array(Compilation *compilation, int symbol, const bool *only, bool by_default, bool even_hidden) {
    Value shape = widest_shape(compilation, symbol);
    int rank = shape.rank, *dim = shape.dim;
    for (int place = 0; place < shape.size; place++) {
        if (only && !only[place])
            continue;
        Monitor monitor = {.symbol = symbol};
        bool wanted = false;
        for (int k = 0, rest = place; k < rank; rest /= dim[k++])
            monitor.index[k] = rest % dim[k];
        EACH (instance, compilation->instances) {
            const Model *model = &(*instance)->model;
            int element = element_at(&model->arrays[symbol], monitor.index);
            const Variable *variable = variable_at(model, &model->arrays[symbol], element);
            wanted |= element >= 0 && (!by_default || is_default(compilation, *instance, symbol, element, even_hidden));
            monitor.label = variable && variable->label ? variable->label : monitor.label;
        }
        monitor.name = wanted ? element_name(&compilation->module->arena, compilation->module->symbols.at[symbol], rank,
                                             dim, place)
                              : NULL;
        if (wanted)
            PUSH(compilation->monitors, monitor);
    }
    if (compilation->monitors.count > MOST_COLUMNS)
        source_fail((Span){0}, "monitoring '%s' would make more than %d columns",
                    compilation->module->symbols.at[symbol], MOST_COLUMNS);
}

// Marks the values that one subscript names: a number, a range, a c() of those, or all if it is blank.
// Returns what follows it, or NULL if it is none of these or runs past `length`.
static const char *read_subscript(const char *at, int length, bool *is_named) {
    if (*at == ',' || *at == ']') {
        memset(is_named, true, length * sizeof *is_named);
        return at;
    }
    bool is_list = !strncmp(at, "c(", 2);
    char *end = (char *)(is_list ? strchr(at, '(') : at - 1); // at the sign before each number
    do {
        long first = strtol(end + 1, &end, 10), last = *end == ':' ? strtol(end + 1, &end, 10) : first;
        if (first < 1 || last < first || last > length)
            return NULL;
        memset(is_named + first - 1, true, (last - first + 1) * sizeof *is_named);
    } while (is_list && *end == ',');
    return !is_list ? end : *end == ')' ? end + 1 : NULL;
}

// Marks the elements that a request such as "x[2:3,]" names, and returns whether it is valid.
static bool mark_elements(Arena *arena, const Value *shape, const char *request, bool *is_marked) {
    const char *at = strchr(request, '[');
    bool *is_named[MAX_RANK];
    for (int k = 0; k < shape->rank; k++) {
        is_named[k] = TAKE(arena, bool, shape->dim[k]);
        at = at && *at == (k ? ',' : '[') ? read_subscript(at + 1, shape->dim[k], is_named[k]) : NULL;
    }
    if (!at || strcmp(at, "]") != 0)
        return false;
    for (int place = 0; place < shape->size; place++) {
        is_marked[place] = true;
        for (int k = 0, rest = place; k < shape->rank; rest /= shape->dim[k++])
            is_marked[place] &= is_named[k][rest % shape->dim[k]];
    }
    return true;
}

// Adds the elements that a request names, but not those that an earlier one did.
static void add_elements(Compilation *compilation, int symbol, const char *request) {
    Arena *arena = &compilation->module->arena;
    Value shape = widest_shape(compilation, symbol);
    bool *is_marked = NEW(bool, shape.size), is_valid = mark_elements(arena, &shape, request, is_marked),
         repeats = false;
    EACH (monitor, compilation->monitors) {
        int place = 0;
        for (int k = shape.rank - 1; k >= 0 && monitor->symbol == symbol; k--)
            place = place * shape.dim[k] + monitor->index[k];
        if (is_valid && monitor->symbol == symbol && is_marked[place]) {
            repeats = true;
            is_marked[place] = false;
        }
    }
    int before = compilation->monitors.count;
    add_array(compilation, symbol, is_marked, false, false);
    if (compilation->monitors.count == before && !repeats)
        source_fail((Span){0}, "--monitor names '%s', but '%s' has no such element\nit is %s%s", request,
                    compilation->module->symbols.at[symbol], value_shape_text(arena, &shape),
                    strpbrk(strchr(request, '['), ":(")
                        ? "; a subscript is a number, a rising range such as 1:2, a c() of those, or blank"
                        : "");
    FREE(is_marked);
}

static void add_named(Compilation *compilation, const char *request) {
    Module *module = compilation->module;
    const Model *model = &compilation->instances.at[compilation->instances.count - 1]->model;
    const char *name = arena_string(&module->arena, request, strcspn(request, "["));
    int symbol = module_find(module, name);
    if (symbol >= 0 && model->arrays[symbol].state == ARRAY_READY) {
        if (strchr(request, '['))
            add_elements(compilation, symbol, request);
        else
            add_array(compilation, symbol, NULL, false, false);
    } else if (!strcmp(request, "deviance")) {
        PUSH(compilation->monitors, {"deviance", NULL, -1, {0}});
    } else if (strcmp(request, "cure_fraction") != 0) { // which the summary has in any case
        Spelling spelling = {.name = name};
        EACH (relation, model->relations)
            if (relation->target)
                spelling_try(&spelling, relation->target->name);
        source_fail((Span){0}, "--monitor names '%s', which is not a node of the model\n%s", request,
                    spelling_hint(&module->arena, &spelling, ""));
    }
}

void plan_choose_monitors(Compilation *compilation, const PlanOptions *options) {
    const Model *model = &compilation->instances.at[0]->model;
    compilation->monitors.count = 0;
    for (int k = 0; k < options->monitors.count; k++) {
        bool repeated = false;
        for (int j = 0; j < options->monitors.count; j++) {
            const char *own = options->monitors.at[k], *other = options->monitors.at[j];
            repeated |= j < k ? !strcmp(own, other) : false;
            repeated |= !strncmp(own, other, strlen(other)) && own[strlen(other)] == '[';
        }
        if (!repeated)
            add_named(compilation, options->monitors.at[k]);
    }
    // Stochastic nodes first, then derived ones. If that gives nothing, the subjects' own nodes are all there is.
    for (int pass = 0; pass < 3 && !options->monitors.count && (pass < 2 || !compilation->monitors.count); pass++)
        for (int r = 0; r < model->relations.count; r++) {
            const Term *target = model->relations.at[r].target;
            if (target && model->arrays[target->symbol].first_relation == r &&
                (model->arrays[target->symbol].variable != NULL) == (pass != 1))
                add_array(compilation, target->symbol, NULL, true, pass == 2);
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
    Compilation *compilation = planner->compilation;
    Builder builder = {.formulas = &compilation->formulas};
    bool *wanted = NEW(bool, model->sites.count),
         needs_latents = planner->variant->relabellings.count && method_samples_latents(planner->options->method);
    Ints variables = {0};
    model_clear(model, NULL, NULL);
    for (int column = 0; column < compilation->monitors.count; column++) {
        const Monitor *monitor = &compilation->monitors.at[column];
        int element = monitor->symbol < 0 ? -1 : element_at(&model->arrays[monitor->symbol], monitor->index);
        for (int k = 0;
             k < (monitor->symbol < 0 ? groups_count(&planner->latents->clusters) : 1) && !planner_failed(planner);
             k++) {
            Expr value = monitor->symbol < 0 ? scaled(-2, compilation_log_likelihood(compilation, planner->instance, k))
                         : element < 0       ? number(NAN)
                                             : trace_element(model, monitor->symbol, element, (Span){0});
            note_needs(model, value, &variables, wanted);
            model_add_term(model, &builder, column, value);
        }
    }
    planner->variant->monitor = builder_finish(&builder, compilation->monitors.count);
    for (int k = model->order.count - 1; k >= 0; k--) {
        int site = model->order.at[k];
        needs_latents |= wanted[site] && model->sites.at[site].role == ROLE_LATENT;
        for (int j = 0;
             wanted[site] && model->sites.at[site].role == ROLE_FORWARD && j < model->sites.at[site].parent_count; j++)
            wanted[site_parents(model, site)[j]] = true;
    }
    if (needs_latents)
        plan_latent_draws(planner, GIVEN_NONE, GIVEN_ALL, &planner->variant->latents);
    plan_forward_draws(planner, wanted, &planner->variant->forward);
    FREE(wanted, variables.at);
}
