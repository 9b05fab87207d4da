// The part of warm-up that all chains share.
#pragma once

#include "runtime/block/block.h"

typedef enum TuningGoal { FOR_NUTS, FOR_SPEED, FOR_JUMPS } TuningGoal;

// For a block that is alone and small enough. Finds the modes; then, unless NUTS is to do all the moving, fits a
// mixture to the posterior, measures it, and settles which moves an iteration makes. The effort is in proportion to
// `warmup`.
void block_tune(Block *block, Chain *chain, int warmup, TuningGoal goal);
static inline bool block_is_tunable(const Block *block) {
    return block->is_alone && block->dimension <= MAX_CLOUD_DIMENSION;
}

// Sets the block's coordinates to a start for one chain: a likely draw from the approximation.
void block_scatter(const Block *block, Chain *chain);
