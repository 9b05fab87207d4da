// Everything here is in the coordinates z in which the normal proposal is standard.
#include "runtime/evidence/mass.h"

#include "runtime/block/nuts.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_RUNGS = 200, SETTLING_MOVES = 30, FEWEST_MOVES = 100, MOST_MOVES = 2000, MOST_LEAPS = 24 };
static const double rung_gap = 1.5;    // in standard deviations of the log ratio: neighbours overlap by about a half
static const double small_error = 0.1; // which a plain bridge must reach, or else the ladder is built

static Rung top_rung(const MassProblem *problem, const Normal *normal) {
    const Sample *sample = &problem->to_bridge;
    Rung rung = {1, NEW(double, sample->count), sample->count};
    double *z = NEW(double, normal->dimension);
    problem->density.at(problem->density.context, sample->point, sample->count, rung.log_ratio);
    for (int k = 0; k < sample->count; k++) {
        normal_whiten(normal, sample->point + (size_t)k * normal->dimension, z);
        rung.log_ratio[k] -= normal_log_density(normal, z);
    }
    FREE(z);
    return rung;
}

static Rung bottom_rung(const MassProblem *problem, const Normal *normal) {
    int d = normal->dimension;
    Rung rung = {0, NEW(double, problem->to_bridge.count), problem->to_bridge.count};
    double *z = NEW(double, d), *x = NEW(double, d);
    for (int k = 0; k < rung.count; k++) {
        for (int i = 0; i < d; i++)
            z[i] = gsl_ran_gaussian_ziggurat(problem->rng, 1);
        normal_colour(normal, z, x);
        problem->density.at(problem->density.context, x, 1, &rung.log_ratio[k]);
        rung.log_ratio[k] -= normal_log_density(normal, z);
    }
    FREE(z, x);
    return rung;
}

double mass_mismatch(const MassProblem *problem, const Normal *normal) {
    Rung top = top_rung(problem, normal);
    double spread = rung_spread(&top);
    FREE(top.log_ratio);
    return spread;
}

typedef struct Particle {
    double *z, *force; // the gradient of the rung's log density
    double log_density, log_ratio;
} Particle;

typedef struct Climber {
    const MassProblem *problem;
    const Normal *normal;
    double power, step;
    Particle here, there;
    double *momentum, *x, *gradient;
    double leaps; // so far
} Climber;

static void evaluate(Climber *climber, Particle *particle) {
    const Normal *normal = climber->normal;
    const Density *density = &climber->problem->density;
    normal_colour(normal, particle->z, climber->x);
    double log_q = normal_log_density(normal, particle->z), power = climber->power;
    particle->log_ratio = density->gradient(density->context, climber->x, climber->gradient) - log_q;
    particle->log_density = log_q + power * particle->log_ratio;
    normal_pull_back(normal, climber->gradient, particle->force);
    for (int i = 0; i < normal->dimension; i++)
        particle->force[i] = power * particle->force[i] - (1 - power) * particle->z[i];
    climber->leaps++;
}

// About a quarter of a standard normal's period, after which it has forgotten its start. Returns the chance of moving.
static double move(Climber *climber) {
    int d = climber->normal->dimension;
    gsl_rng *rng = climber->problem->rng;
    double step = climber->step * gsl_ran_flat(rng, 0.8, 1.2), *momentum = climber->momentum;
    Particle *there = &climber->there;
    for (int i = 0; i < d; i++)
        momentum[i] = gsl_ran_gaussian_ziggurat(rng, 1);
    double start = climber->here.log_density - engine_dot(momentum, momentum, d) / 2;
    memcpy(there->z, climber->here.z, 2 * d * sizeof(double));
    there->log_density = 0;
    for (int leap = 0; leap < fmin(M_PI_2 / climber->step, MOST_LEAPS) && there->log_density > -INFINITY; leap++) {
        for (int i = 0; i < d; i++) {
            momentum[i] += step / 2 * there->force[i];
            there->z[i] += step * momentum[i];
        }
        evaluate(climber, there);
        for (int i = 0; i < d; i++)
            momentum[i] += step / 2 * there->force[i];
    }
    double chance = exp(there->log_density - engine_dot(momentum, momentum, d) / 2 - start);
    if (gsl_rng_uniform(rng) < chance) {
        Particle left = climber->here;
        climber->here = *there;
        *there = left;
    }
    return chance > 0 ? fmin(chance, 1) : 0;
}

static Rung sample_rung(Climber *climber, double power, double gradients) {
    climber->power = power;
    evaluate(climber, &climber->here);
    StepTuner tuner = step_tuner_start(climber->step);
    for (int k = 0; k < SETTLING_MOVES; k++) {
        step_tuner_tell(&tuner, move(climber));
        climber->step = exp(k + 1 < SETTLING_MOVES ? tuner.log_step : tuner.log_average);
    }
    Rung rung = {power, NEW(double, MOST_MOVES), 0};
    for (double end = climber->leaps + gradients;
         rung.count < FEWEST_MOVES || (rung.count < MOST_MOVES && climber->leaps < end);) {
        move(climber);
        rung.log_ratio[rung.count++] = climber->here.log_ratio;
    }
    return rung;
}

// One chain walks down from a draw of the density. Each rung's spread sets the distance to the next.
static void add_middle_rungs(const MassProblem *problem, const Normal *normal, double gradients, Rungs *rungs) {
    size_t d = normal->dimension;
    double *numbers = NEW(double, 7 * d), for_each = gradients / ceil(rung_spread(rungs->at) / rung_gap);
    Climber climber = {.problem = problem,
                       .normal = normal,
                       .step = pow((double)d, -0.25),
                       .here = {.z = numbers, .force = numbers + d},
                       .there = {.z = numbers + 2 * d, .force = numbers + 3 * d},
                       .momentum = numbers + 4 * d,
                       .x = numbers + 5 * d,
                       .gradient = numbers + 6 * d};
    normal_whiten(normal, problem->to_bridge.point, climber.here.z);
    while (rungs->count < MOST_RUNGS && climber.leaps < 4 * gradients) {
        const Rung *last = &rungs->at[rungs->count - 1];
        double power = last->power - fmin(rung_gap / rung_spread(last), 0.6);
        if (!(power > 0))
            break;
        PUSH(*rungs, sample_rung(&climber, power, for_each));
    }
    FREE(numbers);
}

LogMass mass_by_ladder(const MassProblem *problem, const Normal *normal, double gradients) {
    Rungs rungs = {0};
    PUSH(rungs, top_rung(problem, normal));
    PUSH(rungs, bottom_rung(problem, normal));
    LogMass mass = bridge_across(&rungs);
    if (mass.error > small_error && problem->density.gradient) {
        Rung bottom = rungs.at[--rungs.count];
        add_middle_rungs(problem, normal, gradients, &rungs);
        PUSH(rungs, bottom);
        LogMass by_ladder = bridge_across(&rungs);
        mass = by_ladder.error < INFINITY ? by_ladder : mass;
    }
    rungs_free(&rungs);
    return mass;
}
