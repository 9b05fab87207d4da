#include "runtime/chains/jump.h"

#include "runtime/math/special.h"

#include <math.h>
#include <string.h>

enum { FEWEST_JUMPS = 2, MOST_JUMPS = 40 }; // in an iteration

// Jumps favour the likelier models, but less than the posterior does, in case an estimate is too low.
static const double flattening = 0.8, even_share = 0.03;
// Below this efficiency NUTS runs often, so that a chain can reach, and leave, what the jumps seldom propose.
static const double poor = 0.1;

void jumps_plan(Plan *plan) {
    double total = -INFINITY, sum = 0, waste = 0;
    int count = 0;
    EACH (variant, plan->variants)
        EACH (block, variant->destinations) {
            total = log_add(total, (*block)->tuning.log_evidence);
            count++;
        }
    EACH (variant, plan->variants)
        EACH (block, variant->destinations) {
            Tuning *tuning = &(*block)->tuning;
            double share = exp(tuning->log_evidence - total);
            sum += tuning->log_chance = (share > 0 ? pow(share, flattening) : 0) + even_share / count;
            waste += share > 0 ? share / tuning->efficiency : 0;
        }
    EACH (variant, plan->variants)
        EACH (block, variant->destinations) {
            Tuning *tuning = &(*block)->tuning;
            tuning->log_chance = log(tuning->log_chance / sum);
            if (tuning->efficiency < poor && tuning->nuts_every > 2)
                tuning->nuts_every = 2;
            tuning->proposals = tuning->proposals > 0; // jumps to the same model do this work
        }
    plan->jumps = (int)fmax(FEWEST_JUMPS, fmin(0.85 * waste, MOST_JUMPS));
}

Destination jumps_pick(const Plan *plan, gsl_rng *rng) {
    Destination picked = {0};
    double mark = gsl_rng_uniform(rng);
    for (int v = 0; v < plan->variants.count && mark >= 0; v++)
        for (int k = 0; k < plan->variants.at[v].destinations.count && mark >= 0; k++) {
            picked = (Destination){v, plan->variants.at[v].destinations.at[k]};
            mark -= exp(picked.block->tuning.log_chance);
        }
    return picked;
}

static double log_weight_at(Chain *chain, const Block *block, const double *point) {
    double log_density = block_log_density(block, chain, point);
    if (log_density == -INFINITY)
        return log_density;
    double log_weight = log_density - mixture_log_density_at(&block->tuning.proposal, point);
    return block_believed_weight(block, chain, point, log_weight) - block->tuning.log_chance;
}

static void land(ChainRunner *runner, Destination to, const double *point) {
    runner_enter(runner, to.variant);
    memcpy(runner->chain.state + to.block->first, point, to.block->dimension * sizeof *point);
    block_constrain(to.block, &runner->chain);
    const Block *own = variant_scheme(&runner->plan->variants.at[to.variant])->block;
    if (own && own != to.block)
        block_unconstrain(own, &runner->chain);
}

void jumps_make(ChainRunner *runner) {
    Chain *chain = &runner->chain;
    const Variant *variant = &runner->plan->variants.at[runner->variant];
    const Block *from = variant->destinations.at[blocks_current(&variant->destinations, chain->state)];
    const Scheme *scheme = variant_scheme(variant);
    if (scheme->block != from && !scheme_moves_destinations(scheme))
        block_unconstrain(from, chain);
    double log_weight = log_weight_at(chain, from, chain->state + from->first), point[MAX_CLOUD_DIMENSION];
    for (int k = 0; k < runner->plan->jumps; k++) {
        Destination to = jumps_pick(runner->plan, chain->rng);
        mixture_draw(&to.block->tuning.proposal, chain->rng, point);
        double proposed = log_weight_at(chain, to.block, point);
        if (log(gsl_rng_uniform_pos(chain->rng)) < proposed - log_weight) {
            log_weight = proposed;
            land(runner, to, point);
        }
    }
}
