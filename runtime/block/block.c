#include "runtime/block/block.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_POINT = MAX_CLOUD_DIMENSION + MOST_HELD, AT_ONCE = 4 * BATCH };

// What the density reads. `spare` has room for LONGEST_POINT.
static const double *state_at(const Block *block, Chain *chain, const double *point, double *spare) {
    if (!block->is_alone) {
        memmove(chain->state + block->first, point, block->dimension * sizeof *point);
        return chain->state;
    }
    if (!block->setting)
        return point;
    memcpy(spare, point, block->dimension * sizeof *point);
    memcpy(spare + block->dimension, block->setting, block->held.count * sizeof *point);
    return spare;
}

static double smooth_cost(const Block *block) {
    return block->density.cost +
           (block->quadrature ? quadrature_cost(block->quadrature, &block->quadrature->smooth) : 0);
}

double block_cost(const Block *block) {
    return block->density.cost +
           (block->quadrature ? quadrature_cost(block->quadrature, &block->quadrature->random) : 0);
}

double block_gradient_cost(const Block *block) { return 2 * smooth_cost(block) + 20 * block->dimension; }

static void keep_finite(double *log_density, int count) {
    for (int k = 0; k < count; k++)
        log_density[k] = isfinite(log_density[k]) ? log_density[k] : -INFINITY;
}

void block_densities_at(const Block *block, Chain *chain, const double *const *points, int count, double *out) {
    program_run_batch(&block->density, &chain->work, points, count, out);
    if (block->quadrature)
        quadrature_add(block->quadrature, &chain->work, points, count, out);
    keep_finite(out, count);
    chain->cost += count * smooth_cost(block);
}

double block_log_density(const Block *block, Chain *chain, const double *point) {
    double value = 0, spare[LONGEST_POINT];
    const double *state = state_at(block, chain, point, spare);
    block_densities_at(block, chain, &state, 1, &value);
    return value;
}

double block_gradient(const Block *block, Chain *chain, const double *point, double *gradient) {
    double spare[LONGEST_POINT];
    const double *state = state_at(block, chain, point, spare);
    double value = program_gradient(&block->density, &chain->work, state, block->is_alone ? 0 : block->first,
                                    block->dimension, gradient);
    if (block->quadrature)
        value += quadrature_gradient(block->quadrature, &chain->work, state, block->dimension, gradient);
    chain->cost += block_gradient_cost(block);
    for (int k = 0; k < block->dimension; k++) // any function of the point keeps the dynamics exact
        gradient[k] = isfinite(gradient[k]) ? gradient[k] : 0;
    return isfinite(value) ? value : -INFINITY;
}

void block_log_densities(const Block *block, Chain *chain, const double *points, int count, double *out) {
    for (int first = 0; first < count; first += AT_ONCE) {
        const double *states[AT_ONCE];
        double spare[AT_ONCE][LONGEST_POINT];
        int size = count - first < AT_ONCE ? count - first : AT_ONCE;
        for (int k = 0; k < size; k++)
            states[k] = state_at(block, chain, points + (size_t)(first + k) * block->dimension, spare[k]);
        block_densities_at(block, chain, states, size, out + first);
    }
}

// A block that is sampled with a quadrature holds nothing, so its points are its states.
void block_estimates(const Block *block, Chain *chain, const double *points, int count, double *out, double *effects) {
    if (!block->quadrature) {
        block_log_densities(block, chain, points, count, out);
        return;
    }
    for (int first = 0; first < count; first += AT_ONCE) {
        const double *states[AT_ONCE];
        int size = count - first < AT_ONCE ? count - first : AT_ONCE;
        for (int k = 0; k < size; k++)
            states[k] = points + (size_t)(first + k) * block->dimension;
        program_run_batch(&block->density, &chain->work, states, size, out + first);
        quadrature_add_random(block->quadrature, &chain->work, chain->rng, states, size, out + first, effects);
    }
    keep_finite(out, count);
    chain->cost += count * block_cost(block);
}

// Far out in a prior, huge terms can cancel to rounding error, which may be higher than any true density. There the
// density changes at every step too small to matter, where a true one changes at most once, at an edge.
bool block_is_rounding_error(const Block *block, Chain *chain, const double *point) {
    enum { STEPS = 8, MOST_EDGES = 2 };
    const double step = 1e-13, noise = 0.1;
    double *moved = NEW(double, block->dimension), height[STEPS];
    int edges = 0;
    for (int k = 0; k < STEPS; k++) {
        for (int i = 0; i < block->dimension; i++)
            moved[i] = point[i] * (1 + (i % 2 ? k : -k) * step);
        height[k] = block_log_density(block, chain, moved);
        edges += k > 0 && fabs(height[k] - height[k - 1]) > noise;
    }
    FREE(moved);
    return edges > MOST_EDGES || !(DBL_EPSILON * fabs(*height) < noise);
}

double block_believed_weight(const Block *block, Chain *chain, const double *point, double log_weight) {
    const double surprising = 12; // over the log of the mean weight
    bool is_surprising = log_weight > block->tuning.log_evidence + surprising;
    return is_surprising && block_is_rounding_error(block, chain, point) ? -INFINITY : log_weight;
}

static void hold(const Block *block, Chain *chain) {
    for (int k = 0; block->setting && k < block->held.count; k++)
        chain->state[block->held.at[k]] = block->setting[k];
}

void block_constrain(const Block *block, Chain *chain) {
    hold(block, chain);
    chain_run(chain, &block->constrain, chain->scratch);
    for (int k = 0; k < block->variables.count; k++)
        chain->state[block->variables.at[k]] = chain->scratch[k];
}

// A value on its bound has no finite coordinate, so it is moved just inside.
void block_unconstrain(const Block *block, Chain *chain) {
    hold(block, chain);
    chain_run(chain, &block->unconstrain, chain->scratch);
    for (int k = 0; k < block->dimension; k++) {
        double value = chain->scratch[k];
        chain->state[block->first + k] = isnan(value) ? 0 : isinf(value) ? copysign(10, value) : value;
    }
}

Block *block_at_setting(const Block *block, const double *setting) {
    Block *copy = memory_copy(block, 1, sizeof *block);
    copy->is_borrowed = true;
    copy->setting = memory_copy(setting, block->held.count, sizeof *setting);
    return copy;
}

int blocks_current(const Blocks *blocks, const double *state) {
    for (int b = 1; b < blocks->count; b++) {
        const Block *block = blocks->at[b];
        int k = 0;
        while (k < block->held.count && state[block->held.at[k]] == block->setting[k])
            k++;
        if (k == block->held.count)
            return b;
    }
    return 0;
}

void modes_free(Modes *modes) {
    mixture_free(&modes->summits);
    mixture_free(&modes->regions);
    FREE(modes->is_unbounded);
    *modes = (Modes){0};
}

void block_free(Block *block) {
    if (!block->is_borrowed) {
        if (block->quadrature)
            quadrature_free(block->quadrature);
        program_free(&block->density);
        program_free(&block->constrain);
        program_free(&block->unconstrain);
        FREE(block->quadrature, block->variables.at, block->coordinate, block->held.at, block->whitening.axes.at,
             block->whitening.root);
    }
    modes_free(&block->modes);
    mixture_free(&block->tuning.proposal);
    FREE(block->setting, block->tuning.root, block);
}
