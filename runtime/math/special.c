#include "runtime/math/special.h"

#include <math.h>

double log_add(double a, double b) {
    if (a == b)
        return a + M_LN2;
    return a > b ? a + log1p(exp(b - a)) : b + log1p(exp(a - b));
}

double log_sub(double a, double b) {
    if (b >= a)
        return -INFINITY;
    return a + (b - a > -M_LN2 ? log(-expm1(b - a)) : log1p(-exp(b - a)));
}

double lgamma_r(double x, int *sign); // NOLINT(readability-redundant-declaration): not every <math.h> has it

double log_gamma(double x) {
    int sign = 0;
    return lgamma_r(x, &sign);
}

// The coefficients of 1 / x, 1 / x^3, ... in Stirling's series.
static const double STIRLING[] = {1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680, 1.0 / 1188};
enum { STIRLING_TERMS = sizeof STIRLING / sizeof *STIRLING };

double stirling_error(double x) {
    double sum = 0;
    for (int k = STIRLING_TERMS - 1; k >= 0; k--)
        sum = STIRLING[k] + sum / (x * x);
    return sum / x;
}

// The difference of two Stirling series, in which the large terms cancel by hand.
static double stirling_difference(double x, double count) {
    double growth = log1p(count / x), sum = (x + count - 0.5) * growth + count * (log(x) - 1), power = 1 / x;
    for (int k = 0; k < STIRLING_TERMS && power > 1e-11 / x; k++) {
        sum += STIRLING[k] * power * expm1(-(2 * k + 1) * growth);
        power /= x * x;
    }
    return sum;
}

double log_rising(double x, double count) {
    const double tiny_count = 0.01, huge = 1e4;
    if (count == 0)
        return 0;
    if ((x < huge || x + count < huge) && !(x > 0 && count > 0 && count < tiny_count))
        return log_gamma(x + count) - log_gamma(x);
    double steps = 0;
    for (; x < STIRLING_FROM; x++) // NOLINT(cert-flp30-c): Gamma(x + 1) = x Gamma(x)
        steps += log1p(count / x);
    return stirling_difference(x, count) - steps;
}

static double betabin_mass(double x, double a, double b, double size, bool lower) {
    double k = lower ? 0 : fmax(0, floor(x) + 1), last = lower ? fmin(floor(x), size) : size, total = -INFINITY;
    double term = log_gamma(size + 1) - log_gamma(k + 1) - log_gamma(size - k + 1) + log_rising(a, k) +
                  log_rising(b, size - k) - log_rising(a + b, size);
    while (k <= last && !isnan(total)) {
        total = log_add(total, term);
        term += log((size - k) * (a + k) / ((k + 1) * (b + (size - k - 1))));
        k++;
    }
    return total;
}

// A tail near 1 has lost the digits that the other tail keeps.
double betabin_log_tail(double x, double a, double b, double size, bool lower) {
    double tail = betabin_mass(x, a, b, size, lower);
    return tail > -0.01 ? log_sub(0, betabin_mass(x, a, b, size, !lower)) : tail;
}

static double hyper_least(const double *p) { return fmax(0, p[2] - p[1]); }
static double hyper_most(const double *p) { return fmin(p[0], p[2]); }

// The log of the sum over from <= x <= to of choose(n1, x) choose(n2, m1 - x) psi^x, without the factor n1! n2!.
static double hyper_mass(double from, double to, const double *p) {
    double x = fmax(from, hyper_least(p)), total = -INFINITY;
    double term = x * log(p[3]) - log_gamma(x + 1) - log_gamma(p[0] - x + 1) - log_gamma(p[2] - x + 1) -
                  log_gamma(p[1] - p[2] + x + 1);
    while (x <= fmin(to, hyper_most(p))) {
        total = log_add(total, term);
        term += log(p[3] * (p[0] - x) * (p[2] - x) / ((x + 1) * (p[1] - p[2] + x + 1)));
        x++;
    }
    return total;
}

double hyper_log_density(double x, const double *p) { return hyper_mass(x, x, p) - hyper_mass(0, INFINITY, p); }

double hyper_log_tail(double x, const double *p, bool lower) {
    double below = hyper_mass(0, floor(x), p), above = hyper_mass(floor(x) + 1, INFINITY, p);
    return -log_add(0, lower ? above - below : below - above);
}

double quantile_hypergeometric(double level, const double *p) {
    double x = hyper_least(p), total = hyper_mass(0, INFINITY, p), below = exp(hyper_mass(x, x, p) - total);
    while (x < hyper_most(p) && below < level * (1 - 1e-12)) {
        x++;
        below += exp(hyper_mass(x, x, p) - total);
    }
    return level >= 0 && level <= 1 ? x : NAN;
}
