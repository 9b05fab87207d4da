// Clusters' effects that a script makes sum to zero, as in b[k] <- u[k] - mean(u[]). Every observation then depends on
// them all, so the compiler takes them for parameters.
#pragma once

#include "analysis/results/posterior.h"

bool *tied_effects_of(Instance *fitted); // by relation; the caller frees them
