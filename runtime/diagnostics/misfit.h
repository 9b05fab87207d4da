// A posterior predictive check of fitted survival against Kaplan-Meier.
//
// Time is cut into stretches. In each, the model expects the sum of the cumulative hazards of those at risk, and the
// events seen are about Poisson with that mean. The running sum of (seen - expected) / (number at risk) is the log of
// the fitted curve over Kaplan-Meier. Working with the risk sets makes that hold whoever was censored when.
#pragma once

#include <gsl/gsl_rng.h>

enum { MOST_STRETCHES = 12 };

// The follow-up of one arm.
typedef struct Stretches {
    int count;
    double end[MOST_STRETCHES], events[MOST_STRETCHES], at_risk[MOST_STRETCHES]; // the last is a mean over the stretch
    double survival[MOST_STRETCHES];                                             // Kaplan-Meier at its end
} Stretches;

// The arguments are those of kaplan_meier_of. There are no stretches if too few are ever at risk.
Stretches stretches_of(const double *entry, const double *time, const double *event, const double *weight, int count);

typedef struct Misfit {
    double p_value; // the share of replicated trials with as large a discrepancy; 1 if no gap is wide
    int arm;        // where the widest telling gap is
    double time, observed, fitted;
} Misfit;

// `expected` has MOST_STRETCHES numbers for each arm, for each draw in turn.
Misfit misfit_of(const Stretches *arms, int arm_count, const double *expected, int draws, gsl_rng *rng);
