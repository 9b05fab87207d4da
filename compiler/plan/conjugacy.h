// Recognises a full conditional that is in its prior's family, whatever the links and the children: its log must be a
// sum of the family's sufficient statistics.
#pragma once

#include "compiler/model/sites.h"
#include "runtime/samplers/sampler.h"

typedef struct Conjugate {
    const char *priors; // separated by spaces
    const Sampler *sampler;
    // Where a product of two basic functions goes among the sampler's coefficients, or -1 if it has no place.
    int (*place)(int first, int second, int size);
    int (*count)(int size);
    const char *posterior;
    double edge[2]; // a scalar's coefficients must be below an edge of 0, and above one of -1
} Conjugate;

extern const Conjugate conjugates[]; // ends with a row that has no priors

// If the log density of a site's unknowns is conjugate, returns the row and appends the coefficients.
const Conjugate *conjugate_match(Model *model, int site, Expr log_density, Exprs *coefficients);
// The same for one factor of that density, which need not be proper. The factors' coefficients add up to the whole's.
const Conjugate *conjugate_share(Model *model, int site, Expr log_factor, Exprs *coefficients);
