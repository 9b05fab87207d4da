// Which latents an update holds at their last draw. A latent's depth is 1 if no latent is among its parents, and
// otherwise one more than its deepest parent's. An update is given the latents down to some depth, and has the deeper
// ones integrated out.
#pragma once

#include "compiler/integrate/latents.h"

#include <limits.h>

enum { GIVEN_NONE = 0, GIVEN_ALL = INT_MAX };

// By site, and 0 for one that is not a latent. The caller frees it.
int *depths_of_latents(const Model *model);

// The log density of some sites of one cluster, given the latents down to depth `given`. It leaves out those latents'
// own densities. Every deeper latent parent of a site must be among the sites.
Expr depths_term(Integrator *integrator, const int *depth, int given, const int *sites, int count);

// Of the latents deeper than `after` and down to `last`: how many a statement has; and all of them in words, as in
// "g[i] and N[i]", or "" if there are none.
int depths_count(const Relation *relation, const int *depth, int after, int last);
const char *depths_words(Arena *arena, const Model *model, const int *depth, int after, int last);
