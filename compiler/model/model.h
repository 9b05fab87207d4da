// A block of statements with its data: the arrays, and the graph of stochastic nodes.
//
// Deterministic nodes are not stored. Reading an element traces its statement into an expression, which is kept until
// the graph is cleared; so a pass over a million subjects holds only a few thousand subjects' expressions at once.
#pragma once

#include "compiler/library/weighting.h"
#include "compiler/model/module.h"

#include <gsl/gsl_rng.h>

enum { MAX_PASSES = 100000000 }; // of one statement
enum { PARENT_LISTS = 509 };     // that sites can share at one time

// The value of each symbol, where it has one, and what calls have learnt from the fit's data.
typedef struct Bindings {
    Value *value;
    bool *bound;
    Value *learnt;
    bool replaying;
    const Dataset *dataset;
    Arena *arena; // of the elements that were computed
} Bindings;

// A statement with its loops. A pass is one setting of the counters.
typedef struct Relation {
    const Statement *statement, *loops[MAX_LOOPS];
    const Term *target;
    int depth, passes;
    Ints counters;  // `depth` for each pass
    int first_site; // -1 if it is deterministic
    int next;       // the next relation with the same target, or -1
    double trick;   // the constant of a zeros or ones trick, or 0
} Relation;

typedef struct Owner {
    int relation, pass; // `relation` counts from 1; 0 if nothing defines the element
} Owner;

typedef struct Array {
    const char *name;
    Value data; // its shape, and its elements if `has_data`
    bool has_data, has_missing, is_read, was_warned_of;
    const Term *declared;
    int first_relation; // -1 if none
    enum { ARRAY_UNSEEN, ARRAY_OPEN, ARRAY_READY } state;
    Owner *owner;
    int *variable; // of each unknown element
    Expr *memo;
} Array;

typedef enum Role {
    ROLE_EVIDENCE,  // wholly observed, or a likelihood term
    ROLE_CONDITION, // no unknowns of its own and no part of the likelihood: ordered(), or a node that others fix
    ROLE_PARAMETER, // sampled
    ROLE_LATENT,    // integrated out, and drawn back if it is wanted
    ROLE_FORWARD,   // nothing observed depends on it, so it is simulated
} Role;

// One pass of a stochastic statement.
typedef struct Site {
    int relation, pass;
    int first_variable, variable_count;
    int first_parent, parent_count; // in `parents`: the other sites whose unknowns it depends on
    Role role : 8;
    bool is_observed;      // in part at least
    bool has_known_spread; // on the log scale: nothing of its law is unknown but a rate
    bool is_informed;      // by a child other than those
    enum { SITE_UNSEEN, SITE_OPEN, SITE_DONE } visit : 8;
} Site;

// An unknown element. Its number is its place in a chain's state.
typedef struct Variable {
    int site, symbol, element;
    int below;  // under ordered(), the variable before it, from 1
    int solved; // under dsum, its place in `solutions`, from 1
    Range range;
    const char *label;
} Variable;

typedef struct Solution {
    double offset;
    int count, *variable;
    double *factor;
} Solution;

typedef struct Frame {
    const Relation *relation;
    const int *counter;
    const Value *local; // inside a lifetime's definition
    struct Frame *outer;
    Arena mark;
    int line;
} Frame;

typedef struct Model Model;
// Gives a site's unknowns as expressions in other variables, or returns false to leave them as they are.
typedef bool View(Model *model, int site, Expr *unknowns, void *context);

struct Model {
    Module *module;
    const Bindings *bindings;
    Arena arena, scratch;
    Graph graph;
    Array *arrays; // by symbol
    LIST(Relation) relations;
    LIST(Site) sites;
    LIST(Variable) variables;
    Ints parents, order;      // `order` has every site after its parents
    int lender[PARENT_LISTS]; // by the hash of a list of parents: the latest site that has it
    LIST(Solution) solutions;
    const double *weights; // by site, or NULL if all are 1; see weights.h
    Weighting weighting;

    gsl_rng *rng; // set for a data block, whose stochastic nodes are drawn once
    bool is_data, is_linked;
    bool is_probing;     // the view gives numbers, so a density of zero is an answer and not a fault
    bool is_net;         // hazards that lifetimes mark with background() are left out
    bool has_background; // such a hazard has been met
    int *twofold;        // if set, elements that have both <- and ~ are no fault, and are counted here by symbol
    int rows;            // for design() with no arguments
    View *view;
    void *view_context;
    struct Handwritten *handwritten; // set after a fit, if a term passed the check of handwritten_check.h
    const struct Naming *naming;     // set while `explain` keeps names in place of values

    Frame *frame;
    int depth, lenient;  // while `lenient`, a missing value may be read
    uintptr_t stack_top; // where `depth` was last zero
    int64_t steps;
    int slopes; // hazards being taken from a cumhaz()
    LIST(Expr *) touched;
    Value *memo;
    char *memo_state;
    int generation, generation_limit;
};

// `block` may be NULL, for a model that only evaluates terms.
void model_open(Model *model, Module *module, const Statement *block, const Bindings *bindings, bool is_data);
void model_close(Model *model);
Array *model_array(Model *model, int symbol, Span use); // with its size and its elements' owners known

// WinBUGS lets a model compute a node from data and then observe it. Moves those statements to the data block, and
// returns whether there were any, in which case the script must be bound again.
bool model_move_transformed_data(Module *module, const Bindings *bindings);

// Forgets every expression, and sets how unknowns are seen from now on.
void model_clear(Model *model, View *view, void *context);
// The same, after a fault that may have come in the middle of a trace.
void model_recover(Model *model);
// Whether enough expressions have piled up that a pass should finish a segment and clear. Ask after each subject.
bool model_is_full(Model *model);

// Between these two, terms are read with the counters of one pass. Scratch values last until the second.
void model_enter(Model *model, Frame *frame, const Relation *relation, int pass);
void model_leave(Model *model, Frame *frame);

// Raises a fault. The message gains the loop counters' values.
_Noreturn void model_fail(Model *model, Span span, const char *format, ...) __attribute__((format(printf, 3, 4)));
// For the first datum in a term: ", where time[5] is -1 (trial.csv, row 5, column 'months')". May be empty.
const char *model_blame(Model *model, const Term *term);
const char *model_origin(Model *model, const Value *data, int element); // " (trial.csv, row 5, column 'months')"
// For a statement in a loop that runs once because its range lacks a colon, how to write the range; else NULL.
const char *model_loop_hint(Model *model, const Relation *relation);
// For an event indicator that is neither 0 nor 1.
const char *model_indicator_hint(Model *model, const Term *time, const Term *event);
const char *model_element_name(Model *model, int symbol, int element);
const char *model_variable_name(Model *model, int variable);

static inline const Relation *relation_of(const Model *model, int site) {
    return &model->relations.at[model->sites.at[site].relation];
}
static inline const Statement *statement_of(const Model *model, int site) {
    return relation_of(model, site)->statement;
}
static inline const Family *family_of(const Model *model, int site) { return statement_of(model, site)->right->family; }
