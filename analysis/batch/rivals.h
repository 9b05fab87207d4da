// Finished fits of the same outcomes, with what ranks and weighs them.
#pragma once

#include "analysis/fit/fit.h"

typedef struct Criterion {
    const char *name, *key; // on the command line, and in fit.json
    double factor;          // that turns a log likelihood into it; so more is better where it is positive
    // A unit's share is factor * (its `plus` column - its `minus` column) in units.csv. The evidence has no shares.
    const char *plus, *minus;
    bool gives_odds; // exp(criterion / factor) is in proportion to the model's posterior probability
} Criterion;
enum { CRITERIA = 8 };
extern const Criterion criteria[CRITERIA];
const Criterion *criterion_find(const char *name); // NULL if there is none

typedef struct NamedData {
    const char *name;
    uint64_t hash;
    bool is_outcome;
} NamedData;

// What a fit observes, as hashes.
typedef struct Fingerprint {
    uint64_t by_unit, by_row;
    uint64_t truncation; // the bounds of T(,) that differ from row to row
    uint64_t background; // one that is known only at each row's last time, or 0
    uint64_t copies;     // of each unit
    bool is_opaque;      // its likelihood has terms that do not show what they observe
    bool has_bounds;     // it censors with dinterval or I(,), perhaps on another scale than the times
    LIST(NamedData) data;
} Fingerprint;
Fingerprint fingerprint_of(const Compilation *compilation, bool is_marginal, Arena *arena);

typedef struct Rival {
    const char *folder, *label;
    json_t *record;
    bool is_conditional; // its criteria given the effects are used, though it has others
    int place, units;
    double value[CRITERIA], evidence_error;
    double score, *share;         // by the chosen criterion, as log likelihoods
    double *copies, total_copies; // of each unit, where there are shares; and of all
    double weight;                // set by rivals_weigh or rivals_stack
    double vague_loss;            // of log evidence, to these priors:
    const char *vague_priors;
    Fingerprint fingerprint;
} Rival;

typedef struct Rivals {
    Rival *at;
    int count;
    const Criterion *by;
} Rivals;

// Raises a fault if their data differ, or if one lacks a criterion that gives odds.
Rivals rivals_read(Arena *arena, Names folders, Names labels, const Criterion *by);
void rivals_print_cautions(const Rivals *rivals);
void rivals_free(Rivals *rivals);

// weights.c
void rivals_weigh(Rivals *rivals); // posterior probabilities, from equal prior ones
void rivals_stack(Rivals *rivals); // the mixture that predicts left-out units best
void rivals_warn_of_vague_priors(const Rivals *rivals);
