// The units of the criteria, and each one's log likelihood in a draw.
//
// A unit is a subject, or all the subjects that share a latent. Effects that quadrature can integrate out count as
// latents in the marginal likelihood. The conditional one takes their draws, as JAGS and BUGS do.
#pragma once

#include "analysis/results/posterior.h"
#include "compiler/integrate/effects.h"
#include "runtime/quadrature/quadrature.h"

// A run of units, which are its outputs. It reads a draw's parameters where they lie.
typedef struct UnitSlice {
    int first, count;
    Program program;
    Quadrature quadrature;
} UnitSlice;
typedef LIST(UnitSlice) UnitSlices;

typedef struct UnitLikelihood {
    int count;
    Doubles copies;     // of each unit among the data
    UnitSlices *slices; // for each variant; the same units are in the same slice of each
    int variant_count;
    const char *fault; // why there is none, to follow "since"; or NULL
    // Of the commonest variant: the effects that are integrated out, and the error of that in a draw's log likelihood.
    ClusterEffects effects;
    double error, cost;
    bool is_too_rough; // it is conditional because that error was too large
} UnitLikelihood;

// If the quadrature that was asked for proves inaccurate, the likelihood is conditional after all.
UnitLikelihood units_open(const Posterior *posterior, bool is_marginal);
void units_close(UnitLikelihood *units);
// Sets out[k * BATCH + s] for the slice's unit k, in each of BATCH draws' parameters.
void units_run(const UnitSlice *slice, Workspace *work, const double *const *states, double *out);
