// The No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial draws from the trajectory (Betancourt 2017).
#pragma once

#include "runtime/block/block.h"

enum { NUTS_DEEPEST = 10 };

// The metric is given by a root of the covariance: a lower triangle for the first `dense` coordinates, stored by rows,
// and then one standard deviation for each of the others. That is in the block's whitened coordinates.
typedef struct Nuts {
    const Block *block;
    Chain *chain;
    const double *root;
    double step;
    int deepest;
    double *scratch; // nuts_room doubles
} Nuts;

typedef struct NutsPoint {
    double *position, *gradient, log_density;
} NutsPoint;

typedef struct NutsResult {
    double acceptance;
    bool diverged, hit_limit;
} NutsResult;

size_t nuts_room(const Block *block);
double nuts_step_for_normal(int dimension); // a first guess, for a metric that is about right
NutsResult nuts_move(const Nuts *nuts, NutsPoint *point);

// Dual averaging of the step size (Nesterov 2009), as plain numbers so that it can live in a chain's memory.
typedef struct StepTuner {
    double anchor, error, log_step, log_average, count;
} StepTuner;
StepTuner step_tuner_start(double step);
void step_tuner_tell(StepTuner *tuner, double acceptance);
