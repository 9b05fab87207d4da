// Random-walk Metropolis. In warm-up each target's step is tuned towards an acceptance rate of 0.44.
#include "runtime/samplers/sampler.h"

#include <gsl/gsl_randist.h>
#include <math.h>

static Room room(const Update *update) { return (Room){update->count, 3 * (size_t)update->count}; }

static void step(const Update *update, Chain *chain, double *log_step) {
    double *before = chain->scratch, *after = before + update->count, *original = after + update->count;
    chain_run(chain, &update->program, before);
    for (int k = 0; k < update->count; k++) {
        const Target *target = &update->target[k];
        double y = target_to_line(target, original[k] = chain->state[target->variable]), from = 0, to = 0;
        double jump = gsl_ran_gaussian_ziggurat(chain->rng, exp(log_step[k]));
        target_from_line(target, y, &from);
        chain->state[target->variable] =
            target_from_line(target, y + (target->whole ? copysign(ceil(fabs(jump)), jump) : jump), &to);
        before[k] += from - to;
    }
    chain_run(chain, &update->program, after);
    for (int k = 0; k < update->count; k++) {
        double chance = isfinite(after[k]) && before[k] != INFINITY ? fmin(1, exp(after[k] - before[k])) : 0;
        if (gsl_rng_uniform(chain->rng) >= chance)
            chain->state[update->target[k].variable] = original[k];
        if (chain_is_adapting(chain))
            log_step[k] += (chance - 0.44) * 2 / pow(1 + chain->iteration, 0.6);
    }
}

const Sampler sampler_metropolis = {"metropolis", room, step};
