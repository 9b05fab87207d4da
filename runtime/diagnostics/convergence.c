#include "runtime/diagnostics/convergence.h"

#include "base/memory.h"

#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHORTEST_CHAIN = 6,   // Geyer's sequence needs a second pair of lags
    SHORTEST_GEWEKE = 20, // its first tenth needs three draws
    DIRECT_LAGS = 64,     // beyond this, one FFT is cheaper than a sum for each lag
    MAX_ORDER = 94,       // above 10 log10(INT_MAX)
};

typedef struct Chains {
    double *centred; // each chain less its own mean
    int count, length;
    double mean;
    double within, between; // the mean of the chains' variances, and the variance of their means
} Chains;

// Four running sums keep the adder busy.
static double dot(const double *a, const double *b, int count) {
    double sum[4] = {0};
    int i = 0;
    for (; i + 4 <= count; i += 4)
        for (int j = 0; j < 4; j++)
            sum[j] += a[i + j] * b[i + j];
    for (; i < count; i++)
        sum[0] += a[i] * b[i];
    return sum[0] + sum[1] + sum[2] + sum[3];
}

static double autocovariance(const Chains *chains, int lag) {
    double sum = 0;
    for (int c = 0; c < chains->count; c++) {
        const double *x = chains->centred + (size_t)c * chains->length;
        sum += dot(x, x + lag, chains->length - lag);
    }
    return sum / chains->count / chains->length;
}

static Chains chains_of(const double *draws, int count, int length) {
    Chains chains = {.centred = memory_copy(draws, (size_t)count * length, sizeof(double)), count, length};
    for (int c = 0; c < count; c++) {
        double *x = chains.centred + (size_t)c * length, sum = 0;
        for (int i = 0; i < length; i++)
            sum += x[i] - x[0]; // so that a constant chain centres to exactly 0
        double mean = x[0] + sum / length, change = mean - chains.mean;
        for (int i = 0; i < length; i++)
            x[i] -= mean;
        chains.mean += change / (c + 1);
        chains.between += count > 1 ? change * (mean - chains.mean) / (count - 1) : 0;
    }
    chains.within = autocovariance(&chains, 0) * length / (length - 1);
    return chains;
}

// Every lag at once: the inverse transform of the mean power spectrum of the padded chains.
static double *all_autocovariances(const Chains *chains) {
    size_t size = 2, length = chains->length;
    while (size < 2 * length)
        size *= 2;
    double *power = NEW(double, size), *wave = NEW(double, size);
    double weight = 1.0 / chains->count / chains->length;
    for (int c = 0; c < chains->count; c++) {
        memcpy(wave, chains->centred + c * length, length * sizeof *wave);
        memset(wave + length, 0, (size - length) * sizeof *wave);
        gsl_fft_real_radix2_transform(wave, 1, size);
        for (size_t k = 0; k < size; k++) // frequency k has its imaginary part at size - k
            power[k <= size / 2 ? k : size - k] += weight * wave[k] * wave[k];
    }
    gsl_fft_halfcomplex_radix2_inverse(power, 1, size);
    FREE(wave);
    return power;
}

// tau = -1 + 2 sum of pairs of autocorrelations, made to fall and cut where a pair is no longer positive.
static double autocorrelation_time(const Chains *chains, double variance) {
    double *table = NULL, tau = -1, ceiling = INFINITY;
    for (int lag = 0;; lag += 2) {
        if (lag == DIRECT_LAGS)
            table = all_autocovariances(chains);
        double rho[2];
        for (int j = 0; j < 2; j++) {
            double covariance = table ? table[lag + j] : autocovariance(chains, lag + j);
            rho[j] = lag + j == 0 ? 1 : 1 - (chains->within - covariance) / variance;
        }
        double pair = rho[0] + rho[1];
        if (!(pair > 0) || lag >= chains->length - 5) {
            FREE(table);
            return tau + (pair >= 0 || rho[0] > 0 ? rho[0] : 0); // the last even lag steadies antithetic chains
        }
        ceiling = fmin(ceiling, pair);
        tau += 2 * ceiling;
    }
}

double convergence_ess(const double *draws, int chains, int length) {
    if (chains < 1 || length < SHORTEST_CHAIN)
        return NAN;
    Chains all = chains_of(draws, chains, length);
    double variance = all.within * (length - 1) / length + all.between, total = (double)chains * length, ess = NAN;
    if (variance > 0 && isfinite(variance))
        ess = total / fmax(autocorrelation_time(&all, variance), 1 / log10(total));
    FREE(all.centred);
    return ess;
}

double convergence_rhat(const double *draws, int chains, int length) {
    if (chains < 2 || length < SHORTEST_CHAIN)
        return NAN;
    Chains all = chains_of(draws, chains, length);
    FREE(all.centred);
    return sqrt(all.between / all.within + (length - 1.0) / length);
}

// The spectral density at 0 of the Yule-ChainRunner autoregression with the least AIC, by Levinson's recursion.
static double spectrum_at_zero(const Chains *chain) {
    int n = chain->length, orders = (int)fmin(n - 1, 10 * log10(n));
    double covariance[MAX_ORDER] = {autocovariance(chain, 0)}, phi[MAX_ORDER] = {0};
    double noise = covariance[0], gain = 1; // gain = 1 - sum(phi)
    double least_aic = n * log(noise), spectrum = noise * n / (n - 1);
    for (int order = 1; order <= orders && noise > 0; order++) {
        double partial = covariance[order] = autocovariance(chain, order);
        for (int j = 1; j < order; j++)
            partial -= phi[j] * covariance[order - j];
        phi[order] = partial /= noise;
        for (int j = 1, k = order - 1; j <= k; j++, k--) {
            double low = phi[j], high = phi[k];
            phi[j] = low - partial * high;
            phi[k] = high - partial * low;
        }
        noise *= 1 - partial * partial;
        gain *= 1 - partial;
        double aic = n * log(noise) + 2 * order;
        if (aic < least_aic) {
            least_aic = aic;
            spectrum = noise * n / (n - order - 1) / (gain * gain);
        }
    }
    return spectrum;
}

double convergence_geweke(const double *chain, int length) {
    if (length < SHORTEST_GEWEKE)
        return NAN;
    int skipped = (length - 1) / 2;
    Chains early = chains_of(chain, 1, (int)ceil(1 + 0.1 * (length - 1)));
    Chains late = chains_of(chain + skipped, 1, length - skipped);
    double variance = spectrum_at_zero(&early) / early.length + spectrum_at_zero(&late) / late.length;
    FREE(early.centred);
    FREE(late.centred);
    return (early.mean - late.mean) / sqrt(variance);
}
