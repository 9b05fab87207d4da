// Warm-up for a block whose clusters' effects are integrated out.
#pragma once

#include "runtime/search/modes.h"

// Finds its modes, fits its quadrature to them, and tunes it. Returns false if the quadrature cannot serve.
bool marginal_warm_up(Block *block, Chain *chain, Effort effort);
