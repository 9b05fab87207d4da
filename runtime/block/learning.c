#include "runtime/block/learning.h"

#include "base/order.h"
#include "runtime/math/variates.h"

#include <math.h>
#include <string.h>

enum {
    MOST_POINTS = 24000, // the oldest go
    SPARE_PARTS = 8,     // which the proposal adds to the fit
};

static void add_point(Learning *learning, const Weighted *points, int k, double weight) {
    int d = learning->fit.dimension;
    for (int i = 0; i < d; i++)
        PUSH(learning->point, points->point[(size_t)k * d + i]);
    PUSH(learning->log_density, points->log_density[k]);
    PUSH(learning->weight, weight);
}

// Weights are capped at sqrt(n) / 2 times their mean (after Ionides 2008). Light points are kept by lot.
void learning_add_proposals(Learning *learning, const Weighted *proposed, double log_mean_weight, gsl_rng *rng) {
    const double least_weight = 0.25;
    double total = 0, squares = 0, *weight = NEW(double, proposed->count);
    for (int k = 0; k < proposed->count; k++) {
        weight[k] = fmin(exp(proposed->log_weight[k] - log_mean_weight), sqrt(proposed->count) / 2);
        total += weight[k];
        squares += weight[k] * weight[k];
    }
    for (int k = 0; k < proposed->count; k++) {
        double own = weight[k] * total / squares;
        if (own >= least_weight || gsl_rng_uniform(rng) * least_weight < own)
            add_point(learning, proposed, k, fmax(own, least_weight));
    }
    FREE(weight);
}

void learning_add_visits(Learning *learning, const Weighted *visited) {
    const double weight_of_a_visit = 0.5; // since each is near the last
    for (int k = 0; k < visited->count; k++)
        add_point(learning, visited, k, weight_of_a_visit);
}

static void drop_first(Doubles *list, int count) {
    list->count -= count;
    memmove(list->at, list->at + count, list->count * sizeof(double));
}

// Returns the effective draws that are left.
static double trim(Learning *learning) {
    int excess = learning->weight.count - MOST_POINTS;
    if (excess > 0) {
        drop_first(&learning->point, excess * learning->fit.dimension);
        drop_first(&learning->log_density, excess);
        drop_first(&learning->weight, excess);
    }
    double total = 0;
    EACH (weight, learning->weight)
        total += *weight;
    return total;
}

// The caller frees the log weights, which are against the fit.
static Weighted weighed_points(const Learning *learning) {
    int count = learning->weight.count;
    Weighted all = {learning->point.at, learning->log_density.at, NEW(double, count), count};
    weighted_weigh(&all, &learning->fit);
    return all;
}

static int nearest_part(const Mixture *mixture, int parts, const double *point) {
    int nearest = 0;
    double best = -INFINITY;
    for (int k = 0; k < parts; k++) {
        double own = mixture_log_density_at(&(Mixture){mixture->dimension, 1, {mixture->part[k]}}, point);
        nearest = own > best ? k : nearest;
        best = fmax(best, own);
    }
    return nearest;
}

// A new part starts at a point that the fit makes too unlikely, with the scale of the part nearest to it.
static void add_parts(Learning *learning, gsl_rng *rng, int count) {
    enum { ONE_CUT_IN = 100 };          // of the weights, so that no one point takes every part
    const double preference = 1.5;      // the power of its weight by which a point is picked
    const double share_of_a_part = 0.5; // against an even share
    Mixture *fit = &learning->fit;
    int d = fit->dimension, parts = fit->count;
    Weighted all = weighed_points(learning);
    double *sorted = memory_copy(all.log_weight, all.count, sizeof(double)), *scale = NEW(double, (size_t)d *d);
    order_sort(sorted, all.count);
    double cap = sorted[all.count - 1 - all.count / ONE_CUT_IN];
    for (int k = 0; k < all.count; k++)
        all.log_weight[k] = fmin(all.log_weight[k], cap) * preference + log(learning->weight.at[k]);
    for (int added = 0; added < count; added++) {
        int at = variate_log_weights(rng, all.log_weight, all.count);
        const double *point = all.point + (size_t)(at < 0 ? 0 : at) * d;
        int nearest = nearest_part(fit, parts, point);
        mixture_scale_of(fit, nearest, scale);
        mixture_add(fit, share_of_a_part / (parts + count), fit->part[nearest].df, point, scale);
    }
    mixture_normalise(fit);
    FREE(all.log_weight, sorted, scale);
}

// EM matches the posterior on average, but a chain sticks where the mixture is too thin. So such points count for more.
static void stress_thin_places(const Learning *learning, double log_evidence, double *weight) {
    const double least_excess = -1, most_excess = 4, stress = 0.9; // of the log weight over its mean, and its power
    Weighted all = weighed_points(learning);
    double total = 0, stressed = 0;
    for (int k = 0; k < all.count; k++) {
        double excess = fmax(fmin(all.log_weight[k] - log_evidence, most_excess), least_excess);
        weight[k] = learning->weight.at[k] * exp(stress * excess);
        total += learning->weight.at[k];
        stressed += weight[k];
    }
    for (int k = 0; k < all.count; k++)
        weight[k] *= total / stressed;
    FREE(all.log_weight);
}

// The fit grows by half at most, and each part needs some draws for each of its d (d + 3) / 2 parameters.
static int parts_to_add(const Mixture *fit, double draws) {
    const double draws_for_a_parameter = 2.5, draws_for_a_part = 40;
    int d = fit->dimension;
    double afforded =
        fmin(draws / (draws_for_a_parameter * d * (d + 3) / 2 + draws_for_a_part), MAX_PARTS - SPARE_PARTS);
    return (int)fmin(afforded - fit->count, 1 + fit->count / 2.0);
}

// One good part is nearly normal. Parts of a poorer fit have heavier tails, to cover the gaps between them.
static double degrees_of_freedom(int dimension, bool is_plain) {
    return is_plain ? 2 * dimension + 8 : 0.5 * dimension + 6;
}

void learning_refit(Learning *learning, Chain *chain, bool is_good, double log_evidence) {
    enum { PLAIN_STEPS = 2, STEPS = 6, STEPS_BEFORE_STRESS = 3 };
    const double cost_of_a_step = 2.5; // in evaluations of the mixture at each point
    Mixture *fit = &learning->fit;
    int more = parts_to_add(fit, trim(learning));
    if (!learning->weight.count)
        return;
    if (more > 0 && !is_good)
        add_parts(learning, chain->rng, more);
    Cloud cloud = cloud_of(learning->point.at, learning->weight.count, fit->dimension);
    double *weight = memcpy(NEW(double, cloud.stride), learning->weight.at, cloud.count * sizeof(double));
    bool is_plain = is_good && fit->count == 1;
    for (int step = 0; step < (is_plain ? PLAIN_STEPS : STEPS); step++) {
        if (step == STEPS_BEFORE_STRESS)
            stress_thin_places(learning, log_evidence, weight);
        chain->cost += cost_of_a_step * cloud.count * mixture_cost(fit);
        mixture_refit(fit, &cloud, weight, degrees_of_freedom(fit->dimension, is_plain));
    }
    FREE(cloud.point, weight);
}

void learning_free(Learning *learning) {
    mixture_free(&learning->fit);
    FREE(learning->point.at, learning->log_density.at, learning->weight.at);
}
