// The pilots race: the one that has cost least goes on. So a slow scheme costs no more to rule out than a quick one
// costs to try.
#include "runtime/chains/pilots.h"

#include "runtime/chains/runner.h"
#include "runtime/diagnostics/summary.h"

#include <math.h>

enum { LEAST_ADAPTATION = 30, LEAST_LENGTH = 50, MOST_REPEATS = 8 };
static const double wanted_per_iteration = 0.15; // effective draws; single updates are repeated until they give so many
// A rate is divided by these. A divergence is a sign of a region that the chain cannot enter, and a short run may not
// meet the neck of a funnel; effective draws show neither.
static const double doubt_of_divergence = 10, doubt_of_funnel = 2;

typedef struct Pilot {
    Variant variant; // a copy, in which its scheme is the chosen one
    Plan plan;
    ChainRunner runner;
    int length, done;
    double *series;    // of each watched variable
    double adaptation; // its cost
    bool is_over;
    double rate, per_iteration; // effective draws for each unit of cost, and for each iteration
} Pilot;

// A block's iterations are dearer than those of single updates, and mix better, so it gets fewer.
static void pilot_open(Pilot *pilot, const Variant *variant, int scheme, uint64_t seed, uint64_t stream, int warmup,
                       struct ThreadPool *pool) {
    *pilot = (Pilot){.variant = *variant, .plan = {.variants = {&pilot->variant, 1, 1}}};
    pilot->variant.chosen = scheme;
    if (scheme_has_quadrature(&variant->schemes.at[scheme]))
        pilot->variant.whole = variant->schemes.at[scheme].block;
    pilot->length = LEAST_LENGTH + (variant->schemes.at[scheme].block ? warmup / 4 : warmup);
    pilot->series = NEW(double, (size_t)variant->watched.count * pilot->length);
    runner_open(&pilot->runner, &pilot->plan, seed, stream + scheme + 1);
    pilot->runner.chain.work.pool = pool;
    runner_start(&pilot->runner, 0, LEAST_ADAPTATION + warmup / 4);
}

// A series that never changes has no ESS. For a discrete node that may be right; for others the chain is stuck.
static double least_ess(const Pilot *pilot) {
    double least = pilot->length;
    for (int k = 0; k < pilot->variant.watched.count; k++) {
        Summary summary = summary_of(pilot->series + (size_t)k * pilot->length, 1, pilot->length);
        least = fmin(least, isnan(summary.ess_bulk) && k < pilot->variant.restless ? 0 : summary.ess_bulk);
    }
    return least;
}

static void finish(Pilot *pilot) {
    const Chain *chain = &pilot->runner.chain;
    const Block *block = variant_scheme(&pilot->variant)->block;
    bool is_doubtful = block && !block->is_interwoven;
    double draws = least_ess(pilot) / (is_doubtful && chain->divergences ? doubt_of_divergence : 1);
    pilot->per_iteration = draws / pilot->length;
    pilot->rate =
        draws / (chain->cost - pilot->adaptation + 1) / (is_doubtful && block->has_funnel ? doubt_of_funnel : 1);
    pilot->is_over = true;
}

static void advance(Pilot *pilot) {
    Chain *chain = &pilot->runner.chain;
    bool was_adapting = chain_is_adapting(chain);
    runner_iterate(&pilot->runner);
    if (was_adapting) {
        pilot->adaptation = chain->cost;
        return;
    }
    runner_settle(&pilot->runner);
    for (int k = 0; k < pilot->variant.watched.count; k++)
        pilot->series[(size_t)k * pilot->length + pilot->done] = chain->state[pilot->variant.watched.at[k]];
    if (++pilot->done == pilot->length)
        finish(pilot);
}

// Even if each of its iterations gave an effective draw, it would be slower than that rate.
static bool is_beaten(const Pilot *pilot, double rate) {
    enum { FEWEST_TO_JUDGE = 20, FEWEST_SWEEPS = 5 };
    const double dearer_while_adapting = 2; // at most, for single updates; NUTS can be far dearer then
    const Chain *chain = &pilot->runner.chain;
    if (pilot->done >= FEWEST_TO_JUDGE)
        return (chain->cost - pilot->adaptation) * rate > pilot->done;
    if (!variant_scheme(&pilot->variant)->block && chain->iteration >= FEWEST_SWEEPS)
        return chain->cost * rate > dearer_while_adapting * chain->iteration;
    return chain->cost * rate > chain->warmup + pilot->length;
}

// NULL when the race is over.
static Pilot *next_to_run(Pilot *pilots, int count, double best_rate) {
    Pilot *next = NULL;
    for (Pilot *pilot = pilots; pilot < pilots + count; pilot++)
        if (!pilot->is_over && !is_beaten(pilot, best_rate) &&
            (!next || pilot->runner.chain.cost < next->runner.chain.cost))
            next = pilot;
    return next;
}

void pilots_choose_scheme(Plan *plan, int v, uint64_t seed, int warmup, struct ThreadPool *pool) {
    Variant *variant = &plan->variants.at[v];
    int count = variant->schemes.count - variant->chosen;
    Pilot *pilots = NEW(Pilot, count), *best = pilots;
    for (int k = 0; k < count; k++)
        pilot_open(&pilots[k], variant, variant->chosen + k, seed, warm_up_stream(v), warmup, pool);
    for (Pilot *pilot; (pilot = next_to_run(pilots, count, best->rate));) {
        advance(pilot);
        best = pilot->rate > best->rate ? pilot : best;
    }
    variant->chosen = best->variant.chosen;
    Scheme *scheme = &variant->schemes.at[variant->chosen];
    if (!scheme->block && best->rate > 0)
        scheme->repeats = (int)fmax(1, fmin(ceil(wanted_per_iteration / best->per_iteration), MOST_REPEATS));
    for (int k = 0; k < count; k++) {
        runner_close(&pilots[k].runner);
        FREE(pilots[k].series);
    }
    FREE(pilots);
}
