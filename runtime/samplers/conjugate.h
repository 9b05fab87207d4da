// Conjugate updates. A target's outputs are the coefficients of its log full conditional, in the order given here.
#pragma once

#include "runtime/samplers/sampler.h"

extern const Sampler sampler_normal;    // of x and x^2
extern const Sampler sampler_gamma;     // of log x and x
extern const Sampler sampler_beta;      // of log x and log(1 - x)
extern const Sampler sampler_dirichlet; // of each log x[k]; -1 for an element fixed at zero
extern const Sampler sampler_mvnormal;  // of each x[k], then of x[i] x[j] at i + size j, for i >= j
extern const Sampler sampler_wishart;   // of each x[i, j] for i >= j, at its own place, then of log det x
