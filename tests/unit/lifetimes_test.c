// The generalised gamma where its formulas change, and the splines where they stop being lifetimes.
#include "tests/unit/planned.h"
#include "tests/unit/test.h"

#include <math.h>

#define TIMES "t <- c(0.02, 0.4, 1, 1.3, 6, 0.7, 1.01, 30)\ne <- c(1, 1, 1, 1, 1, 0, 0, 0)\n"

TEST(lifetimes_generalised_gamma_is_smooth_through_zero) {
    static const double skews[] = {-1.5, -0.02, -0.01, -0.003, -1e-6, -1e-200, 0, 1e-12, 1e-4, 0.01, 0.011, 0.7};
    Planned planned;
    planned_open(&planned,
                 "model { for (i in 1:8) { Surv(t[i], e[i]) ~ dgengamma(mu, sigma, Q) }\n"
                 "  mu ~ dnorm(0, 1); sigma ~ dlnorm(0, 1); Q ~ dnorm(0, 1) }",
                 TIMES);
    double point[3] = {0};
    for (int k = 0; k < LENGTH(skews); k++) {
        point[planned_coordinate(&planned, "Q")] = skews[k];
        double error = planned_gradient_error(&planned, point);
        CHECK_THAT(error < 1e-4, "at Q = %g the gradient is out by %g", skews[k], error);
    }
    planned_close(&planned);
}

// The slope of the spline in x = log t, with knots at x = 0, 1, 2 and 3.
static double spline_slope(const double *gamma, double x) {
    double slope = gamma[0];
    for (int j = 1; j <= 2; j++)
        slope += 3 * gamma[j] * (pow(fmax(x - j, 0), 2) - (3.0 - j) / 3 * x * x);
    return slope;
}

// The one time is before the first knot, so the likelihood alone would accept any positive gamma[1].
TEST(lifetimes_spline_has_probability_only_if_it_rises_everywhere) {
    enum { STEPS = 41, POINTS = 3000 };
    Planned planned;
    planned_open(&planned,
                 "model { Surv(0.5, 1) ~ dspline.odds(0, c(1, a, b), exp(0:3)); a ~ dnorm(0, 1); b ~ dnorm(0, 1) }",
                 "");
    int rising = 0, dipping = 0;
    for (int k = 0; k < STEPS * STEPS; k++) {
        int row = k / STEPS, column = k % STEPS;
        double gamma[] = {1, -0.507 + 0.05 * row, -1.513 + 0.05 * column}, point[2], least = INFINITY;
        for (int step = 0; step <= POINTS; step++)
            least = fmin(least, spline_slope(gamma, 3.0 * step / POINTS));
        point[planned_coordinate(&planned, "a")] = gamma[1];
        point[planned_coordinate(&planned, "b")] = gamma[2];
        CHECK_THAT(isfinite(planned_density(&planned, point)) == (least > 0), "gamma = (1, %g, %g) has least slope %g",
                   gamma[1], gamma[2], least);
        rising += least > 0;
        dipping += least < 0 && fmin(fmin(spline_slope(gamma, 1), spline_slope(gamma, 2)), spline_slope(gamma, 3)) > 0;
    }
    CHECK_THAT(rising > 100 && dipping > 5, "%d rise, and %d fall only between the knots", rising, dipping);
    planned_close(&planned);
}
