// Convergence statistics of finite draws, chain after chain, taken as they are: callers split and rank them first.
// Each is NaN when the draws are constant or too few.
#pragma once

// Effective sample size by Geyer's initial monotone sequence, as in Vehtari et al. (2021).
double convergence_ess(const double *draws, int chains, int length);
// The potential scale reduction factor.
double convergence_rhat(const double *draws, int chains, int length);
// Geweke's z for one chain: the mean of its first tenth against that of its last half.
double convergence_geweke(const double *chain, int length);
