#include "runtime/search/curvature.h"

#include "base/call.h"
#include "base/order.h"
#include "runtime/search/ascent.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

// Warm-up can learn the correlations of fewer, and more would take longer to factorise than it does.
enum { FEWEST_AXES = 24, MOST_AXES_WHITENED = 1500 };

// The points centre + root z, where z has an element for each of the whitening's `d` axes.
typedef struct Approximation {
    const Block *block;
    Chain *chain;
    Whitening whitening;
    int d;
    double *centre, *point, *gradient; // over the whole block
    double *spare;                     // over the axes
} Approximation;

static void place(const Approximation *normal, const double *z) {
    engine_get()->triangular(normal->whitening.root, normal->d, false, z, normal->spare);
    memcpy(normal->point, normal->centre, normal->block->dimension * sizeof *z);
    for (int i = 0; i < normal->d; i++)
        normal->point[normal->whitening.axes.at[i]] += normal->spare[i];
}

static double height_at(void *context, const double *z, double *slope) {
    const Approximation *normal = context;
    place(normal, z);
    double height = block_gradient(normal->block, normal->chain, normal->point, normal->gradient);
    for (int i = 0; i < normal->d; i++)
        normal->spare[i] = normal->gradient[normal->whitening.axes.at[i]];
    engine_get()->triangular(normal->whitening.root, normal->d, true, normal->spare, slope);
    return height;
}

// Minus the Hessian in z, by differences of the gradient. Returns false if a step leaves the support.
static bool measure_curvature(Approximation *normal, double *curvature) {
    const double span = 0.1;
    int d = normal->d;
    double *z = NEW(double, 2 * (size_t)d), *middle = z + d;
    bool is_inside = height_at(normal, z, middle) > -INFINITY;
    for (int k = 0; k < d && is_inside; k++) {
        call_check_cancel();
        z[k] = span;
        is_inside = height_at(normal, z, curvature + k * d) > -INFINITY;
        z[k] = 0;
        for (int j = 0; j < d; j++)
            curvature[k * d + j] = (middle[j] - curvature[k * d + j]) / span;
    }
    for (int i = 0; i < d; i++)
        for (int j = 0; j < i; j++)
            curvature[i * d + j] = curvature[j * d + i] = (curvature[i * d + j] + curvature[j * d + i]) / 2;
    FREE(z);
    return is_inside;
}

static void reverse(double *numbers, int count) {
    for (int i = 0, j = count - 1; i < j; i++, j--) {
        double kept = numbers[i];
        numbers[i] = numbers[j];
        numbers[j] = kept;
    }
}

// Finds the upper triangle U with U U' = curvature, which is Cholesky's with the coordinates in reverse. Far from the
// mode that may not exist, and then the diagonal is raised until it does (Marquardt 1963).
static bool factorise(const double *curvature, int d, double flattest, double *upper) {
    const double dampings[] = {0, 1e-4, 1e-2, 2, 100};
    for (int k = 0; k < LENGTH(dampings); k++) {
        memcpy(upper, curvature, (size_t)d * d * sizeof *upper);
        for (int i = 0; i < d; i++)
            upper[i * d + i] += flattest + dampings[k] * fabs(curvature[i * d + i]);
        reverse(upper, d * d);
        if (cholesky_in_place(upper, d)) {
            reverse(upper, d * d);
            return true;
        }
    }
    return false;
}

// Replaces the root by root U'^-1, in whose coordinates the curvature is 1. No axis grows by more than `growth`.
static bool whiten(Approximation *normal, double growth) {
    int d = normal->d;
    double *curvature = NEW(double, 2 * (size_t)d * d), *upper = curvature + (size_t)d * d;
    bool is_done = measure_curvature(normal, curvature) && factorise(curvature, d, 1 / (growth * growth), upper);
    for (int i = 0; is_done && i < d; i++) {
        double *row = normal->whitening.root + i * d;
        for (int j = i; j >= 0; j--)
            row[j] = (row[j] - engine_dot(upper + j * d + j + 1, row + j + 1, i - j)) / upper[j * d + j];
    }
    FREE(curvature);
    return is_done;
}

// Returns the height gained.
static double ascend(Approximation *normal) {
    enum { MOST_STEPS = 200 };
    const double level_slope = 0.1, least_gain = 0.003;
    double *z = NEW(double, normal->d), gain = 0;
    ascent_run(&(Ascent){height_at, NULL, normal, normal->d, MOST_STEPS, level_slope, least_gain}, z, &gain);
    place(normal, z);
    memcpy(normal->centre, normal->point, normal->block->dimension * sizeof *z);
    FREE(z);
    return gain;
}

static bool settle(Approximation *normal) {
    enum { MOST_ROUNDS = 6 };
    const double first_deviation = 1e-6, usual_growth = 100, settled_gain = 0.5;
    for (int i = 0; i < normal->d; i++)
        normal->whitening.root[i * normal->d + i] = first_deviation;
    for (int round = 0; round < MOST_ROUNDS && whiten(normal, round ? usual_growth : 1 / first_deviation); round++)
        if (ascend(normal) < settled_gain && round > 0)
            return true;
    return false;
}

// At a draw z from the approximation the slope should be -z. This is the median of -slope'z / |z|^2. Under a lasso's
// prior it is near 0 or huge, since the curvature is huge on a kink and 0 beside it.
static double usual_pull(Approximation *normal) {
    enum { DRAWS = 9 };
    int d = normal->d;
    double *z = NEW(double, 2 * (size_t)d), *slope = z + d, pull[DRAWS];
    for (int k = 0; k < DRAWS; k++) {
        for (int i = 0; i < d; i++)
            z[i] = gsl_ran_gaussian_ziggurat(normal->chain->rng, 1);
        bool is_inside = height_at(normal, z, slope) > -INFINITY;
        pull[k] = is_inside ? -engine_dot(slope, z, d) / engine_dot(z, z, d) : 0;
    }
    FREE(z);
    order_sort(pull, DRAWS);
    return pull[DRAWS / 2];
}

// None, if they are too few, too many, or would more than double the cost of a gradient.
static Ints axes_to_whiten(const Block *block) {
    Ints axes = {0};
    for (int i = 0; i < block->dimension; i++)
        if (!block->coordinate[i].is_in_funnel)
            PUSH(axes, i);
    double count = axes.count;
    if (count < FEWEST_AXES || count > MOST_AXES_WHITENED || 0.5 * count * count > block_gradient_cost(block))
        axes.count = 0;
    return axes;
}

bool curvature_whiten(Block *block, Chain *chain) {
    const double least_pull = 0.3, most_pull = 10;
    Ints axes = axes_to_whiten(block);
    int d = axes.count, whole = block->dimension;
    double *start = chain->state + block->first;
    Approximation normal = {block,
                            chain,
                            {axes, NEW(double, (size_t)d *d)},
                            d,
                            memory_copy(start, whole, sizeof *start),
                            NEW(double, whole),
                            NEW(double, whole),
                            NEW(double, d)};
    double pull = d && settle(&normal) ? usual_pull(&normal) : 0;
    bool is_found = pull > least_pull && pull < most_pull;
    if (is_found) {
        block->whitening = normal.whitening;
        block->dense = 0;
        memcpy(start, normal.centre, whole * sizeof *start);
        block_constrain(block, chain);
    } else {
        FREE(axes.at, normal.whitening.root);
    }
    FREE(normal.centre, normal.point, normal.gradient, normal.spare);
    return is_found;
}
