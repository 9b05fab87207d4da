// The posterior summary of one quantity. Draws come chain after chain, `length` in each. Safe to call from any thread.
#pragma once

typedef struct Summary {
    double mean, sd, mcse;    // mcse: the Monte Carlo standard error of the mean
    double quantile[5];       // at summary_levels
    double hpd_low, hpd_high; // the shortest interval that holds 95% of the draws
    double ess_bulk, ess_tail, rhat;
    double geweke; // the z of largest size over the chains
    int count;     // draws that are not NaN
} Summary;

extern const double summary_levels[5];

// A NaN draw is an element that does not exist in that draw, and is left out. Whatever cannot be estimated is NaN:
// the diagnostics of constant, infinite or very few draws, and everything when count is 0.
// When draws are missing, ESS and R-hat take those present, in order, as `chains` runs of equal length.
Summary summary_of(const double *draws, int chains, int length);
// The effective sample size for the mean: split chains, no ranks.
double summary_ess(const double *draws, int chains, int length);
// R's type 7.
double summary_quantile(const double *sorted, int count, double level);
