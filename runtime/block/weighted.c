#include "runtime/block/weighted.h"

#include "base/order.h"

#include <math.h>

Weighted weighted_new(int count, int dimension) {
    return (Weighted){NEW(double, (size_t)count *dimension), NEW(double, count), NEW(double, count), count};
}

void weighted_free(Weighted *points) { FREE(points->point, points->log_density, points->log_weight); }

void weighted_weigh(Weighted *points, const Mixture *mixture) {
    mixture_log_densities(mixture, points->point, points->count, points->log_weight);
    for (int k = 0; k < points->count; k++)
        points->log_weight[k] =
            points->log_density[k] > -INFINITY ? points->log_density[k] - points->log_weight[k] : -INFINITY;
}

// The log of the mean of the weights to some power, with each log weight cut down to `cap`.
static double log_moment(const Weighted *points, int power, double cap) {
    double top = -INFINITY, sum = 0;
    for (int k = 0; k < points->count; k++)
        top = fmax(top, fmin(points->log_weight[k], cap));
    for (int k = 0; k < points->count && top > -INFINITY; k++)
        sum += exp(power * (fmin(points->log_weight[k], cap) - top));
    return power * top + log(sum / points->count);
}

double weighted_log_mean(const Weighted *proposed) { return log_moment(proposed, 1, INFINITY); }

// Weights are cut down to sqrt(n) times their mean (Ionides 2008).
double weighted_usual_log_mean(const Weighted *proposed) {
    return log_moment(proposed, 1, weighted_log_mean(proposed) + log(proposed->count) / 2);
}

// A chain stays at a point for as long as its weight w, so an effective draw takes E w proposals. That is a mean over
// the posterior: by the weighted proposals, and by the visited points if there are any.
double weighted_efficiency(const Weighted *proposed, const Weighted *visited) {
    double log_mean = weighted_log_mean(proposed);
    if (log_mean == -INFINITY)
        return 1.0 / proposed->count;
    double stay = exp(log_moment(proposed, 2, INFINITY) - 2 * log_mean);
    if (visited->count)
        stay = (stay + exp(log_moment(visited, 1, log_mean + log(stay * proposed->count) / 2) - log_mean)) / 2;
    return 1 / fmax(stay, 1);
}

// The largest weights are cut down, so that the mean's standard error can be believed.
double weighted_least_log_mean(const Weighted *proposed) {
    enum { ONE_CUT_IN = 100, STANDARD_ERRORS = 3 };
    int n = proposed->count;
    double *log_weight = memory_copy(proposed->log_weight, n, sizeof(double)), sum = 0, squares = 0;
    order_sort(log_weight, n);
    double cap = log_weight[n - 1 - n / ONE_CUT_IN];
    for (int k = 0; k < n && cap > -INFINITY; k++) {
        double weight = exp(fmin(log_weight[k] - cap, 0));
        sum += weight;
        squares += weight * weight;
    }
    FREE(log_weight);
    return cap + log(fmax(sum - STANDARD_ERRORS * sqrt(fmax(squares - sum * sum / n, 0)), 0) / n);
}
