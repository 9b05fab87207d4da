// Adaptive rejection sampling, and its Metropolis form, as updates of a single node.
#include "runtime/samplers/rejection.h"
#include "runtime/samplers/sampler.h"

#include <math.h>

enum { CENTRE, SPREAD, MEMORY }; // running estimates from warm-up; the spread is kept less 1/2

typedef struct Context {
    const Update *update;
    Chain *chain;
    bool on_line;
} Context;

static double log_density_at(double x, void *pointer) {
    const Context *context = pointer;
    const Target *target = context->update->target;
    double log_jacobian = 0, log_density = 0;
    context->chain->state[target->variable] = context->on_line ? target_from_line(target, x, &log_jacobian) : x;
    chain_run(context->chain, &context->update->program, &log_density);
    return isfinite(log_density) ? log_density + log_jacobian : -INFINITY;
}

static Room room(const Update *update) { return (void)update, (Room){MEMORY, 0}; }

static void learn(const Chain *chain, double *memory, double x) {
    double rate = 1 / (1 + chain->iteration / 8.0);
    if (chain_is_adapting(chain)) {
        memory[SPREAD] += chain->iteration ? rate / 2 * (fabs(x - memory[CENTRE]) - 0.5 - memory[SPREAD]) : 0;
        memory[CENTRE] += rate * (x - memory[CENTRE]);
    }
}

static double width_of(const double *memory) { return fmax(1.3 * (memory[SPREAD] + 0.5), 1e-12); }

// The plan has proved the density log-concave, so a draw fails only by rounding, and then the node stays.
static void ars_step(const Update *update, Chain *chain, double *memory) {
    const Target *target = update->target;
    double x = chain->state[target->variable];
    double drawn = ars_draw(chain->rng, log_density_at, &(Context){update, chain, false}, x, width_of(memory),
                            target->lower, target->upper);
    learn(chain, memory, chain->state[target->variable] = isnan(drawn) ? x : drawn);
}

static void arms_step(const Update *update, Chain *chain, double *memory) {
    const Target *target = update->target;
    double y = target_to_line(target, chain->state[target->variable]), log_jacobian = 0;
    y = arms_draw(chain->rng, log_density_at, &(Context){update, chain, true}, y,
                  chain->iteration || !chain->warmup ? memory[CENTRE] : y, width_of(memory), -INFINITY, INFINITY);
    chain->state[target->variable] = target_from_line(target, y, &log_jacobian);
    learn(chain, memory, y);
}

const Sampler sampler_ars = {"ars", room, ars_step}, sampler_arms = {"arms", room, arms_step};
