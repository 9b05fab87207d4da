#include "runtime/samplers/tilted.h"

#include "runtime/math/variates.h"

#include <float.h>
#include <math.h>

static double gamma_part(gsl_rng *rng, double shape, double rate) {
    return shape > 0 ? exp(variate_gamma_log(rng, shape)) / rate : 0;
}

double tilted_fixed(gsl_rng *rng, const double *p) { return (void)rng, p[0]; }
double tilted_gamma(gsl_rng *rng, const double *p) { return fmax(gamma_part(rng, p[0], p[1]), DBL_MIN); }
double tilted_poisson(gsl_rng *rng, const double *p) { return p[0] + variate_poisson(rng, p[1]); }
double tilted_binomial(gsl_rng *rng, const double *p) { return p[0] + variate_binomial(rng, fmin(p[1], 1), p[2]); }
double tilted_negbin(gsl_rng *rng, const double *p) {
    return p[0] + variate_poisson(rng, gamma_part(rng, p[1], 1) * p[2]);
}

double tilted_stable(gsl_rng *rng, const double *p) {
    double jumps = gamma_part(rng, p[0], p[1]);
    return jumps + variate_tilted_stable(rng, p[2], p[1]);
}

double tilted_inverse_gaussian(gsl_rng *rng, const double *p) {
    double jumps = gamma_part(rng, p[0], p[1]);
    return jumps + variate_inverse_gaussian(rng, sqrt(p[2] / (2 * p[1])), p[2]);
}
