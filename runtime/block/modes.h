// Where a posterior's mass lies: its modes, and the ridges and plateaus that lead away from the highest.
#pragma once

#include "runtime/block/block.h"

// Adds a part for each region of some mass, the largest first, weighted by Laplace's estimate of its share.
// Starts from the block's place in the chain's state. Returns the log of the whole estimate.
double modes_find(const Block *block, Chain *chain, int restarts, double df, Mixture *mixture, bool *is_unbounded);
