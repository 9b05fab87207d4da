// Adaptive importance sampling. Each round draws from the mixture and weighs the draws; where the mixture is poor, NUTS
// also explores from the places that it covers worst; then EM refits it to all the points so far.
#include "runtime/block/tune.h"

#include "runtime/block/learning.h"
#include "runtime/block/nuts.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/math/variates.h"

#include <math.h>
#include <string.h>

enum { MOST_ROUNDS = 16, MOST_PROPOSALS = 40, EXPLORERS = 8, LEAST_WARMUP = 200 };

// Effective draws for each proposal: good enough to stop at once, or after two such rounds, and too poor to learn from
// proposals alone.
static const double good = 0.5, fair = 0.35, poor = 0.2;
static const double draws_for_each_warmup = 8; // in a usual run, over all its chains

// The share of proposals that guard against a gap in the fit: before any fitting, and after.
static const double guard_of_one_region = 0.06, guard_of_several = 0.15, guard_of_a_fit = 0.04,
                    guard_of_a_hard_fit = 0.1;

typedef struct Exploration {
    double cost, moves, effective_draws;
} Exploration;

typedef struct Tuner {
    Block *block;
    Chain *chain;
    Learning learning;
    bool must_cover;  // jumps rest on the mixture, however well NUTS does
    Exploration nuts; // the last; it has no moves if there has been none
} Tuner;

// Refitting drops a region that seems to have no mass. A chain that started or strayed there would be slow to leave,
// and if it has mass after all, no chain would reach it. So each that the proposal does not yet cover keeps a small
// part.
static void guard_regions(Mixture *proposal, const Mixture *regions, double most_weight) {
    const double light = 0.001; // a region with less of the mass gets less
    for (int k = 0; regions->count > 1 && k < regions->count && proposal->count < MAX_PARTS - 1; k++) {
        const Part *region = &regions->part[k];
        double weight = most_weight * sqrt(fmin(1, region->weight / light));
        if (mixture_log_density_at(proposal, region->centre) < log(weight) + region->log_scale)
            mixture_add_part(proposal, weight, regions, k);
    }
}

// The fit, with its small parts given a little more than their due, and a wide part with heavy tails over all of it.
static void set_proposal(const Tuner *tuner, double guard) {
    const double share_of_a_region = 0.35, share_beside_others = 0.5; // of the guard
    const double widening = 1.5, heavy_tails = 4;                     // the last are degrees of freedom
    const Mixture *fit = &tuner->learning.fit;
    Mixture *proposal = &tuner->block->tuning.proposal;
    int d = fit->dimension;
    double *centre = NEW(double, d), *scale = NEW(double, (size_t)d *d);
    mixture_free(proposal);
    for (int k = 0; k < fit->count; k++)
        mixture_add_part(proposal, fit->part[k].weight + guard / fit->count, fit, k);
    guard_regions(proposal, &tuner->block->modes.summits, share_of_a_region * guard);
    guard_regions(proposal, &tuner->block->modes.regions, share_of_a_region * guard);
    mixture_moments(fit, centre, scale);
    for (int k = 0; k < d * d; k++)
        scale[k] *= widening;
    mixture_add(proposal, (proposal->count > 1 ? share_beside_others : 1) * guard, heavy_tails, centre, scale);
    mixture_normalise(proposal);
    FREE(centre, scale);
}

// Local moves take the mean of the parts' scales, which does not span the gaps between them.
static void set_root(const Tuner *tuner) {
    const Mixture *fit = &tuner->learning.fit;
    int d = fit->dimension;
    double *scale = NEW(double, (size_t)d *d),
           *root = memset(tuner->block->tuning.root, 0, (size_t)d * d * sizeof(double));
    for (int k = 0; k < fit->count; k++) {
        mixture_scale_of(fit, k, scale);
        for (int at = 0; at < d * d; at++)
            root[at] += fit->part[k].weight * scale[at];
    }
    if (!cholesky_in_place(root, d))
        memcpy(root, fit->part->root, (size_t)d * d * sizeof *root);
    FREE(scale);
}

// Draws from the proposal, and from their weights estimates its efficiency and the evidence.
static Weighted propose(const Tuner *tuner, int count) {
    Tuning *tuning = &tuner->block->tuning;
    int d = tuner->block->dimension;
    Weighted proposed = weighted_new(count, d);
    for (int k = 0; k < count; k++)
        mixture_draw(&tuning->proposal, tuner->chain->rng, proposed.point + (size_t)k * d);
    block_estimates(tuner->block, tuner->chain, proposed.point, count, proposed.log_density, NULL);
    weighted_weigh(&proposed, &tuning->proposal);
    for (int k = 0; k < count; k++)
        proposed.log_weight[k] =
            block_believed_weight(tuner->block, tuner->chain, proposed.point + (size_t)k * d, proposed.log_weight[k]);
    tuning->efficiency = weighted_efficiency(&proposed, &(Weighted){0});
    tuning->log_evidence = weighted_log_mean(&proposed);
    tuning->usual_log_weight = weighted_usual_log_mean(&proposed);
    tuning->least_log_evidence = weighted_least_log_mean(&proposed);
    return proposed;
}

// Of the coordinate that has fewest.
static double effective_draws_of(const Weighted *visited, int dimension) {
    double *series = NEW(double, visited->count), least = visited->count;
    for (int i = 0; i < dimension; i++) {
        for (int k = 0; k < visited->count; k++)
            series[k] = visited->point[(size_t)k * dimension + i];
        least = fmin(least, summary_ess(series, EXPLORERS, visited->count / EXPLORERS));
    }
    FREE(series);
    return least;
}

// Short NUTS runs from proposals picked by weight, which favours the places that the mixture covers worst.
static Weighted explore(Tuner *tuner, const Weighted *proposed) {
    enum { SHORTEST_RUN = 12, PROPOSALS_FOR_A_MOVE = 1000, DEEPEST = 5 };
    Block *block = tuner->block;
    Chain *chain = tuner->chain;
    int d = block->dimension, length = SHORTEST_RUN + proposed->count / PROPOSALS_FOR_A_MOVE;
    Weighted visited = weighted_new(EXPLORERS * length, d);
    double *position = NEW(double, d), *gradient = NEW(double, d), before = chain->cost;
    StepTuner step = step_tuner_start(block->tuning.step);
    for (int run = 0; run < EXPLORERS; run++) {
        int from = variate_log_weights(chain->rng, proposed->log_weight, proposed->count);
        memcpy(position, from < 0 ? chain->state + block->first : proposed->point + (size_t)from * d,
               d * sizeof(double));
        NutsPoint point = {position, gradient, block_gradient(block, chain, position, gradient)};
        for (int k = run * length; k < (run + 1) * length; k++) {
            Nuts nuts = {block, chain, block->tuning.root, exp(step.log_step), DEEPEST, chain->scratch};
            step_tuner_tell(&step, nuts_move(&nuts, &point).acceptance);
            memcpy(visited.point + (size_t)k * d, position, d * sizeof(double));
            visited.log_density[k] = point.log_density;
        }
    }
    tuner->nuts = (Exploration){chain->cost - before, visited.count, effective_draws_of(&visited, d)};
    block->tuning.step = exp(step.log_average);
    weighted_weigh(&visited, &block->tuning.proposal);
    FREE(position, gradient);
    return visited;
}

// Enough that an iteration gives over half an effective draw.
static int proposals_for(double efficiency) {
    const double wanted = 0.65;
    return (int)fmax(1, fmin(round(wanted / efficiency), MOST_PROPOSALS));
}

static double proposal_cost(const Block *block) {
    const double cost_of_a_coordinate = 80, cost_of_a_draw = 400;
    return block_cost(block) + mixture_cost(&block->tuning.proposal) + cost_of_a_coordinate * block->dimension +
           cost_of_a_draw;
}

// How many times as many effective draws proposals give as NUTS does, for the same cost. The short runs that
// NUTS has had overrate it, and it does not cross between modes, so it must lead clearly to count as leading.
static double advantage(const Tuner *tuner) {
    const double allowance = 2.5;
    if (tuner->nuts.moves == 0)
        return INFINITY;
    return allowance * tuner->block->tuning.efficiency / proposal_cost(tuner->block) /
           (tuner->nuts.effective_draws / tuner->nuts.cost);
}

// Warm-up and the writing of each draw cost the same however many proposals an iteration makes. So more of them pay,
// for as long as draws repeat. With h proposals of efficiency e, an effective draw takes about sqrt(1 + 1 / (e h)^2)
// iterations, which is cheapest where h^3 = fixed cost / (e^2 cost of a proposal). Rare heavy points make e lower than
// warm-up has measured.
static int paying_proposals(const Tuner *tuner, int warmup) {
    const double pessimism = 1.3, cost_of_writing_a_number = 350, cost_of_starting = 3e7;
    const Block *block = tuner->block;
    double efficiency = pow(block->tuning.efficiency, pessimism);
    double fixed = (cost_of_starting + tuner->chain->cost) / (draws_for_each_warmup * warmup) +
                   cost_of_writing_a_number * block->dimension;
    double cheapest = cbrt(fixed / (efficiency * efficiency * proposal_cost(block)));
    return (int)fmax(proposals_for(block->tuning.efficiency), fmin(round(cheapest), MOST_PROPOSALS));
}

// The better of the two moves does most of the work, and the other gets about a fifth of the time. NUTS needs a smooth
// density, which the estimates of a quadrature are not.
static void schedule(const Tuner *tuner, int warmup) {
    enum { WALKS_OFTEN = 4, WALKS_SELDOM = 12, WALKS_FOR_A_PROPOSAL = 8, LEAST_BETWEEN_NUTS = 2 };
    const double lead = 4;
    const double heavy = 8; // a point is so if the chain stays there this many times as long as usual
    Tuning *tuning = &tuner->block->tuning;
    tuning->proposals = tuner->must_cover ? proposals_for(tuning->efficiency) : paying_proposals(tuner, warmup);
    tuning->heavy_log_weight = tuning->log_evidence + log(heavy / tuning->efficiency);
    tuning->heavy_walks = WALKS_FOR_A_PROPOSAL * tuning->proposals;
    if (tuner->nuts.moves == 0 || tuning->efficiency > good || tuner->block->quadrature) {
        tuning->walk_every = proposals_for(tuning->efficiency) > 1 ? WALKS_OFTEN : WALKS_SELDOM;
        return;
    }
    double move_cost = tuner->nuts.cost / tuner->nuts.moves / proposal_cost(tuner->block); // in proposals
    if (advantage(tuner) > 1) {
        tuning->nuts_every = (int)fmax(LEAST_BETWEEN_NUTS, ceil(lead * move_cost / tuning->proposals));
    } else {
        tuning->nuts_every = 1;
        tuning->proposals = (int)ceil(fmin(move_cost / lead, MOST_PROPOSALS));
        tuning->heavy_walks = 0;
    }
}

// An easy round needs only enough draws for a covariance. A hard one needs as many effective draws, if it can afford
// them.
static int round_size(const Block *block, int round, int warmup) {
    const double easy_share = 0.6, dimensions_for_a_share = 15, effective_share = 0.4, most_shares = 20;
    if (!round || block->tuning.efficiency > good)
        return (int)(warmup * (easy_share + block->dimension / dimensions_for_a_share));
    return (int)(warmup * fmin(1 + effective_share / block->tuning.efficiency, most_shares));
}

// The first round's proposal is unfitted, so less is asked of it. Once NUTS has been needed, it is until the fit is
// good.
static bool needs_exploring(const Tuner *tuner, int round) {
    const double poor_at_first = poor / 4;
    double efficiency = tuner->block->tuning.efficiency;
    return efficiency < (round ? poor : poor_at_first) || (tuner->nuts.moves > 0 && efficiency < good);
}

static void run_round(Tuner *tuner, int round, int warmup) {
    Block *block = tuner->block;
    Tuning *tuning = &block->tuning;
    Weighted proposed = propose(tuner, round_size(block, round, warmup));
    tuner->chain->cost += proposed.count * (proposal_cost(block) - block_cost(block));
    learning_add_proposals(&tuner->learning, &proposed, tuning->log_evidence, tuner->chain->rng);
    if (needs_exploring(tuner, round)) {
        Weighted visited = explore(tuner, &proposed);
        tuning->efficiency = weighted_efficiency(&proposed, &visited);
        learning_add_visits(&tuner->learning, &visited);
        weighted_free(&visited);
    }
    weighted_free(&proposed);
    learning_refit(&tuner->learning, tuner->chain, tuning->efficiency > (round ? good : poor), tuning->log_evidence);
    set_proposal(tuner, tuner->nuts.moves > 0 || tuner->learning.fit.count > 1 ? guard_of_a_hard_fit : guard_of_a_fit);
    set_root(tuner);
}

// Rounds end when the fit has been fair twice, or NUTS is far ahead, or they have cost much of what the draws will.
static void learn(Tuner *tuner, int warmup) {
    const double hopeless_for_each_round = 0.05, most_share_of_the_draws = 0.7;
    const Tuning *tuning = &tuner->block->tuning;
    double started = tuner->chain->cost;
    run_round(tuner, 0, warmup);
    for (int round = 1; round < MOST_ROUNDS; round++) {
        double previous = tuning->efficiency;
        run_round(tuner, round, warmup);
        double steady = fmin(tuning->efficiency, previous);
        double to_come = draws_for_each_warmup * warmup * proposals_for(steady) * proposal_cost(tuner->block);
        bool is_good = round == 1 ? tuning->efficiency > good : steady > fair;
        bool is_hopeless = !tuner->must_cover && advantage(tuner) < hopeless_for_each_round * round;
        if (is_good || is_hopeless || tuner->chain->cost - started > most_share_of_the_draws * to_come)
            break;
    }
    schedule(tuner, warmup);
}

void block_tune(Block *block, Chain *chain, int warmup, TuningGoal goal) {
    enum { DRAWS_FOR_EVIDENCE = 1000 };
    Tuning *tuning = &block->tuning;
    const Mixture *regions = &block->modes.regions;
    int d = block->dimension;
    Tuner tuner = {.block = block, .chain = chain, .learning.fit.dimension = d, .must_cover = goal == FOR_JUMPS};
    mixture_free(&tuning->proposal);
    FREE(tuning->root);
    *tuning = (Tuning){.is_ready = true,
                       .proposal = {.dimension = d},
                       .root = NEW(double, d *d),
                       .step = nuts_step_for_normal(d),
                       .efficiency = 1,
                       .log_evidence = block->modes.log_mass,
                       .least_log_evidence = block->modes.log_mass};
    if (!d) {
        mixture_add_part(&tuning->proposal, 1, regions, 0);
        return;
    }
    for (int k = 0; k < regions->count; k++)
        mixture_add_part(&tuner.learning.fit, regions->part[k].weight, regions, k);
    set_proposal(&tuner, regions->count > 1 ? guard_of_several : guard_of_one_region);
    set_root(&tuner);
    if (goal == FOR_STARTS) {
        Weighted proposed = propose(&tuner, DRAWS_FOR_EVIDENCE);
        weighted_free(&proposed);
    } else {
        learn(&tuner, warmup < LEAST_WARMUP ? LEAST_WARMUP : warmup);
    }
    learning_free(&tuner.learning);
}

// The likeliest of a few draws, by lot.
void block_scatter(const Block *block, Chain *chain, int number) {
    enum { CANDIDATES = 8, TRIES = 50 };
    const Mixture *summits = &block->modes.summits;
    Mixture own = {block->dimension, 1, {summits->part[summits->count ? number % summits->count : 0]}};
    const Mixture *source = summits->count > 1 ? &own : &block->tuning.proposal;
    Weighted candidates = weighted_new(CANDIDATES, block->dimension);
    for (int tries = 0, picked = -1; tries < TRIES && picked < 0; tries++) {
        for (int k = 0; k < CANDIDATES; k++)
            mixture_draw(source, chain->rng, candidates.point + k * block->dimension);
        block_log_densities(block, chain, candidates.point, CANDIDATES, candidates.log_density);
        weighted_weigh(&candidates, source);
        picked = variate_log_weights(chain->rng, candidates.log_weight, CANDIDATES);
        if (picked >= 0)
            memcpy(chain->state + block->first, candidates.point + picked * block->dimension,
                   block->dimension * sizeof(double));
    }
    weighted_free(&candidates);
}
