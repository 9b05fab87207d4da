// Continuous parameters that move together, on an unconstrained scale.
#pragma once

#include "runtime/block/mixture.h"
#include "runtime/samplers/sampler.h"

// What warm-up has learnt of a block that holds every parameter. All chains share it.
typedef struct Tuning {
    bool is_ready;
    Mixture proposal;
    double *root;      // of a covariance matrix, for local moves
    double step;       // for NUTS
    double efficiency; // effective draws for each independence proposal
    double log_evidence;
    // Each iteration makes `proposals` independence moves; every so many also make a local move, or never if 0.
    int proposals, walk_every, nuts_every;
    bool *is_unbounded; // for each coordinate: the density does not fall away along it
} Tuning;

typedef struct Block {
    int dimension, first;   // its coordinates are state[first], ...
    int dense;              // this many come first, and get a dense metric
    bool is_alone;          // nothing else is sampled, and `density` reads the coordinates from 0, not from `first`
    bool is_interwoven;     // other updates move its nodes too, and enter where its trajectories diverge
    bool has_funnel;        // effects with an unknown scale, whose mode says little of where the mass is
    bool has_moving_bounds; // other updates change what its coordinates stand for
    Program density, constrain, unconstrain;
    Ints variables; // the outputs of `constrain`
    int *array;     // for each coordinate, a number that those of one array share
    int *owner;     // for each coordinate, the variable that names it
    double *reach;  // for each coordinate, how far its prior extends; infinite if it is flat, 0 for a subject's effect
    Tuning tuning;
} Block;

extern const Sampler sampler_block; // its detail is the block

// -Inf wherever the density is not finite. A block that is not alone leaves `point` in the chain's state.
double block_log_density(const Block *block, Chain *chain, const double *point);
double block_gradient(const Block *block, Chain *chain, const double *point, double *gradient);
// For a block that is alone: `count` points, one after another.
void block_log_densities(const Block *block, Chain *chain, const double *points, int count, double *out);
void block_constrain(const Block *block, Chain *chain);
void block_unconstrain(const Block *block, Chain *chain);
static inline double block_gradient_cost(const Block *block) { return 2 * block->density.cost + 20 * block->dimension; }
static inline bool block_leads_with_nuts(const Block *block) {
    return !block->tuning.proposals || block->tuning.nuts_every == 1;
}
void block_free(Block *block);
