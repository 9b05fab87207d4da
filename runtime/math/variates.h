// Random variates that GSL lacks, or gets wrong at extreme arguments. An argument outside its range gives NaN.
#pragma once

#include <gsl/gsl_rng.h>

// The log of a Gamma(shape, 1) draw: finite even where the draw itself would underflow.
double variate_gamma_log(gsl_rng *rng, double shape);
double variate_poisson(gsl_rng *rng, double mean);
double variate_binomial(gsl_rng *rng, double p, double n);
// Variance mean^3 / shape.
double variate_inverse_gaussian(gsl_rng *rng, double mean, double shape);
// E exp(-s w) = exp(tilt^alpha - (tilt + s)^alpha), for 0 < alpha <= 1 and tilt >= 0, in bounded expected time.
double variate_tilted_stable(gsl_rng *rng, double alpha, double tilt);
// An index from 0, with chances proportional to exp(log_weight). NaN counts as -Inf; -1 if every weight is that.
int variate_log_weights(gsl_rng *rng, const double *log_weight, int count);
