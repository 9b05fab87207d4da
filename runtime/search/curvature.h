// Whitens a block that has no mixture, by the curvature at its mode. Warm-up has too few draws to learn the
// correlations of dozens of coefficients, but the curvature shows them all. Random effects and their scales are held,
// since their mode is far from their mass.
#pragma once

#include "runtime/block/block.h"

// Climbs from the chain's state. If the curvature is a fair guide, sets the block's whitening, leaves the state at the
// mode and returns true.
bool curvature_whiten(Block *block, Chain *chain);
