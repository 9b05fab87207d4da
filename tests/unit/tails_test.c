// Likelihoods and their gradients far past the point where a density or a probability underflows.
#include "runtime/math/incomplete.h"
#include "tests/unit/planned.h"
#include "tests/unit/test.h"

#include <gsl/gsl_sf_gamma.h>
#include <stdlib.h>

// The log likelihood at r = 1 and its gradient, for statements in a model whose one parameter is r.
static void check_likelihood(const char *statements, const char *data, double want) {
    Text script = {0};
    text_print(&script, "model { r ~ dlnorm(0, 1)\n %s }", statements);
    Planned planned;
    planned_open(&planned, script.bytes, data);
    CHECK_THAT(planned.block && planned.block->dimension == 1, "%s leaves a latent to be sampled", statements);
    if (planned.block && planned.block->dimension == 1) {
        double got = planned_density(&planned, &(double){0}) + log(2 * M_PI) / 2;
        CHECK_THAT(fabs(got - want) < 1e-9 * (1 + fabs(want)), "%s gives %.12g, not %.12g", statements, got, want);
        double error = planned_gradient_error(&planned, &(double){0});
        CHECK_THAT(error < 1e-5, "%s has a gradient that is off by %.3g", statements, error);
    }
    planned_close(&planned);
    text_free(&script);
}

typedef struct Case {
    const char *statements;
    double want;
} Case;

#define COUNT(law) "for (i in 1:1) { N[i] ~ " law "; "

TEST(tails_stay_accurate_at_late_times) {
    const Case cases[] = {
        {"Surv(100, 0) ~ dweib(2, r)", -1e4},
        {"Surv(100, 1) ~ dweib(2, r)", log(200) - 1e4},
        {"Interval(100, 101) ~ dweib(2, r)", -1e4},
        {"Interval(2000, 2001) ~ dexp(r)", -2000 + log1p(-exp(-1))},
        {"Surv(2000, 2001, 1) ~ dgamma(2, r)", log(2001) - 2001 - (log(2001) - 2000)},
        {"Surv(2001, 0, entry = 2000) ~ dgamma(2, r)", log(2002.0 / 2001) - 1},
        {"Surv(1e200, 1) ~ dloglogis(4, r)", log(4) - 5 * log(1e200)},
        {"Surv(1e200, 0) ~ dloglogis(4, r)", -4 * log(1e200)},
        {"Surv(20, 1) ~ dgompertz(1, r)", 20 - expm1(20)},
        {"Surv(2000, 1) ~ dph(2, dgamma(2, r))", log(2 * 2000.0 / 2001) + 2 * (log(2001) - 2000)},
        {"Surv(2000, 1) ~ daft(r, dexp(1))", -2000},
        {"Surv(2000, 1) ~ dcure(0.25, dexp(r))", log(0.75) - 2000},
        {"Surv(2000, 0) ~ dcure(0.25, dexp(r))", log(0.25)},
        {"Interval(2000, 2001) ~ dcure(0.25, dexp(r))", log(0.75) - 2000 + log1p(-exp(-1))},
        {"Interval(40, 41) ~ dcure(0.25, dexp(r))", log(0.75) - 40 + log1p(-exp(-1))},
        {"Surv(2000, 1) ~ dpromotion(2, dexp(r))", log(2) - 2002},
        {"Surv(2000, 1) ~ dph(1, dpromotion(2, dexp(r)))", log(2) - 2002},
        {"Interval(40, 41) ~ dpromotion(2, dexp(r))", log(2) - 42 + log1p(-exp(-1))},
        {"Surv(2000, 1) ~ dexcess(0.5, dpromotion(2, dexp(r)))", log(0.5) - 1002},
        {"Surv(2000, 0) ~ dlast(3, dexp(r))", log(3) - 2000},
        {"Surv(2000, 1) ~ dlast(3, dexp(r))", log(3) - 2000},
        {"Surv(2000, 1) ~ dboxcox(0, 0, dexp(r))", -2001},
        {COUNT("dpois(2)") "Surv(2000, 1) ~ dfirst(N[i], dexp(r)) }", log(2) - 2002},
        {COUNT("dpois(2)") "Surv(2000, 0) ~ dfirst(N[i], dexp(r)) }", -2},
        {COUNT("dpois(2)") "Interval(40, 41) ~ dfirst(N[i], dexp(r)) }", log(2) - 42 + log1p(-exp(-1))},
        {COUNT("dpois(2000)") "Surv(1, 0) ~ dfirst(N[i], dexp(r)) }", 2000 * expm1(-1)},
        {COUNT("dpois(2)") "Surv(2000, 1) ~ dlast(N[i], dexp(r)) }", log(2) - 2000},
        {COUNT("dpois(2)") "Surv(2000, 0) ~ dlast(N[i], dexp(r)) }", -2},
        {COUNT("dpois(100)") "Surv(60, 0) ~ dlast(N[i], dexp(r)) }", log(exp(-100) + 100 * exp(-60))},
        {COUNT("dpois(2) T(1, )") "Surv(40, 0) ~ dfirst(N[i], dexp(r)) }", log(2 / expm1(2)) - 40},
        {COUNT("dpois(2) T(1, )") "Surv(2000, 1) ~ dfirst(N[i], dexp(r)) }", log(2 / expm1(2)) - 2000},
        {COUNT("dbern(0.75)") "Surv(2000, 1) ~ dfirst(N[i], dexp(r)) }", log(0.75) - 2000},
        {COUNT("dgeom(0.5)") "Surv(2000, 1) ~ dfirst(N[i], dexp(r)) }", log(0.25) - 2000},
        {COUNT("dgamma(2, 2)") "Surv(1e200, 1) ~ dph(N[i], dexp(r)) }", -3 * log(5e199)},
        {COUNT("dstable(0.5)") "Surv(1e8, 1) ~ dph(N[i], dexp(r)) }", log(0.5e-4) - 1e4},
    };
    for (int k = 0; k < LENGTH(cases); k++)
        check_likelihood(cases[k].statements, "", cases[k].want);
}

TEST(tails_stay_accurate_at_early_times) {
    const double tiny = log(1e-200);
    const Case cases[] = {
        {"Interval(0, 1e-200) ~ dweib(4, r)", 4 * tiny},
        {"Interval(1e-200, 2e-200) ~ dweib(4, r)", 4 * tiny + log(15)},
        {"Surv(1e-200, 1) ~ dweib(4, r)", log(4) + 3 * tiny},
        {"Interval(0, 1e-200) ~ dexp(r)", tiny},
        {"Interval(0, 1e-200) ~ dgamma(4, r)", 4 * tiny - log(24)},
        {"Interval(0, 1e-200) ~ dloglogis(4, r)", 4 * tiny},
        {"Interval(0, 1e-200) ~ dgompertz(2, r)", tiny},
        {"Interval(0, 1e-200) ~ dph(2, dweib(4, r))", log(2) + 4 * tiny},
        {"Interval(0, 1e-200) ~ dcure(0.25, dweib(4, r))", log(0.75) + 4 * tiny},
        {"Interval(0, 1e-200) ~ dpromotion(2, dweib(4, r))", log(2) + 4 * tiny},
        {"Interval(0, 1e-200) ~ dfirst(3, dweib(4, r))", log(3) + 4 * tiny},
        {"Interval(0, 1e-200) ~ dlast(3, dweib(4, r))", 12 * tiny},
        {"Surv(1e-200, 1) ~ dlast(3, dweib(4, r))", log(12) + 11 * tiny},
        {COUNT("dpois(2)") "Surv(1e-200, 1) ~ dfirst(N[i], dweib(4, r)) }", log(8) + 3 * tiny},
        {COUNT("dpois(2)") "Surv(1e-200, 1) ~ dlast(N[i], dweib(4, r)) }", log(8) + 3 * tiny - 2},
        {COUNT("dpois(2)") "Interval(0, 1e-5) ~ dfirst(N[i], dweib(4, r)) }", log(2e-20)},
        {COUNT("dgamma(2, 2)") "Interval(0, 1e-5) ~ dph(N[i], dweib(4, r)) }", log(1e-20)},
        {COUNT("dstable(0.5)") "Surv(1e-200, 1) ~ dph(N[i], dweib(4, r)) }", log(2) + tiny},
    };
    for (int k = 0; k < LENGTH(cases); k++)
        check_likelihood(cases[k].statements, "", cases[k].want);
}

// The values are closed forms; the gradients pass through the shapes and the points of the incomplete functions.
TEST(tails_have_gradients_in_their_shapes) {
    const Case cases[] = {
        {"Surv(2000, 0) ~ dgamma(2 * r, 1)", log(2001) - 2000},
        {"Interval(0, 1e-200) ~ dgamma(2 * r, 1e-200 * r)", 4 * log(1e-200) - log(2)},
        {"Interval(0, 0.01) ~ dgen.gamma(r, r, -2 * r)", -1e4},
        {"Surv(0.5, 0) ~ dbeta(r, 5000 * r)", 5000 * log(0.5)},
        {"Interval(0, 0.5) ~ dbeta(5000 * r, r)", 5000 * log(0.5)},
        {"Surv(1e100, 0) ~ dt(r, r, r)", -log(M_PI * 1e100)},
        {"Surv(1e100, 0) ~ dnt(r - 1, r, r)", -log(M_PI * 1e100)},
        {"Surv(1e100, 0) ~ df(2 * r, 20 * r)", -10 * log(1e99)},
        {"Surv(1, 0) ~ dboxcox(1e-12 * r, r, dexp(r))", M_E * expm1(-1)},
    };
    for (int k = 0; k < LENGTH(cases); k++)
        check_likelihood(cases[k].statements, "", cases[k].want);
}

typedef double LogDensity(double w);
static double gamma_frailty(double w) { return 1.5 * log(2) + 0.5 * log(w) - 2 * w - gsl_sf_lngamma(1.5); }
static double exponential_frailty(double w) { return log(2) - 2 * w; }
static double levy_frailty(double w) { return -log(2 * sqrt(M_PI)) - 1.5 * log(w) - 0.25 / w; }
static double inverse_gaussian_frailty(double w) { return -0.5 * log(M_PI) - 1.5 * log(w) - pow(w / 1.5 - 1, 2) / w; }

TEST(tails_hold_for_a_cluster_with_hundreds_of_events) {
    enum { ROWS = 400 };
    static const struct {
        const char *law;
        LogDensity *log_density;
    } frailties[] = {{"dgamma(1.5 * r, 2)", gamma_frailty},
                     {"dexp(2 * r)", exponential_frailty},
                     {"dstable(0.5 * r / (0.5 + 0.5 * r))", levy_frailty},
                     {"dinvgauss(1.5, 2 * r)", inverse_gaussian_frailty}};
    double t[ROWS], d[ROWS], events = 0, exposure = 0;
    for (int i = 0; i < ROWS; i++) {
        exposure += t[i] = 0.01 + 0.003 * i;
        events += d[i] = i % 4 != 0;
    }
    Text data = {0};
    dump_vector(&data, "t", t, ROWS);
    dump_vector(&data, "d", d, ROWS);
    for (int k = 0; k < LENGTH(frailties); k++) {
        double total = 0;
        for (int point = -200; point <= 200; point++) {
            double log_w = 0.01 * point;
            total += 0.01 * exp((events + 1) * log_w - exposure * expm1(log_w) + frailties[k].log_density(exp(log_w)));
        }
        Text text = {0};
        text_print(&text, "for (g in 1:2) { w[g] ~ %s }\n for (i in 1:%d) { Surv(t[i], d[i]) ~ dph(w[2], dexp(r)) }",
                   frailties[k].law, ROWS);
        check_likelihood(text.bytes, data.bytes, log(total) - exposure);
        text_free(&text);
    }
    text_free(&data);
}

// The integral of s^(k - 1) exp(-x s) from 0 to 1, by the trapezoidal rule in w, where s = exp(-exp(w)).
static double unit_gamma_integral(double k, double x) {
    const double step = 0.01;
    double sum = 0;
    for (int j = -4000; j < 800; j++) {
        double v = exp(j * step);
        sum += step * v * exp(-k * v - x * exp(-v));
    }
    return sum;
}

TEST(tails_of_the_gamma_integral_hold_for_a_rate_of_either_sign) {
    const double shapes[] = {0.05, 0.7, 1, 2.5, 20}, times[] = {1e-3, 0.8, 4000};
    const double products[] = {-300, -86, -48, -45, -2, -1e-9, 0, 1e-9, 0.6, 44.9, 45.1, 500};
    for (const double *k = shapes; k < shapes + LENGTH(shapes); k++)
        for (const double *t = times; t < times + LENGTH(times); t++)
            for (const double *x = products; x < products + LENGTH(products); x++)
                CHECK_NEAR(gamma_integral(*t, *k, *x / *t) / (pow(*t, *k) * unit_gamma_integral(*k, *x)), 1, 1e-10);
    // For a shape of 2 it is ((y - 1) exp(y) + 1) (t / y)^2, where y = -rate t.
    CHECK_NEAR(log(gamma_integral(1e-30, 2, -750e30)), log(749) + 750 + 2 * log(1e-30 / 750), 1e-10);
    CHECK_NEAR(gamma_integral(INFINITY, 3, 2), 0.25, 1e-14);
    CHECK(gamma_integral(INFINITY, 3, 0) == INFINITY && gamma_integral(INFINITY, 3, -2) == INFINITY);
    CHECK(gamma_integral(0, 3, -2) == 0 && isnan(gamma_integral(1, 0, 1)) && isnan(gamma_integral(-1, 1, 1)));
}
