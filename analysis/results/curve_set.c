#include "analysis/results/curve_set.h"

#include "analysis/results/draw_batch.h"
#include "analysis/results/given_history.h"
#include "analysis/results/shares.h"
#include "base/seed.h"
#include "compiler/expr/differentiate.h"
#include "compiler/model/handwritten.h"

#include <stdlib.h>
#include <string.h>

static int time_variable(const CurveSet *curve_set, int group, int side) {
    return population_first_spare(curve_set->population) + 2 * group + side;
}

static int site_at(const CurveSet *curve_set, int variant, int side, int row) {
    return curve_set->population->variants[variant].endpoints.at[curve_set->endpoint[side]].sites.at[row];
}

// The mean, over the row's latents, of its survival at `t` times exp(`condition`).
static Expr survival_of(CurveSet *curve_set, int variant, int row, const Expr *t, Expr condition) {
    Instance *instance = curve_set->population->variants[variant].instance;
    Integrator *integrator = &instance->latents.integrator;
    const PopulationVariant *own = &curve_set->population->variants[variant];
    Ints sites = {0};
    Exprs factors = {0};
    for (int side = 0; side < (curve_set->endpoint[1] < 0 ? 1 : 2); side++)
        history_survival(&instance->model, &own->endpoints.at[curve_set->endpoint[side]],
                         &own->histories[curve_set->endpoint[side]], row, t[side], &sites, &factors);
    EACH (rival, curve_set->rivals)
        history_survival(&instance->model, &own->endpoints.at[*rival], &own->histories[*rival], row, *t, &sites,
                         &factors);
    *factors.at = plus(*factors.at, condition);
    Expr log_survival = population_chance(curve_set->population, sites.at, factors.at, sites.count);
    FREE(sites.at, factors.at);
    if (integrator->fault)
        curve_set->population->fault =
            arena_format(&instance->model.module->arena, "'%s' cannot be integrated out of the survival function: %s",
                         site_name(&instance->model, integrator->failed_site), integrator->fault);
    integrator->fault = NULL;
    return exp_of(log_survival);
}

static int class_value(const Model *model, int site, int k) {
    bool is_unit_vector = family_of(model, site)->support == SUPPORT_COUNTS;
    return k + (is_unit_vector ? 1 : (int)model->variables.at[model->sites.at[site].first_variable].range.low);
}

// 0 if the row's node of that name has that value, else -Inf.
static Expr class_condition(Model *model, const Ints *ancestors, LatentClass wanted) {
    EACH (site, *ancestors) {
        int first = model->sites.at[*site].first_variable, k = wanted.value - class_value(model, *site, 0);
        if (model->variables.at[first].symbol != wanted.symbol || !site_is_class(model, *site))
            continue;
        if (k < 0 || k >= site_finite_count(model, *site))
            break;
        bool is_unit_vector = family_of(model, *site)->support == SUPPORT_COUNTS;
        Frame frame;
        site_enter(model, &frame, *site);
        Expr node = trace_variable(model, first + (is_unit_vector ? k : 0));
        model_leave(model, &frame);
        return require(equal(node, number(is_unit_vector ? 1 : wanted.value)));
    }
    // Where there is one class alone, nothing depends on the node.
    int relation = model->arrays[wanted.symbol].first_relation;
    int site = relation >= 0 && model->relations.at[relation].passes ? model->relations.at[relation].first_site : -1;
    bool is_sole = site >= 0 && site_finite_count(model, site) == 1 && class_value(model, site, 0) == wanted.value;
    return number(is_sole ? 0 : -INFINITY);
}

static void find_classes(CurveSet *curve_set, int variant) {
    Instance *instance = curve_set->population->variants[variant].instance;
    Model *model = &instance->model;
    Ints ancestors = site_hidden_ancestors(instance, site_at(curve_set, variant, 0, *curve_set->groups->at));
    EACH (site, ancestors) {
        // A node that the data give for other rows is a covariate with gaps.
        int symbol = relation_of(model, *site)->target->symbol;
        bool is_class = site_is_class(model, *site) && !model->arrays[symbol].has_data;
        for (int k = 0; is_class && k < site_finite_count(model, *site); k++) {
            LatentClass class = {symbol, class_value(model, *site, k)};
            bool is_new = true;
            EACH (known, curve_set->classes)
                is_new = is_new && (known->symbol != class.symbol || known->value != class.value);
            if (is_new)
                PUSH(curve_set->classes, class);
        }
    }
    FREE(ancestors.at);
}

bool curve_set_has_background(const CurveSet *curve_set) {
    return curve_set->population->variants[curve_set->variant].instance->model.has_background;
}

static bool is_of_classes(Measure measure) {
    return measure == MEASURE_CLASSES || measure == MEASURE_NET_CLASSES || measure == MEASURE_CLASS_LIMITS;
}

int curve_set_width(const CurveSet *curve_set, Measure measure) {
    return is_of_classes(measure)                                     ? curve_set->classes.count
           : measure == MEASURE_SLOPES && curve_set->endpoint[1] >= 0 ? 3
                                                                      : 1;
}

static void row_terms(CurveSet *curve_set, Measure measure, int variant, int group, int row, Expr *terms) {
    Instance *instance = curve_set->population->variants[variant].instance;
    Range times = curve_set->has_negatives ? ANY_REAL : NONNEGATIVE;
    Expr t[2];
    for (int side = 0; side < 2; side++)
        t[side] = measure == MEASURE_LIMIT || measure == MEASURE_CLASS_LIMITS
                      ? number(INFINITY)
                      : graph_variable(&instance->model.graph, time_variable(curve_set, group, side), times);
    if (is_of_classes(measure)) {
        Ints ancestors = site_hidden_ancestors(instance, site_at(curve_set, variant, 0, row));
        for (int k = 0; k < curve_set->classes.count; k++) {
            Expr condition = class_condition(&instance->model, &ancestors, curve_set->classes.at[k]);
            terms[k] = equals(condition, -INFINITY) ? number(0) : survival_of(curve_set, variant, row, t, condition);
        }
        FREE(ancestors.at);
        return;
    }
    *terms = survival_of(curve_set, variant, row, t, number(0));
    if (measure == MEASURE_SLOPES)
        differentiate(*terms, t, curve_set->endpoint[1] < 0 ? 1 : 2, terms);
    if (measure == MEASURE_SLOPES && curve_set->endpoint[1] >= 0)
        differentiate(*terms, t + 1, 1, terms + 2);
}

static void build(CurveSet *curve_set, Measure measure) {
    int variants = curve_set->population->compilation->instances.count, width = curve_set_width(curve_set, measure);
    Expr *terms = NEW(Expr, width);
    curve_set->programs[measure] = NEW(Program, variants);
    for (int v = 0; v < variants; v++) {
        Builder builder = {.formulas = &curve_set->population->formulas};
        Model *model = population_trace(curve_set->population, v);
        model->is_net = measure == MEASURE_NET || measure == MEASURE_NET_CLASSES;
        for (int group = 0; group < curve_set->group_count; group++) {
            double *shares =
                shares_in_population(curve_set->population, *curve_set->endpoint, &curve_set->groups[group]);
            EACH (row, curve_set->groups[group]) {
                row_terms(curve_set, measure, v, group, *row, terms);
                for (int k = 0; k < width; k++)
                    terms[k] = scaled(shares[row - curve_set->groups[group].at], terms[k]);
                for (int k = 0; k + 1 < width; k++)
                    builder_add(&builder, group * width + k, terms[k]);
                model_add_term(model, &builder, group * width + width - 1, terms[width - 1]);
            }
            FREE(shares);
        }
        model->is_net = false;
        curve_set->programs[measure][v] = builder_finish(&builder, curve_set->group_count * width);
    }
    FREE(terms);
}

static void open_measures(CurveSet *curve_set, int samples) {
    Population *population = curve_set->population;
    const Ints *groups = curve_set->groups;
    int second = curve_set->endpoint[1];
    for (int v = 0; second < 0 && v < population->compilation->instances.count; v++)
        find_classes(curve_set, v);
    for (int side = 0; side < (second < 0 ? 1 : 2); side++)
        curve_set->has_negatives |= site_time_support(&population->variants->instance->model,
                                                      site_at(curve_set, 0, side, *groups->at)) == SUPPORT_REAL;
    population_forget_uniforms(population);
    build(curve_set, MEASURE_SURVIVAL);
    curve_set_prepare(curve_set, samples, 2 * curve_set->group_count);
}

void curve_set_open(CurveSet *curve_set, Population *population, int first, int second, const Ints *groups,
                    int group_count, int samples) {
    *curve_set = (CurveSet){population, {first, second}, .groups = groups, .group_count = group_count};
    open_measures(curve_set, samples);
}

void curve_set_open_earliest(CurveSet *curve_set, Population *population, const Ints *endpoints, const Ints *groups,
                             int group_count, int samples) {
    *curve_set = (CurveSet){population, {*endpoints->at, -1}, .groups = groups, .group_count = group_count};
    for (int k = 1; k < endpoints->count; k++)
        PUSH(curve_set->rivals, endpoints->at[k]);
    open_measures(curve_set, samples);
}

void curve_set_prepare(CurveSet *curve_set, int samples, int times) {
    const Ints *groups = curve_set->groups;
    int group_count = curve_set->group_count;
    curve_set->rng = seed_generator(gsl_rng_taus2);
    EACH (variable, curve_set->population->uniforms)
        PUSH(curve_set->uniforms, *variable);
    curve_set->replicates = 1;
    for (int group = 0; curve_set->uniforms.count && group < group_count; group++)
        curve_set->replicates = (int)fmax(curve_set->replicates, ceil((double)samples / groups[group].count));
    if (curve_set->population->history) {
        curve_set->rule = given_history_rule(curve_set->population->history);
        curve_set->replicates = adaptive_rule_nodes(curve_set->rule);
    }
    curve_set->levels = NEW(double, (size_t)curve_set->replicates * curve_set->uniforms.count);
    curve_set->state = NEW(double, population_first_spare(curve_set->population) + times);
    curve_set->partial = NEW(double, (size_t)group_count *(3 + curve_set->classes.count));
}

void curve_set_close(CurveSet *curve_set) {
    for (int measure = 0; measure < MEASURE_COUNT; measure++) {
        for (int v = 0; curve_set->programs[measure] && v < curve_set->population->compilation->instances.count; v++)
            program_free(&curve_set->programs[measure][v]);
        FREE(curve_set->programs[measure]);
    }
    FREE(curve_set->rng);
    if (curve_set->rule)
        adaptive_rule_free(curve_set->rule);
    workspace_free(&curve_set->work);
    FREE(curve_set->rivals.at);
    FREE(curve_set->classes.at, curve_set->uniforms.at, curve_set->levels, curve_set->state, curve_set->partial);
}

// The uniforms are a Latin hypercube. They depend only on the draw, so that arms are compared on the same ones.
void curve_set_load(CurveSet *curve_set, int draw) {
    if (curve_set->batch) {
        draw_batch_load(curve_set, draw);
        return;
    }
    int count = curve_set->replicates;
    curve_set->variant = population_load(curve_set->population, draw, curve_set->state);
    if (curve_set->rule) {
        adaptive_rule_place(curve_set->rule, curve_set->variant, curve_set->state, curve_set->levels);
        return;
    }
    gsl_rng_set(curve_set->rng, draw + 1UL);
    for (int k = 0; k < curve_set->uniforms.count; k++) {
        double *level = curve_set->levels + (size_t)k * count;
        for (int m = 0; m < count; m++) {
            int other = (int)gsl_rng_uniform_int(curve_set->rng, m + 1UL);
            level[m] = level[other];
            level[other] = (m + gsl_rng_uniform_pos(curve_set->rng)) / count;
        }
    }
}

double curve_set_cost(const CurveSet *curve_set) {
    double cost = 0;
    for (int v = 0; v < curve_set->population->compilation->instances.count; v++)
        cost = fmax(cost, curve_set->programs[MEASURE_SURVIVAL][v].cost);
    return cost * curve_set->replicates;
}

void curve_set_set_time(CurveSet *curve_set, int group, double time) {
    curve_set->state[time_variable(curve_set, group, 0)] = time;
}

void curve_set_set_times(CurveSet *curve_set, double first, double second) {
    for (int group = 0; group < curve_set->group_count; group++) {
        curve_set->state[time_variable(curve_set, group, 0)] = first;
        curve_set->state[time_variable(curve_set, group, 1)] = second;
    }
}

void curve_set_measure(CurveSet *curve_set, Measure measure, double *out) {
    measure = measure == MEASURE_NET && !curve_set_has_background(curve_set) ? MEASURE_SURVIVAL : measure;
    if (curve_set->batch) {
        draw_batch_measure(curve_set, measure, out);
        return;
    }
    if (!curve_set->programs[measure])
        build(curve_set, measure);
    curve_set_average(curve_set, &curve_set->programs[measure][curve_set->variant], curve_set_width(curve_set, measure),
                      out);
}

void curve_set_average(CurveSet *curve_set, const Program *program, int width, double *out) {
    int count = width * curve_set->group_count;
    memset(out, 0, count * sizeof *out);
    for (int m = 0; m < curve_set->replicates; m++) {
        for (int k = 0; k < curve_set->uniforms.count; k++)
            curve_set->state[curve_set->uniforms.at[k]] = curve_set->levels[(size_t)k * curve_set->replicates + m];
        program_run(program, &curve_set->work, curve_set->state, curve_set->partial);
        for (int k = 0; k < count; k++)
            out[k] += curve_set->partial[k];
    }
    for (int group = 0; group < curve_set->group_count; group++)
        for (int k = 0; k < width; k++)
            out[group * width + k] /= (double)curve_set->replicates * curve_set->groups[group].count;
}
