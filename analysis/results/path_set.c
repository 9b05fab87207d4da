#include "analysis/results/path_set.h"

#include "analysis/results/shares.h"
#include "base/order.h"
#include "compiler/library/law.h"

#include <stdlib.h>
#include <string.h>

static int stay_variable(const PathSet *path_set, int jumps) {
    return population_first_spare(path_set->rows.population) + jumps;
}

static int site_of(const PathSet *path_set, int variant, const Transition *transition, int row) {
    return path_set->rows.population->variants[variant].endpoints.at[transition->endpoint].sites.at[row];
}

static void list_paths(PathSet *path_set) {
    PUSH(path_set->paths, {.state = STATE_START});
    for (int k = 0; k < path_set->paths.count; k++)
        EACH (exit, path_set->states->transitions) {
            Path longer = path_set->paths.at[k];
            if (exit->from != longer.state)
                continue;
            longer.state = exit->to;
            longer.taken[longer.jumps++] = exit;
            longer.onward = (Ints){0};
            PUSH(path_set->paths.at[k].onward, path_set->paths.count);
            PUSH(path_set->paths, longer);
        }
}

// The log likelihood of one exit for a subject who is at risk of it from `entered`, for `stay`.
static Expr exit_factor(Model *model, int site, const Transition *exit, bool is_taken, Expr entered, Expr stay) {
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, exit->statement);
    Expr from = exit->is_on_study_clock ? entered : number(0), until = plus(from, stay);
    Expr factor = is_taken ? law_log_density(law, &until) : law_log_survival(law, until);
    if (!equals(from, 0))
        factor = minus(factor, law_log_survival(law, from));
    model_leave(model, &frame);
    return factor;
}

// The log hazard of a history's row at t, if that row holds then; else 0.
static Expr row_log_hazard(Model *model, int site, const Histories *histories, int row, bool is_first, Expr t) {
    Frame frame;
    site_enter(model, &frame, site);
    Expr factor = law_log_hazard(trace_statement_law(model, statement_of(model, site)), t);
    model_leave(model, &frame);
    if (histories->next[row] >= 0)
        factor = choose(at_most(t, number(histories->start[histories->next[row]])), factor, number(0));
    return is_first ? factor : choose(less(number(histories->start[row]), t), factor, number(0));
}

// A path's log factors, each with the site whose latents it may hold.
typedef struct Factors {
    Ints sites;
    Exprs values;
} Factors;

// As exit_factor, for a subject of one row or of several, whose covariates change from one to the next.
static void add_exit(Factors *factors, const PopulationVariant *variant, const Transition *exit, int first_row,
                     bool is_taken, Expr entered, Expr stay) {
    Model *model = &variant->instance->model;
    const Endpoint *endpoint = &variant->endpoints.at[exit->endpoint];
    const Histories *histories = &variant->histories[exit->endpoint];
    if (!histories->next || histories->next[first_row] < 0) {
        PUSH(factors->sites, endpoint->sites.at[first_row]);
        PUSH(factors->values, exit_factor(model, endpoint->sites.at[first_row], exit, is_taken, entered, stay));
        return;
    }
    Expr until = plus(entered, stay);
    Factors before = {0};
    int first = factors->values.count;
    history_survival(model, endpoint, histories, first_row, until, &factors->sites, &factors->values);
    history_survival(model, endpoint, histories, first_row, entered, &before.sites, &before.values);
    for (int row = first_row, k = 0; row >= 0; row = histories->next[row], k++) {
        Expr *value = &factors->values.at[first + k];
        *value = minus(*value, before.values.at[k]);
        if (is_taken)
            *value = plus(*value, row_log_hazard(model, endpoint->sites.at[row], histories, row, !k, until));
    }
    FREE(before.sites.at, before.values.at);
}

static Expr row_term(PathSet *path_set, const Path *path, int variant, int row) {
    Population *population = path_set->rows.population;
    Instance *instance = population->variants[variant].instance;
    Model *model = &instance->model;
    Factors factors = {0};
    Expr entered = number(0);
    for (int k = 0; k <= path->jumps; k++) {
        const Transition *taken = k < path->jumps ? path->taken[k] : NULL;
        Expr stay = graph_variable(&model->graph, stay_variable(path_set, k), NONNEGATIVE);
        EACH (exit, path_set->states->transitions)
            if (exit->from == (taken ? taken->from : path->state))
                add_exit(&factors, &population->variants[variant], exit, row, exit == taken, entered, stay);
        entered = plus(entered, stay);
    }
    Integrator *integrator = &instance->latents.integrator;
    Expr log_chance = population_chance(population, factors.sites.at, factors.values.at, factors.sites.count);
    if (integrator->fault)
        population->fault = arena_format(&model->module->arena, "'%s' cannot be integrated out of the path to '%s': %s",
                                         site_name(model, integrator->failed_site),
                                         path_set->states->names.at[path->state], integrator->fault);
    integrator->fault = NULL;
    FREE(factors.sites.at, factors.values.at);
    return exp_of(log_chance);
}

static Program path_program(PathSet *path_set, const Path *path, int variant) {
    const CurveSet *rows = &path_set->rows;
    Builder builder = {.formulas = &rows->population->formulas};
    Model *model = population_trace(rows->population, variant);
    for (int group = 0; group < rows->group_count; group++) {
        double *shares = shares_in_population(rows->population, *rows->endpoint, &rows->groups[group]);
        EACH (row, rows->groups[group])
            model_add_term(model, &builder, group,
                           scaled(shares[row - rows->groups[group].at], row_term(path_set, path, variant, *row)));
        FREE(shares);
    }
    return builder_finish(&builder, rows->group_count);
}

// A formula changes where it compares a + b t with a number, or takes the greater or the less of the two.
static void find_cuts(Expr e, Expr t, NodeMap *seen, Doubles *cuts) {
    if (is_number(e) || node_map_find(seen, node_of(e)))
        return;
    const Node *node = node_of(e);
    node_map_put(seen, node, e);
    Operation operation = node->operation;
    if (operation == OP_LESS || operation == OP_AT_MOST || operation == OP_MIN || operation == OP_MAX) {
        Expr gap = minus(node->operand[0], node->operand[1]);
        SumView line = sum_view(&gap);
        if (line.count == 1 && same(*line.term, t))
            PUSH(*cuts, -line.offset / *line.factor);
    }
    for (int k = 0; k < node->count; k++)
        find_cuts(node->operand[k], t, seen, cuts);
}

// Cuts only save work, since the quadrature finds any others. So one row's lifetime will do, with the
// starts of all the later rows.
static Doubles cuts_of(PathSet *path_set, const Transition *transition) {
    Model *model = population_trace(path_set->rows.population, 0);
    int site = site_of(path_set, 0, transition, *path_set->rows.groups->at);
    Expr t = graph_variable(&model->graph, stay_variable(path_set, 0), NONNEGATIVE);
    Doubles cuts = {0};
    NodeMap seen = {0};
    find_cuts(exit_factor(model, site, transition, true, number(0), t), t, &seen, &cuts);
    node_map_free(&seen);
    const Histories *histories = &path_set->rows.population->variants->histories[transition->endpoint];
    for (int group = 0; histories->next && group < path_set->rows.group_count; group++)
        EACH (subject, path_set->rows.groups[group])
            for (int row = histories->next[*subject]; row >= 0; row = histories->next[row])
                PUSH(cuts, histories->start[row]);
    order_sort(cuts.at, cuts.count);
    int kept = 0;
    EACH (cut, cuts)
        if (!kept || *cut != cuts.at[kept - 1])
            cuts.at[kept++] = *cut;
    cuts.count = kept;
    return cuts;
}

// A subject's covariates are followed through its rows on the study's clock, so every transition must link them alike.
static void check_histories(Population *population, const StateGraph *states) {
    const PopulationVariant *variant = population->variants;
    const Transition *first = states->transitions.at;
    EACH (transition, states->transitions) {
        const Histories *a = &variant->histories[first->endpoint], *b = &variant->histories[transition->endpoint];
        if (a->linking != ROWS_LINKED_BY_ID && b->linking != ROWS_LINKED_BY_ID)
            continue;
        size_t rows = variant->endpoints.at[first->endpoint].sites.count;
        if (a->linking != b->linking || memcmp(a->next, b->next, rows * sizeof *a->next) != 0 ||
            (transition->from != STATE_START && !transition->is_on_study_clock))
            population->fault =
                arena_format(&variant->instance->model.module->arena,
                             "subjects have several rows, which the transitions on lines %d and %d do not link alike\n"
                             "write each as Surv(start, stop, event, id = ...), with the same start and id",
                             first->statement->span.line, transition->statement->span.line);
    }
}

void path_set_open(PathSet *path_set, Population *population, const StateGraph *states, const Ints *groups,
                   int group_count, int samples) {
    *path_set = (PathSet){.rows = {.population = population, .groups = groups, .group_count = group_count},
                          .states = states,
                          .cuts = NEW(Doubles, states->transitions.count)};
    int variants = population->compilation->instances.count;
    check_histories(population, states);
    list_paths(path_set);
    population_forget_uniforms(population);
    EACH (path, path_set->paths) {
        path->programs = NEW(Program, variants);
        for (int v = 0; v < variants; v++)
            path->programs[v] = path_program(path_set, path, v);
    }
    for (int k = 0; k < states->transitions.count; k++)
        path_set->cuts[k] = cuts_of(path_set, &states->transitions.at[k]);
    curve_set_prepare(&path_set->rows, samples, MOST_JUMPS + 1);
}

void path_set_close(PathSet *path_set) {
    EACH (path, path_set->paths) {
        for (int v = 0; v < path_set->rows.population->compilation->instances.count; v++)
            program_free(&path->programs[v]);
        FREE(path->programs, path->onward.at);
    }
    for (int k = 0; k < path_set->states->transitions.count; k++)
        FREE(path_set->cuts[k].at);
    FREE(path_set->paths.at, path_set->cuts);
    curve_set_close(&path_set->rows);
}

void path_set_stay(PathSet *path_set, const Path *path, double stay) {
    path_set->rows.state[stay_variable(path_set, path->jumps)] = stay;
}

void path_set_measure(PathSet *path_set, const Path *path, double stay, double *out) {
    path_set_stay(path_set, path, stay);
    curve_set_average(&path_set->rows, &path->programs[path_set->rows.variant], 1, out);
}
