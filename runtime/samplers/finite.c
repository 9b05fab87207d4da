// An exact draw of nodes with a short list of values, from the density at each.
#include "runtime/samplers/sampler.h"

#include "runtime/math/variates.h"

// A vector node's values are the unit vectors.
static int values_of(const Target *target) {
    return target->size > 1 ? target->size : (int)(target->upper - target->lower) + 1;
}

static int most_values(const Update *update) {
    int most = 0;
    for (int k = 0; k < update->count; k++)
        most = values_of(&update->target[k]) > most ? values_of(&update->target[k]) : most;
    return most;
}

static Room room(const Update *update) { return (Room){0, (size_t)update->count * (most_values(update) + 2)}; }

static void set(const Target *target, double *state, int value) {
    for (int j = 0; j < target->size; j++)
        state[target->variable + j] = target->size > 1 ? j == value : target->lower + value;
}

static int current(const Target *target, const double *state) {
    int value = target->size > 1 ? 0 : (int)(state[target->variable] - target->lower);
    while (target->size > 1 && value < target->size - 1 && state[target->variable + value] == 0)
        value++;
    return value;
}

static void step(const Update *update, Chain *chain, double *memory) {
    int most = most_values(update);
    double *output = chain->scratch, *original = output + update->count, *log_weight = original + update->count;
    (void)memory;
    for (int k = 0; k < update->count; k++)
        original[k] = current(&update->target[k], chain->state);
    for (int value = 0; value < most; value++) {
        for (int k = 0; k < update->count; k++)
            if (value < values_of(&update->target[k]))
                set(&update->target[k], chain->state, value);
        chain_run(chain, &update->program, output);
        for (int k = 0; k < update->count; k++)
            log_weight[k * most + value] = output[k];
    }
    for (int k = 0; k < update->count; k++) {
        int value = variate_log_weights(chain->rng, log_weight + k * most, values_of(&update->target[k]));
        set(&update->target[k], chain->state, value < 0 ? (int)original[k] : value);
    }
}

const Sampler sampler_finite = {"finite", room, step};
