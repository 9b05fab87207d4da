// What a block's moves share: one chain's memory of the block.
#pragma once

#include "runtime/block/nuts.h"

#include <string.h>

enum { QUEUE = 32 }; // proposals do not depend on the state, so they are made and evaluated in batches

typedef struct Standing {
    double is_started, log_density, log_weight; // the last is log density less log proposal; NaN when not known
    double share_ahead; // of the point's stretch of the line of proposals; uniform, whatever the point
    double has_gradient, queued, window_count, window_end;
    StepTuner tuner;
} Standing;

typedef struct BlockMemory {
    Standing *standing;
    double *gradient, *root, *sum, *squares, *gradient_squares;
    double *queue, *queue_density, *queue_weight, *queue_effects;
    size_t size;
} BlockMemory;

static inline size_t root_size(const Block *block) {
    return (size_t)block->dense * block->dense + block->dimension - block->dense;
}

static inline void move_to(const Block *block, Chain *chain, Standing *standing, const double *point,
                           double log_density, double log_weight) {
    memmove(chain->state + block->first, point, block->dimension * sizeof *point);
    standing->log_density = log_density;
    standing->log_weight = log_weight;
    standing->has_gradient = 0;
    chain->has_moved = true;
}

// proposals.c
void move_stride(const Block *block, Chain *chain, const BlockMemory *memory);
void move_walk(const Block *block, Chain *chain, Standing *standing, const double *root, double floor);
void move_while_heavy(const Block *block, Chain *chain, Standing *standing);
// hamiltonian.c
void move_by_nuts(const Block *block, Chain *chain, const BlockMemory *memory);
