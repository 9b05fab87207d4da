// Which of a script's names a simulation must produce, and which columns of a file they come from.
#pragma once

#include "compiler/model/bind.h"

typedef struct Outcome {
    const Term *term; // where it first stands on the left of ~
    enum { OUTCOME_NODE, OUTCOME_TIME, OUTCOME_EVENT, OUTCOME_UPPER } kind;
    Names columns;        // one name for all of it, or one for each of its columns
    const Statement *let; // one that computes it in a way that cannot be undone, so it is written under its own name
    bool is_of_path;      // a transition reads it, and Outcomes.has_paths
    bool is_given;        // the data have values for it
} Outcome;

typedef struct Outcomes {
    LIST(Outcome) list;
    LIST(const Term *) derived; // the other names that the distributions need and that are computed from outcomes
    bool has_paths;             // subjects are followed from state to state, and not from row to row
    bool has_formulas;          // some Surv() has more than a name for its time or event
} Outcomes;

// Raises a fault if the script cannot be simulated.
Outcomes outcomes_of(Module *module, const Dataset *dataset);
int outcomes_find(const Outcomes *outcomes, int symbol); // its place in the list, or -1
void outcomes_refuse_computed(Module *module);           // fails if the data block sets a node that the model observes
void outcomes_free(Outcomes *outcomes);

// Where the values of a name are to be written. The caller frees `columns.at`.
Outcome outcome_of(const Module *module, const Dataset *dataset, const Term *name);

const char *transition_from(const Statement *statement); // the state that it leaves
bool transition_is_first(const Statement *statement);    // that is the state in which subjects begin
// Surv(stop[i] - start[i], event[i], id = ...) times a row from its own start. Gives that start, or else NULL.
const Term *gap_start(const Statement *statement);
