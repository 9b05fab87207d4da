// The log of the cumulative hazard is nearly straight in log time, so the secant method on those scales takes about
// four steps from the last draw's answer. Bisection finds the first answer, and any that the secant method misses.
#include "analysis/results/quantiles.h"

#include "runtime/math/bisection.h"

enum { MOST_SECANT_STEPS = 10, HALVINGS = 44 }; // the halvings are of all the doubles, to a relative error of 1e-10
static const double last_step = 1e-7;           // in log time; the step after it would be below 1e-10
static const double never = 1e100;

typedef struct Root {
    double log_time, slope; // of the latest point; the time is NaN until an answer is known
    double earlier_log_time, earlier_gap;
    bool is_found;
} Root;

QuantileSearch quantile_search_open(double share, int groups) {
    QuantileSearch search = {share, NEW(Root, groups)};
    for (int group = 0; group < groups; group++)
        search.roots[group] = (Root){.log_time = NAN, .slope = 1};
    return search;
}

void quantile_search_close(QuantileSearch *search) { FREE(search->roots); }

// `gap` is the log of the cumulative hazard at the root's time, less that of the one wanted.
static void secant_step(Root *root, double gap, bool is_first) {
    double slope = (gap - root->earlier_gap) / (root->log_time - root->earlier_log_time);
    if (!is_first && slope > 0 && isfinite(slope))
        root->slope = slope;
    double step = -gap / root->slope;
    root->is_found = fabs(step) < last_step && fabs(gap) < last_step;
    root->earlier_log_time = root->log_time;
    root->earlier_gap = gap;
    root->log_time += isfinite(step) ? fmax(-1, fmin(step, 1)) : NAN;
}

static bool is_open(const Root *root) { return !root->is_found && isfinite(root->log_time); }

static void run_secants(QuantileSearch *search, CurveSet *curve_set, const double *alive, double *survival,
                        double *times) {
    for (int step = 0; step < MOST_SECANT_STEPS; step++) {
        int open = 0;
        for (int group = 0; group < curve_set->group_count; group++)
            if (is_open(&search->roots[group])) {
                curve_set_set_time(curve_set, group, exp(search->roots[group].log_time));
                open++;
            }
        if (!open)
            return;
        curve_set_measure(curve_set, MEASURE_SURVIVAL, survival);
        for (int group = 0; group < curve_set->group_count; group++) {
            Root *root = &search->roots[group];
            if (!is_open(root))
                continue;
            secant_step(root, log(log(survival[group] / alive[group]) / log1p(-search->share)), !step);
            times[group] = exp(root->log_time);
        }
    }
}

static void run_bisections(QuantileSearch *search, CurveSet *curve_set, double given, const double *alive,
                           double *survival, double *times) {
    Bisection *bisections = NEW(Bisection, curve_set->group_count);
    bool *is_unknown = NEW(bool, curve_set->group_count); // survival, at the upper end
    for (int group = 0; group < curve_set->group_count; group++)
        bisections[group] = bisection_start(given, INFINITY, false);
    for (int step = 0; step < HALVINGS; step++) {
        for (int group = 0; group < curve_set->group_count; group++)
            curve_set_set_time(curve_set, group, bisection_point(&bisections[group]));
        curve_set_measure(curve_set, MEASURE_SURVIVAL, survival);
        for (int group = 0; group < curve_set->group_count; group++) {
            bool is_reached = !(survival[group] > (1 - search->share) * alive[group]);
            is_unknown[group] = is_reached ? isnan(survival[group]) : is_unknown[group];
            bisection_tell(&bisections[group], is_reached);
        }
    }
    for (int group = 0; group < curve_set->group_count; group++) {
        double time = bisection_point(&bisections[group]);
        if (search->roots[group].is_found)
            continue;
        times[group] = curve_set_has_background(curve_set) && time > never ? INFINITY : is_unknown[group] ? NAN : time;
        search->roots[group] = (Root){.log_time = log(times[group]), .slope = 1};
    }
    FREE(bisections, is_unknown);
}

// The cured never have the event, unless a background hazard ends their lives too.
void quantile_search_run(QuantileSearch *search, CurveSet *curve_set, double given, const double *alive,
                         double *times) {
    double *survival = NEW(double, curve_set->group_count);
    curve_set_measure(curve_set, MEASURE_LIMIT, survival);
    for (int group = 0; group < curve_set->group_count; group++) {
        bool is_endless = !curve_set_has_background(curve_set) && survival[group] >= (1 - search->share) * alive[group];
        search->roots[group].is_found = is_endless || !(alive[group] > 0);
        times[group] = alive[group] > 0 ? INFINITY : NAN;
    }
    run_secants(search, curve_set, alive, survival, times);
    bool are_found = true;
    for (int group = 0; group < curve_set->group_count; group++)
        are_found &= search->roots[group].is_found;
    if (!are_found)
        run_bisections(search, curve_set, given, alive, survival, times);
    FREE(survival);
}
