#include "runtime/evidence/mass.h"

#include "runtime/block/mixture.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// A cheap attempt serves a posterior that is nearly normal. Others get more parts and more draws.
static const struct Attempt { int parts, refits, draws; } attempts[] = {{1, 0, 600}, {8, 8, 4000}};
static const double small_error = 0.015;

// Every part starts with the whole sample's covariance, and from a draw of its own if there are several.
static bool fit_mixture(const Sample *sample, int d, struct Attempt attempt, Mixture *mixture) {
    Cloud cloud = cloud_of(sample->point, sample->count, d);
    double mean[MAX_CLOUD_DIMENSION], unused[MAX_CLOUD_DIMENSION], scale[MAX_CLOUD_DIMENSION * MAX_CLOUD_DIMENSION];
    double *weight = NEW(double, cloud.stride), df = 4 * d + 16;
    for (int k = 0; k < sample->count; k++)
        weight[k] = 1.0 / sample->count;
    for (int i = 0; i < d; i++)
        mean[i] = gsl_stats_mean(sample->point + i, d, sample->count);
    engine_get()->moments(&cloud, mean, weight, unused, scale);
    int parts = (int)fmax(1, fmin(attempt.parts, sample->count / (d * (d + 3.0) + 20)));
    *mixture = (Mixture){.dimension = d};
    for (int k = 0; k < parts; k++)
        mixture_add(mixture, 1.0 / parts, df, parts > 1 ? sample->point + (size_t)k * sample->count / parts * d : mean,
                    scale);
    for (int k = 0; k < sample->count; k++)
        weight[k] = 1;
    for (int k = 0; k < attempt.refits && mixture->count; k++)
        mixture_refit(mixture, &cloud, weight, d + 6);
    FREE(cloud.point, weight);
    return mixture->count;
}

static Rung rung_of(const Density *density, const Mixture *proposal, double power, const double *points, int count) {
    Rung rung = {power, NEW(double, count), count};
    double *log_proposal = NEW(double, count);
    density->at(density->context, points, count, rung.log_ratio);
    mixture_log_densities(proposal, points, count, log_proposal);
    for (int k = 0; k < count; k++)
        rung.log_ratio[k] -= rung.log_ratio[k] > -INFINITY ? log_proposal[k] : 0;
    FREE(log_proposal);
    return rung;
}

static LogMass bridge_from(const MassProblem *problem, const Mixture *proposal, int most) {
    const Sample *sample = &problem->to_bridge;
    int d = problem->density.dimension, count = sample->count < most ? sample->count : most;
    double *points = NEW(double, (size_t)most *d);
    Rungs rungs = {0};
    for (int k = 0; k < count; k++)
        memcpy(points + (size_t)k * d, sample->point + (size_t)k * sample->count / count * d, d * sizeof *points);
    PUSH(rungs, rung_of(&problem->density, proposal, 1, points, count));
    for (int k = 0; k < most; k++)
        mixture_draw(proposal, problem->rng, points + (size_t)k * d);
    PUSH(rungs, rung_of(&problem->density, proposal, 0, points, most));
    LogMass mass = bridge_across(&rungs);
    rungs_free(&rungs);
    FREE(points);
    return mass;
}

LogMass mass_by_mixture(const MassProblem *problem) {
    LogMass best = {NAN, INFINITY};
    for (int k = 0; k < LENGTH(attempts) && best.error > small_error; k++) {
        Mixture proposal;
        if (!fit_mixture(&problem->to_fit, problem->density.dimension, attempts[k], &proposal))
            break;
        LogMass mass = bridge_from(problem, &proposal, attempts[k].draws);
        best = mass.error < INFINITY ? mass : best;
        mixture_free(&proposal);
    }
    return best;
}
