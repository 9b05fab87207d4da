// Points with importance weights: their log density less that of a mixture.
#pragma once

#include "runtime/block/mixture.h"

typedef struct Weighted {
    double *point, *log_density, *log_weight; // points follow one another
    int count;
} Weighted;

Weighted weighted_new(int count, int dimension);
void weighted_free(Weighted *points);
void weighted_weigh(Weighted *points, const Mixture *mixture);

// For draws from a proposal: the effective draws that an independence chain would get from each, and the log of their
// mean weight. `visited`, which may be empty, are draws from the posterior itself.
double weighted_efficiency(const Weighted *proposed, const Weighted *visited, double *log_mean);
// A bound that the true log mean weight surely exceeds.
double weighted_least_log_mean(const Weighted *proposed);
