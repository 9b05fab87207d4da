// One chain at work on a plan.
#pragma once

#include "base/text.h"
#include "runtime/chains/plan.h"

#include <stdint.h>
#include <stdio.h>

typedef struct ChainRunner {
    const Plan *plan;
    Chain chain;
    int variant;
    double *numbers; // each variant's state and its updates' memory: with the generator, all that a checkpoint needs
    size_t size, *offset;
} ChainRunner;

// Each pair of seed and stream gives its own sequence. Chains are streams 1, 2, ...
gsl_rng *rng_new(uint64_t seed, uint64_t stream);

void runner_open(ChainRunner *runner, const Plan *plan, uint64_t seed, uint64_t stream);
static inline void runner_enter(ChainRunner *runner, int variant) {
    runner->variant = variant;
    runner->chain.state = runner->numbers + runner->offset[variant];
    runner->chain.is_stale = runner->chain.has_moved = true;
}
// Moves to a start of its own, and sets how long its warm-up is, out of the iterations that the user allows.
void runner_start(ChainRunner *runner, int chain, int warmup);
void runner_iterate(ChainRunner *runner);
// Completes the draw and fills in its record. Returns false, and leaves the record, if it is the same as the last.
bool runner_record(ChainRunner *runner, double *record);
void runner_settle(ChainRunner *runner); // brings the unknowns into line with the block's coordinates
void runner_close(ChainRunner *runner);

void runner_save(const ChainRunner *runner, Text *out);
bool runner_load(ChainRunner *runner, FILE *file);

// The shared part of warm-up: searches each variant for modes, picks its scheme and tunes its blocks. The result
// depends on nothing else.
void plan_warm_up(Plan *plan, uint64_t seed, Effort effort, struct ThreadPool *pool);
