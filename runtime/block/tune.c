// Adaptive importance sampling. Each round draws from the mixture and weighs the draws; where the mixture is poor, NUTS
// also explores from the places that it covers worst; then EM refits it to all the points so far.
#include "runtime/block/tune.h"

#include "base/order.h"
#include "runtime/block/nuts.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/math/variates.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = MAX_CLOUD_DIMENSION, MOST_ROUNDS = 16, MOST_PROPOSALS = 40, EXPLORERS = 8, POOL_SIZE = 24000 };

// Effective draws for each proposal: good enough to stop at once, and too poor to learn from proposals alone.
static const double good = 0.33, poor = 0.12;

typedef struct Batch {
    double *point, *log_density, *log_weight; // points follow one another
    int count;
} Batch;

typedef struct Tuner {
    Block *block;
    Chain *chain;
    int d;
    Mixture fit;
    Doubles pool, pool_density, pool_weight; // weights are in effective draws
    StepTuner step;
    bool must_cover;                          // jumps rest on the mixture, however well NUTS does
    double nuts_cost, nuts_moves, nuts_draws; // of the last exploration; the last in effective draws
} Tuner;

static Batch batch_new(int count, int d) {
    return (Batch){NEW(double, (size_t)count *d), NEW(double, count), NEW(double, count), count};
}
static void batch_free(Batch *batch) { FREE(batch->point, batch->log_density, batch->log_weight); }

static void weigh(const Mixture *mixture, Batch *batch) {
    mixture_log_densities(mixture, batch->point, batch->count, batch->log_weight);
    for (int k = 0; k < batch->count; k++)
        batch->log_weight[k] =
            batch->log_density[k] > -INFINITY ? batch->log_density[k] - batch->log_weight[k] : -INFINITY;
}

// Refitting drops a summit that seems to have no mass. A chain that started there could then never leave, and if it has
// mass after all, no chain could reach it. So it keeps a small part.
static void guard_summits(Tuner *tuner, double weight) {
    const Mixture *summits = &tuner->block->modes.summits;
    Mixture *proposal = &tuner->block->tuning.proposal;
    for (int k = 0; summits->count > 1 && k < summits->count && proposal->count < MAX_PARTS - 1; k++)
        if (mixture_log_density_at(&tuner->fit, summits->part[k].centre) < log(weight) + summits->part[k].log_scale)
            mixture_add_part(proposal, weight, summits, k);
}

// The fit, with its small parts given a little more than their due, and a wide part with heavy tails over all of it.
static void set_proposal(Tuner *tuner, double guard) {
    Tuning *tuning = &tuner->block->tuning;
    int d = tuner->d;
    double centre[MOST], scale[MOST * MOST];
    mixture_free(&tuning->proposal);
    for (int k = 0; k < tuner->fit.count; k++)
        mixture_add_part(&tuning->proposal, tuner->fit.part[k].weight + guard / tuner->fit.count, &tuner->fit, k);
    guard_summits(tuner, guard / 4);
    mixture_moments(&tuner->fit, centre, scale);
    for (int k = 0; k < d * d; k++)
        scale[k] *= 1.3;
    mixture_add(&tuning->proposal, guard, 3, centre, scale);
    mixture_normalise(&tuning->proposal);
}

// Local moves take the mean of the parts' scales, which does not span the gaps between them.
static void set_root(Tuner *tuner) {
    int d = tuner->d;
    double scale[MOST * MOST], *root = memset(tuner->block->tuning.root, 0, (size_t)d * d * sizeof(double));
    for (int k = 0; k < tuner->fit.count; k++) {
        mixture_scale_of(&tuner->fit, k, scale);
        for (int at = 0; at < d * d; at++)
            root[at] += tuner->fit.part[k].weight * scale[at];
    }
    if (!cholesky_in_place(root, d))
        memcpy(root, tuner->fit.part->root, (size_t)d * d * sizeof *root);
}

// An independence chain leaves a point of weight w with chance a = E min(1, w' / w), so its autocorrelation time is
// about the posterior mean of 2 / a - 1. That mean is taken over the weighted proposals, and over `visited` if there
// are any.
static double efficiency_of(const Batch *proposed, const Batch *visited, double *log_mean) {
    int n = proposed->count;
    double *weight = memory_copy(proposed->log_weight, n, sizeof(double)), *below = NEW(double, n + 1), time = 0;
    qsort(weight, n, sizeof *weight, ascending);
    double top = weight[n - 1];
    for (int k = 0; k < n; k++)
        below[k + 1] = below[k] + (weight[k] = top > -INFINITY ? exp(weight[k] - top) : k == n - 1);
    for (int k = 0; k < n; k++)
        time += weight[k] > 0 ? weight[k] / below[n] * (2 * n / (below[k] / weight[k] + n - k) - 1) : 0;
    double visited_time = 0;
    for (int k = 0; k < visited->count; k++) {
        double own = exp(fmin(visited->log_weight[k] - top, 0));
        int low = 0;
        for (int high = n - 1; low < high;)
            *(weight[(low + high) / 2] < own ? &low : &high) = (low + high) / 2 + (weight[(low + high) / 2] < own);
        visited_time += (2 * n / (below[low] / fmax(own, 1e-300) + n - low) - 1) / visited->count;
    }
    *log_mean = top + log(below[n] / n);
    FREE(weight, below);
    return 1 / (visited->count ? (time + visited_time) / 2 : time);
}

// The mean weight, with the largest few cut down so that its standard error can be believed, less three such errors.
static double least_log_mean(const Batch *proposed) {
    int n = proposed->count;
    double *log_weight = memory_copy(proposed->log_weight, n, sizeof(double)), sum = 0, squares = 0;
    order_sort(log_weight, n);
    double cap = log_weight[n - 1 - n / 100];
    for (int k = 0; k < n && cap > -INFINITY; k++) {
        double weight = exp(fmin(log_weight[k] - cap, 0));
        sum += weight;
        squares += weight * weight;
    }
    FREE(log_weight);
    return cap + log(fmax(sum - 3 * sqrt(fmax(squares - sum * sum / n, 0)), 0) / n);
}

// Draws from the proposal, and from their weights estimates its efficiency and the evidence.
static Batch propose(Tuner *tuner, int count) {
    Tuning *tuning = &tuner->block->tuning;
    Batch proposed = batch_new(count, tuner->d);
    for (int k = 0; k < count; k++)
        mixture_draw(&tuning->proposal, tuner->chain->rng, proposed.point + (size_t)k * tuner->d);
    block_estimates(tuner->block, tuner->chain, proposed.point, count, proposed.log_density, NULL);
    weigh(&tuning->proposal, &proposed);
    tuning->efficiency = efficiency_of(&proposed, &(Batch){0}, &tuning->log_evidence);
    tuning->least_log_evidence = least_log_mean(&proposed);
    return proposed;
}

static void pool_add(Tuner *tuner, const Batch *batch, int k, double weight) {
    for (int i = 0; i < tuner->d; i++)
        PUSH(tuner->pool, batch->point[(size_t)k * tuner->d + i]);
    PUSH(tuner->pool_density, batch->log_density[k]);
    PUSH(tuner->pool_weight, weight);
}

// Weights are capped at sqrt(n) / 2 times their mean (after Ionides 2008). Light points are kept by lot, at a set
// weight.
static void pool_proposals(Tuner *tuner, const Batch *batch, double log_mean) {
    double total = 0, squares = 0, *weight = NEW(double, batch->count);
    for (int k = 0; k < batch->count; k++) {
        total += weight[k] = fmin(exp(batch->log_weight[k] - log_mean), sqrt(batch->count) / 2);
        squares += weight[k] * weight[k];
    }
    for (int k = 0; k < batch->count; k++) {
        double own = weight[k] * total / squares, least = 0.25;
        if (own >= least || gsl_rng_uniform(tuner->chain->rng) * least < own)
            pool_add(tuner, batch, k, fmax(own, least));
    }
    FREE(weight);
}

static double pool_trim(Tuner *tuner) {
    int excess = tuner->pool_weight.count - POOL_SIZE;
    Doubles *lists[] = {&tuner->pool, &tuner->pool_density, &tuner->pool_weight};
    for (int k = 0; excess > 0 && k < LENGTH(lists); k++) {
        int dropped = excess * (k ? 1 : tuner->d);
        memmove(lists[k]->at, lists[k]->at + dropped, (lists[k]->count -= dropped) * sizeof(double));
    }
    double total = 0;
    EACH (weight, tuner->pool_weight)
        total += *weight;
    return total;
}

// Short NUTS runs from proposals picked by weight, which favours the places that the mixture covers worst.
static Batch explore(Tuner *tuner, const Batch *proposed, int length) {
    Block *block = tuner->block;
    int d = tuner->d;
    Batch visited = batch_new(EXPLORERS * length, d);
    double position[MOST], gradient[MOST], before = tuner->chain->cost, *series = NEW(double, visited.count);
    tuner->step = step_tuner_start(block->tuning.step);
    for (int run = 0; run < EXPLORERS; run++) {
        int from = variate_log_weights(tuner->chain->rng, proposed->log_weight, proposed->count);
        memcpy(position, from < 0 ? tuner->chain->state + block->first : proposed->point + (size_t)from * d,
               d * sizeof(double));
        NutsPoint point = {position, gradient, block_gradient(block, tuner->chain, position, gradient)};
        for (int k = run * length; k < (run + 1) * length; k++) {
            Nuts nuts = {block, tuner->chain, block->tuning.root, exp(tuner->step.log_step), 5, tuner->chain->scratch};
            step_tuner_tell(&tuner->step, nuts_move(&nuts, &point).acceptance);
            memcpy(visited.point + (size_t)k * d, position, d * sizeof(double));
            visited.log_density[k] = point.log_density;
        }
    }
    tuner->nuts_draws = visited.count;
    for (int i = 0; i < d; i++) {
        for (int k = 0; k < visited.count; k++)
            series[k] = visited.point[(size_t)k * d + i];
        tuner->nuts_draws = fmin(tuner->nuts_draws, summary_ess(series, EXPLORERS, length));
    }
    tuner->nuts_cost = tuner->chain->cost - before;
    tuner->nuts_moves = visited.count;
    block->tuning.step = exp(tuner->step.log_average);
    weigh(&block->tuning.proposal, &visited);
    FREE(series);
    return visited;
}

// A new part starts at a point that the fit makes too unlikely, with the scale of the part nearest to it.
static void seed_parts(Tuner *tuner, int count) {
    int d = tuner->d, parts = tuner->fit.count;
    Batch all = {tuner->pool.at, tuner->pool_density.at, NEW(double, tuner->pool_weight.count),
                 tuner->pool_weight.count};
    weigh(&tuner->fit, &all);
    double *sorted = memory_copy(all.log_weight, all.count, sizeof(double)), scale[MOST * MOST];
    qsort(sorted, all.count, sizeof *sorted, ascending);
    for (int k = 0; k < all.count; k++)
        all.log_weight[k] =
            fmin(all.log_weight[k], sorted[all.count - 1 - all.count / 100]) * 1.5 + log(tuner->pool_weight.at[k]);
    for (int added = 0; added < count; added++) {
        int at = variate_log_weights(tuner->chain->rng, all.log_weight, all.count), nearest = 0;
        const double *point = all.point + (size_t)(at < 0 ? 0 : at) * d;
        double best = -INFINITY;
        for (int k = 0; k < parts; k++) {
            double own = mixture_log_density_at(&(Mixture){d, 1, {tuner->fit.part[k]}}, point);
            nearest = own > best ? k : nearest;
            best = fmax(best, own);
        }
        mixture_scale_of(&tuner->fit, nearest, scale);
        mixture_add(&tuner->fit, 0.5 / (parts + count), tuner->fit.part[nearest].df, point, scale);
    }
    mixture_normalise(&tuner->fit);
    FREE(all.log_weight, sorted);
}

// EM matches the posterior on average, but a chain sticks where the mixture is too thin. So such points count for more.
static void stress_thin_places(const Tuner *tuner, double *weight) {
    Batch all = {tuner->pool.at, tuner->pool_density.at, weight, tuner->pool_weight.count};
    double total = 0, stressed = 0;
    weigh(&tuner->fit, &all);
    for (int k = 0; k < all.count; k++) {
        double excess = fmax(fmin(weight[k] - tuner->block->tuning.log_evidence, 4), -1);
        total += tuner->pool_weight.at[k];
        stressed += weight[k] = tuner->pool_weight.at[k] * exp(0.5 * excess);
    }
    for (int k = 0; k < all.count; k++)
        weight[k] *= total / stressed;
}

static void refit(Tuner *tuner, bool is_good) {
    int d = tuner->d;
    double draws = pool_trim(tuner), afforded = fmin(draws / (2.5 * d * (d + 3) / 2 + 40), MAX_PARTS - 8);
    int more = is_good ? 0 : (int)fmin(afforded - tuner->fit.count, 1 + tuner->fit.count / 2.0);
    if (!tuner->pool_weight.count)
        return;
    if (more > 0)
        seed_parts(tuner, more);
    Cloud cloud = cloud_of(tuner->pool.at, tuner->pool_weight.count, d);
    double *weight = memcpy(NEW(double, cloud.stride), tuner->pool_weight.at, cloud.count * sizeof(double));
    bool is_plain = is_good && tuner->fit.count == 1;
    for (int k = 0; k < (is_plain ? 2 : 6); k++) {
        if (k == 3)
            stress_thin_places(tuner, weight);
        tuner->chain->cost += 2.5 * cloud.count * mixture_cost(&tuner->fit);
        mixture_refit(&tuner->fit, &cloud, weight, is_plain ? 2 * d + 8 : 0.5 * d + 6);
    }
    FREE(cloud.point, weight);
}

static int proposals_for(double efficiency) { return (int)fmax(1, fmin(round(0.42 / efficiency), MOST_PROPOSALS)); }

static double proposal_cost(const Tuner *tuner) {
    return block_cost(tuner->block) + mixture_cost(&tuner->block->tuning.proposal) + 80.0 * tuner->d + 400;
}

// How many times as many effective draws independence moves give as NUTS does, for the same cost. The short runs that
// NUTS has had overrate it, and it does not cross between modes, so it must lead clearly to count as leading.
static double advantage(const Tuner *tuner) {
    const double allowance = 3;
    if (tuner->nuts_moves == 0)
        return INFINITY;
    return allowance * tuner->block->tuning.efficiency / proposal_cost(tuner) / (tuner->nuts_draws / tuner->nuts_cost);
}

// The better of the two moves does most of the work, and the other gets about a fifth of the time.
static void schedule(const Tuner *tuner) {
    Tuning *tuning = &tuner->block->tuning;
    tuning->proposals = proposals_for(tuning->efficiency);
    // NUTS needs a smooth density, which the estimates of a quadrature are not.
    if (tuner->nuts_moves == 0 || tuning->efficiency > good || tuner->block->quadrature) {
        tuning->walk_every = tuning->proposals > 1 ? 4 : 12;
        return;
    }
    double move_cost = tuner->nuts_cost / tuner->nuts_moves / proposal_cost(tuner); // in proposals
    if (advantage(tuner) > 1) {
        tuning->nuts_every = (int)fmax(2, ceil(4 * move_cost / tuning->proposals));
    } else {
        tuning->nuts_every = 1;
        tuning->proposals = (int)ceil(fmin(move_cost / 4, MOST_PROPOSALS));
    }
}

static void learn(Tuner *tuner, int warmup) {
    Tuning *tuning = &tuner->block->tuning;
    Chain *chain = tuner->chain;
    int d = tuner->d, unit = warmup < 200 ? 200 : warmup;
    double started = chain->cost, previous = 0;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        bool is_easy = !round || tuning->efficiency > good;
        double size = unit * (is_easy ? 0.6 + d / 15.0 : fmin(1 + 0.25 / tuning->efficiency, 20));
        Batch proposed = propose(tuner, (int)size), visited = {0};
        chain->cost += proposed.count * (proposal_cost(tuner) - block_cost(tuner->block));
        pool_proposals(tuner, &proposed, tuning->log_evidence);
        if (tuning->efficiency < (round ? poor : poor / 4) || (tuner->nuts_moves > 0 && tuning->efficiency < good)) {
            visited = explore(tuner, &proposed, 12 + proposed.count / 1000);
            tuning->efficiency = efficiency_of(&proposed, &visited, &tuning->log_evidence);
            for (int k = 0; k < visited.count; k++)
                pool_add(tuner, &visited, k, 0.5);
        }
        batch_free(&proposed);
        batch_free(&visited);
        bool is_good = tuning->efficiency > good;
        refit(tuner, is_good || (!round && tuning->efficiency > poor));
        set_proposal(tuner, tuner->nuts_moves > 0 ? 0.08 : 0.04);
        set_root(tuner);
        // Stop when warm-up has cost a good part of what eight times as many draws will.
        double steady = fmin(tuning->efficiency, previous),
               to_come = 8.0 * unit * proposals_for(steady) * proposal_cost(tuner);
        bool is_hopeless = !tuner->must_cover && advantage(tuner) < 0.05 * round;
        if (round && (steady > good || (is_good && round == 1) || is_hopeless || chain->cost - started > 0.7 * to_come))
            break;
        previous = tuning->efficiency;
    }
    schedule(tuner);
}

void block_tune(Block *block, Chain *chain, int warmup, TuningGoal goal) {
    enum { DRAWS_FOR_EVIDENCE = 1000 };
    Tuning *tuning = &block->tuning;
    const Mixture *regions = &block->modes.regions;
    int d = block->dimension;
    Tuner tuner = {.block = block, .chain = chain, .d = d, .fit = {.dimension = d}, .must_cover = goal == FOR_JUMPS};
    mixture_free(&tuning->proposal);
    FREE(tuning->root);
    *tuning = (Tuning){.is_ready = true,
                       .proposal = {.dimension = d},
                       .root = NEW(double, d *d),
                       .step = 0.8 / pow(d + 1, 0.25),
                       .efficiency = 1,
                       .log_evidence = block->modes.log_mass,
                       .least_log_evidence = block->modes.log_mass};
    if (!d) {
        mixture_add_part(&tuning->proposal, 1, regions, 0);
        return;
    }
    for (int k = 0; k < regions->count; k++)
        mixture_add_part(&tuner.fit, regions->part[k].weight, regions, k);
    set_proposal(&tuner, tuner.fit.count > 1 ? 0.15 : 0.06);
    set_root(&tuner);
    if (goal == FOR_STARTS) {
        Batch proposed = propose(&tuner, DRAWS_FOR_EVIDENCE);
        batch_free(&proposed);
    } else {
        learn(&tuner, warmup);
    }
    mixture_free(&tuner.fit);
    FREE(tuner.pool.at, tuner.pool_density.at, tuner.pool_weight.at);
}

// The likeliest of a few draws, by lot.
void block_scatter(const Block *block, Chain *chain, int number) {
    enum { CANDIDATES = 8, TRIES = 50 };
    const Mixture *summits = &block->modes.summits;
    Mixture own = {block->dimension, 1, {summits->part[summits->count ? number % summits->count : 0]}};
    const Mixture *source = summits->count > 1 ? &own : &block->tuning.proposal;
    Batch batch = batch_new(CANDIDATES, block->dimension);
    for (int tries = 0, picked = -1; tries < TRIES && picked < 0; tries++) {
        for (int k = 0; k < CANDIDATES; k++)
            mixture_draw(source, chain->rng, batch.point + k * block->dimension);
        block_log_densities(block, chain, batch.point, CANDIDATES, batch.log_density);
        weigh(source, &batch);
        picked = variate_log_weights(chain->rng, batch.log_weight, CANDIDATES);
        if (picked >= 0)
            memcpy(chain->state + block->first, batch.point + picked * block->dimension,
                   block->dimension * sizeof(double));
    }
    batch_free(&batch);
}
