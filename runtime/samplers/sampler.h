// Updates: the steps of a chain. A sampler is one file behind this interface.
#pragma once

#include "runtime/engine/program.h"

#include <gsl/gsl_rng.h>

typedef struct Chain {
    gsl_rng *rng;
    double *state; // the unknowns, then a block's unconstrained values and the uniforms that programs read
    double *scratch;
    Workspace work;
    int iteration, warmup; // adaptation ends when `iteration` reaches `warmup`
    double cost;           // of all that it has run, in the units of Program.cost
    int divergences, depth_limits;
    bool is_stale; // the state has been set from outside, so what a block remembers of it is void
    bool has_moved;
} Chain;

// One node, or the run of variables that makes a vector or matrix node.
typedef struct Target {
    int variable, size;
    double lower, upper;
    bool whole;
    int output; // the first of its outputs in the update's program
} Target;

// The targets of one update are conditionally independent, so one run of the program serves them all.
typedef struct Update {
    const struct Sampler *sampler;
    Target *target;
    int count;
    Program program;
    const void *detail;
} Update;

typedef struct Room {
    size_t memory, scratch; // in doubles. Memory starts zeroed, lasts between steps and is saved in checkpoints
} Room;

typedef struct Sampler {
    const char *name;
    Room (*room)(const Update *update);
    void (*step)(const Update *update, Chain *chain, double *memory);
} Sampler;

static inline bool chain_is_adapting(const Chain *chain) { return chain->iteration < chain->warmup; }
static inline void chain_run(Chain *chain, const Program *program, double *output) {
    program_run(program, &chain->work, chain->state, output);
    chain->cost += program->cost;
}

// For these, output k is the log full conditional of target k.
extern const Sampler sampler_slice, sampler_metropolis, sampler_finite, sampler_transfer, sampler_ars, sampler_arms;

// The line on which a scalar target moves: the log of its distance to one bound, or the logit between two.
double target_to_line(const Target *target, double x);
double target_from_line(const Target *target, double y, double *log_jacobian);
