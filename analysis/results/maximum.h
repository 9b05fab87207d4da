// The maximum of the likelihood, for BIC.
#pragma once

#include "compiler/plan/compilation.h"
#include "runtime/evidence/mass.h"

// Whether every sampled node is a continuous parameter, so that they can be counted and the maximum means something.
bool instance_has_maximum(const Instance *instance, const ClusterEffects *effects); // those, unless NULL, aside
// The block's density less `prior`, climbed from the best of the draws. Where it rises for ever along a ridge, this is
// the height that the ridge levels off at.
double highest_log_likelihood(const Block *block, const Program *prior, Chain *chain, const Sample *draws);
