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

// The rest are for draws from a proposal. `visited`, which may be empty, are draws from the posterior itself.
double weighted_efficiency(const Weighted *proposed, const Weighted *visited); // effective draws for each proposal
double weighted_log_mean(const Weighted *proposed);
double weighted_usual_log_mean(const Weighted *proposed); // which one huge weight does not decide
double weighted_least_log_mean(const Weighted *proposed); // a bound that the true one surely exceeds
