// Royston and Parmar (2002): a transform of S(t) is s, a natural cubic spline in x = log t. With the logs of the knots
// k[0] to k[m], s = eta + gamma[0] x + the sum over inner knots j of gamma[j] v_j(x), where
//     v_j(x) = (x - k[j])+^3 - share_j (x - k[0])+^3 - (1 - share_j) (x - k[m])+^3
// and share_j = (k[m] - k[j]) / (k[m] - k[0]). So s is straight outside the knots.
#include "compiler/library/law.h"
#include "compiler/library/shorthand.h"

#include <float.h>

enum { GAMMA = 1, KNOTS = 2 }; // the places of those arguments

static int last_knot(const Law *law) { return law->argument[KNOTS].size - 1; }
static double log_knot(const Law *law, int j) { return log(value_at(&law->argument[KNOTS], j).number); }
static Expr gamma_at(const Law *law, int j) { return value_at(&law->argument[GAMMA], j); }

static Expr power_beyond(const Law *law, int j, Expr x, int degree) {
    return power(APPLY(OP_MAX, ZERO, shifted(x, -log_knot(law, j))), number(degree));
}

// For x up to the last knot: the sum of gamma[j] v_j(x) if the degree is 3, and a third of its slope if that is 2.
static Expr bends(const Law *law, Expr x, int degree) {
    double first = log_knot(law, 0), last = log_knot(law, last_knot(law));
    Sum sum = {0};
    for (int j = 1; j < last_knot(law); j++) {
        double share = (last - log_knot(law, j)) / (last - first);
        Expr basis = minus(power_beyond(law, j, x, degree), scaled(share, power_beyond(law, 0, x, degree)));
        sum_add(&sum, 1, times(gamma_at(law, j), basis));
    }
    return sum_finish(&sum);
}

static Expr slope_at(const Law *law, Expr x) {
    Expr within = APPLY(OP_MIN, x, number(log_knot(law, last_knot(law))));
    return plus(gamma_at(law, 0), scaled(3, bends(law, within, 2)));
}

// Beyond the last knot the cubes would cancel, so the straight line is written as one.
// If gamma depends on covariates, s may fall for a new subject, whose predictions must then not pass for numbers.
static Expr spline_at(const Law *law, Expr t) {
    Expr x = log_of(t), last = number(log_knot(law, last_knot(law))), is_beyond = less(last, x);
    Expr within = choose(is_beyond, last, x), beyond = choose(is_beyond, minus(x, last), ZERO);
    Expr unless_falling = APPLY(OP_EITHER, less(law->guard, ZERO), number(NAN), ZERO);
    return TOTAL(A, unless_falling, times(gamma_at(law, 0), within), bends(law, within, 3),
                 times(slope_at(law, last), beyond));
}

// f(t) = s'(x) / t times the density of s. On the hazard and odds scales that density starts as e^s.
static Expr log_jacobian(const Law *law, Expr t) { return minus(log_of(slope_at(law, log_of(t))), log_of(t)); }
static Expr density_at_zero(const Law *law) {
    return TOTAL(A, log_of(gamma_at(law, 0)), times_log(shifted(gamma_at(law, 0), -1), ZERO));
}

// s = log H
static Expr hazard_survival(const Law *law, Expr t) { return negated(exp_of(spline_at(law, t))); }
static Expr hazard_cdf(const Law *law, Expr t) {
    Expr s = spline_at(law, t);
    return APPLY(OP_EITHER, less(s, number(log(DBL_EPSILON))), s, log_complement(hazard_survival(law, t)));
}
static Expr hazard_density(const Law *law, Expr t) {
    return equals(t, 0) ? density_at_zero(law)
                        : TOTAL(log_jacobian(law, t), spline_at(law, t), hazard_survival(law, t));
}

// s = log(F / S)
static Expr odds_survival(const Law *law, Expr t) { return negated(log_plus(ZERO, spline_at(law, t))); }
static Expr odds_cdf(const Law *law, Expr t) { return negated(log_plus(ZERO, negated(spline_at(law, t)))); }
static Expr odds_density(const Law *law, Expr t) {
    return equals(t, 0) ? density_at_zero(law)
                        : TOTAL(log_jacobian(law, t), spline_at(law, t), scaled(2, odds_survival(law, t)));
}

// F = Phi(s)
static Expr normal_survival(const Law *law, Expr t) { return APPLY(OP_LOG_PNORM, negated(spline_at(law, t))); }
static Expr normal_cdf(const Law *law, Expr t) { return APPLY(OP_LOG_PNORM, spline_at(law, t)); }
static Expr normal_density(const Law *law, Expr t) {
    return equals(t, 0) ? number(-INFINITY)
                        : minus(log_jacobian(law, t), scaled(0.5, shifted(square(spline_at(law, t)), log(2 * M_PI))));
}

// S is a survival function only if s rises everywhere, and not just at the times in the data. Between two knots its
// slope is a (1 - u)^2 + 2 b u (1 - u) + c u^2 for u from 0 to 1, which is positive if a and c are and b > -sqrt(a c).
static Expr rises_between(const Law *law, int j) {
    double from = log_knot(law, j), to = log_knot(law, j + 1);
    Expr a = slope_at(law, number(from)), c = slope_at(law, number(to));
    Expr b = minus(scaled(2, slope_at(law, number((from + to) / 2))), scaled(0.5, plus(a, c)));
    Expr least_b = negated(sqrt_of(APPLY(OP_ABS, times(a, c))));
    return TOTAL(require(less(ZERO, a)), require(less(ZERO, c)), require(less(least_b, b)));
}
static Expr spline_guard(const Law *law) {
    Sum sum = {0};
    for (int j = 0; j < last_knot(law); j++)
        sum_add(&sum, 1, rises_between(law, j));
    return sum_finish(&sum);
}

static const char *spline_fault(const Law *law) {
    const Value *gamma = &law->argument[GAMMA], *knots = &law->argument[KNOTS];
    bool are_sound = knots->size >= 2 && value_is_known(knots);
    for (int j = 0; are_sound && j < knots->size; j++)
        are_sound = isfinite(log_knot(law, j)) && (!j || log_knot(law, j) > log_knot(law, j - 1));
    if (!are_sound)
        return "its knots must be data, at least two, positive and rising\nthey are times, and not their logs; where "
               "many events tie, use fewer knots";
    if (gamma->size != knots->size - 1)
        return arena_format(law->scratch,
                            "it has %d elements of gamma and %d knots\ngive one for log t and one for each inner knot; "
                            "the intercept is eta, and the outer two knots are among the knots",
                            gamma->size, knots->size);
    for (int j = 0; j < last_knot(law); j++)
        if (equals(rises_between(law, j), -INFINITY))
            return arena_format(law->scratch,
                                "with this gamma its survival curve rises somewhere between the knots at %g and %g",
                                value_at(knots, j).number, value_at(knots, j + 1).number);
    return NULL;
}

// clang-format off
#define SPLINE(scale, words, formula)                                                                                  \
    {"dspline." #scale, NULL, {REAL("eta"), VECTOR("gamma", REAL), VECTOR("knots", REAL)}, SUPPORT_POSITIVE, words,    \
     formula " = eta + a natural cubic spline in log t, with coefficients gamma",                                      \
     scale##_density, scale##_survival, scale##_cdf, .fault = spline_fault, .guard = spline_guard,                      \
     .breach = "the spline falls, so that its hazard is negative",                                                     \
     .breach_hint = "try fewer knots, and see whether the predictions change"}

const Family royston_parmar_families[] = {
    SPLINE(hazard, "Royston-Parmar hazard spline", "log H(t)"),
    SPLINE(odds, "Royston-Parmar odds spline", "logit F(t)"),
    SPLINE(normal, "Royston-Parmar normal spline", "probit F(t)"),
    {0},
};
// clang-format on
