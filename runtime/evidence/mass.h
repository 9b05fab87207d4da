// The mass of a density from draws of it: for a posterior that keeps its constants, the evidence.
// A proposal is fitted to some of the draws, and a bridge runs from it to the others.
#pragma once

#include "runtime/evidence/bridge.h"
#include "runtime/evidence/normal.h"

#include <gsl/gsl_rng.h>

typedef struct Density {
    int dimension;
    void *context;
    void (*at)(void *context, const double *points, int count, double *log_density); // -Inf where it is not finite
    double (*gradient)(void *context, const double *point, double *gradient);        // NULL if it has none
} Density;

typedef struct MassProblem {
    Density density;
    Sample to_fit, to_bridge;
    gsl_rng *rng;
} MassProblem;

// In up to MOST_TUNED dimensions, where a mixture comes close to the density.
LogMass mass_by_mixture(const MassProblem *problem);

// In more, the proposal is normal. Where it is far from the density, Hamiltonian chains sample rungs between them, with
// about this many gradients in all.
LogMass mass_by_ladder(const MassProblem *problem, const Normal *normal, double gradients);
double mass_mismatch(const MassProblem *problem, const Normal *normal); // the spread of log p - log q
