// The area is summed over stretches that double in length. Under a tail like a power of t their areas form a geometric
// series, so the last two give the rest, or show that it is infinite.
#include "analysis/results/mean_survival.h"

#include <gsl/gsl_integration.h>
#include <stdlib.h>

enum { NODES = 16, FIRST_DOUBLING = -12, LAST_DOUBLING = 200 }; // stretches end at 2^k times the median
static const double negligible = 1e-8;                          // share of the area
static const double no_cure = 1e-9; // of those event-free; a quadrature to infinity leaves about this much

typedef struct Tail {
    double scale, last; // the time from `given` to the median; the latest stretch's area
    bool is_done;
} Tail;

// The areas between two multiples of each group's scale.
static void measure_stretch(CurveSet *curve_set, const gsl_integration_glfixed_table *rule, double given,
                            const Tail *tails, double from, double to, double *areas) {
    double *survival = NEW(double, curve_set->group_count);
    for (int k = 0; k < NODES; k++) {
        double x = 0, weight = 0;
        gsl_integration_glfixed_point(from, to, k, &x, &weight, rule);
        for (int group = 0; group < curve_set->group_count; group++)
            curve_set_set_time(curve_set, group, given + (tails[group].is_done ? 0 : x * tails[group].scale));
        curve_set_measure(curve_set, MEASURE_SURVIVAL, survival);
        for (int group = 0; group < curve_set->group_count; group++)
            areas[group] = (k ? areas[group] : 0) + weight * tails[group].scale * survival[group];
    }
    FREE(survival);
}

static void extend(Tail *tail, double stretch, bool is_last, double *area) {
    double ratio = stretch / tail->last;
    *area += stretch;
    tail->last = stretch;
    tail->is_done = is_last || !(stretch > negligible * *area);
    if (tail->is_done && stretch > 0)
        *area += ratio < 1 - negligible ? stretch * ratio / (1 - ratio) : INFINITY;
}

// Those who are cured live for ever, unless there is a background hazard.
static void start_tails(CurveSet *curve_set, double given, const double *medians, Tail *tails, double *areas) {
    double *alive = NEW(double, curve_set->group_count), *cured = NEW(double, curve_set->group_count);
    curve_set_set_times(curve_set, given, 0);
    curve_set_measure(curve_set, MEASURE_SURVIVAL, alive);
    curve_set_measure(curve_set, MEASURE_LIMIT, cured);
    for (int group = 0; group < curve_set->group_count; group++) {
        bool is_endless = medians[group] == INFINITY ||
                          (!curve_set_has_background(curve_set) && cured[group] > no_cure * alive[group]);
        areas[group] = is_endless ? INFINITY : 0;
        tails[group] = (Tail){medians[group] - given, .is_done = is_endless};
    }
    FREE(alive, cured);
}

void mean_survival_areas(CurveSet *curve_set, double given, const double *medians, double *areas) {
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(NODES);
    Tail *tails = NEW(Tail, curve_set->group_count);
    double *stretch = NEW(double, curve_set->group_count);
    start_tails(curve_set, given, medians, tails, areas);
    for (int k = FIRST_DOUBLING; k <= LAST_DOUBLING; k++) {
        bool is_done = true;
        for (int group = 0; group < curve_set->group_count; group++)
            is_done &= tails[group].is_done;
        if (is_done)
            break;
        measure_stretch(curve_set, rule, given, tails, k == FIRST_DOUBLING ? 0 : ldexp(1, k - 1), ldexp(1, k), stretch);
        for (int group = 0; group < curve_set->group_count; group++)
            if (!tails[group].is_done)
                extend(&tails[group], stretch[group], k == LAST_DOUBLING, &areas[group]);
    }
    gsl_integration_glfixed_table_free(rule);
    FREE(tails, stretch);
}
