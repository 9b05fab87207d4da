// WAIC, CPO and Pareto-smoothed leave-one-out, gathered a few draws at a time in O(units sqrt(draws)) memory.
#pragma once

// With p the unit's likelihood, and means taken over the draws:
typedef struct UnitScore {
    double mean_log; // mean(log p)
    double lppd;     // log mean(p)
    double p_waic;   // var(log p)
    double log_cpo;  // -log mean(1 / p)
    double elpd_loo; // log_cpo with the largest ratios 1 / p smoothed (Vehtari, Gelman and Gabry 2017)
    double pareto_k; // the shape of the ratios' tail: elpd_loo is unreliable above 0.7
} UnitScore;
// pareto_k is Inf when no tail can be fitted, as with 20 draws or fewer, and NaN when the largest ratios are all equal,
// as for a constant likelihood. Either way elpd_loo is log_cpo. A log likelihood of NaN or +Inf makes every score NaN.

typedef struct Pointwise Pointwise;

// `draws` is how many will be added; fewer is fine.
Pointwise *pointwise_new(int units, int draws);
// One draw's log likelihood of every unit.
void pointwise_add(Pointwise *pointwise, const double *log_likelihood);
// BATCH draws: unit i's value in draw s is log_likelihood[i * BATCH + s], and that draw counts repeats[s] times.
void pointwise_add_batch(Pointwise *pointwise, const double *log_likelihood, const int *repeats);
// Writes a score for each unit, and frees `pointwise`.
void pointwise_finish(Pointwise *pointwise, UnitScore *scores);

// Turns finite log importance ratios into weights that add up to 1, with the largest smoothed as they are for elpd_loo.
// Returns pareto_k.
double pareto_smooth(double *ratios, int count);
