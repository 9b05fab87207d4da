// The block's moves under tunings that warm-up would not choose, and its density far from the posterior.
#include "runtime/chains/runner.h"
#include "runtime/diagnostics/summary.h"
#include "tests/unit/planned.h"
#include "tests/unit/test.h"

#include <gsl/gsl_cdf.h>

// The posterior is gamma(3, 1), and the proposal for its log is too narrow and to one side.
static void check_gamma_posterior(const char *what, Tuning tuning) {
    enum { DRAWS = 200000 };
    const double levels[] = {0.02, 0.5, 0.98}, centre = 1.3, variance = 0.1, df = 3;
    Planned planned;
    planned_open_for(&planned, METHOD_AUTO, "model { r ~ dgamma(1, 0.5); k ~ dpois(r / 2) }", "k <- 2");
    Block *block = planned.compilation.plan.variants.at->whole;
    block->tuning = tuning;
    block->tuning.proposal.dimension = 1;
    mixture_add(&block->tuning.proposal, 1, df, &centre, &variance);

    ChainRunner runner;
    double *draws = NEW(double, DRAWS), *is_below = NEW(double, DRAWS);
    runner_open(&runner, &planned.compilation.plan, 1, 1);
    block_unconstrain(block, &runner.chain);
    for (int k = 0; k < DRAWS; k++) {
        runner_iterate(&runner);
        draws[k] = exp(runner.chain.state[block->first]);
    }
    for (int level = 0; level < LENGTH(levels); level++) {
        for (int k = 0; k < DRAWS; k++)
            is_below[k] = draws[k] < gsl_cdf_gamma_Pinv(levels[level], 3, 1);
        Summary share = summary_of(is_below, 1, DRAWS);
        CHECK_THAT(fabs(share.mean - levels[level]) < 4 * share.mcse && share.mcse < 0.01,
                   "%s: %g (error %g) of the draws are below the quantile %g", what, share.mean, share.mcse,
                   levels[level]);
    }
    FREE(draws, is_below);
    runner_close(&runner);
    planned_close(&planned);
}

TEST(block_strides_are_exact_whatever_their_length) {
    const double log_evidence = log(1.0 / 8); // the count is geometric, with chance 1 / 2
    check_gamma_posterior("usual", (Tuning){.proposals = 1, .usual_log_weight = log_evidence});
    check_gamma_posterior("short", (Tuning){.proposals = 1, .usual_log_weight = log_evidence - 2});
    check_gamma_posterior("so long that most turn round",
                          (Tuning){.proposals = 1, .usual_log_weight = log_evidence + log(40)});
}

TEST(block_walks_are_exact_at_every_level_of_weight) {
    const double log_evidence = log(1.0 / 8), thresholds[] = {0.5, -2.5, -5};
    for (int k = 0; k < LENGTH(thresholds); k++)
        check_gamma_posterior("with walks", (Tuning){.proposals = 1,
                                                     .usual_log_weight = log_evidence,
                                                     .heavy_log_weight = log_evidence + thresholds[k],
                                                     .heavy_walks = 1});
}

// With a shape of 5,000 the cumulative hazard at time 3 overflows, and with so wide a frailty exp(b) underflows at some
// nodes. A Weibull density is at most shape / time, which bounds the likelihood.
TEST(block_density_with_effects_stays_low_where_numbers_leave_their_range) {
    Planned planned;
    planned_open_for(&planned, METHOD_AUTO,
                     "model { for (j in 1:4) { b[j] ~ dnorm(0, sd = s) }\n"
                     "  for (i in 1:8) { Surv(time[i], 1) ~ dweib(shape, exp(b[g[i]])) }\n"
                     "  shape ~ dexp(1e-3); s ~ dexp(1e-2) }",
                     "time <- c(2, 3, 2.5, 3, 1.5, 3, 2, 4)\ng <- c(1, 1, 2, 2, 3, 3, 4, 4)");
    const double shape = 5000, sds[] = {100, 300, 1000};
    CHECK(planned.block && planned.block->quadrature);
    Chain chain = {0};
    for (int k = 0; k < LENGTH(sds); k++) {
        double point[2];
        point[planned_coordinate(&planned, "shape")] = log(shape);
        point[planned_coordinate(&planned, "s")] = log(sds[k]);
        double log_density = block_log_density(planned.block, &chain, point);
        CHECK_THAT(log_density < 8 * log(shape), "at s = %g the log density is %g", sds[k], log_density);
    }
    workspace_free(&chain.work);
    planned_close(&planned);
}

// The terms cancel exactly, but far out in the prior their rounding is larger than any likelihood.
TEST(block_proposals_that_are_heavy_through_rounding_error_have_no_weight) {
    Planned planned;
    planned_open(&planned, "model { a ~ dnorm(0, sd = 30); loglik((exp(a) + 1)^2 - exp(2 * a) - 2 * exp(a)) }", "");
    Chain chain = {0};
    const double heavy = 100, usual = 1;
    CHECK(block_believed_weight(planned.block, &chain, &(double){22.3}, heavy) == -INFINITY);
    CHECK(block_believed_weight(planned.block, &chain, &(double){1.3}, heavy) == heavy);
    CHECK(block_believed_weight(planned.block, &chain, &(double){1.3}, usual) == usual);
    workspace_free(&chain.work);
    planned_close(&planned);
}
