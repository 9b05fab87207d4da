// Adaptive rejection sampling of one variable, without derivatives and without allocation.
// The density is known up to a constant, may be -Inf, and is evaluated only inside (lower, upper), or at x.
// The bounds may be infinite. `x` is the current value, where the density must be finite.
#pragma once

#include <gsl/gsl_rng.h>

typedef double LogDensity(double x, void *context);

// An independent draw from a log-concave density (Gilks 1992); `width` is a guess of its scale.
// NaN if the points it tries show the density not to be log-concave or not to be proper; one call may miss that.
double ars_draw(gsl_rng *rng, LogDensity *log_density, void *context, double x, double width, double lower,
                double upper);

// A Markov step from x that leaves any density invariant (Gilks, Best and Tan 1995).
// `centre` and `width` say roughly where the mass lies, and must not depend on x.
double arms_draw(gsl_rng *rng, LogDensity *log_density, void *context, double x, double centre, double width,
                 double lower, double upper);
