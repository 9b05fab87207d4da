// What the compiler hands to the runtime: the updates of an iteration, and what to record.
#pragma once

#include "runtime/block/block.h"
#include "runtime/chains/relabel.h"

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
    LIST(double *) starts; // for the chains, in turn
    bool starts_are_given;
    LIST(Scheme) schemes; // warm-up tries each
    int chosen;
    Block *whole;    // every parameter in one block, for jumps; may be a scheme's, and is NULL if there are none
    Updates latents; // draw the latents back, where a recorded value needs them
    Updates forward; // then simulate nodes with nothing observed below
    Program monitor; // an output for each column
    Ints parameters; // the variables that are kept with each draw
    Ints watched;    // those by which schemes are compared
    LIST(Relabelling) relabellings;
    Program posterior; // the log density, if a relabelling needs its pivot
    double log_chance; // of being proposed in a jump
} Variant;

typedef struct Plan {
    Arena arena;
    LIST(Variant) variants;
    int column_count, record_size; // a record is the columns, the variant's number, then its parameters
    bool nuts_only;
    int jumps; // in each iteration
} Plan;

static inline const Scheme *variant_scheme(const Variant *variant) { return &variant->schemes.at[variant->chosen]; }
void variant_free(Variant *variant);
void plan_free(Plan *plan);
