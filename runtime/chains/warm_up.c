// Pilot runs that choose among a variant's schemes, by effective draws for their cost, and the tuning of blocks.
#include "runtime/chains/walker.h"

#include "runtime/block/tune.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/math/special.h"

#include <math.h>
#include <stdlib.h>

enum { STREAM = 1 << 30, MOST_REPEATS = 8, MOST_JUMPS = 40 };

typedef struct Trial {
    double rate, per_iteration; // effective draws for each unit of cost, and for each iteration
    double cost;
} Trial;

static double least_ess(const Variant *variant, const double *series, int length) {
    double least = length;
    for (int k = 0; k < variant->watched.count; k++) {
        const double *own = series + (size_t)k * length;
        Summary summary = summary_of(own, 1, length);
        least = isnan(summary.ess_bulk) ? least : fmin(least, summary.ess_bulk);
    }
    return least;
}

// Gives up once it has cost more than `budget`.
static Trial try_scheme(Plan *plan, int v, uint64_t seed, int warmup, double budget, struct Team *team) {
    Variant *variant = &plan->variants.at[v];
    Plan alone = {.variants = {variant, 1, 1}};
    bool is_hamiltonian = variant_scheme(variant)->block != NULL;
    int length = 50 + (is_hamiltonian ? warmup / 4 : warmup);
    Walker walker;
    walker_open(&walker, &alone, seed, STREAM + 64 * v + variant->chosen + 1);
    walker.chain.work.team = team;
    walker_start(&walker, 0, 30 + warmup / 4);
    while (chain_is_adapting(&walker.chain) && walker.chain.cost < budget)
        walker_iterate(&walker);
    double before = walker.chain.cost, *series = NEW(double, (size_t)variant->watched.count *length);
    int done = 0;
    for (; done < length && walker.chain.cost < budget; done++) {
        walker_iterate(&walker);
        walker_settle(&walker);
        for (int k = 0; k < variant->watched.count; k++)
            series[(size_t)k * length + done] = walker.chain.state[variant->watched.at[k]];
    }
    // A divergence is a sign of a region that the chain cannot enter, which effective draws do not show.
    double draws = done < length ? 0 : least_ess(variant, series, length) / (walker.chain.divergences ? 10 : 1);
    Trial trial = {draws / (walker.chain.cost - before + 1), draws / length, walker.chain.cost};
    free(series);
    walker_close(&walker);
    return trial;
}

static void choose_scheme(Plan *plan, int v, uint64_t seed, int warmup, struct Team *team) {
    Variant *variant = &plan->variants.at[v];
    Trial best = {0};
    int chosen = 0;
    for (variant->chosen = 0; variant->chosen < variant->schemes.count && best.per_iteration < 0.15;
         variant->chosen++) {
        // A scheme that needs far more than the best so far for as many effective draws cannot win.
        Trial trial = try_scheme(plan, v, seed, warmup,
                                 best.rate > 0 ? fmax(1.5 * (warmup + 100) / best.rate, best.cost) : INFINITY, team);
        const Block *block = variant_scheme(variant)->block;
        trial.rate /= block && block->has_funnel && !block->is_interwoven ? 2 : 1; // a short run may not meet the neck
        if (trial.rate > best.rate) {
            best = trial;
            chosen = variant->chosen;
        }
    }
    variant->chosen = chosen;
    Scheme *scheme = &variant->schemes.at[chosen];
    if (!scheme->block && best.rate > 0)
        scheme->repeats = (int)fmax(1, fmin(0.1 / best.per_iteration, MOST_REPEATS));
}

static void tune(Plan *plan, int v, Block *block, uint64_t seed, int warmup, struct Team *team) {
    Walker walker;
    walker_open(&walker, plan, seed, STREAM + 64 * v);
    walker_enter(&walker, v);
    walker.chain.work.team = team;
    block_unconstrain(block, &walker.chain);
    block_tune(block, &walker.chain, warmup,
               plan->variants.count > 1 ? FOR_JUMPS
               : plan->nuts_only        ? FOR_NUTS
                                        : FOR_SPEED);
    if (plan->nuts_only)
        block->tuning.proposals = block->tuning.walk_every = 0;
    walker_close(&walker);
}

// Jumps favour the likelier variants, but less than the posterior does, in case an estimate is too low.
static void plan_jumps(Plan *plan) {
    double total = -INFINITY, sum = 0, waste = 0;
    EACH (variant, plan->variants)
        total = log_add(total, variant->whole->tuning.log_evidence);
    EACH (variant, plan->variants) {
        double share = exp(variant->whole->tuning.log_evidence - total);
        sum += variant->log_chance = (share > 0 ? pow(share, 0.8) : 0) + 0.03 / plan->variants.count;
        waste += share > 0 ? share / variant->whole->tuning.efficiency : 0;
    }
    EACH (variant, plan->variants) {
        Tuning *tuning = &variant->whole->tuning;
        variant->log_chance = log(variant->log_chance / sum);
        if (tuning->efficiency < 0.05 &&
            tuning->nuts_every > 2) // a chain must be able to reach, and leave, what the jumps seldom propose
            tuning->nuts_every = 2;
        tuning->proposals = tuning->proposals > 0; // jumps to the same variant do this work
    }
    plan->jumps = (int)fmax(2, fmin(0.5 * waste, MOST_JUMPS));
}

// The pivot is the draw of highest density in a pilot run.
static void find_pivots(Plan *plan, int v, uint64_t seed, int warmup, struct Team *team) {
    enum { DRAWS = 500 };
    Variant *variant = &plan->variants.at[v];
    Plan alone = {.variants = {variant, 1, 1}};
    Walker walker;
    Doubles features[MAX_RELABELLINGS] = {{0}};
    double highest = -INFINITY, log_density = 0;
    int best = 0;
    walker_open(&walker, &alone, seed, STREAM + 64 * v + 63);
    walker.chain.work.team = team;
    for (walker_start(&walker, 0, warmup); chain_is_adapting(&walker.chain);)
        walker_iterate(&walker);
    for (int draw = 0; draw < DRAWS; draw++) {
        walker_iterate(&walker);
        walker_settle(&walker);
        chain_run(&walker.chain, &variant->posterior, &log_density);
        best = log_density > highest ? draw : best;
        highest = fmax(highest, log_density);
        for (int k = 0; k < variant->relabellings.count; k++)
            for (int at = 0; at < variant->relabellings.at[k].features * variant->relabellings.at[k].components; at++)
                PUSH(features[k], walker.chain.state[variant->relabellings.at[k].variable[at]]);
    }
    for (int k = 0; k < variant->relabellings.count; k++) {
        relabel_learn(&variant->relabellings.at[k], features[k].at, DRAWS, best);
        free(features[k].at);
    }
    walker_close(&walker);
}

void plan_warm_up(Plan *plan, uint64_t seed, int warmup, struct Team *team) {
    for (int v = 0; v < plan->variants.count; v++) {
        Variant *variant = &plan->variants.at[v];
        if (variant->schemes.count > 1)
            choose_scheme(plan, v, seed, warmup, team);
        Block *block = plan->variants.count > 1 ? variant->whole : variant_scheme(variant)->block;
        if (block && block_is_tunable(block) && (!block->has_funnel || plan->variants.count > 1))
            tune(plan, v, block, seed, warmup, team);
        if (variant->relabellings.count)
            find_pivots(plan, v, seed, warmup, team);
    }
    if (plan->variants.count > 1)
        plan_jumps(plan);
}
