// Exact draws of a latent, from one component of its conditional distribution. Each takes three parameters.
#pragma once

#include <gsl/gsl_rng.h>

enum { TILTED_PARAMETERS = 3 };
typedef double TiltedDraw(gsl_rng *rng, const double *parameter);

TiltedDraw tilted_fixed;            // {value}
TiltedDraw tilted_gamma;            // {shape, rate}
TiltedDraw tilted_poisson;          // {k, mean}: k more than a Poisson
TiltedDraw tilted_binomial;         // {k, chance, size}: k more than a binomial
TiltedDraw tilted_negbin;           // {k, size, odds}: k more than a negative binomial
TiltedDraw tilted_stable;           // {shape, tilt, alpha}: a Gamma(shape, tilt) more than a tilted stable
TiltedDraw tilted_inverse_gaussian; // {shape, tilt, lambda}: likewise, with the inverse Gaussian of that tilt
