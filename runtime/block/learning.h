// The points that warm-up has gathered, and the mixture that it fits to them by EM.
#pragma once

#include "runtime/block/weighted.h"
#include "runtime/samplers/sampler.h"

typedef struct Learning {
    Mixture fit;
    Doubles point, log_density, weight; // weights are in effective draws
} Learning;

void learning_add_proposals(Learning *learning, const Weighted *proposed, double log_mean_weight, gsl_rng *rng);
void learning_add_visits(Learning *learning, const Weighted *visited); // of a Markov chain
// Unless the fit `is_good`, it gains as many parts as the points can pay for.
void learning_refit(Learning *learning, Chain *chain, bool is_good, double log_evidence);
void learning_free(Learning *learning);
