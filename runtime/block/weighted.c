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

// The proposals' weights in rising order, over the greatest, with the sum of those before each.
typedef struct Ranking {
    int count;
    double *weight, *below;
} Ranking;

// An independence chain leaves a point of weight w with chance a = E min(1, w' / w), and so stays about 2 / a - 1 steps
// for each effective draw. `lighter` of the proposals weigh less than w.
static double steps_at(const Ranking *ranking, double weight, int lighter) {
    const double least_weight = 1e-300;
    double leaving = (ranking->below[lighter] / fmax(weight, least_weight) + ranking->count - lighter) / ranking->count;
    return 2 / leaving - 1;
}

static int count_lighter(const Ranking *ranking, double weight) {
    int low = 0, high = ranking->count - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (ranking->weight[middle] < weight)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// The steps are averaged over the posterior: by the weighted proposals, and by the visited points if there are any.
double weighted_efficiency(const Weighted *proposed, const Weighted *visited, double *log_mean) {
    int n = proposed->count;
    Ranking ranking = {n, memory_copy(proposed->log_weight, n, sizeof(double)), NEW(double, n + 1)};
    order_sort(ranking.weight, n);
    double top = ranking.weight[n - 1], steps = 0, visited_steps = 0;
    for (int k = 0; k < n; k++) {
        ranking.weight[k] = top > -INFINITY ? exp(ranking.weight[k] - top) : k == n - 1;
        ranking.below[k + 1] = ranking.below[k] + ranking.weight[k];
    }
    for (int k = 0; k < n; k++)
        steps += ranking.weight[k] / ranking.below[n] * steps_at(&ranking, ranking.weight[k], k);
    for (int k = 0; k < visited->count; k++) {
        double weight = exp(fmin(visited->log_weight[k] - top, 0));
        visited_steps += steps_at(&ranking, weight, count_lighter(&ranking, weight)) / visited->count;
    }
    *log_mean = top + log(ranking.below[n] / n);
    FREE(ranking.weight, ranking.below);
    return 1 / (visited->count ? (steps + visited_steps) / 2 : steps);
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
