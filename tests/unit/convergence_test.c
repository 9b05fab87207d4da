// summary_test.c compares these statistics with R; here they meet cases with known answers.
#include "runtime/diagnostics/convergence.h"

#include "tests/unit/test.h"

#include <gsl/gsl_randist.h>
#include <math.h>

TEST(convergence_rhat_of_two_short_chains) {
    const double draws[] = {1, 2, 3, 4, 5, 6, 3, 4, 5, 6, 7, 8}; // variance 3.5 within, 2 between
    CHECK_NEAR(convergence_rhat(draws, 2, 6), sqrt(2 / 3.5 + 5.0 / 6), 1e-14);
    CHECK(isnan(convergence_rhat(draws, 1, 12)) && isnan(convergence_geweke(draws, 12)));
}

TEST(convergence_ess_of_an_autoregression) {
    enum { COUNT = 200000 };
    static double draws[COUNT];
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    const double phi = 0.95, tau = (1 + phi) / (1 - phi);
    for (int i = 1; i < COUNT; i++)
        draws[i] = phi * draws[i - 1] + gsl_ran_gaussian_ziggurat(rng, 1);
    // A sum cut at lag m has relative variance 4 m / COUNT (Sokal), and the cut falls near 3 tau.
    CHECK_NEAR(COUNT / convergence_ess(draws, 4, COUNT / 4), tau, 4 * tau * sqrt(12 * tau / COUNT));
    CHECK_NEAR(convergence_geweke(draws, COUNT), 0, 4);
    gsl_rng_free(rng);
}

TEST(convergence_ess_is_capped) {
    double draws[100];
    for (int i = 0; i < 100; i++)
        draws[i] = i % 2;
    CHECK_NEAR(convergence_ess(draws, 1, 100), 100 * log10(100), 1e-9);
}
