#include "runtime/block/nuts.h"

#include "runtime/math/special.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

// Momenta are kept in the coordinates that the metric whitens, where they are also the velocities.
typedef struct End {
    NutsPoint point;
    double *momentum, *force; // the gradient, in those coordinates
} End;

typedef struct Tree {
    NutsPoint pick;
    double *total, *first, *last; // the sum of its momenta, and those at its two ends, in the order built
    double log_weight;
} Tree;

typedef struct Trajectory {
    const Nuts *nuts;
    int dimension, leaps;
    double energy, acceptance;
    bool diverged;
    Tree spare[NUTS_DEEPEST];
} Trajectory;

enum { STRETCHING_VECTORS = 3 };

size_t nuts_room(const Block *block) {
    return (size_t)block->dimension * (5 * (NUTS_DEEPEST + 1) + 10 + STRETCHING_VECTORS);
}

double nuts_step_for_normal(int dimension) { return 0.8 / pow(dimension + 1, 0.25); }

// out = root x, or root' x, where the root is the whitening's times the metric's own. It uses the first of the scratch.
static void stretch(const Nuts *nuts, bool transposed, const double *x, double *out) {
    const Whitening *whitening = &nuts->block->whitening;
    int dense = nuts->block->dense, d = nuts->block->dimension;
    double *copy = nuts->scratch, *spare = copy + d;
    if (transposed && whitening->axes.count) {
        whitening_multiply(whitening, true, memcpy(copy, x, d * sizeof *x), spare);
        x = copy;
    }
    engine_get()->triangular(nuts->root, dense, transposed, x, out);
    for (int i = dense; i < d; i++)
        out[i] = x[i] * nuts->root[dense * dense + i - dense];
    if (!transposed && whitening->axes.count)
        whitening_multiply(whitening, false, out, spare);
}

static void add_scaled(double *restrict to, double factor, const double *restrict from, int count) {
    int k = 0;
    for (; k + 2 <= count; k += 2) { // in pairs, which the compiler makes one vector operation
        to[k] += factor * from[k];
        to[k + 1] += factor * from[k + 1];
    }
    if (k < count)
        to[k] += factor * from[k];
}

static void copy_point(NutsPoint *to, const NutsPoint *from, int dimension) {
    memcpy(to->position, from->position, dimension * sizeof(double));
    memcpy(to->gradient, from->gradient, dimension * sizeof(double));
    to->log_density = from->log_density;
}

static bool leap(Trajectory *path, End *end, double step, Tree *tree) {
    const Nuts *nuts = path->nuts;
    int d = path->dimension;
    add_scaled(end->momentum, step / 2, end->force, d);
    stretch(nuts, false, end->momentum, end->force);
    add_scaled(end->point.position, step, end->force, d);
    end->point.log_density = block_gradient(nuts->block, nuts->chain, end->point.position, end->point.gradient);
    stretch(nuts, true, end->point.gradient, end->force);
    add_scaled(end->momentum, step / 2, end->force, d);
    tree->log_weight = end->point.log_density - engine_dot(end->momentum, end->momentum, d) / 2 + path->energy;
    path->leaps++;
    if (!(tree->log_weight > -1000)) {
        path->diverged = true;
        return false;
    }
    path->acceptance += tree->log_weight > 0 ? 1 : exp(tree->log_weight);
    copy_point(&tree->pick, &end->point, d);
    memcpy(tree->total, end->momentum, d * sizeof(double));
    memcpy(tree->first, end->momentum, d * sizeof(double));
    memcpy(tree->last, end->momentum, d * sizeof(double));
    return true;
}

// Whether two runs that meet keep going: over both, and over each with the other's nearest point. Adds b's total to
// a's.
static bool keeps_going(double *a_total, const double *a_far, const double *a_near, const Tree *b, int d) {
    double far_a = engine_dot(a_total, a_far, d), far_b = engine_dot(b->total, b->last, d);
    bool going = far_a + engine_dot(b->total, a_far, d) > 0 && far_b + engine_dot(a_total, b->last, d) > 0 &&
                 far_a + engine_dot(b->first, a_far, d) > 0 &&
                 engine_dot(a_total, b->first, d) + engine_dot(b->first, b->first, d) > 0 &&
                 far_b + engine_dot(a_near, b->last, d) > 0 &&
                 engine_dot(b->total, a_near, d) + engine_dot(a_near, a_near, d) > 0;
    add_scaled(a_total, 1, b->total, d);
    return going;
}

static bool grow(Trajectory *path, End *end, double step, int depth, Tree *tree) {
    if (!depth)
        return leap(path, end, step, tree);
    Tree *second = &path->spare[depth - 1];
    if (!grow(path, end, step, depth - 1, tree) || !grow(path, end, step, depth - 1, second))
        return false;
    tree->log_weight = log_add(tree->log_weight, second->log_weight);
    if (gsl_rng_uniform(path->nuts->chain->rng) < exp(second->log_weight - tree->log_weight)) {
        NutsPoint kept = tree->pick;
        tree->pick = second->pick;
        second->pick = kept;
    }
    bool going = keeps_going(tree->total, tree->first, tree->last, second, path->dimension);
    double *kept = tree->last;
    tree->last = second->last;
    second->last = kept;
    return going;
}

static double *take(double **next, int count) { return (*next += count) - count; }

static Tree take_tree(double **next, int d) {
    double *all = take(next, 5 * d);
    return (Tree){{all, all + d, 0}, all + 2 * d, all + 3 * d, all + 4 * d, 0};
}

NutsResult nuts_move(const Nuts *nuts, NutsPoint *point) {
    int d = nuts->block->dimension, depth = 0;
    gsl_rng *rng = nuts->chain->rng;
    double *next = nuts->scratch + STRETCHING_VECTORS * d, *total = take(&next, d), *inner = take(&next, d),
           log_weight = 0;
    Trajectory path = {.nuts = nuts, .dimension = d};
    Tree tree = take_tree(&next, d);
    End end[2];
    for (int k = 0; k < NUTS_DEEPEST; k++)
        path.spare[k] = take_tree(&next, d);
    for (int k = 0; k < d; k++)
        total[k] = gsl_ran_gaussian_ziggurat(rng, 1);
    for (int side = 0; side < 2; side++) {
        double *all = take(&next, 4 * d);
        end[side] = (End){{all, all + d, 0}, memcpy(all + 2 * d, total, d * sizeof *total), all + 3 * d};
        stretch(nuts, true, point->gradient, end[side].force);
        copy_point(&end[side].point, point, d);
    }
    path.energy = engine_dot(total, total, d) / 2 - point->log_density;
    for (bool going = true; going && depth < nuts->deepest; depth += going) {
        int side = gsl_rng_uniform(rng) < 0.5;
        memcpy(inner, end[side].momentum, d * sizeof *inner);
        if (!grow(&path, &end[side], side ? nuts->step : -nuts->step, depth, &tree))
            break;
        if (tree.log_weight > log_weight || gsl_rng_uniform(rng) < exp(tree.log_weight - log_weight))
            copy_point(point, &tree.pick, d);
        log_weight = log_add(log_weight, tree.log_weight);
        going = keeps_going(total, end[!side].momentum, inner, &tree, d);
    }
    int dense = nuts->block->dense + nuts->block->whitening.axes.count;
    nuts->chain->cost += (800 + 15.0 * d + 0.5 * dense * dense) * path.leaps;
    return (NutsResult){path.acceptance / path.leaps, path.diverged, depth == nuts->deepest};
}

StepTuner step_tuner_start(double step) { return (StepTuner){log(2 * step), 0, log(step), log(step), 0}; }

void step_tuner_tell(StepTuner *tuner, double acceptance) {
    tuner->count++;
    tuner->error += (0.8 - acceptance - tuner->error) / (tuner->count + 10);
    tuner->log_step = tuner->anchor - sqrt(tuner->count) / 0.1 * tuner->error;
    tuner->log_average += (tuner->log_step - tuner->log_average) * pow(tuner->count, -0.75);
}
