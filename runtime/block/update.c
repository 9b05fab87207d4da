// The block's update: each iteration makes the moves that tuning has scheduled.
#include "runtime/block/moves.h"

#include <math.h>

static BlockMemory view(const Block *block, double *numbers) {
    size_t d = block->dimension, queue = block->is_alone && block->dense == block->dimension ? QUEUE : 0;
    size_t size[] = {
        sizeof(Standing) / sizeof(double), d, root_size(block), d, root_size(block), d, queue * d, queue, queue,
        queue * block_effect_count(block)};
    double *at[LENGTH(size)];
    size_t total = 0;
    for (int k = 0; k < LENGTH(size); total += size[k++])
        at[k] = numbers ? numbers + total : NULL;
    return (BlockMemory){(Standing *)at[0], at[1], at[2], at[3], at[4], at[5], at[6], at[7], at[8], at[9], total};
}

static Room room(const Update *update) {
    const Block *block = update->detail;
    return (Room){view(block, NULL).size, nuts_room(block) + root_size(block) +
                                              (size_t)QUEUE * (MAX_CLOUD_DIMENSION + MAX_PARTS) +
                                              block->variables.count + block->dimension};
}

static void start(const Block *block, const Chain *chain, const BlockMemory *memory) {
    const Tuning *tuning = &block->tuning;
    int dense = block->dense;
    for (int i = 0; i < block->dimension; i++)
        memory->root[i < dense ? i * dense + i : dense * dense + i - dense] = 1;
    if (tuning->is_ready)
        memcpy(memory->root, tuning->root, root_size(block) * sizeof(double));
    bool is_whitened = block->whitening.axes.count == block->dimension;
    double step = tuning->is_ready ? tuning->step : is_whitened ? nuts_step_for_normal(block->dimension) : 0.05;
    *memory->standing = (Standing){.is_started = 1,
                                   .share_ahead = tuning->proposals ? gsl_rng_uniform(chain->rng) : 0,
                                   .window_end = tuning->is_ready || is_whitened ? fmax(15, chain->warmup / 4.0) : 15,
                                   .tuner = step_tuner_start(step)};
}

// NUTS measures the density for itself.
static void take_stock(const Block *block, Chain *chain, Standing *standing) {
    double *point = chain->state + block->first, log_density = NAN;
    if (block->tuning.proposals)
        block_estimates(block, chain, point, 1, &log_density, point + block->dimension);
    move_to(block, chain, standing, point, log_density, NAN);
    chain->is_stale = false;
}

static void step(const Update *update, Chain *chain, double *numbers) {
    const Block *block = update->detail;
    const Tuning *tuning = &block->tuning;
    BlockMemory memory = view(block, numbers);
    if (!block->dimension)
        return;
    if (memory.standing->is_started == 0)
        start(block, chain, &memory);
    if (block->has_moving_bounds)
        block_unconstrain(block, chain);
    if (chain->is_stale || !block->is_alone)
        take_stock(block, chain, memory.standing);
    if (tuning->proposals)
        move_stride(block, chain, &memory);
    move_while_heavy(block, chain, memory.standing);
    if (tuning->walk_every && chain->iteration % tuning->walk_every == 0)
        move_walk(block, chain, memory.standing, tuning->root, -INFINITY);
    if (!tuning->proposals || (tuning->nuts_every && chain->iteration % tuning->nuts_every == 0))
        move_by_nuts(block, chain, &memory);
    if (!block->is_alone)
        block_constrain(block, chain);
}

const Sampler sampler_block = {"block", room, step};
const Sampler sampler_quadrature = {.name = "quadrature"};
