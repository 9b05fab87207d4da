// Criteria for choosing among models, from the observed-data likelihood of each subject.
#pragma once

#include "analysis/results/posterior.h"
#include "runtime/diagnostics/pointwise.h"

typedef struct Criteria {
    int units, parameters, draws; // `units` is 0 if nothing is observed
    double mean_deviance, pd, dic, eaic, ebic, lpml, waic, p_waic, elpd_loo, p_loo;
    int high_pareto_k;          // units above 0.7 that have some influence; repeated draws alone can raise k
    const char *conditional_on; // a subject's node that could not be integrated out, or NULL
    const char *integrated;     // the effects that quadrature has integrated out, or NULL
    bool is_too_rough;          // quadrature could have taken those that the criteria are given, but not accurately
    double quadrature_error;    // in a draw's log likelihood
    UnitScore *scores;          // of one copy of each unit
    double *copies_of, copies;  // of each unit among the data, and of all; the first is in the module's arena
    const char *reason;         // why there are no criteria though something is observed, or NULL
} Criteria;

Criteria criteria_of(const Posterior *posterior, bool is_marginal); // as in units.h; the caller frees `scores`

// For each endpoint, the mean over subjects of S(Inf) in each draw used; NULL where nobody is ever cured.
typedef struct CureFractions {
    int count, length; // `length` draws of each chain
    double **draws;
} CureFractions;
CureFractions cure_fractions_of(const Posterior *posterior);
void cure_fractions_free(CureFractions *fractions);

// By more than Monte Carlo error would make it. The posterior means then lie off the posterior, and DIC means nothing.
static inline bool pd_is_negative(double pd) { return pd < -0.5; }
