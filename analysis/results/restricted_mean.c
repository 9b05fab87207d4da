// The full rule is Gauss-Legendre with 16 nodes, or 64 on a long stretch. Where a curve is costly, the shortest rule
// that agrees with it is used in its place. The two are compared in the first draws, and then now and again.
#include "analysis/results/restricted_mean.h"

#include <gsl/gsl_integration.h>

enum { ORDERS = 11, SHORT_FULL_ORDER = 7, FIRST_COMPARISONS = 4, DRAWS_BETWEEN_COMPARISONS = 100 };
static const int nodes_of_order[ORDERS] = {3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 64};
static const double agreement = 1e-6; // relative
static const double costly = 1e4;     // additions, in one evaluation of the curves

typedef struct Stretch {
    int order, draws;
} Stretch;

struct AreaRules {
    gsl_integration_glfixed_table *tables[ORDERS];
    Stretch *stretches;
};

AreaRules *area_rules_new(int stretches) {
    AreaRules *rules = NEW(AreaRules, 1);
    for (int order = 0; order < ORDERS; order++)
        rules->tables[order] = gsl_integration_glfixed_table_alloc(nodes_of_order[order]);
    rules->stretches = NEW(Stretch, stretches);
    return rules;
}

void area_rules_free(AreaRules *rules) {
    for (int order = 0; order < ORDERS; order++)
        gsl_integration_glfixed_table_free(rules->tables[order]);
    FREE(rules->stretches, rules);
}

static bool is_long(double from, double to) { return to > 2 * from; }

// On a long stretch t = from + (to - from) x^2, which bears a hazard's pole at the start.
static void integrate(const gsl_integration_glfixed_table *table, CurveSet *curve_set, double from, double to,
                      double *areas) {
    double *survival = NEW(double, curve_set->group_count);
    for (size_t k = 0; k < table->n; k++) {
        double x = 0, weight = 0;
        gsl_integration_glfixed_point(0, 1, k, &x, &weight, table);
        weight *= (to - from) * (is_long(from, to) ? 2 * x : 1);
        curve_set_set_times(curve_set, from + (to - from) * (is_long(from, to) ? x * x : x), 0);
        curve_set_measure(curve_set, MEASURE_SURVIVAL, survival);
        for (int group = 0; group < curve_set->group_count; group++)
            areas[group] = (k ? areas[group] : 0) + weight * survival[group];
    }
    FREE(survival);
}

static bool agrees(const gsl_integration_glfixed_table *table, CurveSet *curve_set, double from, double to,
                   const double *areas) {
    double *rough = NEW(double, curve_set->group_count);
    integrate(table, curve_set, from, to, rough);
    bool are_close = true;
    for (int group = 0; group < curve_set->group_count; group++)
        are_close &= fabs(rough[group] - areas[group]) <= agreement * areas[group];
    FREE(rough);
    return are_close;
}

void area_rules_add(AreaRules *rules, int stretch, CurveSet *curve_set, double from, double to, double *areas) {
    if (!(to > from))
        return;
    Stretch *own = &rules->stretches[stretch];
    int full = is_long(from, to) ? ORDERS - 1 : SHORT_FULL_ORDER;
    if (curve_set_cost(curve_set) < costly)
        own->order = full;
    bool compares = own->draws < FIRST_COMPARISONS || own->draws % DRAWS_BETWEEN_COMPARISONS == 0;
    own->draws++;

    double *added = NEW(double, curve_set->group_count);
    integrate(rules->tables[compares ? full : own->order], curve_set, from, to, added);
    while (compares && own->order < full && !agrees(rules->tables[own->order], curve_set, from, to, added))
        own->order++;
    for (int group = 0; group < curve_set->group_count; group++)
        areas[group] += added[group];
    FREE(added);
}
