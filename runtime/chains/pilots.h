// Pilot runs, which choose among a variant's schemes by effective draws for their cost.
#pragma once

#include "runtime/chains/plan.h"

#include <stdint.h>

// Warm-up's streams of random numbers, far from those of the chains. Each variant has STREAMS_OF_A_VARIANT.
enum { FIRST_WARM_UP_STREAM = 1 << 30, STREAMS_OF_A_VARIANT = 64 };
static inline uint64_t warm_up_stream(int variant) { return FIRST_WARM_UP_STREAM + STREAMS_OF_A_VARIANT * variant; }

// Sets the variant's `chosen`, from among the schemes that begin with it.
void pilots_choose_scheme(Plan *plan, int v, uint64_t seed, int warmup, struct ThreadPool *pool);
