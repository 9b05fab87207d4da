// Continuous parameters that move together, on an unconstrained scale.
#pragma once

#include "runtime/block/mixture.h"
#include "runtime/block/whitening.h"
#include "runtime/quadrature/quadrature.h"
#include "runtime/samplers/sampler.h"

// Past this many coordinates NUTS is quicker than proposals from a mixture, which then serve only jumps.
enum { MOST_TUNED = 48 };
enum { MOST_HELD = 16 }; // discrete variables, for a block that is to be tuned

typedef struct Coordinate {
    int array;         // a number that the coordinates of one array share
    int owner;         // the variable that names it
    double reach;      // how far its prior extends; infinite if it is flat, 0 for a subject's effect
    double low, high;  // the range that is searched for modes
    bool is_in_funnel; // a random effect, or a scale of some
} Coordinate;

// What the search has found of a block that holds every parameter.
typedef struct Modes {
    Mixture summits;    // the separate hills of some mass, heaviest first
    Mixture regions;    // those, with ridges and plateaus
    double log_mass;    // of them all, by Laplace's method
    bool *is_unbounded; // for each coordinate: the density does not fall away along it
} Modes;

// What warm-up has made of those modes. All chains share it.
typedef struct Tuning {
    bool is_ready;
    Mixture proposal;
    double *root;      // of a covariance matrix, for local moves
    double step;       // for NUTS
    double efficiency; // effective draws for each proposal
    // The mass of the density by importance sampling, and a bound that it surely exceeds.
    double log_evidence, least_log_evidence;
    double usual_log_weight; // of a proposal: the evidence again, but for the rarest weights
    double log_chance;       // of being proposed in a jump
    // Each iteration passes `proposals` of the usual weight; every so many also make a local move, or never if 0.
    int proposals, walk_every, nuts_every;
    // At a point whose weight is above this, it also makes so many random-walk moves.
    double heavy_log_weight;
    int heavy_walks;
} Tuning;

typedef struct Block {
    int dimension, first;   // its coordinates are state[first], ...
    int dense;              // this many come first, and get a dense metric
    bool is_alone;          // nothing else moves, and `density` reads only a point: the coordinates, then `setting`
    bool is_interwoven;     // other updates move its nodes too, and enter where its trajectories diverge
    bool has_funnel;        // effects with an unknown scale, whose mode says little of where the mass is
    bool has_moving_bounds; // other updates change what its coordinates stand for
    bool is_borrowed;       // it shares all but its setting, modes and tuning with another block
    Program density, constrain, unconstrain;
    // Unless NULL, its sum is part of the density. The effects that it draws follow the coordinates in the state.
    Quadrature *quadrature;
    Ints variables; // the outputs of `constrain`
    Coordinate *coordinate;
    Ints held;       // if it is alone, the discrete variables,
    double *setting; // and the values at which it holds them
    Modes modes;
    Tuning tuning;
    Whitening whitening; // NUTS adapts its metric in those coordinates
} Block;
typedef LIST(Block *) Blocks;

extern const Sampler sampler_block;      // its detail is the block
extern const Sampler sampler_quadrature; // only a name, for the effects that a block draws
// Its detail is a Blocks, with one for each setting of the discrete parameters. It moves the one that the state is at.
extern const Sampler sampler_settings;

// -Inf wherever the density is not finite. A block that is not alone leaves `point` in the chain's state.
double block_log_density(const Block *block, Chain *chain, const double *point);
double block_gradient(const Block *block, Chain *chain, const double *point, double *gradient);
// For a block that is alone: `count` points, one after another.
void block_log_densities(const Block *block, Chain *chain, const double *points, int count, double *out);
// The same for the chains' own moves. With a quadrature the densities are unbiased estimates, and unless `effects` is
// NULL each comes with a draw of the effects, at effects[e * count + k]; there can then be up to 4 BATCH points.
void block_estimates(const Block *block, Chain *chain, const double *points, int count, double *out, double *effects);
// For points that are each followed by the held variables.
void block_densities_at(const Block *block, Chain *chain, const double *const *points, int count, double *out);
bool block_is_rounding_error(const Block *block, Chain *chain, const double *point);
// A proposal's log weight as it is given, or -Inf if that is huge through rounding error.
double block_believed_weight(const Block *block, Chain *chain, const double *point, double log_weight);
void block_constrain(const Block *block, Chain *chain);
void block_unconstrain(const Block *block, Chain *chain);
double block_cost(const Block *block); // of an estimate
double block_gradient_cost(const Block *block);
static inline int block_effect_count(const Block *block) {
    return block->quadrature ? block->quadrature->effect_count : 0;
}
static inline bool block_leads_with_nuts(const Block *block) {
    return !block->tuning.proposals || block->tuning.nuts_every == 1;
}
static inline bool block_is_tunable(const Block *block) { return block->is_alone && block->dimension <= MOST_TUNED; }

Block *block_at_setting(const Block *block, const double *setting); // borrows from `block`
int blocks_current(const Blocks *blocks, const double *state);      // the one whose setting the state has
void modes_free(Modes *modes);
void block_free(Block *block);
