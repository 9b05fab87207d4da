// The right tail is a power series in x^-alpha. Elsewhere Zolotarev's integrals over u in (0, pi) serve:
//   F(x) = mean exp(-E),  x f(x) = alpha / (1 - alpha) mean E exp(-E),  E(u) = (B(u) x^-alpha)^(1 / (1 - alpha)).
// With u = pi tanh(v) the integrands are even, analytic and fall fast, so the midpoint rule converges geometrically.
#include "runtime/math/stable.h"

#include "runtime/math/special.h"

#include <math.h>

static const double SERIES_BELOW = 0.3; // of x^-alpha
static const double NEGLIGIBLE = 34;    // exp(-34) is at the rounding level

typedef struct Logs {
    double density, lower, upper;
} Logs;

double stable_log_zolotarev(double u, double gap, double alpha) {
    double a = alpha < 0.5 ? alpha : 1 - alpha, b = 1 - a; // B is symmetric; this form stays accurate as a -> 0
    if (u < 0.03) {
        double t = (1 - a * b) * u * u;
        return a * b * u * u * (0.5 + t * (1.0 / 36 + t / 405));
    }
    double angle = u < gap ? u : gap, sine = sin(angle), cosine = copysign(cos(angle), gap - u);
    double sine_a = sin(a * u), versine_a = sine_a * sine_a / (1 + cos(a * u));
    return a * log(sine_a / (a * sine)) + b * log1p((a - versine_a - sine_a * cosine / sine) / b);
}

// pi x f(x) = sum (-1)^(k + 1) sin(k pi alpha) Gamma(k alpha + 1) / k! x^(-k alpha), and S(x) term by term.
static Logs by_series(double log_x, double alpha) {
    double y = exp(-alpha * log_x), power = 1, factorial = 1, density = 0, upper = 0;
    for (int k = 1; power > 1e-15; k++) {
        factorial *= k;
        double sine = alpha < 0.5 ? (k % 2 ? 1 : -1) * sin(k * M_PI * alpha) : sin(k * M_PI * (1 - alpha));
        double term = sine * exp(log_gamma(k * alpha + 1)) * power / factorial;
        density += term;
        upper += term / (k * alpha);
        power *= y;
    }
    double log_upper = log(upper / M_PI) - alpha * log_x;
    return (Logs){log(density / M_PI) - (1 + alpha) * log_x, log1p(-exp(log_upper)), log_upper};
}

// log(E(u) / E(0)) at u = pi tanh(v). Also gives 1 - tanh(v).
static double rise_at(double v, double alpha, double *rest) {
    double grown = v < 0.25 ? expm1(2 * v) : exp(2 * v) - 1;
    *rest = 2 / (grown + 2);
    return stable_log_zolotarev(M_PI_2 * grown * *rest, M_PI * *rest, alpha) / (1 - alpha);
}

// Roughly inverts rise_at. B / B(0) - 1 is alpha (1 - alpha) sinh(v)^2 times a factor that stays between 2 and 5.1.
static double place_of_rise(double rise, double alpha) {
    double excess = expm1((1 - alpha) * rise), sinh_v = sqrt(excess / (4 * alpha * (1 - alpha))), v = 0, rest = 0;
    for (int i = 0; i < 40; i++) {
        v = asinh(sinh_v);
        double got = rise_at(v, alpha, &rest);
        sinh_v *= sqrt(excess / expm1((1 - alpha) * got));
        if (fabs(got - rise) < 0.1 * fmin(1, rise))
            break;
    }
    return asinh(sinh_v);
}

// Where E has grown from E(0) by `amount`.
static double place_of_growth(double amount, double log_least, double alpha) {
    double t = log(amount) - log_least;
    return place_of_rise(t > 30 ? t : log1p(exp(t)), alpha);
}

static Logs by_quadrature(double log_x, double alpha) {
    double log_least = alpha / (1 - alpha) * (log(alpha) - log_x) + log1p(-alpha), least = exp(log_least); // E(0)
    if (least > 1e20) // every other term is lost in rounding
        return (Logs){-least, -least, 0};
    // The step follows the integrand's final fall, its sharpest feature.
    double end = place_of_growth(NEGLIGIBLE, log_least, alpha);
    double step = (end - place_of_growth(4, log_least, alpha)) / 8;
    // For alpha near 1, E is negligible over a long first stretch.
    double start = log_least < -NEGLIGIBLE - 1 ? place_of_rise(-NEGLIGIBLE - log_least, alpha) : 0;
    double nodes = step > 0 ? fmin(ceil((end - start) / step), 1e4) : 0, density = 0, mass = 0, rest = 0;
    for (int i = 0; i < nodes; i++) {
        double rise = rise_at(start + (i + 0.5) * step, alpha, &rest);
        double growth = rise < 0.5 ? least * expm1(rise) : exp(log_least + rise) - least;
        double term = step * rest * (2 - rest) * exp(-growth);
        mass += term;
        density += term * (least + growth);
    }
    Logs logs = {.density = log(density) + log(alpha / (1 - alpha)) - log_x - least, .lower = log(mass) - least};
    if (start == 0) {
        logs.upper = log1p(-exp(logs.lower));
        return logs;
    }
    // The nodes passed over sum to the integral of sech(v)^2 and its Euler-Maclaurin term.
    rest = 2 / (exp(2 * start) + 1);
    double upper = rest * (1 - step * step / 12 * (1 - rest) * (2 - rest)) - mass;
    return (Logs){logs.density, log1p(-upper), log(upper)};
}

static Logs logs_at(double x, double alpha) {
    if (isnan(x) || !(alpha > 0 && alpha <= 1))
        return (Logs){NAN, NAN, NAN};
    if (x <= 0 || (alpha == 1 && x < 1))
        return (Logs){-INFINITY, -INFINITY, 0};
    if (isinf(x) || alpha == 1)
        return (Logs){x == 1 ? INFINITY : -INFINITY, 0, -INFINITY};
    double log_x = log(x);
    return -alpha * log_x < log(SERIES_BELOW) ? by_series(log_x, alpha) : by_quadrature(log_x, alpha);
}

double stable_log_density(double x, double alpha) { return logs_at(x, alpha).density; }

double stable_log_cdf(double x, double alpha, bool lower) {
    Logs logs = logs_at(x, alpha);
    return lower ? logs.lower : logs.upper;
}
