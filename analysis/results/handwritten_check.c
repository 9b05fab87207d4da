// A censored row's term gives S. An event's term must then be log(-dS/dt), give or take a constant of that row.
#include "analysis/results/handwritten_check.h"

#include "analysis/results/population.h"
#include "compiler/expr/differentiate.h"
#include "compiler/expr/walk.h"
#include "compiler/model/handwritten.h"
#include "runtime/math/bisection.h"

#include <float.h>

enum { DRAWS = 4, MOST_ROWS = 60, SIDES = 2 }; // the rows are of events, and as many of censored times
static const double tolerance = 1e-6;          // of a log likelihood
static const double nudge = 1e-11;             // an event at a cut point belongs to the piece on one side or the other

typedef struct Check {
    const Posterior *posterior;
    Model *model;
    Ints draws;
    double *state;
    int trial, time_variable;
    const char *reason;
} Check;

// The parameters are a draw's. Latents take a different value in each trial, and counts begin with their least.
static bool as_drawn(Model *model, int site, Expr *unknowns, void *context) {
    const Check *check = context;
    const Site *at = &model->sites.at[site];
    for (int k = 0; k < at->variable_count; k++) {
        Range range = model->variables.at[at->first_variable + k].range;
        double value = at->role != ROLE_LATENT  ? check->state[at->first_variable + k]
                       : at->variable_count > 1 ? k == check->trial % at->variable_count
                       : range.whole            ? fmin(range.low + check->trial, range.high)
                                                : (check->trial + 1.0) / DRAWS;
        unknowns[k] = number(value);
    }
    return true;
}

static void load_trial(Check *check, int trial) {
    check->trial = trial;
    posterior_load(check->posterior, check->draws.at[trial % check->draws.count], check->state);
    model_clear(check->model, as_drawn, check);
}

static Expr hazard_of(Check *check, int site) {
    Expr t = graph_variable(&check->model->graph, check->time_variable, NONNEGATIVE), slope;
    differentiate(handwritten_censored_term(check->model, site, t), &t, 1, &slope);
    return negated(slope);
}

static double at_time(const Check *check, Expr e, double time) {
    return expr_substitute(e, check->time_variable, number(time)).number;
}

// The values that something takes over the trials.
typedef struct Values {
    double least, most;
    bool has_others; // that are not finite
} Values;
static const Values no_values = {INFINITY, -INFINITY, false};

static void values_add(Values *values, double value) {
    values->has_others |= !isfinite(value);
    values->least = isfinite(value) ? fmin(values->least, value) : values->least;
    values->most = isfinite(value) ? fmax(values->most, value) : values->most;
}

static double spread_of(Values values) { return fmax(0, values.most - values.least); }
static bool varies(Values values, double allowed) { return values.has_others || spread_of(values) > allowed; }

// A script may get its cumulative hazard by quadrature, whose slope is not quite the hazard. So the gap may change
// from draw to draw by a small share of what the log hazard does.
static const char *row_fault(Check *check, int site, double time, bool is_event) {
    const double share_allowed = 0.01, rounding = 16 * DBL_EPSILON;
    Model *model = check->model;
    Values origin = no_values, log_hazard = no_values, gap[SIDES] = {no_values, no_values};
    double allowed = tolerance;
    for (int trial = 0; trial < DRAWS; trial++) {
        load_trial(check, trial);
        double fitted = handwritten_term(model, site).number;
        double censored = handwritten_censored_term(model, site, number(time)).number;
        double at_zero = handwritten_censored_term(model, site, number(0)).number;
        if (fitted > -INFINITY || isfinite(at_zero))
            values_add(&origin, at_zero);
        allowed += isfinite(at_zero) ? rounding * fabs(at_zero) : 0; // the trick's constant may be huge
        values_add(&log_hazard, fitted - censored);
        Expr hazard = is_event ? hazard_of(check, site) : number(1);
        for (int side = 0; side < SIDES; side++) {
            double implied = censored + log(at_time(check, hazard, time * (side ? 1 + nudge : 1 - nudge)));
            if (fitted > -INFINITY || implied > -INFINITY)
                values_add(&gap[side], fitted - implied);
        }
    }
    if (varies(origin, allowed))
        return "its value for a time censored at 0 is not a constant, as it would be with survival 1. Late entry does "
               "that, and so do data that were computed from the time beforehand";
    allowed += is_event ? share_allowed * spread_of(log_hazard) : 0;
    if (varies(gap[0], allowed) && varies(gap[1], allowed))
        return is_event ? "its value for an event is not the log of the density that its censored form implies. A slip "
                          "in either does that, and so do weights, a background hazard, a second time, and data that "
                          "were computed from the time or the event beforehand"
                        : "the censored rows are not all coded alike";
    return NULL;
}

// Pieces of a hazard may stop at the last time in the data. The flat curve after them is no plateau of the cured.
// A hazard that underflows also reaches 0, but not at one step.
static double horizon_of(Check *check, int site, double last) {
    const double far = 1e3, least_step = 1e-8;
    load_trial(check, DRAWS - 1);
    Expr hazard = hazard_of(check, site);
    if (at_time(check, hazard, far * last) != 0)
        return INFINITY;
    Bisection search = bisection_start(last * (1 - tolerance), far * last, false);
    while (!bisection_is_done(&search))
        bisection_tell(&search, at_time(check, hazard, bisection_point(&search)) == 0);
    double end = bisection_point(&search);
    return end * at_time(check, hazard, end * (1 - tolerance)) > least_step ? end : INFINITY;
}

static void check_rows(void *context) {
    Check *check = context;
    Model *model = check->model;
    const Relation *relation = &model->relations.at[model->handwritten->relation];
    Ints sites[2] = {{0}}; // censored, and with an event
    double last = 0;
    for (int site = relation->first_site; site < relation->first_site + relation->passes; site++) {
        Observation seen = handwritten_observation(model, site);
        if (seen.lower.number > 0 && isfinite(seen.lower.number + seen.is_exact.number)) {
            PUSH(sites[equals(seen.is_exact, 1)], site);
            last = fmax(last, seen.lower.number);
        }
    }
    model->is_probing = true;
    check->reason = sites[1].count ? NULL : "no row has an event, so it cannot be checked";
    for (int is_event = 1; is_event >= 0; is_event--)
        for (int k = 0, count = (int)fmin(sites[is_event].count, MOST_ROWS); k < count && !check->reason; k++) {
            int site = sites[is_event].at[(long)k * sites[is_event].count / count];
            const char *fault = row_fault(check, site, handwritten_observation(model, site).lower.number, is_event);
            if (fault)
                check->reason = arena_format(&model->module->arena, "in row %d, %s", site_row(model, site), fault);
        }
    if (!check->reason)
        model->handwritten->horizon = horizon_of(check, *sites[1].at, last);
    model->is_probing = false;
    model_clear(model, NULL, NULL);
    FREE(sites[0].at, sites[1].at);
}

// Returns why the variant's term is no lifetime's likelihood, or NULL.
static const char *check_variant(const Posterior *posterior, int variant) {
    Model *model = &posterior->compilation->instances.at[variant]->model;
    Check check = {posterior, model, posterior_pick(posterior, variant, DRAWS), posterior_new_state(posterior),
                   .time_variable = posterior_spare_variable(posterior, 0)};
    if (check.draws.count && !compilation_try(posterior->compilation, check_rows, &check))
        check.reason = "it cannot be worked out at other times than those in the data";
    FREE(check.draws.at, check.state);
    if (!check.reason)
        return NULL;
    const Handwritten *handwritten = model->handwritten;
    return arena_format(&model->module->arena,
                        "the term on line %d is not the likelihood of a time '%s' with the event '%s': %s",
                        model->relations.at[handwritten->relation].statement->span.line, handwritten->time.use->name,
                        handwritten->event.use->name, check.reason);
}

static bool has_endpoints(Instance *instance) {
    Endpoints endpoints = endpoints_of(instance);
    bool has_any = endpoints.count > 0;
    endpoints_free(&endpoints);
    return has_any;
}

void handwritten_check(Posterior *posterior) {
    Compilation *compilation = posterior->compilation;
    if (has_endpoints(*compilation->instances.at))
        return;
    bool passes = true;
    for (int v = 0; v < compilation->instances.count && passes; v++) {
        Model *model = &compilation->instances.at[v]->model;
        model->handwritten = handwritten_find(model, &posterior->why_no_curves);
        if (model->handwritten)
            posterior->why_no_curves = check_variant(posterior, v);
        passes = model->handwritten && !posterior->why_no_curves;
    }
    EACH (instance, compilation->instances)
        if (!passes)
            handwritten_drop(&(*instance)->model);
}

void handwritten_warn(const Posterior *posterior) {
    Module *module = posterior->compilation->module;
    const Model *model = &(*posterior->compilation->instances.at)->model;
    bool is_named = false;
    EACH (let, module->lets)
        is_named |= handwritten_reads_let(model, *let) && !bind_let_is_used(module, (int)(let - module->lets.at));
    if (posterior->why_no_curves && is_named)
        warnings_add(&module->warnings, "no_curves", "there are no curves or cure fraction, since %s.",
                     posterior->why_no_curves);
}
