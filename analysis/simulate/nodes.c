// Draws every stochastic node after its parents, or takes its value from --set.
#include "analysis/simulate/simulation.h"

#include "analysis/simulate/draw.h"
#include "compiler/library/law.h"
#include "compiler/model/resolve.h"
#include "compiler/model/sites.h"

#include <gsl/gsl_sort_double.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TRIES = 200000 };

typedef struct Drawing {
    Simulation *simulation;
    Model *model;
    double *set;    // by variable; NaN where it is to be drawn
    bool *is_drawn; // by site
    int *above;     // by variable: under ordered(), the next one, from 1
} Drawing;

bool simulation_view(Model *model, int site, Expr *unknowns, void *simulation) {
    const Site *at = &model->sites.at[site];
    for (int k = 0; k < at->variable_count; k++)
        unknowns[k] = number(((const Simulation *)simulation)->state[at->first_variable + k]);
    return true;
}

static bool is_jump(const Compilation *compilation, int symbol) {
    EACH (jump, compilation->jump_symbols)
        if (*jump == symbol)
            return true;
    return false;
}

static _Noreturn void not_a_parameter(Model *model, const Term *name) {
    Spelling spelling = {.name = name->name};
    EACH (variable, model->variables)
        spelling_try(&spelling, model->arrays[variable->symbol].name);
    source_fail(name->span, "'%s' is not an unknown node with a distribution\n%s", name->name,
                model->bindings->bound[name->symbol] ? "data and a script's inputs are given with --let"
                                                     : spelling_hint(&model->scratch, &spelling, ""));
}

static void take_set(const Drawing *drawing, const Statement *set) {
    Model *model = drawing->model;
    const Array *array = &model->arrays[set->left->symbol];
    if (!array->variable || (array->has_data && !array->has_missing))
        not_a_parameter(model, set->left);
    int count = 0;
    const int *element = trace_elements(model, array, set->left, &count);
    Value value = trace_known(model, set->right, "a value for --set");
    if (value.size != 1 && value.size != count)
        source_fail(set->right->span, "this gives %d values, where %d are needed\n'%s' is %s", value.size, count,
                    array->name, value_shape_text(&model->scratch, &array->data));
    int *place = NEW(int, array->data.size);
    for (int k = 0; k < count; k++)
        place[element[k]] = k + 1;
    EACH (variable, model->variables)
        if (variable->symbol == set->left->symbol && place[variable->element])
            drawing->set[variable - model->variables.at] = value_at(&value, place[variable->element] - 1).number;
    FREE(place);
}

static void draw_alone(const Drawing *drawing, int site) {
    Model *model = drawing->model;
    const Site *at = &model->sites.at[site];
    const Statement *statement = statement_of(model, site);
    double *x = drawing->simulation->state + at->first_variable, *set = drawing->set + at->first_variable;
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement);
    int given = 0;
    for (int k = 0; k < at->variable_count; k++)
        given += !isnan(set[k]);
    if (statement->bounded == 'I' && at->parent_count)
        model_fail(model, statement->span, "censoring by I(,) cannot be simulated\n%s",
                   "write Surv(time, event) on the left, or T(,) for a prior that is truncated");
    if ((given && given < at->variable_count) || at->variable_count != law_shape(law).size)
        model_fail(model, statement->span, "'%s' must be given whole or not at all", site_name(model, site));
    if (!given)
        draw_from_law(model, law, statement->span, drawing->simulation->rng, x);
    else
        memcpy(x, set, given * sizeof *x);
    if (given && !law->family->value && !(plus(law->guard, law_log_density(law, (const Expr *)x)).number > -INFINITY))
        model_fail(model, statement->span, "--set gives '%s' a value that this distribution rules out",
                   site_name(model, site));
    model_leave(model, &frame);
}

static void draw_site(const Drawing *drawing, int site);

static void draw_parents(const Drawing *drawing, int site) {
    for (int k = 0; k < drawing->model->sites.at[site].parent_count; k++)
        draw_site(drawing, site_parents(drawing->model, site)[k]);
}

// Nodes with one and the same prior are sorted. Others are drawn until they come out in order.
static void draw_ordered(const Drawing *drawing, int variable) {
    Model *model = drawing->model;
    double *state = drawing->simulation->state;
    Ints sites = {0};
    while (model->variables.at[variable].below)
        variable = model->variables.at[variable].below - 1;
    const Statement *first = statement_of(model, model->variables.at[variable].site);
    bool alike = !first->right->uses_local && !first->bounded, all_set = true, rising = false;
    for (int v = variable; v >= 0; v = drawing->above[v] - 1) {
        PUSH(sites, model->variables.at[v].site);
        drawing->is_drawn[model->variables.at[v].site] = true;
        alike &= statement_of(model, model->variables.at[v].site) == first && isnan(drawing->set[v]);
        all_set &= !isnan(drawing->set[v]);
    }
    EACH (site, sites)
        draw_parents(drawing, *site);
    double *x = NEW(double, sites.count);
    for (int tries = 0; !rising; tries++) {
        if (tries == (all_set ? 1 : MOST_TRIES))
            source_fail(first->span, "these nodes are ordered(), but their values %s",
                        all_set ? "from --set do not rise" : "hardly ever come out rising");
        rising = true;
        for (int k = 0; k < sites.count && (rising || alike); k++) {
            draw_alone(drawing, sites.at[k]);
            x[k] = state[model->sites.at[sites.at[k]].first_variable];
            rising = alike || !k || x[k - 1] <= x[k];
        }
    }
    gsl_sort(x, 1, sites.count);
    for (int k = 0; k < sites.count; k++)
        state[model->sites.at[sites.at[k]].first_variable] = x[k];
    FREE(x, sites.at);
}

static void draw_site(const Drawing *drawing, int site) {
    const Site *at = &drawing->model->sites.at[site];
    if (drawing->is_drawn[site] || !at->variable_count)
        return;
    if (drawing->model->variables.at[at->first_variable].below || drawing->above[at->first_variable]) {
        draw_ordered(drawing, at->first_variable);
        return;
    }
    drawing->is_drawn[site] = true;
    draw_parents(drawing, site);
    draw_alone(drawing, site);
}

// Late entry favours the robust: a cluster's latents are drawn again until all its members last until they enter.
static void draw_cluster(const Drawing *drawing, const Latents *latents, int cluster) {
    Model *model = drawing->model;
    const int *sites = group_sites(&latents->clusters, cluster);
    int count = group_size(&latents->clusters, cluster), late = -1;
    for (int k = 0; k < count; k++)
        if (site_is_survival(model, sites[k]) && observation_argument(statement_of(model, sites[k]), PLACE_ENTRY))
            late = sites[k];
    for (int k = 0; late >= 0 && k < model->sites.at[late].parent_count; k++) {
        const Site *parent = &model->sites.at[site_parents(model, late)[k]];
        if (parent->role != ROLE_LATENT && latents->facts[parent->relation].per_subject)
            source_fail(statement_of(model, late)->span,
                        "late entry cannot be simulated, since '%s' cannot be integrated out",
                        site_name(model, site_parents(model, late)[k]));
    }
    for (int tries = 0; late >= 0 && count > 1; tries++) {
        double log_chance = 0;
        for (int k = 0; k < count; k++)
            drawing->is_drawn[sites[k]] = false;
        model_clear(model, simulation_view, drawing->simulation);
        for (int k = 0; k < count; k++) {
            draw_parents(drawing, sites[k]);
            log_chance += site_entry_factor(model, sites[k]).number;
        }
        if (log(gsl_rng_uniform_pos(drawing->simulation->rng)) < log_chance)
            return;
        if (tries == MOST_TRIES)
            source_fail(statement_of(model, late)->span, "at these values hardly anyone lasts until their entry");
    }
}

// A variant is proposed uniformly, and accepted with the prior chance of its size, or if that is what --set gives.
static bool accepts_variant(const Drawing *drawing) {
    Simulation *simulation = drawing->simulation;
    Model *model = drawing->model;
    double log_chance = 0;
    for (int site = 0; site < model->sites.count; site++) {
        const Term *target = relation_of(model, site)->target;
        if (!target || model->sites.at[site].variable_count)
            continue;
        bool is_free = is_jump(&simulation->compilation, target->symbol);
        if (!is_free && model->sites.at[site].parent_count)
            source_fail(target->span, "the data fix '%s', which depends on unknowns\ngive it with --set instead",
                        target->name);
        EACH (set, simulation->simulator->sets)
            is_free &= (*set)->left->symbol != target->symbol;
        if (is_free) {
            draw_parents(drawing, site);
            log_chance += site_factor(model, site).number;
        }
    }
    return log(gsl_rng_uniform_pos(simulation->rng)) < log_chance;
}

static bool has_set_size(const Simulation *simulation, Model *model, bool must) {
    EACH (set, simulation->simulator->sets)
        if (is_jump(&simulation->compilation, (*set)->left->symbol) &&
            !equals(model->bindings->value[(*set)->left->symbol].one, trace_number(model, (*set)->right, "a size"))) {
            if (must)
                source_fail((*set)->span, "the prior of '%s' rules this value out", (*set)->left->name);
            return false;
        }
    return true;
}

static bool try_variant(Simulation *simulation, Instance *instance) {
    Model *model = simulation->model = &instance->model;
    int variables = model->variables.count;
    Drawing drawing = {simulation, model, NEW(double, variables), NEW(bool, model->sites.count), NEW(int, variables)};
    FREE(simulation->state);
    simulation->state = NEW(double, variables);
    for (int v = 0; v < variables; v++) {
        drawing.set[v] = NAN;
        if (model->variables.at[v].below)
            drawing.above[model->variables.at[v].below - 1] = v + 1;
    }
    model_clear(model, NULL, NULL);
    EACH (set, simulation->simulator->sets)
        if (!is_jump(&simulation->compilation, (*set)->left->symbol))
            take_set(&drawing, *set);
    model->is_probing = true;
    model_clear(model, simulation_view, simulation);
    bool accepted = accepts_variant(&drawing);
    for (int cluster = 0; accepted && cluster < groups_count(&instance->latents.clusters); cluster++)
        draw_cluster(&drawing, &instance->latents, cluster);
    for (int k = 0; accepted && k < model->order.count; k++)
        draw_site(&drawing, model->order.at[k]);
    FREE(drawing.set, drawing.is_drawn, drawing.above);
    return accepted;
}

void simulation_draw_nodes(Simulation *simulation) {
    const Compilation *compilation = &simulation->compilation;
    Ints possible = {0};
    for (int v = 0; v < compilation->instances.count; v++)
        if (has_set_size(simulation, &compilation->instances.at[v]->model,
                         !possible.count && v + 1 == compilation->instances.count))
            PUSH(possible, v);
    for (int tries = 0; possible.count; tries++) {
        simulation->variant = possible.at[gsl_rng_uniform_int(simulation->rng, possible.count)];
        if (try_variant(simulation, compilation->instances.at[simulation->variant]))
            break;
        if (tries == MOST_TRIES)
            source_fail((Span){0}, "no size of the model has any chance at the values given with --set");
    }
    FREE(possible.at);
}
