// The search for modes, the tuning of blocks, and pilot runs that choose a scheme by effective draws for their cost.
#include "runtime/chains/jump.h"

#include "grammar/source.h"
#include "runtime/block/tune.h"
#include "runtime/chains/marginal.h"
#include "runtime/chains/pilots.h"
#include "runtime/search/curvature.h"

#include <math.h>
#include <string.h>

static void open_at(ChainRunner *runner, const Plan *plan, int v, const Block *block, uint64_t seed, uint64_t stream,
                    struct ThreadPool *pool) {
    runner_open(runner, plan, seed, warm_up_stream(v) + (stream << 32));
    runner_enter(runner, v);
    runner->chain.work.pool = pool;
    block_unconstrain(block, &runner->chain);
}

// One start gives way to every summit that is found from it. Each of several, which differ in their discrete nodes,
// gives way to its highest.
static void improve_starts(Variant *variant, Chain *chain, Effort effort) {
    States improved = {0};
    size_t size = variant->state_size;
    EACH (start, variant->starts) {
        States found = {0};
        memcpy(chain->state, *start, size * sizeof(double));
        block_unconstrain(variant->whole, chain);
        modes_find_starts(variant->whole, chain, effort, variant->state_size, &found);
        PUSH(found, *start);
        for (int k = 0; k < found.count; k++)
            if (k == 0 || (variant->starts.count == 1 && k < found.count - 1))
                PUSH(improved, found.at[k]);
            else
                FREE(found.at[k]);
        FREE(found.at);
    }
    FREE(variant->starts.at);
    variant->starts = improved;
}

// For each block that NUTS may move. The first start, which is the best, gives way to the mode that this finds.
static void whiten_blocks(Variant *variant, Chain *chain) {
    size_t bytes = variant->state_size * sizeof(double);
    EACH (scheme, variant->schemes) {
        if (!scheme->block || scheme->block->quadrature || scheme->block->held.count)
            continue;
        memcpy(chain->state, *variant->starts.at, bytes);
        block_unconstrain(scheme->block, chain);
        if (curvature_whiten(scheme->block, chain) && !variant->starts_are_given)
            memcpy(*variant->starts.at, chain->state, bytes);
    }
}

// Where a mixture can stand for the posterior, the search is of all of it. Elsewhere it only finds the chains' starts.
static void search(Plan *plan, int v, uint64_t seed, Effort effort, struct ThreadPool *pool) {
    Variant *variant = &plan->variants.at[v];
    Block *whole = variant->whole;
    ChainRunner runner;
    for (int k = 0; k < variant->destinations.count; k++) {
        open_at(&runner, plan, v, variant->destinations.at[k], seed, 2 * k, pool);
        modes_find(variant->destinations.at[k], &runner.chain, effort);
        runner_close(&runner);
    }
    if (!whole)
        return;
    open_at(&runner, plan, v, whole, seed, 0, pool);
    if (block_is_tunable(whole) && !whole->has_funnel) {
        modes_find(whole, &runner.chain, effort);
        if (variant->schemes.count > 1 || variant->schemes.at->block != whole || plan->nuts_only)
            block_tune(whole, &runner.chain, effort.warmup, FOR_STARTS);
    } else {
        if (!variant->starts_are_given)
            improve_starts(variant, &runner.chain, effort);
        whiten_blocks(variant, &runner.chain);
    }
    runner_close(&runner);
}

static void tune_for_speed(Plan *plan, int v, uint64_t seed, int warmup, struct ThreadPool *pool) {
    Block *block = variant_scheme(&plan->variants.at[v])->block;
    if (!block || block != plan->variants.at[v].whole || !block->modes.regions.count || plan->nuts_only)
        return;
    ChainRunner runner;
    open_at(&runner, plan, v, block, seed, 1, pool);
    block_tune(block, &runner.chain, warmup, FOR_SPEED);
    runner_close(&runner);
}

// A model that is far lighter than the heaviest is not worth a fitted mixture.
static void tune_destinations(Plan *plan, uint64_t seed, int warmup, struct ThreadPool *pool) {
    const double negligible = 20; // in log mass, which is far more than Laplace's method errs by
    double heaviest = -INFINITY;
    EACH (variant, plan->variants)
        EACH (block, variant->destinations)
            heaviest = fmax(heaviest, (*block)->modes.log_mass);
    for (int v = 0; v < plan->variants.count; v++)
        for (int k = 0; k < plan->variants.at[v].destinations.count; k++) {
            Block *block = plan->variants.at[v].destinations.at[k];
            bool matters = block->has_funnel || block->modes.log_mass > heaviest - negligible;
            ChainRunner runner;
            open_at(&runner, plan, v, block, seed, 2 * k + 1, pool);
            block_tune(block, &runner.chain, warmup, matters ? FOR_JUMPS : FOR_STARTS);
            if (plan->nuts_only)
                block->tuning.proposals = block->tuning.walk_every = block->tuning.heavy_walks = 0;
            runner_close(&runner);
        }
    jumps_plan(plan);
}

// The pivot is the draw of highest density in a pilot run.
static void find_pivots(Plan *plan, int v, uint64_t seed, int warmup, struct ThreadPool *pool) {
    enum { DRAWS = 500 };
    Variant *variant = &plan->variants.at[v];
    Plan alone = {.variants = {variant, 1, 1}};
    ChainRunner runner;
    Doubles features[MAX_RELABELLINGS] = {{0}};
    double highest = -INFINITY, log_density = 0;
    int best = 0;
    runner_open(&runner, &alone, seed, warm_up_stream(v) + STREAMS_OF_A_VARIANT - 1);
    runner.chain.work.pool = pool;
    for (runner_start(&runner, 0, warmup); chain_is_adapting(&runner.chain);)
        runner_iterate(&runner);
    for (int draw = 0; draw < DRAWS; draw++) {
        runner_iterate(&runner);
        runner_settle(&runner);
        chain_run(&runner.chain, &variant->posterior, &log_density);
        best = log_density > highest ? draw : best;
        highest = fmax(highest, log_density);
        for (int k = 0; k < variant->relabellings.count; k++)
            for (int at = 0; at < variant->relabellings.at[k].features * variant->relabellings.at[k].components; at++)
                PUSH(features[k], runner.chain.state[variant->relabellings.at[k].variable[at]]);
    }
    for (int k = 0; k < variant->relabellings.count; k++) {
        relabel_learn(&variant->relabellings.at[k], features[k].at, DRAWS, best);
        FREE(features[k].at);
    }
    runner_close(&runner);
}

// The first scheme, if it integrates effects out, is taken without a pilot run when its proposals are good. Otherwise
// it is dropped, or left to compete. Returns whether it was taken.
static bool take_marginal_scheme(Variant *variant, Plan *plan, uint64_t seed, Effort effort, struct ThreadPool *pool) {
    const double good_efficiency = 0.3;
    Block *block = variant->schemes.at->block;
    if (!scheme_has_quadrature(variant->schemes.at))
        return false;
    ChainRunner runner;
    open_at(&runner, plan, 0, block, seed, 2, pool);
    bool serves = marginal_warm_up(block, &runner.chain, effort);
    runner_close(&runner);
    if (!serves && variant->schemes.count == 1)
        source_fail((Span){0},
                    "late entry needs the effects integrated out, and quadrature is not accurate enough here\n"
                    "use a gamma frailty; or write Surv(start, stop, event), which conditions on the effects instead");
    variant->chosen = !serves;
    return serves && (block->tuning.efficiency > good_efficiency || variant->schemes.count == 1);
}

void plan_warm_up(Plan *plan, uint64_t seed, Effort effort, struct ThreadPool *pool) {
    bool is_settled = take_marginal_scheme(plan->variants.at, plan, seed, effort, pool);
    for (int v = 0; v < plan->variants.count && !is_settled; v++)
        search(plan, v, seed, effort, pool);
    if (plan->variants.at->destinations.count)
        tune_destinations(plan, seed, effort.warmup, pool);
    for (int v = 0; v < plan->variants.count; v++) {
        Variant *variant = &plan->variants.at[v];
        if (variant->schemes.count > 1 && !is_settled)
            pilots_choose_scheme(plan, v, seed, effort.warmup, pool);
        tune_for_speed(plan, v, seed, effort.warmup, pool);
        if (scheme_has_quadrature(variant_scheme(variant)))
            variant->whole = variant_scheme(variant)->block;
        if (plan->variants.at[v].relabellings.count)
            find_pivots(plan, v, seed, effort.warmup, pool);
    }
}
