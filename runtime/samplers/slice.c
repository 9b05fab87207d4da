// Slice sampling (Neal 2003) of all an update's targets in step: each run of the program advances every one of them.
#include "runtime/samplers/sampler.h"

#include <math.h>

// Stepping out costs two runs even where the width is right, so after warm-up only some iterations do it.
enum { MOST_STEPS = 24, STEP_OUT_EVERY = 4, MOST_SHRINKS = 200 };

typedef struct Search {
    double start, original, level, left, right, trial, log_jacobian;
    int left_steps, right_steps;
    enum { GROW_LEFT, GROW_RIGHT, SHRINK, DONE } phase;
} Search;

static Room room(const Update *update) {
    return (Room){update->count, update->count * (1 + sizeof(Search) / sizeof(double) + 1)};
}

static void propose(Search *search, const Target *target, Chain *chain) {
    if (search->phase == GROW_LEFT && !search->left_steps)
        search->phase = GROW_RIGHT;
    if (search->phase == GROW_RIGHT && !search->right_steps)
        search->phase = SHRINK;
    search->trial = search->phase == GROW_LEFT ? search->left
                    : search->phase == GROW_RIGHT
                        ? search->right
                        : search->left + gsl_rng_uniform(chain->rng) * (search->right - search->left);
    chain->state[target->variable] = target_from_line(target, search->trial, &search->log_jacobian);
}

static void judge(Search *search, double log_density, double width) {
    double height = log_density + search->log_jacobian;
    bool inside = height > search->level && height < INFINITY;
    if (search->phase == GROW_LEFT) {
        search->left -= inside ? width : 0;
        search->left_steps = inside ? search->left_steps - 1 : 0;
    } else if (search->phase == GROW_RIGHT) {
        search->right += inside ? width : 0;
        search->right_steps = inside ? search->right_steps - 1 : 0;
    } else if (inside) {
        search->phase = DONE;
    } else {
        *(search->trial < search->start ? &search->left : &search->right) = search->trial;
    }
}

// The memory holds each target's mean jump, less 1/4; the width is a few of those.
static double width_of(const Target *target, double memory) {
    return fmax(5 * (memory + 0.25), target->whole ? 2 : 1e-12);
}

static void step(const Update *update, Chain *chain, double *memory) {
    double *log_density = chain->scratch;
    Search *search = (Search *)(log_density + update->count);
    int steps = chain_is_adapting(chain) || chain->iteration % STEP_OUT_EVERY == 0 ? MOST_STEPS : 1,
        active = update->count;
    chain_run(chain, &update->program, log_density);
    for (int k = 0; k < update->count; k++) {
        const Target *target = &update->target[k];
        double x = chain->state[target->variable], width = width_of(target, memory[k]), log_jacobian = 0;
        double y = target_to_line(target, x) + (target->whole ? gsl_rng_uniform(chain->rng) : 0);
        target_from_line(target, y, &log_jacobian);
        double level = log_density[k] + log_jacobian + log(gsl_rng_uniform_pos(chain->rng));
        double left = y - width * gsl_rng_uniform(chain->rng);
        int left_steps = steps > 1 ? (int)gsl_rng_uniform_int(chain->rng, steps) : 0;
        search[k] = (Search){y,
                             x,
                             isfinite(level) ? level : -INFINITY,
                             left,
                             left + width,
                             .left_steps = left_steps,
                             .right_steps = steps - 1 - left_steps};
    }
    for (int round = 0; active && round < MOST_STEPS + MOST_SHRINKS; round++) {
        for (int k = 0; k < update->count; k++)
            if (search[k].phase != DONE)
                propose(&search[k], &update->target[k], chain);
        chain_run(chain, &update->program, log_density);
        for (int k = 0; k < update->count; k++)
            if (search[k].phase != DONE) {
                judge(&search[k], log_density[k], width_of(&update->target[k], memory[k]));
                active -= search[k].phase == DONE;
            }
    }
    for (int k = 0; k < update->count; k++) {
        if (search[k].phase != DONE)
            chain->state[update->target[k].variable] = search[k].original;
        else if (chain_is_adapting(chain))
            memory[k] += (fabs(search[k].trial - search[k].start) - 0.25 - memory[k]) / (3 + chain->iteration / 8.0);
    }
}

const Sampler sampler_slice = {"slice", room, step};
