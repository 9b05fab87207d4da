#include "runtime/math/variates.h"

#include "runtime/math/stable.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_log.h>
#include <math.h>
#include <stdbool.h>

static const double INVERT_BELOW = 30; // counts with a smaller mean are drawn by summing their probabilities

static double exponential(gsl_rng *rng) { return -log(gsl_rng_uniform_pos(rng)); }

double variate_gamma_log(gsl_rng *rng, double shape) {
    if (!(shape > 0 && isfinite(shape)))
        return NAN;
    if (shape >= 1)
        return log(gsl_ran_gamma(rng, shape, 1));
    double boosted = log(gsl_ran_gamma(rng, shape + 1, 1)); // Gamma(a) = Gamma(a + 1) U^(1 / a)
    return boosted - exponential(rng) / shape;
}

// A count with P(0) = first and P(k + 1) / P(k) = (rate - k fall) / (k + 1), at most `most`.
static double invert_count(gsl_rng *rng, double first, double rate, double fall, double most) {
    for (;;) { // repeats only if rounding left the sum short of u
        double u = gsl_rng_uniform(rng), chance = first;
        for (int k = 0; k <= most && chance > 0; k++) {
            if (u < chance)
                return k;
            u -= chance;
            chance *= (rate - k * fall) / (k + 1);
        }
    }
}

// Counts the uniforms below p. Drawing the order statistic nearest p settles all but about sqrt(n p) of them.
double variate_binomial(gsl_rng *rng, double p, double n) {
    if (!(p >= 0 && p <= 1 && n >= 0 && isfinite(n) && n == floor(n)))
        return NAN;
    if (p > 0.5)
        return n - variate_binomial(rng, 1 - p, n);
    if (n * p < INVERT_BELOW)
        return invert_count(rng, exp(n * log1p(-p)), n * p / (1 - p), p / (1 - p), n);
    double rank = floor(n * p), below = gsl_ran_gamma(rng, rank, 1);
    double split = below / (below + gsl_ran_gamma(rng, n + 1 - rank, 1));
    if (split <= p)
        return rank + variate_binomial(rng, (p - split) / (1 - split), n - rank);
    return variate_binomial(rng, p / split, rank - 1);
}

// Counts a unit process's arrivals before `mean`, likewise from the time of the arrival expected there.
double variate_poisson(gsl_rng *rng, double mean) {
    if (!(mean >= 0 && isfinite(mean)))
        return NAN;
    if (mean < INVERT_BELOW)
        return invert_count(rng, exp(-mean), mean, 0, INFINITY);
    double rank = floor(mean), arrival = gsl_ran_gamma(rng, rank, 1);
    if (arrival <= mean)
        return rank + variate_poisson(rng, mean - arrival);
    return variate_binomial(rng, mean / arrival, rank - 1);
}

// Michael, Schucany and Haas (1976), with the two roots as mean / ratio and mean * ratio so that nothing cancels.
double variate_inverse_gaussian(gsl_rng *rng, double mean, double shape) {
    if (!(mean > 0 && shape > 0))
        return NAN;
    double z = gsl_ran_gaussian_ziggurat(rng, 1), t = 0.5 * z * z * (mean / shape);
    double ratio = 1 + t + sqrt(t) * sqrt(t + 2);
    if (!isfinite(ratio)) // the limit of an infinite mean
        return shape / (z * z);
    return gsl_rng_uniform_pos(rng) * (1 + ratio) < 1 ? mean * ratio : mean / ratio;
}

// Kanter (1975): w = B(u)^(1 / alpha) / e^((1 - alpha) / alpha), for u uniform on (0, pi) and e exponential.
static double untilted_stable(gsl_rng *rng, double alpha) {
    double share = gsl_rng_uniform_pos(rng), log_zeta = stable_log_zolotarev(M_PI * share, M_PI * (1 - share), alpha);
    return exp(log(alpha) + (log_zeta + (1 - alpha) * log((1 - alpha) / exponential(rng))) / alpha);
}

// psi(d) = (1 - alpha) d + alpha ((1 + d)^(-(1 - alpha) / alpha) - 1): convex, with its least value 0 at d = 0.
static double psi(double d, double alpha) {
    if (d <= -1)
        return INFINITY;
    double z = (alpha - 1) / alpha * log1p(d), curved = fabs(z) < 0.1 ? -gsl_sf_log_1plusx_mx(expm1(z)) : expm1(z) - z;
    return fabs(d) < 0.1 ? alpha * curved - (1 - alpha) * gsl_sf_log_1plusx_mx(d) : (1 - alpha) * d + alpha * expm1(z);
}

// Tilt Kanter's pair and put g = tilt^alpha, zeta = B(u) / B(0), e = (1 - alpha) g zeta (1 + d). Then (u, d) has
// density proportional to zeta exp(-g zeta (1 + psi(d))). As log(zeta) >= alpha (1 - alpha) u^2 / 2 (Devroye 2009),
// that lies under exp(-g) exp(-(g - 1) alpha (1 - alpha) u^2 / 2) exp(-g psi(d)): a normal in u times a log-concave
// density in d, which in turn lies under a flat top with exponential tails along the chords from its mode.
static double steeply_tilted_stable(gsl_rng *rng, double alpha, double tilt, double g) {
    double precision = (g - 1) * alpha * (1 - alpha), spread = sqrt(2 * alpha / (1 - alpha)) / sqrt(g);
    double edge[2] = {-fmin(spread, 1), spread + 1 / ((1 - alpha) * g)}, drop[2], tail[2], flat = edge[1] - edge[0];
    for (int side = 0; side < 2; side++) {
        drop[side] = g * psi(edge[side], alpha);
        tail[side] = fabs(edge[side]) * exp(-drop[side]) / drop[side];
    }
    bool normal = precision > 1 / (2 * M_PI); // otherwise a uniform u wastes less
    for (;;) {
        double u = normal ? fabs(gsl_ran_gaussian_ziggurat(rng, 1 / sqrt(precision))) : M_PI * gsl_rng_uniform(rng);
        if (u >= M_PI)
            continue;
        double log_hat = normal ? -0.5 * precision * u * u : 0;
        double pick = gsl_rng_uniform_pos(rng) * (flat + tail[0] + tail[1]), d = edge[0] + pick;
        if (pick > flat) {
            int side = pick > flat + tail[0];
            double fall = drop[side] + exponential(rng);
            d = edge[side] * fall / drop[side];
            log_hat -= fall;
        }
        double log_zeta = stable_log_zolotarev(u, M_PI - u, alpha), excess = expm1(log_zeta);
        if (log_hat - exponential(rng) < log_zeta - g * (excess + (1 + excess) * psi(d, alpha)))
            return alpha * (g / tilt) * exp(log_zeta + (alpha - 1) / alpha * log1p(d));
    }
}

double variate_tilted_stable(gsl_rng *rng, double alpha, double tilt) {
    if (!(alpha > 0 && alpha <= 1 && tilt >= 0))
        return NAN;
    if (alpha == 1 || isinf(tilt))
        return alpha == 1;
    double g = pow(tilt, alpha);
    if (g > 1.5)
        return steeply_tilted_stable(rng, alpha, tilt, g);
    for (;;) { // exp(g) rounds on average
        double w = untilted_stable(rng, alpha);
        if (tilt == 0 || tilt * w < exponential(rng))
            return w;
    }
}

int variate_log_weights(gsl_rng *rng, const double *log_weight, int count) {
    int heaviest = -1;
    double top = -INFINITY, total = 0;
    for (int i = 0; i < count; i++)
        if (log_weight[i] > top)
            top = log_weight[heaviest = i];
    if (isinf(top))
        return heaviest;
    for (int i = 0; i < count; i++)
        total += log_weight[i] > -INFINITY ? exp(log_weight[i] - top) : 0;
    double left = total * gsl_rng_uniform_pos(rng);
    for (int i = 0; i < count; i++) {
        left -= log_weight[i] > -INFINITY ? exp(log_weight[i] - top) : 0;
        if (left < 0)
            return i;
    }
    return heaviest;
}
