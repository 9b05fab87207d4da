#include "runtime/diagnostics/turnbull.h"

#include "base/seed.h"
#include "tests/unit/test.h"

#include <gsl/gsl_randist.h>
#include <math.h>

static double survival_at(const Turnbull *steps, double time) {
    double survival = 1;
    EACH (step, *steps)
        survival = step->to <= time ? step->survival : survival;
    return survival;
}

// Forty times: exact, censored on either side, and intervals whose ends tie with each other and with the exact times.
static void check_forty(bool is_weighted, const double *want) {
    const double widths[] = {0, 0.5, 1.5, 2.5, INFINITY};
    Sighting seen[40];
    for (int k = 0; k < LENGTH(seen); k++) {
        double lower = k * 7 % 11 / 2.0, upper = lower + widths[k % 5] + (k % 5 ? k % 3 / 2.0 : 0);
        seen[k] = (Sighting){0, upper > 0 ? lower : 0.25, upper > 0 ? upper : 0.25, is_weighted ? 1 + k % 4 : 1};
    }
    Turnbull steps = turnbull_of(seen, LENGTH(seen));
    for (int k = 0; k < 11; k++)
        CHECK_NEAR(survival_at(&steps, (k + 1) / 2.0), want[k], 2e-6);
    FREE(steps.at);
}

// From survfit(Surv(lower, upper, type = "interval2") ~ 1) of R's survival package at times 0.5, 1, ..., with its EM
// run on to a change of 1e-12. At its own 5e-5 it stops up to 0.002 short.
TEST(turnbull_agrees_with_r) {
    check_forty(false, (double[]){0.9286722, 0.8889988, 0.8091182, 0.7262909, 0.6740618, 0.6248094, 0.6248094,
                                  0.3595086, 0.3595086, 0.1479584, 0});
    check_forty(true, (double[]){0.9390364, 0.9053295, 0.7832888, 0.7012799, 0.6602387, 0.5792483, 0.5792483, 0.4435391,
                                 0.3433062, 0.1517327, 0});
}

// From survfit(Surv(entry, time, event) ~ 1) at times 1 to 8.
TEST(turnbull_of_exact_times_is_kaplan_meier_with_late_entry) {
    const Sighting seen[] = {{0, 1, 1, 1},   {0, 2, 2, 1},       {1, 2, INFINITY, 1}, {0, 3, 3, 1},
                             {2, 4, 4, 1},   {0.5, 4, 4, 1},     {3, 5, INFINITY, 1}, {0, 6, 6, 1},
                             {1.5, 7, 7, 1}, {4, 8, INFINITY, 1}};
    const double want[] = {0.8, 0.66666667, 0.53333333, 0.32, 0.32, 0.21333333, 0.10666667, 0.10666667};
    Turnbull steps = turnbull_of(seen, LENGTH(seen));
    for (int k = 0; k < LENGTH(want); k++)
        CHECK_NEAR(survival_at(&steps, k + 1), want[k], 1e-6);
    FREE(steps.at);
}

TEST(turnbull_of_no_events_has_no_steps) {
    CHECK(turnbull_of(NULL, 0).count == 0);
    CHECK(turnbull_of((Sighting[]){{0, 3, INFINITY, 1}, {0, INFINITY, INFINITY, 1}}, 2).count == 0);
}

// Two visits each. With `late`, a third of the subjects are only seen if they outlast a time of entry.
static Sighting visit(gsl_rng *rng, bool late) {
    double entry = late && gsl_rng_uniform(rng) < 1.0 / 3 ? gsl_rng_uniform(rng) : 0;
    double time = entry + gsl_ran_exponential(rng, 2), first = entry + gsl_ran_flat(rng, 0.1, 2);
    double second = first + gsl_ran_flat(rng, 0.1, 2);
    if (gsl_rng_uniform(rng) < 0.1 && time < second)
        return (Sighting){entry, time, time, 1};
    return time <= first    ? (Sighting){entry, entry, first, 1}
           : time <= second ? (Sighting){entry, first, second, 1}
                            : (Sighting){entry, second, INFINITY, 1};
}

// At the maximum, moving a little mass to any time does not raise the likelihood.
static double steepest_rise(const Sighting *seen, int count, const Turnbull *steps) {
    double *chance = NEW(double, count), *entering = NEW(double, count), steepest = -INFINITY;
    for (int i = 0; i < count; i++) {
        double before = seen[i].lower == seen[i].upper ? nextafter(seen[i].lower, 0) : seen[i].lower;
        chance[i] = survival_at(steps, before) - (isfinite(seen[i].upper) ? survival_at(steps, seen[i].upper) : 0);
        entering[i] = survival_at(steps, seen[i].entry);
    }
    for (int k = 0; k < 2 * count; k++) {
        double time = k % 2 ? seen[k / 2].upper : seen[k / 2].entry, slope = 0;
        for (int i = 0; i < count; i++)
            slope += ((time > seen[i].lower && time <= seen[i].upper) || time == seen[i].upper ? 1 / chance[i] : 0) -
                     (time > seen[i].entry ? 1 / entering[i] : 0);
        steepest = isnan(slope) ? INFINITY : fmax(steepest, slope);
    }
    FREE(chance, entering);
    return steepest / count;
}

TEST(turnbull_reaches_the_maximum_of_the_likelihood) {
    Sighting seen[300];
    for (int seed = 1; seed <= 20; seed++) {
        gsl_rng *rng = seed_stream(seed, 0);
        for (int i = 0; i < LENGTH(seen); i++)
            seen[i] = visit(rng, seed % 2);
        Turnbull steps = turnbull_of(seen, LENGTH(seen));
        double rise = steepest_rise(seen, LENGTH(seen), &steps);
        CHECK_THAT(rise < 1e-4, "seed %d: the likelihood can rise by %g a subject", seed, rise);
        FREE(steps.at, rng);
    }
}
