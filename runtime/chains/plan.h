// What the compiler hands to the runtime: the updates of an iteration, and what to record.
#pragma once

#include "runtime/chains/relabel.h"
#include "runtime/search/modes.h"

typedef LIST(Update) Updates;

// One way to sample the parameters.
typedef struct Scheme {
    const char *name;
    Updates updates;
    Block *block;        // that of its block update, or NULL
    bool sweeps_latents; // its updates draw the latents, so they need not be drawn back
    int repeats;         // of the updates, in one iteration
} Scheme;

// The model at one value of the nodes that set its dimension; most models have one variant.
typedef struct Variant {
    int state_size;
    States starts; // for the chains, in turn
    bool starts_are_given;
    LIST(Scheme) schemes; // warm-up tries each
    int chosen;
    Blocks blocks; // all that it owns
    Block *whole;  // every continuous parameter, for the search; NULL if there are none, or if it has destinations
    Blocks destinations; // of jumps: one for each setting of its discrete parameters; or none
    Updates latents;     // draw the latents back, where a recorded value needs them
    Updates forward;     // then simulate nodes with nothing observed below
    Program monitor;     // an output for each column
    Ints parameters;     // the variables that are kept with each draw
    Ints watched;        // those by which schemes are compared
    int restless;        // this many of them come first, and move in any chain that is not stuck
    LIST(Relabelling) relabellings;
    Program posterior; // the log density, if a relabelling needs its pivot
} Variant;

typedef struct Plan {
    Arena arena;
    LIST(Variant) variants;
    int column_count, record_size; // a record is the columns, the variant's number, then its parameters
    bool nuts_only;
    int jumps; // in each iteration
} Plan;

static inline const Scheme *variant_scheme(const Variant *variant) { return &variant->schemes.at[variant->chosen]; }
static inline bool scheme_moves_destinations(const Scheme *scheme) {
    return scheme->updates.count && scheme->updates.at->sampler == &sampler_settings;
}
static inline bool scheme_has_quadrature(const Scheme *scheme) { return scheme->block && scheme->block->quadrature; }
// A bound that the evidence surely exceeds, from the search alone; -Inf if the search was not of every parameter.
double plan_least_log_evidence(const Plan *plan);
void variant_free(Variant *variant);
void plan_free(Plan *plan);
