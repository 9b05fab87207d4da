// The rows that predictions are made for: the fit's own, or new ones under the fit's parameters.
//
// Each row stands for a new subject. Its latents are integrated out; a node of its own that cannot be, such as a
// log-normal frailty, is drawn from its prior. A cluster's effect is treated so too, or else keeps its fitted value.
#pragma once

#include "analysis/results/drawn_back.h"
#include "analysis/results/histories.h"
#include "analysis/results/new_rows.h"

// A recorded parameter's place among a draw's parameters, and the variable that it is here.
typedef struct Transfer {
    int place, variable;
} Transfer;

typedef struct PopulationVariant {
    Instance *instance;
    Endpoints endpoints;
    Histories *histories; // by endpoint
    bool *is_moved;       // by relation: its fitted nodes keep their ranks in a law that the rows have changed
    Program ranks;        // of those nodes, from a draw's parameters
    Ints ranked;          // their variables
    bool *is_own;         // by relation: its nodes belong to a subject or a cluster
    bool *is_fitted;      // by variable
    LIST(Transfer) transfers;
    DrawnBack *drawn_back;           // if fitted effects were integrated out; else NULL
    LIST(Transfer) latent_transfers; // from its state
    Ints unhidden;                   // latents that are drawn while the population is open
} PopulationVariant;

typedef struct Population {
    const Posterior *posterior;
    Compilation *compilation, own_compilation;
    PopulationVariant *variants;
    int endpoint_count, variable_count;
    Formulas formulas;
    Ints uniforms;                // the variables that drawn nodes have asked for; the caller empties it
    bool *is_asked;               // by variable
    int variant;                  // the one being traced
    NewRows new_rows;             // empty for the fit's own
    Arena elements;               // of their bindings
    struct GivenHistory *history; // or NULL
    int private_count;            // of the variables that it may use
    bool has_fitted_effects, has_new_effects;
    const double *row_weights; // by row: what each counts for in an average, if a sketch has set that; else NULL
    const char *fault;         // why some expression cannot be evaluated
} Population;

// `rows` is NULL for the fit's own data. Raises a fault if new rows lack a column. `population` must stay where it
// is.
void population_open(Population *population, const Posterior *posterior, const Dataset *rows);
void population_close(Population *population);
const char *
population_effects(const Population *population); // "fitted", "new", both, "history", or "" if there are none

// Clears a variant's graph, and from now on shows drawn nodes as functions of uniform variables.
Model *population_trace(Population *population, int variant);
void population_forget_uniforms(Population *population);
// The log of the mean, over a subject's latents, of the product of these factors of its survival times. On failure, the
// variant's integrator has the fault.
Expr population_chance(Population *population, const int *sites, const Expr *factors, int count);
// A state has the model's variables, two uniforms for each, a history's own, and then those for the caller's use.
static inline int population_first_private(const Population *population) { return 3 * population->variable_count; }
static inline int population_first_spare(const Population *population) {
    return population_first_private(population) + population->private_count;
}
int population_load(const Population *population, int draw, double *state); // returns the draw's variant

// Whether a statement's nodes are averaged over, and not taken from the fit.
bool relation_is_own(const Instance *fitted, const Endpoints *endpoints, int r, Effects effects);
// An endpoint's rows, from 0, without those that continue a subject's earlier row. The caller frees `.at`.
Ints population_subjects(Population *population, int endpoint);
// The latents and subjects' own nodes that a site depends on, nearest first. The caller frees `.at`.
Ints site_hidden_ancestors(const Instance *instance, int site);
bool site_is_class(Model *model, int site); // picks one of a few classes
// Up to `most` draws, evenly spaced, from those of one variant, or of all if `variant` is -1.
Ints posterior_pick(const Posterior *posterior, int variant, int most);
