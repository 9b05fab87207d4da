#include "runtime/evidence/bridge.h"

#include "base/order.h"
#include "runtime/diagnostics/summary.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

static const double fewest_shared = 10; // draws of each rung that could as well be its neighbour's

static double quantile_of(const Rung *rung, double level) {
    double *sorted = memory_copy(rung->log_ratio, rung->count, sizeof(double));
    order_sort(sorted, rung->count);
    double quantile = sorted[(int)(level * (rung->count - 1))];
    FREE(sorted);
    return quantile;
}

double rung_spread(const Rung *rung) {
    const double one_deviation = 0.159; // of a normal lies below this
    return (quantile_of(rung, 1 - one_deviation) - quantile_of(rung, one_deviation)) / 2;
}

// For each draw, the chance that it came from the other rung, whose power is `gap` higher and whose log mass is `shift`
// higher. Returns their mean.
static double crossing_chances(const Rung *rung, double gap, double shift, double *chance) {
    for (int k = 0; k < rung->count; k++)
        chance[k] = 1 / (1 + exp(shift - gap * rung->log_ratio[k]));
    return gsl_stats_mean(chance, 1, rung->count);
}

// The difference of two rungs' log masses is the shift at which as many draws cross up as down. Adds each draw's effect
// on it to its influence. Returns NaN if too few cross.
static double bridge_pair(const Rung *upper, const Rung *lower, double *upper_influence, double *lower_influence) {
    enum { MOST_ROUNDS = 100 };
    const double damping = 0.8, tolerance = 1e-4; // undamped, it would swing for ever where the overlap is small
    double gap = upper->power - lower->power, shift = gap * quantile_of(upper, 0.5), rising = 0, falling = 0;
    double *up = NEW(double, lower->count), *down = NEW(double, upper->count);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        rising = crossing_chances(lower, gap, shift, up);
        falling = crossing_chances(upper, -gap, -shift, down);
        double correction = log(rising / falling);
        if (!(fabs(correction) > tolerance && isfinite(correction)))
            break;
        shift += damping * correction;
    }
    for (int k = 0; k < lower->count; k++)
        lower_influence[k] += up[k] / rising;
    for (int k = 0; k < upper->count; k++)
        upper_influence[k] -= down[k] / falling;
    FREE(up, down);
    return rising * lower->count > fewest_shared && falling * upper->count > fewest_shared ? shift : NAN;
}

// By the delta method, with the draws' autocorrelation (Fruhwirth-Schnatter 2004).
static double variance_from(const double *influence, int count) {
    double variance = gsl_stats_variance(influence, 1, count), draws = summary_ess(influence, 1, count);
    return variance / (draws > 0 ? fmin(draws, count) : count);
}

LogMass bridge_across(const Rungs *rungs) {
    double total = 0, variance = 0, *upper_influence = NEW(double, rungs->at->count);
    for (const Rung *upper = rungs->at; upper + 1 < rungs->at + rungs->count; upper++) {
        double *lower_influence = NEW(double, upper[1].count);
        total += bridge_pair(upper, upper + 1, upper_influence, lower_influence);
        variance += variance_from(upper_influence, upper->count);
        FREE(upper_influence);
        upper_influence = lower_influence;
    }
    variance += variance_from(upper_influence, rungs->at[rungs->count - 1].count);
    FREE(upper_influence);
    return isfinite(total + variance) ? (LogMass){total, sqrt(variance)} : (LogMass){NAN, INFINITY};
}

void rungs_free(Rungs *rungs) {
    EACH (rung, *rungs)
        FREE(rung->log_ratio);
    FREE(rungs->at);
    *rungs = (Rungs){0};
}
