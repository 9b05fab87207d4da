#include "runtime/diagnostics/power_scaling.h"

#include "base/memory.h"
#include "base/order.h"
#include "runtime/diagnostics/pointwise.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

static const double powers[2] = {0.99, 1.01};

static bool are_finite(const double *x, int count) {
    bool finite = true;
    for (int k = 0; k < count; k++)
        finite &= isfinite(x[k]) != 0;
    return finite;
}

PowerScaling power_scaling_of(const double *log_factor, int count) {
    PowerScaling scaling = {count, {NULL, NULL}, NAN};
    for (int side = 0; side < 2 && are_finite(log_factor, count); side++) {
        double *weight = scaling.weight[side] = NEW(double, count);
        for (int k = 0; k < count; k++)
            weight[k] = (powers[side] - 1) * log_factor[k];
        double pareto_k = pareto_smooth(weight, count);
        scaling.pareto_k = fmax(scaling.pareto_k, isfinite(pareto_k) ? pareto_k : NAN);
    }
    return scaling;
}

void power_scaling_free(PowerScaling *scaling) { FREE(scaling->weight[0], scaling->weight[1]); }

typedef struct Ranked {
    double value; // first, for sorting
    int draw;
} Ranked;

static double divergence_at(double p, double q) {
    return (p > 0 ? p * log2(2 * p / (p + q)) : 0) + (q > 0 ? q * log2(2 * q / (p + q)) : 0);
}

// With P and Q the distribution functions of the draws as they are and as weighted, the square root of
// integral (P log2(2P / (P + Q)) + Q log2(2Q / (P + Q))) over integral (P + Q). The survival functions give another
// such number, and the larger is taken, so that the quantity's sign does not matter.
static double cumulative_distance(const Ranked *sorted, const double *weight, int count) {
    double divergence[2] = {0, 0}, bound[2] = {0, 0}, q = 0;
    for (int k = 0; k + 1 < count; k++) {
        double p = (k + 1.0) / count, width = sorted[k + 1].value - sorted[k].value;
        q += weight[sorted[k].draw];
        divergence[0] += width * divergence_at(p, q);
        bound[0] += width * (p + q);
        divergence[1] += width * divergence_at(1 - p, 1 - q);
        bound[1] += width * (2 - p - q);
    }
    return sqrt(fmax(0, fmax(divergence[0] / bound[0], divergence[1] / bound[1])));
}

Response power_scaling_response(const PowerScaling *scaling, const double *draws) {
    int count = scaling->count;
    if (!scaling->weight[0] || !are_finite(draws, count))
        return (Response){NAN, NAN};
    Ranked *sorted = NEW(Ranked, count);
    for (int k = 0; k < count; k++)
        sorted[k] = (Ranked){draws[k], k};
    qsort(sorted, count, sizeof *sorted, ascending);
    double mean = gsl_stats_mean(draws, 1, count), sd = gsl_stats_sd_m(draws, 1, count, mean);
    Response response = {0, 0};
    for (int side = 0; side < 2 && sorted[0].value < sorted[count - 1].value; side++) {
        double doublings = log2(powers[side]), moved = 0;
        for (int k = 0; k < count; k++)
            moved += scaling->weight[side][k] * (draws[k] - mean);
        response.distance += cumulative_distance(sorted, scaling->weight[side], count) / fabs(doublings) / 2;
        response.shift += moved / sd / doublings / 2;
    }
    FREE(sorted);
    return response;
}
