#include "runtime/math/quantiles.h"

#include "base/hash.h"
#include "runtime/math/incomplete.h"
#include "runtime/math/noncentral.h"
#include "runtime/math/special.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#define MATHLIB_STANDALONE
#include <Rmath.h>

typedef double LogTail(double x, double a, double b, bool lower);

typedef struct Equation {
    LogTail *tail;
    double a, b, log_level;
    bool lower;
} Equation;

static Equation equation_of(LogTail *tail, double a, double b, double log_level, bool lower) {
    bool is_far = log_level > -M_LN2;
    return (Equation){tail, a, b, is_far ? log_sub(0, log_level) : log_level, lower != is_far};
}

// Rises with x, through 0 at the quantile.
static double excess(const Equation *e, double x) {
    double gap = e->tail(x, e->a, e->b, e->lower) - e->log_level;
    return e->lower ? gap : -gap;
}

static double normal_score(const Equation *e) { return qnorm5(e->log_level, 0, 1, e->lower, 1); }

// For a tail of a law on the whole line. Growing steps from a guess bracket the root. Then comes false position, in
// which an end that stays has its value halved (the Illinois rule).
static double find_root(const Equation *e, double guess, double step) {
    enum { MOST_STEPS = 200 };
    if (e->log_level == -INFINITY)
        return e->lower ? -INFINITY : INFINITY;
    double x = guess, at_x = excess(e, x), other = x, at_other = at_x;
    while (at_x != 0 && !isnan(at_x) && (at_x < 0) == (at_other < 0) && isfinite(x)) {
        other = x, at_other = at_x;
        x -= copysign(step, at_x);
        at_x = excess(e, x);
        step *= 4;
    }
    for (int k = 0; k < MOST_STEPS && isfinite(x) && fabs(at_x) > 4 * DBL_EPSILON * -e->log_level; k++) {
        double share = at_x / (at_x - at_other);
        bool is_lopsided = !(fabs(at_other) < 1e3 && fabs(at_x) < 1e3);
        double next = x + (other - x) * (is_lopsided ? 0.5 : share);
        if (next == x || next == other)
            return next;
        double at_next = excess(e, next);
        if ((at_next < 0) == (at_x < 0))
            at_other /= 2;
        else
            other = x, at_other = at_x;
        x = next, at_x = at_next;
    }
    return isnan(at_x) ? NAN : x;
}

// A curve asks for the same drawn frailties at each of its times, so each thread remembers its recent roots. The guess
// is compared too, so that no bit depends on what is remembered.
static double solve(const Equation *e, double guess, double step) {
    enum { PLACE_BITS = 11 };
    static _Thread_local struct Solved {
        Equation equation;
        double guess, root;
    } recent[1 << PLACE_BITS];
    uint64_t bits = 0;
    memcpy(&bits, &guess, sizeof bits);
    struct Solved *solved = &recent[bits * HASH_GOLDEN >> (64 - PLACE_BITS)];
    const Equation *old = &solved->equation;
    if (!(old->tail == e->tail && old->a == e->a && old->b == e->b && old->log_level == e->log_level &&
          old->lower == e->lower && solved->guess == guess))
        *solved = (struct Solved){*e, guess, find_root(e, guess, step)};
    return solved->root;
}

static bool is_level(double level) { return level >= 0 && level <= 1; }

static double gamma_tail_at_log(double log_x, double shape, double unused, bool lower) {
    return (void)unused, gamma_log_tail(log_x < LOG_UNDERFLOW ? log_x : exp(log_x), shape, lower);
}

// The guess is Wilson and Hilferty's cube, or the first term of the series where that is larger.
double quantile_log_gamma(double level, double shape, bool lower) {
    if (!is_level(level) || !(shape > 0 && isfinite(shape)))
        return NAN;
    Equation e = equation_of(gamma_tail_at_log, shape, 0, log(level), lower);
    double cube = log(shape) + 3 * log1p((normal_score(&e) - 1 / (3 * sqrt(shape))) / (3 * sqrt(shape)));
    double first = ((lower ? log(level) : log1p(-level)) + log_rising(1, shape)) / shape;
    return solve(&e, fmax(cube, first), 0.02 / sqrt(shape + 0.01));
}

double quantile_logit_beta(double log_level, double a, double b, bool lower) {
    if (!(log_level <= 0 && a > 0 && b > 0))
        return NAN;
    Equation e = equation_of(beta_log_tail, a, b, log_level, lower);
    double spread = sqrt(1 / a + 1 / b);
    return solve(&e, log(a) - log(b) + normal_score(&e) * spread, spread / 4);
}

double quantile_student(double level, double df) {
    if (df == INFINITY)
        return qnorm5(level, 0, 1, 1, 0);
    double z = quantile_logit_beta(log(2 * fmin(level, 1 - level)), df / 2, 0.5, true);
    return copysign(exp((log(df) - z) / 2), level - 0.5);
}

static double t_tail_at_asinh(double u, double df, double ncp, bool lower) {
    return noncentral_t_log_tail(sinh(u), df, ncp, lower);
}
double quantile_noncentral_t(double level, double df, double ncp) {
    Equation e = equation_of(t_tail_at_asinh, df, ncp, log(level), true);
    return is_level(level) ? sinh(solve(&e, asinh(ncp + normal_score(&e)), 0.1)) : NAN;
}

static double chisq_tail_at_log(double u, double df, double ncp, bool lower) {
    return noncentral_chisq_log_tail(exp(u), df, ncp, lower);
}
double quantile_noncentral_chisq(double level, double df, double ncp) {
    Equation e = equation_of(chisq_tail_at_log, df, ncp, log(level), true);
    return is_level(level) ? exp(solve(&e, log(df + ncp), 1 / sqrt(df + ncp))) : NAN;
}

// Doubling steps from the normal guess bracket the count, and halving finds it. A level that rounding has put just
// above a step of the distribution function counts as on it.
static double least_count(LogTail *tail, double a, double b, double level, double mean, double variance, double most) {
    const double rounding = 16 * DBL_EPSILON;
    if (!is_level(level) || !(variance >= 0))
        return NAN;
    if (level == 0 || mean == 0 || level == 1 || isinf(variance))
        return level == 0 || mean == 0 ? 0 : most;
    Equation e = equation_of(tail, a, b, log(level) * (1 + rounding) - rounding, true);
    double low = -1, high = most, x = fmin(fmax(round(mean + normal_score(&e) * sqrt(variance)), 0), most - 1);
    double step = fmax(1, floor(x * 1e-12));
    while (low < x && x < high) {
        bool is_reached = !(excess(&e, x) < 0);
        *(is_reached ? &high : &low) = x;
        x += is_reached ? -step : step;
        x = low < x && x < high ? x : floor(low + (high - low) / 2);
        step *= 2;
    }
    return high;
}

static double poisson_tail(double x, double mean, double unused, bool lower) {
    return (void)unused, gamma_log_tail(mean, x + 1, !lower);
}
double quantile_poisson(double level, double mean) {
    return least_count(poisson_tail, mean, 0, level, mean, mean, INFINITY);
}

static double binomial_tail(double x, double z, double size, bool lower) {
    return beta_log_tail(z, x + 1, size - x, !lower);
}
double quantile_binomial(double level, double p, double size) {
    if (!is_level(p) || size != floor(size) || isinf(size))
        return NAN;
    return least_count(binomial_tail, log(p) - log1p(-p), size, level, size * p, size * p * (1 - p), size);
}

static double negative_binomial_tail(double x, double z, double size, bool lower) {
    return beta_log_tail(z, size, x + 1, lower);
}
double quantile_negative_binomial(double level, double p, double size) {
    if (!is_level(p))
        return NAN;
    double mean = size == 0 ? 0 : size * (1 - p) / p;
    return least_count(negative_binomial_tail, log(p) - log1p(-p), size, level, mean, mean == 0 ? 0 : mean / p,
                       INFINITY);
}
