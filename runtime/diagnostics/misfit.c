#include "runtime/diagnostics/misfit.h"

#include "base/memory.h"
#include "base/order.h"
#include "runtime/diagnostics/kaplan_meier.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum {
    FEWEST_AT_RISK = 10, // past the last time with so many, Kaplan-Meier is too rough to judge by
    TIME_STEPS = 4,      // stretches end at even steps of time, and the rest at even steps of the events
    EVENT_STEPS = MOST_STRETCHES - TIME_STEPS,
    REPLICATES = 1000,
};
// In survival. Every model is a little wrong, and with enough subjects a narrower gap would be significant too.
static const double wide_gap = 0.06;
static const double plain_z = 1.5; // nor is a gap wide that is within the usual wobble of Kaplan-Meier

// Midway to the next time, so that rounded times count where they belong.
static double end_after(const KaplanMeier *curve, int step) {
    return step + 1 < curve->step_count ? (curve->steps[step].time + curve->steps[step + 1].time) / 2
                                        : curve->steps[step].time;
}

static void choose_ends(const KaplanMeier *curve, Stretches *stretches) {
    int last = curve->step_count - 1, events = 0, seen = 0;
    while (last >= 0 && curve->steps[last].at_risk < FEWEST_AT_RISK)
        last--;
    for (int step = 0; step <= last; step++)
        events += curve->steps[step].events;
    for (int step = 0, by_events = 0, by_time = 0; step <= last; step++) {
        seen += curve->steps[step].events;
        int event_steps = events ? (int)((double)seen * EVENT_STEPS / events) : 0;
        int time_steps =
            step == last ? TIME_STEPS : (int)(end_after(curve, step) / end_after(curve, last) * TIME_STEPS);
        if ((event_steps > by_events || time_steps > by_time) && stretches->count < MOST_STRETCHES)
            stretches->end[stretches->count++] = end_after(curve, step);
        by_events = event_steps;
        by_time = time_steps;
    }
}

Stretches stretches_of(const double *entry, const double *time, const double *event, const double *weight, int count) {
    KaplanMeier curve = kaplan_meier_of(entry, time, event, weight, count);
    Stretches stretches = {0};
    choose_ends(&curve, &stretches);
    for (int k = 0; k < stretches.count; k++) {
        double start = k ? stretches.end[k - 1] : 0, end = stretches.end[k];
        for (int row = 0; row < count; row++) {
            if (!(entry[row] < time[row]))
                continue;
            double own = weight ? weight[row] : 1;
            stretches.events[k] += own * (event[row] != 0 && (time[row] > start || !k) && time[row] <= end);
            stretches.at_risk[k] += own * fmax(fmin(time[row], end) - fmax(entry[row], start), 0) / (end - start);
        }
        stretches.survival[k] = kaplan_meier_survival(&curve, end);
    }
    kaplan_meier_free(&curve);
    return stretches;
}

// At the end of each stretch: the log of fitted survival over Kaplan-Meier, and its size in standard errors. Half an
// event is added to the variance, so that one event where next to none was expected is not yet a misfit.
static void gaps_of(const Stretches *arm, const double *events, const double *expected, double *log_ratio, double *z) {
    double total = 0, variance = 0;
    for (int k = 0; k < arm->count; k++) {
        double weight = arm->at_risk[k] >= 1 ? 1 / arm->at_risk[k] : 0;
        total += weight * (events[k] - expected[k]);
        variance += weight * weight * (expected[k] + 0.5);
        log_ratio[k] = total;
        z[k] = variance > 0 ? fabs(total) / sqrt(variance) : 0;
    }
}

// Fitting makes the running sum end near 0, which hides a wrong shape from it. The stretches' Poisson deviance shows
// that. This is it as a normal score, by Fisher's approximation to chi-squared.
static double deviance_score(const Stretches *arm, const double *events, const double *expected) {
    const double least_expected = 0.1;
    double deviance = 0;
    for (int k = 0; k < arm->count; k++) {
        double mean = fmax(expected[k], least_expected);
        deviance += 2 * ((events[k] > 0 ? events[k] * log(events[k] / mean) : 0) - (events[k] - mean));
    }
    return arm->count ? sqrt(2 * fmax(deviance, 0)) - sqrt(2 * arm->count - 1) : 0;
}

// The larger of the two scores, counting only the wide gaps unless `is_wide` is NULL.
static double discrepancy(const Stretches *arm, const double *events, const double *expected, const bool *is_wide) {
    double log_ratio[MOST_STRETCHES], z[MOST_STRETCHES], largest = 0, of_shape = deviance_score(arm, events, expected);
    gaps_of(arm, events, expected, log_ratio, z);
    for (int k = 0; k < arm->count; k++)
        if (!is_wide || is_wide[k])
            largest = fmax(largest, fmax(z[k], of_shape));
    return largest;
}

static double replicated_discrepancy(const Stretches *arm, const double *expected, gsl_rng *rng) {
    const double most_events = 1e9;
    double events[MOST_STRETCHES];
    for (int k = 0; k < arm->count; k++)
        events[k] = expected[k] > 0 ? gsl_ran_poisson(rng, fmin(expected[k], most_events)) : 0;
    return discrepancy(arm, events, expected, NULL);
}

// Over the draws, the mean of the fitted curve and of its gap in standard errors.
static void mean_gaps(const Stretches *arms, int arm_count, const double *expected, int draws, double *fitted,
                      double *mean_z) {
    double log_ratio[MOST_STRETCHES], z[MOST_STRETCHES];
    for (int own = 0; own < draws * arm_count; own++) {
        const Stretches *arm = &arms[own % arm_count];
        gaps_of(arm, arm->events, expected + own * MOST_STRETCHES, log_ratio, z);
        for (int k = 0, at = own % arm_count * MOST_STRETCHES; k < arm->count; k++, at++) {
            fitted[at] += fmin(arm->survival[k] * exp(log_ratio[k]), 1) / draws;
            mean_z[at] += z[k] / draws;
        }
    }
}

Misfit misfit_of(const Stretches *arms, int arm_count, const double *expected, int draws, gsl_rng *rng) {
    int size = arm_count * MOST_STRETCHES;
    double *fitted = NEW(double, size), *mean_z = NEW(double, size), largest = 0;
    bool *is_wide = NEW(bool, size);
    Misfit misfit = {.p_value = 1};
    mean_gaps(arms, arm_count, expected, draws, fitted, mean_z);
    for (int arm = 0; arm < arm_count; arm++)
        for (int k = 0, at = arm * MOST_STRETCHES; k < arms[arm].count; k++, at++) {
            double gap = fabs(fitted[at] - arms[arm].survival[k]);
            is_wide[at] = gap > wide_gap && mean_z[at] > plain_z;
            if (is_wide[at] && gap * mean_z[at] > largest) {
                largest = gap * mean_z[at];
                misfit = (Misfit){0, arm, arms[arm].end[k], arms[arm].survival[k], fitted[at]};
            }
        }
    for (int replicate = 0; largest > 0 && replicate < REPLICATES; replicate++) {
        const double *own = expected + (size_t)(replicate % draws) * size;
        double seen = 0, replicated = 0;
        for (int arm = 0, at = 0; arm < arm_count; arm++, at += MOST_STRETCHES) {
            seen = fmax(seen, discrepancy(&arms[arm], arms[arm].events, own + at, is_wide + at));
            replicated = fmax(replicated, replicated_discrepancy(&arms[arm], own + at, rng));
        }
        misfit.p_value += (double)(replicated >= seen) / REPLICATES;
    }
    FREE(fitted, mean_z, is_wide);
    return misfit;
}
