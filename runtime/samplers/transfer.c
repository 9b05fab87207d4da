// For counts with a fixed total: Metropolis moves that shift a few from one cell to another.
#include "runtime/samplers/sampler.h"

#include <math.h>

typedef struct Move {
    double before, amount;
    int from, to;
} Move;

static Room room(const Update *update) { return (Room){0, update->count * (1 + sizeof(Move) / sizeof(double))}; }

static void shift(double *state, const Move *move, double sign) {
    state[move->from] -= sign * move->amount;
    state[move->to] += sign * move->amount;
}

static void step(const Update *update, Chain *chain, double *memory) {
    double *log_density = chain->scratch;
    Move *move = (Move *)(log_density + update->count);
    (void)memory;
    chain_run(chain, &update->program, log_density);
    for (int k = 0; k < update->count; k++)
        move[k].before = log_density[k];
    for (int round = 0; round < 2 * update->target->size; round++) {
        for (int k = 0; k < update->count; k++) {
            const Target *target = &update->target[k];
            move[k].from = target->variable + (int)gsl_rng_uniform_int(chain->rng, target->size);
            move[k].to = target->variable + (int)gsl_rng_uniform_int(chain->rng, target->size);
            move[k].amount = floor(pow(1 + sqrt(fmin(target->upper, 1e6)), gsl_rng_uniform(chain->rng)));
            shift(chain->state, &move[k], 1);
        }
        chain_run(chain, &update->program, log_density);
        for (int k = 0; k < update->count; k++)
            if (isfinite(log_density[k]) && log(gsl_rng_uniform_pos(chain->rng)) < log_density[k] - move[k].before)
                move[k].before = log_density[k];
            else
                shift(chain->state, &move[k], -1);
    }
}

const Sampler sampler_transfer = {"transfer", room, step};
