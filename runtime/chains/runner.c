#include "runtime/chains/runner.h"

#include "base/seed.h"
#include "runtime/block/tune.h"
#include "runtime/chains/jump.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

gsl_rng *rng_new(uint64_t seed, uint64_t stream) { return seed_stream(seed, stream); }

static Room room_of(const Updates *updates, Room so_far) {
    EACH (update, *updates) {
        Room own = update->sampler->room(update);
        so_far = (Room){so_far.memory + own.memory, own.scratch > so_far.scratch ? own.scratch : so_far.scratch};
    }
    return so_far;
}

void runner_open(ChainRunner *runner, const Plan *plan, uint64_t seed, uint64_t stream) {
    *runner =
        (ChainRunner){.plan = plan, .chain.rng = rng_new(seed, stream), .offset = NEW(size_t, plan->variants.count)};
    Room room = {0, 0};
    for (int v = 0; v < plan->variants.count; v++) {
        const Variant *variant = &plan->variants.at[v];
        runner->offset[v] = room.memory;
        room.memory += variant->state_size;
        room = room_of(&variant_scheme(variant)->updates, room);
        Room others = room_of(&variant->latents, room_of(&variant->forward, room));
        EACH (block, variant->blocks)
            others = room_of(&(Updates){&(Update){.sampler = &sampler_block, .detail = *block}, 1, 1}, others);
        room.scratch = others.scratch;
    }
    runner->numbers = NEW(double, runner->size = room.memory);
    runner->chain.scratch = NEW(double, room.scratch);
    for (int v = plan->variants.count - 1; v >= 0; v--) {
        runner_enter(runner, v);
        memcpy(runner->chain.state, plan->variants.at[v].starts.at[0],
               plan->variants.at[v].state_size * sizeof(double));
    }
}

void runner_close(ChainRunner *runner) {
    FREE(runner->chain.rng);
    workspace_free(&runner->chain.work);
    FREE(runner->numbers, runner->offset, runner->chain.scratch);
}

static const Variant *current(const ChainRunner *runner) { return &runner->plan->variants.at[runner->variant]; }

// Moves the block's coordinates a random way, as far as leaves the density not much lower.
static void jitter(const Block *block, Chain *chain) {
    double *point = chain->state + block->first, *from = memory_copy(point, block->dimension, sizeof(double));
    double level = block_log_density(block, chain, from) - 10.0 * block->dimension;
    for (int tries = 0; tries <= 12; tries++) {
        for (int k = 0; k < block->dimension; k++)
            point[k] = from[k] + (tries < 12 ? gsl_ran_flat(chain->rng, -1, 1) * pow(0.5, tries) : 0);
        if (block_log_density(block, chain, point) > level)
            break;
    }
    FREE(from);
}

static bool needs_adapting(const Plan *plan) {
    EACH (variant, plan->variants) {
        const Block *own = variant_scheme(variant)->block;
        if (!own || !own->is_alone || (own->dimension && block_leads_with_nuts(own)) || variant->starts_are_given)
            return true;
    }
    return false;
}

void runner_start(ChainRunner *runner, int number, int warmup) {
    const Plan *plan = runner->plan;
    Chain *chain = &runner->chain;
    Destination first = plan->jumps ? jumps_pick(plan, chain->rng) : (Destination){0, plan->variants.at->whole};
    const Variant *variant = &plan->variants.at[first.variant];
    runner_enter(runner, first.variant);
    memcpy(chain->state, variant->starts.at[number % variant->starts.count], variant->state_size * sizeof(double));
    if (variant->destinations.count && (variant->starts_are_given || !first.block))
        first.block = variant->destinations.at[blocks_current(&variant->destinations, chain->state)];
    if (first.block) {
        block_unconstrain(first.block, chain);
        if (!variant->starts_are_given && first.block->tuning.is_ready)
            block_scatter(first.block, chain, number);
        else if (!variant->starts_are_given)
            jitter(first.block, chain);
        block_constrain(first.block, chain);
    }
    const Block *own = variant_scheme(variant)->block;
    if (own && own != first.block)
        block_unconstrain(own, chain);
    chain->warmup = needs_adapting(plan) ? warmup : (warmup + 19) / 20; // the rest went into the shared tuning
}

void runner_settle(ChainRunner *runner) {
    const Block *block = variant_scheme(current(runner))->block;
    if (block && block->is_alone)
        block_constrain(block, &runner->chain);
}

static void run_updates(const Updates *updates, Chain *chain, double *memory) {
    EACH (update, *updates) {
        update->sampler->step(update, chain, memory);
        memory += updates->count > 1 && memory ? update->sampler->room(update).memory : 0;
    }
}

void runner_iterate(ChainRunner *runner) {
    if (runner->plan->jumps)
        jumps_make(runner);
    const Variant *variant = current(runner);
    const Scheme *scheme = variant_scheme(variant);
    for (int k = 0; k < (chain_is_adapting(&runner->chain) || !scheme->repeats ? 1 : scheme->repeats); k++)
        run_updates(&scheme->updates, &runner->chain, runner->chain.state + variant->state_size);
    runner->chain.has_moved |= !scheme->block || !scheme->block->is_alone;
    runner->chain.iteration++;
}

bool runner_record(ChainRunner *runner, double *record) {
    const Variant *variant = current(runner);
    Chain *chain = &runner->chain;
    if (!chain->has_moved && !variant->latents.count && !variant->forward.count)
        return false;
    runner_settle(runner);
    int order[MAX_RELABELLINGS][MAX_COMPONENTS];
    for (int k = 0; k < variant->relabellings.count; k++) {
        relabel_match(&variant->relabellings.at[k], chain->state, order[k]);
        relabel_apply(&variant->relabellings.at[k], chain->state, order[k], false);
    }
    if (!variant_scheme(variant)->sweeps_latents || variant->relabellings.count)
        run_updates(&variant->latents, chain, NULL);
    run_updates(&variant->forward, chain, NULL);
    chain_run(chain, &variant->monitor, record);
    double *rest = record + runner->plan->column_count;
    *rest++ = runner->variant;
    EACH (parameter, variant->parameters)
        *rest++ = chain->state[*parameter];
    while (rest < record + runner->plan->record_size)
        *rest++ = 0;
    for (int k = variant->relabellings.count - 1; k >= 0; k--) // the chain itself keeps its own labels
        relabel_apply(&variant->relabellings.at[k], chain->state, order[k], true);
    chain->has_moved = false;
    return true;
}

enum { COUNTERS = 7 };

void runner_save(const ChainRunner *runner, Text *out) {
    const Chain *chain = &runner->chain;
    int64_t counters[COUNTERS] = {(int64_t)runner->size, runner->variant,     chain->iteration, chain->warmup,
                                  chain->divergences,    chain->depth_limits, chain->is_stale};
    text_add(out, (const char *)counters, sizeof counters);
    seed_save(chain->rng, out);
    text_add(out, (const char *)runner->numbers, runner->size * sizeof(double));
}

bool runner_load(ChainRunner *runner, FILE *file) {
    Chain *chain = &runner->chain;
    int64_t counters[COUNTERS];
    if (fread(counters, sizeof counters, 1, file) != 1 || counters[0] != (int64_t)runner->size || counters[1] < 0 ||
        counters[1] >= runner->plan->variants.count)
        return false;
    runner_enter(runner, (int)counters[1]);
    chain->iteration = (int)counters[2];
    chain->warmup = (int)counters[3];
    chain->divergences = (int)counters[4];
    chain->depth_limits = (int)counters[5];
    chain->is_stale = counters[6];
    return seed_load(chain->rng, file) && fread(runner->numbers, sizeof(double), runner->size, file) == runner->size;
}
