#include "analysis/results/probe.h"

#include "analysis/results/population.h"
#include "compiler/model/handwritten.h"

#include <stdlib.h>
#include <string.h>

enum { DRAWS_TRIED = 2, MOST_CLASSES = 8 };
#define STEP 1e-4

Kind kind_of(Model *model, int site) {
    return model->sites.at[site].role != ROLE_LATENT    ? KIND_SAMPLED
           : site_is_class(model, site)                 ? KIND_CLASS
           : family_is_discrete(family_of(model, site)) ? KIND_COUNT
                                                        : KIND_FRAILTY;
}

static bool differ(double a, double b) { return isfinite(a - b) && a != b; }

// Adds rows until `wanted` of them differ from the first in x. False if none does.
static bool make_vary(Probe *probe, const Expr *x, const Ints *usable, int wanted) {
    double base = NAN;
    int found = 0, chosen = probe->rows.count;
    EACH (row, probe->rows) {
        base = isfinite(base) ? base : x[*row].number;
        found += differ(x[*row].number, base);
    }
    for (const int *row = usable->at; found < wanted && row < usable->at + usable->count; row++) {
        bool is_new = differ(x[*row].number, base);
        for (int k = 0; is_new && k < chosen; k++)
            is_new = probe->rows.at[k] != *row;
        if (is_new)
            PUSH(probe->rows, *row);
        found += is_new;
    }
    return found > 0;
}

static void choose_rows(Probe *probe, const Ints *usable, int spread, int varied) {
    const Model *model = &probe->instance->model;
    int count = probe->sites->count;
    spread = usable->count < spread ? usable->count : spread;
    for (int k = 0; k < spread; k++)
        PUSH(probe->rows, usable->at[(long)k * usable->count / spread]);
    for (int symbol = 0; symbol < model->module->symbols.count; symbol++) {
        const Value *data = &model->bindings->value[symbol];
        if (!model->bindings->bound[symbol] || !data->many || data->dim[0] != count)
            continue;
        for (int first = 0; first < data->size && probe->covariates.count < MOST_COVARIATES; first += count)
            if (make_vary(probe, data->many + first, usable, varied))
                PUSH(probe->covariates, data->many + first);
    }
}

// From early to late among the rows' own times, so that an effect which changes with time shows.
static void choose_times(Probe *probe) {
    Model *model = &probe->instance->model;
    double least = INFINITY, most = 0;
    model_clear(model, NULL, NULL);
    EACH (row, probe->rows) {
        int site = probe->sites->at[*row];
        Frame frame;
        site_enter(model, &frame, site);
        Value seen = site_is_handwritten(model, site) ? value_scalar(handwritten_observation(model, site).lower)
                     : site_is_survival(model, site)  ? value_scalar(site_observation(model, site).lower)
                                                      : site_value(model, site);
        double time = is_number(value_at(&seen, 0)) ? value_at(&seen, 0).number : NAN;
        model_leave(model, &frame);
        least = time > 0 ? fmin(least, time) : least;
        most = isfinite(time) ? fmax(most, time) : most;
    }
    for (int k = 0; k < TIMES_TRIED; k++)
        probe->times[k] = most > 0 ? 0.99 * least * pow(most / least, k / (TIMES_TRIED - 1.0)) : pow(3, k - 1);
}

Probe probe_open(const Posterior *posterior, const Ints *sites, const Ints *usable, int spread, int varied) {
    int variant = posterior_commonest_variant(posterior);
    Probe probe = {posterior,
                   posterior->compilation->instances.at[variant],
                   sites,
                   .draws = posterior_pick(posterior, variant, DRAWS_TRIED),
                   .time = posterior_spare_variable(posterior, 0),
                   .state = posterior_new_state(posterior)};
    choose_rows(&probe, usable, spread, varied);
    size_t count = probe.rows.count;
    probe.buffer = NEW(double, (2 + 3 * SCALE_COUNT) * count);
    for (int scale = 0; scale < SCALE_COUNT; scale++)
        probe.slope[scale] = probe.buffer + (2 + 2 * SCALE_COUNT + scale) * count;
    if (probe.covariates.count)
        choose_times(&probe);
    return probe;
}

void probe_close(Probe *probe) {
    program_free(&probe->survival);
    workspace_free(&probe->work);
    FREE(probe->covariates.at, probe->rows.at, probe->draws.at, probe->held.at, probe->state, probe->buffer);
}

void probe_build(Probe *probe, Kind held, Ints *variables) {
    Model *model = &probe->instance->model;
    int count = probe->rows.count;
    probe->held.count = 0;
    probe->classes = 1;
    EACH (row, probe->rows) {
        Ints ancestors = site_hidden_ancestors(probe->instance, probe->sites->at[*row]);
        EACH (site, ancestors) {
            Kind kind = kind_of(model, *site);
            if (kind == KIND_SAMPLED || kind > held)
                continue;
            if (kind == KIND_CLASS)
                probe->classes = (int)fmin(MOST_CLASSES, fmax(probe->classes, site_finite_count(model, *site)));
            PUSH(probe->held, *site);
            model->sites.at[*site].role = ROLE_PARAMETER;
        }
        FREE(ancestors.at);
    }
    Expr *outputs = NEW(Expr, 2 * count);
    model_clear(model, NULL, NULL);
    for (int k = 0; k < count; k++) {
        int site = probe->sites->at[probe->rows.at[k]];
        outputs[k] =
            marginal_log_survival(probe->instance, site, graph_variable(&model->graph, probe->time, NONNEGATIVE));
        outputs[count + k] = marginal_log_survival(probe->instance, site, number(INFINITY));
    }
    walk_variables(outputs, count, variables);
    program_free(&probe->survival);
    probe->survival = program_of(&probe->posterior->compilation->formulas, outputs, 2 * count);
    EACH (site, probe->held)
        model->sites.at[*site].role = ROLE_LATENT;
    FREE(outputs);
}

static void hold(Probe *probe, int class) {
    Model *model = &probe->instance->model;
    EACH (site, probe->held) {
        const Site *at = &model->sites.at[*site];
        Range range = model->variables.at[at->first_variable].range;
        bool is_class = site_is_class(model, *site);
        for (int k = 0; k < at->variable_count; k++)
            probe->state[at->first_variable + k] = at->variable_count > 1 ? k == class % at->variable_count
                                                   : is_class             ? fmin(range.low + class, range.high)
                                                                          : fmax(range.low, 1 + range.whole);
    }
}

// Each scale's change as a variable goes from one value to another, for each row. NaN where rounding would spoil it.
// The time scale has no closed form, so it gets the change in log H here.
static void change(Probe *probe, int variable, double from, double to, double *out) {
    int count = probe->rows.count;
    double kept = probe->state[variable], *log_survival = probe->buffer;
    memset(out, 0, (size_t)SCALE_COUNT * count * sizeof *out);
    for (int sign = -1; sign <= 1; sign += 2) {
        probe->state[variable] = sign < 0 ? from : to;
        program_run(&probe->survival, &probe->work, probe->state, log_survival);
        for (int k = 0; k < count; k++) {
            double s = log_survival[k], cure = log_survival[count + k];
            double uncured = (exp(s) - exp(cure)) / -expm1(cure);
            double value[SCALE_COUNT] = {
                [SCALE_HAZARD] = s < -1e-4 ? log(-s) : NAN,
                [SCALE_CURE] = cure < -1e-4 && cure > -15 ? cure - log(-expm1(cure)) : NAN,
                [SCALE_TIME] = s < -1e-4 && s - cure > 1e-2 ? log(-s) : NAN,
                [SCALE_UNCURED_HAZARD] =
                    cure < -1e-2 && cure > -15 && fabs(uncured - 0.5) < 0.499 ? log(-log(uncured)) : NAN};
            for (int scale = 0; scale < SCALE_COUNT; scale++)
                out[scale * count + k] += sign * value[scale];
        }
    }
    probe->state[variable] = kept;
}

// A class in which the coefficient plays no part says nothing.
static void note_slopes(Probe *probe, Scale scale, const double *slope) {
    bool matters = false;
    for (int k = 0; k < probe->rows.count; k++)
        matters = matters || fabs(slope[k]) > 0;
    for (int k = 0; (matters || probe->classes == 1) && k < probe->rows.count; k++) {
        double *known = &probe->slope[scale][k];
        probe->is_steady[scale] &= !(fabs(slope[k] - *known) > SLOPE_TOLERANCE * (1 + fabs(*known)));
        *known = isnan(*known) && isfinite(slope[k]) ? slope[k] : *known;
    }
}

// The buffer holds the program's outputs, then each scale's change with a variable, then its change with log time.
static double *by_variable(const Probe *probe) { return probe->buffer + (size_t)2 * probe->rows.count; }
static double *by_time(const Probe *probe) { return by_variable(probe) + (size_t)SCALE_COUNT * probe->rows.count; }

static void go_to_time(Probe *probe, double time) {
    probe->state[probe->time] = time;
    change(probe, probe->time, time * exp(-STEP), time * exp(STEP), by_time(probe));
}

const double *probe_slopes_here(Probe *probe, int variable, double sd, Scale scale) {
    size_t count = probe->rows.count;
    double step = STEP * (sd > 0 ? fmin(1, 10 * sd) : 1), value = probe->state[variable], *own = by_variable(probe);
    change(probe, variable, value - step, value + step, own);
    for (size_t k = 0; k < SCALE_COUNT * count; k++)
        own[k] /= k / count == SCALE_TIME ? -by_time(probe)[k] * step / STEP : 2 * step;
    return own + scale * count;
}

void probe_find_slopes(Probe *probe, int variable, double sd) {
    size_t count = probe->rows.count;
    for (int scale = 0; scale < SCALE_COUNT; scale++) {
        probe->is_steady[scale] = true;
        for (size_t k = 0; k < count; k++)
            probe->slope[scale][k] = NAN;
    }
    EACH (draw, probe->draws) {
        posterior_load(probe->posterior, *draw, probe->state);
        for (int trial = 0; trial < probe->classes * TIMES_TRIED; trial++) {
            hold(probe, trial / TIMES_TRIED);
            go_to_time(probe, probe->times[trial % TIMES_TRIED]);
            const double *slopes = probe_slopes_here(probe, variable, sd, 0);
            for (int scale = 0; scale < SCALE_COUNT; scale++)
                note_slopes(probe, scale, slopes + scale * count);
        }
    }
}

void probe_settle(Probe *probe, int class, Scale scale) {
    int count = probe->rows.count, best = 0, most = 0;
    posterior_load(probe->posterior, *probe->draws.at, probe->state);
    hold(probe, class);
    for (int trial = 0; trial < TIMES_TRIED; trial++) {
        go_to_time(probe, probe->times[trial]);
        int measured = 0;
        for (int k = 0; k < count; k++)
            measured += isfinite(by_time(probe)[scale * count + k]) != 0;
        if (measured >= most) {
            best = trial;
            most = measured;
        }
    }
    go_to_time(probe, probe->times[best]);
}

bool probe_has_cured_row(Probe *probe) {
    posterior_load(probe->posterior, *probe->draws.at, probe->state);
    probe->state[probe->time] = probe->times[TIMES_TRIED - 1];
    program_run(&probe->survival, &probe->work, probe->state, probe->buffer);
    for (int k = 0; k < probe->rows.count; k++)
        if (probe->buffer[k] == 0)
            return true;
    return false;
}
