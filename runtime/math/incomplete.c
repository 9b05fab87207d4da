#include "runtime/math/incomplete.h"

#include "runtime/math/special.h"

#include <float.h>
#include <math.h>
#define MATHLIB_STANDALONE
#include <Rmath.h>

static const double SMALL_SHAPE = 0.01;  // below it, a tail near 1 needs a series to give the other tail
static const double NORMAL_SHAPE = 1e13; // above it, the normal limit is good to 1e-7
enum { MOST_TERMS = 1000000 };

// k log k - k - log Gamma(k), by Stirling's series where those terms would cancel.
static double log_peak(double k) {
    return k < STIRLING_FROM ? k * (log(k) - 1) - log_gamma(k) : 0.5 * log(k / (2 * M_PI)) - stirling_error(k);
}

// k (e^d - 1 - d)
static double deviance(double k, double d) {
    if (fabs(d) < 1e-3)
        return k * d * d * (0.5 + d * (1.0 / 6 + d * (1.0 / 24 + d / 120)));
    return d > 700 ? exp(log(k) + d) : k * (expm1(d) - d);
}

double gamma_log_kernel(double d, double shape) { return log_peak(shape) - deviance(shape, d); }

// R's routine is sound in both tails, and silent, except where x has overflowed the sums that it forms.
double gamma_log_tail(double x, double shape, bool lower) {
    if (x < LOG_UNDERFLOW) { // F = x^shape / Gamma(shape + 1)
        double tail = shape * x - log_rising(1, shape);
        return lower ? tail : log_sub(0, tail);
    }
    if (x > 1e290 && shape < 1e270 && shape > 0)
        return lower ? 0 : -x;
    return pgamma(x, shape, 1, lower, 1);
}

// The gamma integral at a large y = -rate t is t^k exp(y) / y times sum (1 - k) (2 - k) ... (n - k) / y^n.
static double log_rising_integral(double t, double shape, double y) {
    double term = 1, sum = 1;
    for (int n = 1; n < y && fabs(term) > DBL_EPSILON; n++) {
        term *= (n - shape) / y;
        sum += term;
    }
    return shape * log(t) + y + log(sum / y);
}

// With x = rate t, it is t^k exp(-x) sum x^n / (k (k + 1) ... (k + n)), or t^k sum (-x)^n / (n! (k + n)). Each serves
// where its terms are positive.
double gamma_integral(double t, double shape, double rate) {
    const double longest_series = 45;
    double x = rate == 0 || t == 0 ? 0 : rate * t, term = 1 / shape, sum = term;
    if (!(t >= 0 && shape > 0) || isnan(rate))
        return NAN;
    if (x > longest_series)
        return exp(log_gamma(shape) - shape * log(rate) + gamma_log_tail(x, shape, true));
    if (-x > longest_series + 2 * shape)
        return isinf(x) ? INFINITY : exp(log_rising_integral(t, shape, -x));
    double poisson = 1; // (-x)^n / n!
    for (int n = 1; term > DBL_EPSILON * sum; n++) {
        poisson *= -x / n;
        term = x > 0 ? term * (x / (shape + n)) : poisson / (shape + n);
        sum += term;
    }
    return x > 0 ? exp(shape * log(t) - x) * sum : pow(t, shape) * sum;
}

// The fall of the kernel from its peak at x = a / (a + b).
static double beta_deviance(double z, double a, double b) {
    double log_odds = log(a) - log(b);
    return deviance(a, log_add(0, -log_odds) - log_add(0, -z)) + deviance(b, log_add(0, log_odds) - log_add(0, z));
}

double beta_log_kernel(double z, double a, double b) {
    return log_peak(a) + log_peak(b) - log_peak(a + b) - beta_deviance(z, a, b);
}

// The kernel over the lower tail, by the continued fraction of DiDonato and Morris (1992) and Lentz's recurrence.
static double beta_fraction(double x, double y, double a, double b) {
    double excess = a * y - b * x + 1, value = a / (a + 1) * excess, above = value, below = 0;
    for (int m = 1; m < MOST_TERMS; m++) {
        double odd = a + (2 * m - 1), shared = m * (b - m) * x / odd;
        double numerator = (a + (m - 1)) / odd * shared * (a + b + (m - 1)) * x;
        double denominator = m + shared + (a + m) / (odd + 2) * (excess + m * (1 + y));
        below = 1 / (denominator + numerator * below);
        above = denominator + numerator / above;
        value *= above * below;
        if (!(fabs(above * below - 1) > 4 * DBL_EPSILON))
            break;
    }
    return value;
}

// I = x^a / (a B(a, b)) (1 + a sum (1 - b) ... (n - b) x^n / (n! (a + n))). Each factor's log is of the order of a.
static double beta_series(double z, double x, double a, double b) {
    double sum = 0, term = 1;
    for (int n = 1; fabs(term) > DBL_EPSILON * fabs(sum); n++) {
        term *= (n - b) * x / n;
        sum += term / (a + n);
    }
    return log_rising(b, a) - log_rising(1, a) - a * log_add(0, -z) + log1p(a * sum);
}

double beta_log_tail(double z, double a, double b, bool lower) {
    if (isnan(z) || !(a >= 0 && b >= 0 && isfinite(a + b)))
        return NAN;
    if (a == 0 || b == 0 || isinf(z)) // a shape of 0 puts all the mass at one end
        return (a == 0 || (b > 0 && z > 0)) == lower ? 0 : -INFINITY;
    if (fmin(a, b) > NORMAL_SHAPE)
        return pnorm5(copysign(sqrt(2 * beta_deviance(z, a, b)), z - log(a / b)), 0, 1, lower, 1);
    if (z > log((a + 1) / (b + 1))) { // the fraction converges below this point, so reflect
        double first = a;
        z = -z, a = b, b = first, lower = !lower;
    }
    double x = 1 / (1 + exp(-z)), y = 1 / (1 + exp(z));
    double tail = a < SMALL_SHAPE ? beta_series(z, x, a, b) : beta_log_kernel(z, a, b) - log(beta_fraction(x, y, a, b));
    return lower ? tail : log_sub(0, tail);
}

// df / (df + t^2) is beta(df / 2, 1 / 2).
double student_log_tail(double t, double df, bool lower) {
    if (df == INFINITY)
        return pnorm5(t, 0, 1, lower, 1);
    double outer = beta_log_tail(log(df) - 2 * log(fabs(t)), df / 2, 0.5, true) - M_LN2;
    return (t < 0) == lower ? outer : log_sub(0, outer);
}
