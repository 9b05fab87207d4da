// The continuous distributions, in JAGS's parameterisations.
#include "compiler/library/law.h"
#include "compiler/library/shorthand.h"
#include "compiler/model/labelling.h"

// Defines name_survival and name_cdf from an expression in x and `lower`, which is 1 for the lower tail.
#define TAILS(name, tail)                                                                                              \
    static Expr name##_tail(const Law *law, Expr x, Expr lower) { return tail; }                                       \
    static Expr name##_survival(const Law *law, Expr x) { return name##_tail(law, x, ZERO); }                          \
    static Expr name##_cdf(const Law *law, Expr x) { return name##_tail(law, x, ONE); }
#define FUNCTIONS(name) name##_density, name##_survival, name##_cdf, .quantile = name##_quantile

static Expr towards(Expr lower, Expr z) { return equals(lower, 1) ? z : negated(z); }
static Expr half(Expr x) { return scaled(0.5, x); }
static Expr log_beta(Expr a, Expr b) { return minus(lgamma_of(a), APPLY(OP_LOG_RISING, b, a)); }
static Expr standard(const Law *law, Expr x) { return times(minus(x, A), sqrt_of(B)); }
static Expr unstandard(const Law *law, Expr z) { return plus(A, over(z, sqrt_of(B))); }

static Expr normal_density(const Law *law, Expr x) {
    return half(shifted(minus(log_of(B), times(B, square(minus(x, A)))), -log(2 * M_PI)));
}
TAILS(normal, APPLY(OP_LOG_PNORM, towards(lower, standard(law, x))))
static Expr normal_quantile(const Law *law, Expr p) { return unstandard(law, APPLY(OP_QNORM, p)); }

static Expr lognormal_density(const Law *law, Expr x) {
    return equals(x, 0) ? number(-INFINITY) : minus(normal_density(law, log_of(x)), log_of(x));
}
TAILS(lognormal, normal_tail(law, log_of(x), lower))
static Expr lognormal_quantile(const Law *law, Expr p) { return exp_of(normal_quantile(law, p)); }

static Expr student_density(const Law *law, Expr x) {
    Expr kernel = times(half(shifted(C, 1)), log1p_of(over(times(B, square(minus(x, A))), C)));
    return TOTAL(APPLY(OP_LOG_RISING, half(C), number(0.5)), half(minus(log_of(B), log_of(scaled(M_PI, C)))),
                 negated(kernel));
}
TAILS(student, APPLY(OP_LOG_PT, standard(law, x), C, lower))
static Expr student_quantile(const Law *law, Expr p) { return unstandard(law, APPLY(OP_QT, p, C)); }

// The law of N(mean, 1 / precision) over the root of an independent chi-squared over its degrees of freedom.
static Expr noncentral_t_density(const Law *law, Expr x) {
    return plus(APPLY(OP_LOG_DNT, times(x, sqrt_of(B)), C, times(A, sqrt_of(B))), half(log_of(B)));
}
TAILS(noncentral_t, APPLY(OP_LOG_PNT, times(x, sqrt_of(B)), C, times(A, sqrt_of(B)), lower))
static Expr noncentral_t_quantile(const Law *law, Expr p) {
    return over(APPLY(OP_QNT, p, C, times(A, sqrt_of(B))), sqrt_of(B));
}

static Expr logistic_density(const Law *law, Expr x) {
    Expr z = times(B, minus(x, A));
    return TOTAL(log_of(B), z, scaled(-2, log_plus(ZERO, z)));
}
TAILS(logistic, negated(log_plus(ZERO, negated(towards(lower, times(B, minus(x, A)))))))
static Expr logistic_quantile(const Law *law, Expr p) {
    return plus(A, over(minus(log_of(p), log1p_of(negated(p))), B));
}

static Expr laplace_density(const Law *law, Expr x) {
    return minus(log_of(half(B)), times(B, APPLY(OP_ABS, minus(x, A))));
}
static Expr laplace_lower(Expr z) {
    return choose(less(z, ZERO), shifted(z, -M_LN2), log_complement(minus(number(-M_LN2), z)));
}
TAILS(laplace, laplace_lower(towards(lower, times(B, minus(x, A)))))
static Expr laplace_quantile(const Law *law, Expr p) {
    return plus(A,
                over(choose(less(p, number(0.5)), log_of(scaled(2, p)), negated(log_of(scaled(2, one_minus(p))))), B));
}

static Expr uniform_above(const Law *law, Expr x) {
    Expr below = over(minus(x, A), minus(B, A));
    return APPLY(OP_EITHER, less(below, number(1e-3)), log1p_of(negated(below)),
                 minus(log_of(minus(B, x)), log_of(minus(B, A))));
}
static Expr uniform_density(const Law *law, Expr x) { return (void)x, negated(log_of(minus(B, A))); }
TAILS(uniform, equals(lower, 1) ? minus(log_of(minus(x, A)), log_of(minus(B, A))) : uniform_above(law, x))
static Expr uniform_quantile(const Law *law, Expr p) { return plus(A, times(p, minus(B, A))); }
static void uniform_bounds(const Law *law, Expr *lower, Expr *upper) { *lower = A, *upper = B; }
static Expr uniform_guard(const Law *law) { return require(less(A, B)); }
static const char *uniform_fault(const Law *law) {
    return A.number >= B.number ? "its lower bound must be less than its upper bound" : NULL;
}

static Expr flat_density(const Law *law, Expr x) { return (void)law, (void)x, ZERO; }
static void half_flat_bounds(const Law *law, Expr *lower, Expr *upper) { (void)law, (void)upper, *lower = ZERO; }

// Past this shape the terms of a density cancel to noise, which an optimiser would take for a mode.
static Expr computable(Expr shape) { return is_number(shape) ? ZERO : require(at_most(shape, number(1e11))); }

static Expr gamma_kernel(Expr shape, Expr rate, Expr x) {
    return TOTAL(computable(shape), times(shape, log_of(rate)), negated(lgamma_of(shape)),
                 times_log(shifted(shape, -1), x), negated(times(rate, x)));
}
static Expr gamma_density(const Law *law, Expr x) { return gamma_kernel(A, B, x); }
TAILS(gamma, gamma_tail_at(times(B, x), plus(log_of(B), log_of(x)), A, lower))
static Expr gamma_quantile(const Law *law, Expr p) { return exp_of(minus(log_gamma_quantile(p, A), log_of(B))); }

static Expr gamma_guard(const Law *law) {
    if (law_has_moments(law)) {
        Expr shape = square(over(A, B)), rate = over(A, square(B));
        law->argument[0] = value_scalar(shape);
        law->argument[1] = value_scalar(rate);
    }
    return ZERO;
}

static Expr inverse_gamma_density(const Law *law, Expr x) {
    if (equals(x, 0))
        return number(-INFINITY);
    return TOTAL(computable(A), times(A, log_of(B)), negated(lgamma_of(A)), negated(times(shifted(A, 1), log_of(x))),
                 negated(over(B, x)));
}
TAILS(inverse_gamma, gamma_tail_at(over(B, x), minus(log_of(B), log_of(x)), A, one_minus(lower)))
static Expr inverse_gamma_quantile(const Law *law, Expr p) {
    return exp_of(minus(log_of(B), APPLY(OP_LOG_QGAMMA, p, A, ZERO)));
}

static Expr chisq_density(const Law *law, Expr x) { return gamma_kernel(half(A), number(0.5), x); }
TAILS(chisq, gamma_tail_at(half(x), log_of(half(x)), half(A), lower))
static Expr chisq_quantile(const Law *law, Expr p) { return scaled(2, exp_of(log_gamma_quantile(p, half(A)))); }

static Expr noncentral_chisq_density(const Law *law, Expr x) { return APPLY(OP_LOG_DNCHISQ, x, A, B); }
TAILS(noncentral_chisq, APPLY(OP_LOG_PNCHISQ, x, A, B, lower))
static Expr noncentral_chisq_quantile(const Law *law, Expr p) { return APPLY(OP_QNCHISQ, p, A, B); }

// Stacy (1962): u = (rate t)^power is gamma. A negative power exchanges the tails.
static Expr general_gamma_log(const Law *law, Expr x) { return times(C, plus(log_of(B), log_of(x))); }
static Expr general_gamma_side(const Law *law, Expr lower) {
    return is_nonnegative(C) ? lower : choose(less(C, ZERO), one_minus(lower), lower);
}
// k log k - k - log Gamma(k), by Stirling's series where those terms would cancel.
static Expr log_peak(Expr k) {
    Expr series = minus(half(shifted(log_of(k), -log(2 * M_PI))), over(number(1.0 / 12), k));
    return APPLY(OP_EITHER, less(number(1e3), k), series, minus(times(k, shifted(log_of(k), -1)), lgamma_of(k)));
}
// Towards the log-normal limit the shape is huge, so the density is written in d = log(u / shape), where its terms are
// small. The plain form is kept for a known, modest shape, since a frailty in the rate can be integrated out of it.
static Expr general_gamma_density(const Law *law, Expr x) {
    Expr log_size = log_of(APPLY(OP_ABS, C)), log_u = general_gamma_log(law, x), d = minus(log_u, log_of(A));
    Expr power_part =
        TOTAL(log_size, times(times(A, C), log_of(B)), times_log(shifted(times(A, C), -1), x), negated(lgamma_of(A)));
    if (equals(x, 0))
        return is_nonnegative(C) ? power_part : choose(less(C, ZERO), number(-INFINITY), power_part);
    if (A.number < 1e3 && is_nonnegative(C))
        return minus(power_part, exp_of(log_u));
    Expr within = TOTAL(log_size, negated(log_of(x)), log_peak(A), times(A, minus(d, expm1_of(d))));
    return is_number(x) ? within : APPLY(OP_EITHER, equal(x, ZERO), general_gamma_density(law, ZERO), within);
}
TAILS(general_gamma,
      gamma_tail_at(exp_of(general_gamma_log(law, x)), general_gamma_log(law, x), A, general_gamma_side(law, lower)))
static Expr general_gamma_quantile(const Law *law, Expr p) {
    return exp_of(minus(over(APPLY(OP_LOG_QGAMMA, p, A, general_gamma_side(law, ONE)), C), log_of(B)));
}
// log u has a spread of 1 / sqrt(shape), which past this shape is too near the rounding of log u itself.
static Expr general_gamma_guard(const Law *law) {
    return plus(require(less(ZERO, APPLY(OP_ABS, C))), require(at_most(A, number(1e16))));
}

// Prentice (1974): with w = (log t - mu) / sigma and d = Q w, exp(d) / Q^2 is gamma with shape 1 / Q^2. As Q passes
// through 0 that shape is infinite and w is normal, so where Q and d are small each formula is a series in them.
static const double SMALL_SKEW = 0.01, SMALL_STEP = 0.1, SMALL_SKEW_OF_QUANTILE = 1e-4;

static Expr polynomial(Expr x, int count, const double *coefficient) {
    Expr value = ZERO;
    for (int k = count - 1; k >= 0; k--)
        value = shifted(times(value, x), coefficient[k]);
    return value;
}
static Expr is_below(Expr x, double size) { return less(APPLY(OP_ABS, x), number(size)); }
static Expr prentice_standard(const Law *law, Expr x) { return over(minus(log_of(x), A), B); }

// The signed root of the deviance, 2 (e^d - 1 - d) / Q^2, for a small d.
static Expr prentice_root(Expr w, Expr d) {
    static const double series[] = {1, 1.0 / 6, 1.0 / 36, 1.0 / 270, 1.0 / 2592, 17.0 / 544320, 11.0 / 5443200};
    return times(w, polynomial(d, LENGTH(series), series));
}
static Expr prentice_density(const Law *law, Expr x) {
    if (equals(x, 0)) // f goes as t^(1 / (Q sigma) - 1) if Q is positive, and else falls faster than any power
        return choose(less(ZERO, C),
                      TOTAL(log_of(over(C, B)), over(minus(scaled(-2, log_of(C)), over(times(C, A), B)), square(C)),
                            negated(lgamma_of(over(ONE, square(C)))),
                            times_log(shifted(over(ONE, times(C, B)), -1), x)),
                      number(-INFINITY));
    static const double stirling[] = {-0.91893853320467274, -1.0 / 12, 0, 1.0 / 360}; // the first is -log(2 pi) / 2
    Expr w = prentice_standard(law, x), d = times0(C, w), variance = square(C);
    Expr peak = APPLY(OP_EITHER, is_below(C, SMALL_SKEW), polynomial(variance, LENGTH(stirling), stirling),
                      plus(half(log_of(variance)), log_peak(over(ONE, variance))));
    Expr fall = APPLY(OP_EITHER, is_below(d, SMALL_STEP), half(square(prentice_root(w, d))),
                      over(minus(expm1_of(d), d), variance));
    return minus(peak, TOTAL(fall, log_of(B), log_of(x)));
}
// Near the normal limit the tail is Phi(r), where r is Barndorff-Nielsen's adjusted root with one more term, in Q^3.
static Expr prentice_share(const Law *law, Expr x, Expr lower) {
    static const double adjustment[] = {1.0 / 3, -1.0 / 36, -17.0 / 3240, 1.0 / 9720, 1.0 / 9072};
    Expr w = prentice_standard(law, x), d = times0(C, w), log_u = minus(d, log_of(square(C)));
    Expr r = TOTAL(prentice_root(w, d), times(C, polynomial(d, LENGTH(adjustment), adjustment)),
                   scaled(13.0 / 1620, power(C, number(3))));
    return APPLY(OP_EITHER, times0(is_below(C, SMALL_SKEW), is_below(d, SMALL_STEP)),
                 APPLY(OP_LOG_PNORM, towards(lower, r)),
                 gamma_tail_at(exp_of(log_u), log_u, over(ONE, square(C)), general_gamma_side(law, lower)));
}
TAILS(prentice, prentice_share(law, x, lower))
// Near the normal limit, w = z - Q (z^2 + 2) / 6 + Q^2 (z^3 + 5 z) / 36 at the normal quantile z.
static Expr prentice_quantile(const Law *law, Expr p) {
    Expr z = APPLY(OP_QNORM, p), variance = square(C);
    Expr near = TOTAL(z, scaled(-1.0 / 6, times(C, shifted(square(z), 2))),
                      scaled(1.0 / 36, times(variance, times(z, shifted(square(z), 5)))));
    Expr is_near = is_below(C, SMALL_SKEW_OF_QUANTILE), shape = choose(is_near, ONE, over(ONE, variance));
    Expr far = over(plus(APPLY(OP_LOG_QGAMMA, p, shape, general_gamma_side(law, ONE)), log_of(variance)), C);
    return exp_of(plus(A, times(B, APPLY(OP_EITHER, is_near, near, far))));
}

static Expr exponential_survival(const Law *law, Expr x) { return negated(times(A, x)); }
static Expr exponential_density(const Law *law, Expr x) { return plus(log_of(A), exponential_survival(law, x)); }
static Expr exponential_quantile(const Law *law, Expr p) { return over(negated(log1p_of(negated(p))), A); }
static Value no_steps(const Law *law) { return value_vector(law->scratch, 0); }

static Expr weibull_log_cumulative(const Law *law, Expr x) { return plus(log_of(B), times(A, log_of(x))); }
static Expr weibull_survival(const Law *law, Expr x) {
    return equals(x, 0) ? x : negated(exp_of(weibull_log_cumulative(law, x)));
}
static Expr weibull_density(const Law *law, Expr x) {
    return TOTAL(log_of(A), log_of(B), times_log(shifted(A, -1), x), labelled_survival(law, weibull_survival(law, x)));
}
static Expr weibull_cdf(const Law *law, Expr x) {
    Expr z = weibull_log_cumulative(law, x);
    return APPLY(OP_EITHER, less(z, number(-36)), z, log_complement(weibull_survival(law, x)));
}
static Expr weibull_quantile(const Law *law, Expr p) {
    return exp_of(over(minus(log_of(negated(log1p_of(negated(p)))), log_of(B)), A));
}

static Expr pareto_survival(const Law *law, Expr x) { return times(A, minus(log_of(B), log_of(x))); }
static Expr pareto_density(const Law *law, Expr x) {
    return TOTAL(log_of(A), negated(log_of(x)), pareto_survival(law, x));
}
static Expr pareto_quantile(const Law *law, Expr p) { return times(B, exp_of(negated(over(log1p_of(negated(p)), A)))); }
static void pareto_bounds(const Law *law, Expr *lower, Expr *upper) { (void)upper, *lower = B; }

static Expr beta_density(const Law *law, Expr x) {
    return TOTAL(computable(plus(A, B)), times_log(shifted(A, -1), x), times0(shifted(B, -1), log1p_of(negated(x))),
                 negated(log_beta(A, B)));
}
TAILS(beta, APPLY(OP_LOG_PBETA, log_odds(x), A, B, lower))
static Expr beta_quantile(const Law *law, Expr p) { return APPLY(OP_LOGISTIC, APPLY(OP_QBETA, p, A, B)); }
// With mean m, a + b = m (1 - m) / sd^2 - 1.
static Expr beta_guard(const Law *law) {
    if (!law_has_moments(law))
        return ZERO;
    Expr mean = A, total = shifted(over(times(mean, one_minus(mean)), square(B)), -1);
    law->argument[0] = value_scalar(times(mean, total));
    law->argument[1] = value_scalar(times(one_minus(mean), total));
    return require(less(ZERO, total));
}

static Expr fisher_density(const Law *law, Expr x) {
    return TOTAL(times(half(A), log_of(over(A, B))), times_log(shifted(half(A), -1), x),
                 negated(times(half(plus(A, B)), log1p_of(over(times(A, x), B)))), negated(log_beta(half(A), half(B))));
}
TAILS(fisher, APPLY(OP_LOG_PBETA, plus(log_of(over(A, B)), log_of(x)), half(A), half(B), lower))
static Expr fisher_quantile(const Law *law, Expr p) {
    return times(over(B, A), exp_of(APPLY(OP_QBETA, p, half(A), half(B))));
}

static Expr inverse_gaussian_density(const Law *law, Expr x) {
    if (equals(x, 0))
        return number(-INFINITY);
    return half(TOTAL(log_of(B), number(-log(2 * M_PI)), scaled(-3, log_of(x)),
                      negated(over(times(B, square(shifted(over(x, A), -1))), x))));
}
TAILS(inverse_gaussian, APPLY(OP_LOG_PINVGAUSS, over(x, A), over(sqrt_of(B), sqrt_of(x)), lower))

static Expr stable_density(const Law *law, Expr x) { return APPLY(OP_LOG_DSTABLE, x, A); }
TAILS(stable, APPLY(OP_LOG_PSTABLE, x, A, lower))
// Kanter (1975): sin(a u) / sin(u)^(1 / a) * (sin((1 - a) u) / e)^((1 - a) / a), u uniform on (0, pi), e exponential.
static void stable_generate(const Law *law, const Expr *uniform, Expr *x) {
    Expr angle = scaled(M_PI, uniform[0]), rest = one_minus(A);
    Expr outer = minus(log_of(APPLY(OP_SIN, times(rest, angle))), log_of(negated(log_of(uniform[1]))));
    *x = exp_of(plus(log_of(APPLY(OP_SIN, times(A, angle))),
                     over(minus(times0(rest, outer), log_of(APPLY(OP_SIN, angle))), A)));
}

// A mixture of normals, from JAGS's mix module.
static Expr normal_mixture(const Law *law, Expr x, LawAt *part) {
    const Value *weight = &law->argument[2];
    Expr total = number(-INFINITY);
    for (int k = 0; k < weight->size; k++) {
        Value pair[2] = {value_scalar(value_at(&law->argument[0], k)), value_scalar(value_at(&law->argument[1], k))};
        total = log_plus(total, plus(log_of(value_at(weight, k)), part(&(Law){.argument = pair}, x)));
    }
    return minus(total, log_of(total_of(weight->size, value_elements(weight))));
}
// A tail near 1 has lost the digits that the other tail keeps.
static Expr mixture_share(const Law *law, Expr x, Expr lower) {
    Expr own = normal_mixture(law, x, equals(lower, 1) ? normal_cdf : normal_survival);
    Expr other = normal_mixture(law, x, equals(lower, 1) ? normal_survival : normal_cdf);
    return APPLY(OP_EITHER, less(other, own), log_complement(other), own);
}
static Expr mixture_density(const Law *law, Expr x) { return normal_mixture(law, x, normal_density); }
TAILS(mixture, mixture_share(law, x, lower))
// Between two components, both tails of the mixture are far larger than the mass.
static Expr mixture_between(const Law *law, Expr lower, Expr upper) {
    const Value *weight = &law->argument[2];
    Expr total = number(-INFINITY);
    for (int k = 0; k < weight->size; k++) {
        Value pair[2] = {value_scalar(value_at(&law->argument[0], k)), value_scalar(value_at(&law->argument[1], k))};
        Law part = {.family = family_find("dnorm"), .argument = pair, .count = 2, .lower = lower, .upper = upper};
        total = log_plus(total, plus(log_of(value_at(weight, k)), law_log_retained(&part)));
    }
    return minus(total, log_of(total_of(weight->size, value_elements(weight))));
}
static const char *mixture_fault(const Law *law) {
    const Value *a = law->argument;
    return a[0].size != a[1].size || a[0].size != a[2].size ? "its three arguments must have the same length" : NULL;
}

// clang-format off
const Family continuous_families[] = {
    {"dnorm", NULL, {REAL("mean"), POSITIVE("precision")}, SUPPORT_REAL, "normal",
     "variance = 1 / precision", FUNCTIONS(normal), .scale_power = 2},
    {"dlnorm", NULL, {REAL("meanlog"), POSITIVE("precision")}, SUPPORT_POSITIVE, "log-normal",
     "S(t) = Phi((meanlog - log t) sqrt(precision))", FUNCTIONS(lognormal), .scale_power = 2},
    {"dt", NULL, {REAL("mean"), POSITIVE("precision"), POSITIVE("df")}, SUPPORT_REAL, "Student's t",
     "(x - mean) sqrt(precision) has the t law with df degrees of freedom", FUNCTIONS(student), .scale_power = 2},
    {"dnt", NULL, {REAL("mean"), POSITIVE("precision"), POSITIVE("df")}, SUPPORT_REAL, "noncentral t",
     "x sqrt(precision) has the t law with noncentrality mean sqrt(precision)", FUNCTIONS(noncentral_t)},
    {"dlogis", NULL, {REAL("mean"), POSITIVE("rate")}, SUPPORT_REAL, "logistic",
     "S(x) = 1 / (1 + exp(rate (x - mean)))", FUNCTIONS(logistic), .scale_power = 1},
    {"ddexp", NULL, {REAL("mean"), POSITIVE("rate")}, SUPPORT_REAL, "double exponential",
     "f(x) = rate exp(-rate |x - mean|) / 2", FUNCTIONS(laplace), .scale_power = 1},
    {"dunif", NULL, {REAL("lower"), REAL("upper")}, SUPPORT_REAL, "uniform",
     "f(x) = 1 / (upper - lower)", FUNCTIONS(uniform), uniform_bounds, .fault = uniform_fault,
     .guard = uniform_guard},
    {"dflat", NULL, {{0}}, SUPPORT_REAL, "flat", "f(x) = 1, which is improper", .log_density = flat_density},
    {"dhalfflat", NULL, {{0}}, SUPPORT_REAL, "half-flat", "f(x) = 1 for x >= 0, which is improper",
     .log_density = flat_density, .bounds = half_flat_bounds},
    {"dgamma", NULL, {POSITIVE("shape"), POSITIVE("rate")}, SUPPORT_POSITIVE, "gamma",
     "f(t) = rate^shape t^(shape - 1) exp(-rate t) / Gamma(shape)", FUNCTIONS(gamma), .rate_place = 2,
     .guard = gamma_guard},
    {"dinvgamma", NULL, {POSITIVE("shape"), POSITIVE("scale")}, SUPPORT_POSITIVE, "inverse gamma",
     "scale / t is gamma with this shape and rate 1", FUNCTIONS(inverse_gamma)},
    {"dchisqr", "dchisq", {POSITIVE("df")}, SUPPORT_POSITIVE, "chi-squared",
     "gamma with shape df / 2 and rate 1 / 2", FUNCTIONS(chisq)},
    {"dnchisqr", "dnchisq", {POSITIVE("df"), {"ncp", DOMAIN_NONNEGATIVE, SHAPE_SCALAR}}, SUPPORT_POSITIVE,
     "noncentral chi-squared", "mean = df + ncp", FUNCTIONS(noncentral_chisq)},
    {"dgen.gamma", "dggamma", {POSITIVE("shape"), POSITIVE("rate"), REAL("power")}, SUPPORT_POSITIVE,
     "generalised gamma", "(rate t)^power is gamma with this shape and rate 1", FUNCTIONS(general_gamma),
     .rate_place = 2, .guard = general_gamma_guard},
    {"dgengamma", NULL, {REAL("mu"), POSITIVE("sigma"), REAL("Q")}, SUPPORT_POSITIVE, "Prentice's generalised gamma",
     "exp(Q (log t - mu) / sigma) is gamma with shape and rate 1 / Q^2; log-normal if Q = 0", FUNCTIONS(prentice)},
    {"dexp", NULL, {POSITIVE("rate")}, SUPPORT_POSITIVE, "exponential",
     "S(t) = exp(-rate t)", exponential_density, exponential_survival, NULL, exponential_quantile, .steps = no_steps,
     .rate_place = 1},
    {"dweib", "dweibull", {POSITIVE("shape"), POSITIVE("rate")}, SUPPORT_POSITIVE, "Weibull",
     "S(t) = exp(-rate t^shape)", FUNCTIONS(weibull), .rate_place = 2},
    {"dpar", NULL, {POSITIVE("shape"), POSITIVE("least")}, SUPPORT_POSITIVE, "Pareto",
     "S(t) = (least / t)^shape", pareto_density, pareto_survival, NULL, pareto_quantile, .bounds = pareto_bounds},
    {"dbeta", NULL, {POSITIVE("a"), POSITIVE("b")}, SUPPORT_UNIT, "beta",
     "f(x) = x^(a - 1) (1 - x)^(b - 1) / B(a, b)", FUNCTIONS(beta), .guard = beta_guard},
    {"df", NULL, {POSITIVE("df1"), POSITIVE("df2")}, SUPPORT_POSITIVE, "F",
     "the ratio of two chi-squared variables, each over its degrees of freedom", FUNCTIONS(fisher)},
    {"dinvgauss", NULL, {POSITIVE("mean"), POSITIVE("shape")}, SUPPORT_POSITIVE, "inverse Gaussian",
     "f(t) = sqrt(shape / (2 pi t^3)) exp(-shape (t - mean)^2 / (2 mean^2 t))",
     inverse_gaussian_density, inverse_gaussian_survival, .log_cdf = inverse_gaussian_cdf},
    {"dstable", NULL, {{"alpha", DOMAIN_PROBABILITY, SHAPE_SCALAR}}, SUPPORT_POSITIVE, "positive stable",
     "E exp(-s w) = exp(-s^alpha)", stable_density, stable_survival, stable_cdf, .generate = stable_generate,
     .has_dear_density = true},
    {"dnormmix", NULL, {{"mean", DOMAIN_REAL, SHAPE_VECTOR}, {"precision", DOMAIN_POSITIVE, SHAPE_VECTOR},
                        {"weight", DOMAIN_NONNEGATIVE, SHAPE_VECTOR}}, SUPPORT_REAL, "normal mixture",
     "component k has probability weight[k] / sum(weight)", mixture_density, mixture_survival, mixture_cdf,
     .log_between = mixture_between, .fault = mixture_fault},
    {0},
};
// clang-format on
