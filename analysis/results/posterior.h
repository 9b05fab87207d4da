// A compilation with its draws: what criteria, predictions and reports are computed from.
#pragma once

#include "compiler/plan/compilation.h"
#include "runtime/output/draws.h"

// What a prediction makes of a cluster's effect. By default a few large groups keep theirs, and many get new ones.
// Under the last, a subject's latents and effects have their law given its history.
typedef enum Effects { EFFECTS_DEFAULT, EFFECTS_FITTED, EFFECTS_NEW, EFFECTS_HISTORY } Effects;

typedef struct Posterior {
    Compilation *compilation;
    Draws draws;
    int column_count;
    Ints *parameters; // for each variant, the variable that each recorded parameter is
    int threads;
    Effects effects;
    const char *why_no_curves; // from a hand-written likelihood; or NULL
} Posterior;

void posterior_close(Posterior *posterior);

// Programs built from the compilation's models read a state. These make one, and fill it from a draw.
double *posterior_new_state(const Posterior *posterior);
int posterior_variant(const Posterior *posterior, int draw);
int posterior_commonest_variant(const Posterior *posterior);
int posterior_load(const Posterior *posterior, int draw, double *state); // returns the draw's variant

// A state has room for every subject's latents, which is too much to fill for each draw. So a program can be made to
// read a draw's parameters where they lie. That fails, and spoils the program, if it needs a node that is not recorded.
bool posterior_retarget(const Posterior *posterior, int variant, Program *program);
bool posterior_retarget_all(const Posterior *posterior, int variant, Program *const *programs, int count);
const double *posterior_parameters(const Posterior *posterior, int draw);
// A walk over one variant's draws for such programs, BATCH at a time, in which a run of equal draws comes once.
typedef struct DrawBatches {
    const Posterior *posterior;
    int variant, stride, length;      // it visits every `stride`th draw of each chain, which is `length` of them
    int next, count;                  // the next place among those; the states that are in use
    int first[BATCH], repeats[BATCH]; // each state's run of places, which is empty past `count`
    const double *state[BATCH];
} DrawBatches;
DrawBatches draw_batches_open(const Posterior *posterior, int variant, int stride);
bool draw_batches_next(DrawBatches *batches); // false at the end

// The number of a variable that no variant has, for a program's own use, such as a time. `k` is below SPARE_VARIABLES.
enum { SPARE_VARIABLES = 8 };
int posterior_spare_variable(const Posterior *posterior, int k);
// Every how many draws to use, so that a pass over `rows` values a draw stays affordable. At least 1000 draws remain.
int posterior_stride(const Posterior *posterior, double rows);
int posterior_length(const Posterior *posterior, int stride); // how many of each chain's draws that leaves

// The survival times of one kind, such as relapse or death: one site for each subject.
typedef struct Endpoint {
    Ints sites;
} Endpoint;
typedef LIST(Endpoint) Endpoints;
Endpoints endpoints_of(Instance *instance);
void endpoints_free(Endpoints *endpoints);
int site_row(const Model *model, int site); // the counter of its subjects' loop
bool endpoints_are_paired(const Model *model, const Endpoint *a, const Endpoint *b); // of the same subjects
// The log chance that a site's time exceeds t, with its latents integrated out; NaN if they cannot be.
Expr marginal_log_survival(Instance *instance, int site, Expr t);
