#include "compiler/report/observed.h"

#include "compiler/library/law.h"
#include "compiler/report/chart.h"
#include "compiler/results/arms.h"

#include <stdlib.h>
#include <string.h>

static double known(Expr e) { return is_number(e) ? e.number : NAN; }

// For each site, the dinterval node that bounds it, from 1.
static int *bounding_sites(const Model *model) {
    int *bounding = NEW(int, model->sites.count);
    for (int site = 0; site < model->sites.count; site++)
        if (statement_of(model, site)->kind == STATEMENT_DRAW && family_of(model, site)->interval &&
            model->sites.at[site].is_observed && model->sites.at[site].parent_count == 1)
            bounding[*site_parents(model, site)] = site + 1;
    return bounding;
}

// A time written in BUGS's way: as data, or missing and bounded by I(,) or dinterval.
static Observation observation_of_node(Model *model, int site, int bounding) {
    Observation seen = {number(0), number(0), number(NAN), number(INFINITY), number(model->sites.at[site].is_observed)};
    Frame frame;
    site_enter(model, &frame, bounding ? bounding - 1 : site);
    Value value = site_value(model, bounding ? bounding - 1 : site);
    if (model->sites.at[site].is_observed) {
        seen.lower = value_at(&value, 0);
    } else if (bounding) {
        const Law *law = trace_statement_law(model, statement_of(model, bounding - 1));
        law->family->interval(law, value_at(&value, 0), &seen.lower, &seen.upper);
    } else if (statement_of(model, site)->bounded == 'I') {
        const Law *law = trace_statement_law(model, statement_of(model, site));
        seen.lower = law->lower;
        seen.upper = law->upper;
    }
    model_leave(model, &frame);
    return seen;
}

Observed observed_of(Model *model, const Endpoint *endpoint) {
    int count = endpoint->sites.count;
    Observed observed = {count, NEW(double, count), NEW(double, count), NEW(double, count), false, 0};
    int *bounding = site_is_survival(model, *endpoint->sites.at) ? NULL : bounding_sites(model);
    model_clear(model, NULL, NULL);
    for (int row = 0; row < count; row++) {
        int site = endpoint->sites.at[row];
        Observation seen;
        if (bounding) {
            seen = observation_of_node(model, site, bounding[site]);
        } else {
            Frame frame;
            site_enter(model, &frame, site);
            seen = site_observation(model, site);
            model_leave(model, &frame);
        }
        double lower = known(seen.lower), upper = known(seen.upper);
        observed.entry[row] = fmax(known(seen.entry), known(seen.start));
        observed.entry[row] = observed.entry[row] > 0 ? observed.entry[row] : -1; // at risk at time 0 too
        observed.time[row] = lower;
        observed.event[row] = lower == INFINITY ? 0 : known(seen.is_exact);
        observed.has_intervals |= observed.event[row] == 0 && isfinite(upper);
        observed.last = fmax(observed.last, isfinite(upper) ? upper : isfinite(lower) ? lower : 0);
        if (model_is_full(model))
            model_clear(model, NULL, NULL);
    }
    free(bounding);
    return observed;
}

void observed_free(Observed *observed) { FREE(observed->entry, observed->time, observed->event); }

static bool tells_events(const Datum *column, const Doubles *arms, const Observed *observed) {
    bool seen[CHART_COLOURS][2] = {{false}}, any[2] = {false}, is_mixed = false;
    for (int row = 0; row < observed->count && row < column->size; row++)
        for (int arm = 0, event = observed->event[row] == 1; arm < arms->count; arm++)
            if (column->value[row] == arms->at[arm]) {
                seen[arm][event] = any[event] = true;
                is_mixed = is_mixed || seen[arm][!event];
            }
    return any[0] && any[1] && !is_mixed;
}

static bool sounds_like_arms(const char *name) {
    static const char *const words[] = {"treat", "trt", "arm", "rx", "group", "drug", "therap"};
    for (int k = 0; k < LENGTH(words); k++)
        if (!strncasecmp(name, words[k], strlen(words[k])))
            return true;
    return false;
}

// Failing a telling name, the first that the script or its lets mention.
const Datum *observed_arm_column(const Book *book, const Dataset *dataset, const Observed *endpoints, int count) {
    Names used = bind_used_columns(book, dataset);
    const Datum *best = NULL;
    int best_rank = INT32_MAX;
    EACH (name, used) {
        const Datum *column = dataset_find(dataset, *name);
        int rank = sounds_like_arms(*name) ? book_find(book, *name) - book->symbols.count : book_find(book, *name);
        if (rank > best_rank || column->rank != 1 || column->size != endpoints->count)
            continue;
        Doubles arms = arms_of(column, CHART_COLOURS);
        bool fits = arms.count > 1 && 2 * arms.count <= column->size;
        for (int k = 0; fits && k < count; k++)
            fits = !tells_events(column, &arms, &endpoints[k]);
        best = fits ? column : best;
        best_rank = fits ? rank : best_rank;
        free(arms.at);
    }
    free(used.at);
    return best;
}
