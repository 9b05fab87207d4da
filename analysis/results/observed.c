#include "analysis/results/observed.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/weights.h"

#include <stdlib.h>

static double known(Expr e) { return is_number(e) ? e.number : NAN; }

// A bound that holds an unknown is finite, unless the unknown was added to Inf.
static bool is_finite_bound(Expr e) {
    return is_number(e) ? isfinite(e.number) : isfinite(sum_view(&e).offset) && range_of(e).low < INFINITY;
}

// A dinterval node, and the next one that bounds the same site. Places in the list count from 1.
typedef struct Bound {
    int site, next;
    bool is_shifted; // it bounds a function of several unknowns, as in dinterval(start + t, visits)
} Bound;

typedef struct Bounds {
    int *first; // by site
    LIST(Bound) list;
} Bounds;

static void add_bound(Bounds *bounds, int bounded, int site, bool is_shifted) {
    PUSH(bounds->list, {site, bounds->first[bounded], is_shifted});
    bounds->first[bounded] = bounds->list.count;
}

// dinterval bounds the unknowns of its first argument, and not those of its cut points.
static void add_bounds_of(Bounds *bounds, Model *model, int site) {
    Frame frame;
    site_enter(model, &frame, site);
    Expr bounded = argument_of(trace_statement_law(model, statement_of(model, site)), 0);
    model_leave(model, &frame);
    Ints variables = {0};
    walk_variables(&bounded, 1, &variables);
    EACH (variable, variables)
        add_bound(bounds, model->variables.at[*variable].site, site, variables.count > 1);
    FREE(variables.at);
    if (model_is_full(model))
        model_clear(model, NULL, NULL);
}

static Bounds bounds_of(Model *model) {
    Bounds bounds = {.first = NEW(int, model->sites.count)};
    for (int site = 0; site < model->sites.count; site++) {
        const Site *at = &model->sites.at[site];
        if (statement_of(model, site)->kind != STATEMENT_DRAW || !family_of(model, site)->interval || !at->is_observed)
            continue;
        if (at->parent_count == 1)
            add_bound(&bounds, *site_parents(model, site), site, false);
        else if (at->parent_count)
            add_bounds_of(&bounds, model, site);
    }
    return bounds;
}

// Of two bounds on one side, the tighter. `none` is the infinity that stands for no bound.
static Expr tighter(Expr a, Expr b, double none) {
    if (equals(a, none) || equals(b, none))
        return equals(a, none) ? b : a;
    return APPLY(none > 0 ? OP_MIN : OP_MAX, a, b);
}

static void apply_bound(Model *model, int bounded, const Bound *bound, Observation *seen) {
    Frame frame;
    site_enter(model, &frame, bound->site);
    Value value = site_value(model, bound->site);
    const Law *law = trace_statement_law(model, statement_of(model, bound->site));
    Expr lower, upper;
    law->family->interval(law, value_at(&value, 0), &lower, &upper);
    if (bound->is_shifted) { // t lies within the cut points less the rest of the argument
        Expr rest = minus(argument_of(law, 0), trace_variable(model, model->sites.at[bounded].first_variable));
        lower = equals(lower, -INFINITY) ? lower : minus(lower, rest);
        upper = equals(upper, INFINITY) ? upper : minus(upper, rest);
    }
    seen->lower = is_missing(seen->lower) ? lower : tighter(seen->lower, lower, -INFINITY);
    seen->upper = tighter(seen->upper, upper, INFINITY);
    model_leave(model, &frame);
}

// A time written in BUGS's way: as data, or missing and bounded by I(,) or dinterval.
static Observation observation_of_node(Model *model, int site, const Bounds *bounds) {
    if (site_is_handwritten(model, site))
        return handwritten_observation(model, site);
    bool is_observed = model->sites.at[site].is_observed;
    Observation seen = {number(0), number(0), number(NAN), number(INFINITY), number(is_observed)};
    Frame frame;
    site_enter(model, &frame, site);
    if (is_observed) {
        Value value = site_value(model, site);
        seen.lower = value_at(&value, 0);
    } else if (statement_of(model, site)->bounded == 'I') {
        const Law *law = trace_statement_law(model, statement_of(model, site));
        seen.lower = law->lower;
        seen.upper = law->upper;
    }
    model_leave(model, &frame);
    for (int k = bounds->first[site]; k && !is_observed; k = bounds->list.at[k - 1].next)
        apply_bound(model, site, &bounds->list.at[k - 1], &seen);
    return seen;
}

Observed observed_of(Model *model, const Endpoint *endpoint) {
    int count = endpoint->sites.count;
    Observed observed = {count, NEW(double, count), NEW(double, count), NEW(double, count),
                         .weight = NEW(double, count)};
    double events = 0;
    model_clear(model, NULL, NULL);
    observed.upper = NEW(double, count);
    Bounds bounds = site_is_survival(model, *endpoint->sites.at) ? (Bounds){0} : bounds_of(model);
    for (int row = 0; row < count; row++) {
        int site = endpoint->sites.at[row];
        Observation seen;
        if (bounds.first) {
            seen = observation_of_node(model, site, &bounds);
        } else {
            Frame frame;
            site_enter(model, &frame, site);
            seen = site_observation(model, site);
            model_leave(model, &frame);
        }
        double lower = known(seen.lower), upper = known(seen.upper);
        observed.entry[row] = fmax(known(seen.entry), known(seen.start));
        observed.entry[row] = observed.entry[row] > 0 ? observed.entry[row] : -1; // at risk at time 0 too
        observed.upper[row] = is_finite_bound(seen.upper) ? upper : INFINITY;
        observed.time[row] = lower;
        observed.event[row] = lower == INFINITY ? 0 : known(seen.is_exact);
        observed.weight[row] = site_subjects(model, site);
        if (observed.weight[row] > 0) {
            events += observed.event[row] == 1 || is_finite_bound(seen.upper) ? observed.weight[row] : 0;
            observed.has_intervals |= observed.event[row] == 0 && is_finite_bound(seen.upper);
            observed.last = fmax(observed.last, isfinite(upper) ? upper : isfinite(lower) ? lower : 0);
        }
        if (model_is_full(model))
            model_clear(model, NULL, NULL);
    }
    observed.events = (int)lround(events);
    FREE(bounds.first, bounds.list.at);
    return observed;
}

void observed_free(Observed *observed) {
    FREE(observed->entry, observed->time, observed->event, observed->weight, observed->upper);
}

static void print_weights(const Model *model, const Endpoint *endpoint, Text *out) {
    int counted = 0, discounted = 0;
    double borrowed = 0;
    EACH (site, endpoint->sites) {
        bool is_discounted = site_subjects(model, *site) < site_weight(model, *site);
        counted += site_subjects(model, *site) > 0;
        discounted += is_discounted;
        borrowed += is_discounted ? site_weight(model, *site) : 0;
    }
    if (discounted)
        text_print(out, ", and in the prior %d discounted row%s worth %.1f", discounted, discounted == 1 ? "" : "s",
                   borrowed);
    else if (model->weights)
        text_print(out, ", by the weights of %d row%s", counted, counted == 1 ? "" : "s");
}

void observed_print(Instance *instance, Text *out) {
    Endpoints endpoints = endpoints_of(instance);
    for (int k = 0; k < endpoints.count; k++) {
        Observed observed = observed_of(&instance->model, &endpoints.at[k]);
        if (endpoints.count > 1)
            text_print(out, "endpoint %d: ", k + 1);
        double times = 0;
        for (int row = 0; row < observed.count; row++)
            times += observed.weight[row];
        text_print(out, "%d event%s in %.0f time%s", observed.events, observed.events == 1 ? "" : "s", times,
                   lround(times) == 1 ? "" : "s");
        print_weights(&instance->model, &endpoints.at[k], out);
        text_print(out, "\n");
        observed_free(&observed);
    }
    endpoints_free(&endpoints);
}
