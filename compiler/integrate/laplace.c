#include "compiler/integrate/laplace.h"

#include <string.h>

#define A argument_of(moment->law, 0)
#define B argument_of(moment->law, 1)
#define S (moment->rate)
#define NEVER number(-INFINITY)

// Row d of log T, where T(0, 0) = 1 and T(d + 1, k) = a T(d, k - 1) + b T(d, k). With alpha = NA, a = 1 and b = k give
// Stirling's numbers of the second kind. Else a = alpha and b = d - k alpha come from differentiating exp(-s^alpha).
static const Expr *triangle_row(const Moment *moment, Expr alpha) {
    Triangle *triangle = moment->triangle;
    int wanted = (int)moment->power;
    if (!triangle->rows || triangle->key.bits != alpha.bits) {
        triangle->key = alpha;
        triangle->entry.count = 0;
        triangle->rows = 1;
        PUSH(triangle->entry, number(0));
    }
    for (; triangle->rows <= wanted; triangle->rows++)
        for (int d = triangle->rows - 1, k = 0; k <= d + 1; k++) {
            const Expr *row = triangle->entry.at + d * (d + 1) / 2;
            Expr a = is_missing(alpha) ? number(1) : alpha,
                 b = is_missing(alpha) ? number(k) : minus(number(d), scaled(k, alpha));
            Expr entry =
                log_plus(k ? plus(log_of(a), row[k - 1]) : NEVER, k && k <= d ? plus(log_of(b), row[k]) : NEVER);
            PUSH(triangle->entry, d > 2 ? graph_pin(entry) : entry);
        }
    return triangle->entry.at + wanted * (wanted + 1) / 2;
}

static void add(const Moment *moment, Expr log_weight, Expr first, Expr second, Expr third) {
    if (!equals(log_weight, -INFINITY))
        PUSH(*moment->components, {log_weight, {first, second, third}});
}

// For a count, L^d is the sum over k of Stirling(d, k) L (L - 1) ... (L - k + 1), whose tilted means are simple.
static Expr poisson(const Moment *moment) {
    const Expr *stirling = triangle_row(moment, number(NAN));
    Expr log_mean = minus(log_of(A), S);
    for (int k = moment->power > 0; k <= moment->power; k++)
        add(moment, plus(stirling[k], times0(number(k), log_mean)), number(k), exp_of(log_mean), number(0));
    return times(A, expm1_of(negated(S)));
}

static Expr binomial_of(const Moment *moment, Expr chance, Expr size) {
    const Expr *stirling = triangle_row(moment, number(NAN));
    Expr hit = minus(log_of(chance), S), log_one = log_plus(log_of(one_minus(chance)), hit), falling = number(1);
    double log_falling = 0;
    for (int k = 0; k <= moment->power && !(size.number < k); log_falling += log(size.number - k), k++) {
        // An unknown size keeps its product whole, since the log of a factor alone may be that of a negative number.
        Expr ways = is_number(size) ? number(log_falling) : k < 2 ? log_of(falling) : graph_node(OP_LOG, 1, &falling);
        add(moment, TOTAL(stirling[k], ways, times0(number(k), minus(hit, log_one))), number(k),
            exp_of(minus(hit, log_one)), shifted(size, -k));
        falling = times(falling, shifted(size, -k));
    }
    return times0(size, log_one);
}
static Expr binomial(const Moment *moment) { return binomial_of(moment, A, B); }

static Expr negbin_of(const Moment *moment, Expr chance, Expr size) {
    const Expr *stirling = triangle_row(moment, number(NAN));
    Expr log_odds = minus(log_of(one_minus(chance)), log_of(chance)), rising = number(0);
    Expr spread = log1p_of(times(exp_of(log_odds), negated(expm1_of(negated(S)))));
    Expr tilted_odds = TOTAL(log_odds, negated(S), negated(spread));
    for (int k = 0; k <= moment->power; rising = plus(rising, log_of(shifted(size, k))), k++)
        add(moment, TOTAL(stirling[k], rising, times0(number(k), tilted_odds)), number(k), shifted(size, k),
            exp_of(tilted_odds));
    return negated(times(size, spread));
}
static Expr negbin(const Moment *moment) { return negbin_of(moment, A, B); }
static Expr geometric(const Moment *moment) { return negbin_of(moment, A, number(1)); }

static Expr gamma_of(const Moment *moment, Expr shape, Expr rate) {
    double d = moment->power;
    Expr spread = log1p_of(over(S, rate)),
         rising = d <= 4 && d == floor(d) ? number(0) : APPLY(OP_LOG_RISING, shape, number(d));
    for (int k = 0; k < d && d <= 4 && d == floor(d); k++)
        rising = plus(rising, log_of(shifted(shape, k)));
    add(moment, minus(rising, times0(number(d), plus(log_of(rate), spread))), shifted(shape, d), plus(rate, S),
        number(0));
    return negated(times(shape, spread));
}
static Expr gamma_frailty(const Moment *moment) { return gamma_of(moment, A, B); }
static Expr exponential(const Moment *moment) { return gamma_of(moment, number(1), A); }
static Expr chi_squared(const Moment *moment) { return gamma_of(moment, scaled(0.5, A), number(0.5)); }

// For phi = exp(-c t^alpha) with t = s plus a constant, the weights are T(d, k) c^k t^(k alpha - d).
static void stable_components(const Moment *moment, Expr alpha, Expr log_scale, Expr tilt, Expr last) {
    const Expr *row = triangle_row(moment, alpha);
    Expr log_tilt = log_of(tilt), log_jumps = plus(log_scale, times(alpha, log_tilt));
    for (int k = moment->power > 0; k <= moment->power; k++)
        add(moment, TOTAL(row[k], times0(number(k), log_jumps), times0(number(-moment->power), log_tilt)),
            minus(number(moment->power), scaled(k, alpha)), tilt, last);
}

static Expr stable(const Moment *moment) {
    stable_components(moment, A, number(0), S, A);
    return equals(S, 0) ? S : negated(exp_of(times(A, log_of(S))));
}

static Expr inverse_gaussian(const Moment *moment) {
    Expr floor_rate = over(B, scaled(2, square(A)));
    stable_components(moment, number(0.5), scaled(0.5, log_of(scaled(2, B))), plus(S, floor_rate), B);
    Expr s = APPLY(OP_MIN, S, number(1e200)); // so that the limit at infinite time is not Inf / Inf
    return over(scaled(-2, times(A, s)), shifted(sqrt_of(shifted(over(s, floor_rate), 1)), 1));
}

// clang-format off
static const Laplace table[] = {
    {"dpois", poisson, tilted_poisson, false, "exp(-mean (1 - exp(-s)))", "d + Poisson(mean exp(-s)) for d = 0 or 1"},
    {"dbin", binomial, tilted_binomial, false, "(1 - p + p exp(-s))^size", "d + a binomial of size - d, for d = 0 or 1"},
    {"dnegbin", negbin, tilted_negbin, false, "(p / (1 - (1 - p) exp(-s)))^size",
     "d + a negative binomial of size + d, for d = 0 or 1"},
    {"dgeom", geometric, tilted_negbin, false, "p / (1 - (1 - p) exp(-s))",
     "d + a negative binomial of size 1 + d, for d = 0 or 1"},
    {"dgamma", gamma_frailty, tilted_gamma, true, "(1 + s / rate)^-shape", "Gamma(shape + d, rate + s)"},
    {"dexp", exponential, tilted_gamma, true, "1 / (1 + s / rate)", "Gamma(1 + d, rate + s)"},
    {"dchisqr", chi_squared, tilted_gamma, true, "(1 + 2 s)^(-df / 2)", "Gamma(df / 2 + d, 1 / 2 + s)"},
    {"dstable", stable, tilted_stable, false, "exp(-s^alpha)",
     "a stable tilted by exp(-s w), plus Gamma(d - k alpha, s) for a random k from 1 to d"},
    {"dinvgauss", inverse_gaussian, tilted_inverse_gaussian, false, "exp(shape / mean (1 - sqrt(1 + 2 mean^2 s / shape)))",
     "an inverse Gaussian tilted by exp(-s w), plus a gamma if d > 0"},
};
// clang-format on

const Laplace *laplace_find(const Family *family) {
    for (int k = 0; k < LENGTH(table) && !family->lifetime; k++)
        if (!strcmp(table[k].family, family->name))
            return &table[k];
    return NULL;
}
