// A script with its data, through every pass: the object that the commands work on.
#pragma once

#include "compiler/integrate/effects.h"
#include "compiler/lower/builder.h"
#include "compiler/model/bind.h"
#include "runtime/chains/plan.h"

typedef enum Method { METHOD_AUTO, METHOD_NUTS, METHOD_COLLAPSED, METHOD_GIBBS, METHOD_PARTIAL } Method;
extern const char *const method_names[5];

typedef struct PlanOptions {
    Method method;
    Names updates;  // "NAME=SAMPLER"
    Names monitors; // names or single elements; empty for the default
    const Dataset *inits;
    int init_count;
    unsigned long seed;
    const bool *may_sample; // as in Latents
} PlanOptions;

// How one scheme samples one statement's nodes.
typedef struct Choice {
    int relation, site; // `site` is the first that was given this sampler
    const Sampler *sampler;
    const char *reason, *conditional;
    int given; // the depth of the latents that the update holds, as in depths.h; 0 if all are integrated out
} Choice;
typedef LIST(Choice) Choices;

// The model at one value of the nodes that set its dimension.
typedef struct Instance {
    Bindings bindings;
    Model model;
    Latents latents;
    LIST(Choices) choices; // for each scheme
} Instance;

// One column of the chain files.
typedef struct Monitor {
    const char *name, *label;
    int symbol, index[MAX_RANK]; // the symbol is -1 for the deviance
} Monitor;

typedef struct Compilation {
    Module *module;
    Bindings bindings;
    const bool *may_sample;
    Ints jump_symbols;
    LIST(Instance *) instances; // one for each of the plan's variants
    Formulas formulas;
    LIST(Monitor) monitors;
    Plan plan;
} Compilation;

// Builds the graph of each variant and marks its latents. `options` may be NULL.
void compilation_open(Compilation *compilation, Module *module, Bindings bindings, const PlanOptions *options);
void compilation_plan(Compilation *compilation, const PlanOptions *options);
// For a compilation that will not be planned: finds out, as planning would, which latents cannot be integrated out.
void compilation_settle(Compilation *compilation);
void compilation_release_plan(Compilation *compilation); // to make room, once sampling is over
void compilation_close(Compilation *compilation);
// Whether a task that traces the model ends with no error. It leaves no warning, and the model is fit for use again.
bool compilation_try(Compilation *compilation, Task *task, void *context);
// After sampling: one variant's `whole` block and relabellings, with nothing else planned. The rest is as in BlockForm.
Variant compilation_plan_whole(Compilation *compilation, int variant, bool is_uncentred, const ClusterEffects *effects,
                               Program *prior);
bool compilation_can_uncentre(Compilation *compilation, int variant);
bool plan_knows_sampler(const char *name); // for --update

// Adds one subject's term to a program, and ends a segment when the graph has grown large enough to clear.
void model_add_term(Model *model, Builder *builder, int output, Expr term);

// Whether every working chain changes a sampled variable. A discrete one may rightly stay, as may a share that is 0.
bool variable_is_restless(const Model *model, int variable);

bool compilation_has_evidence(const Compilation *compilation); // anything observed
// Whether a site is one of those whose values tell the variants apart.
bool compilation_is_jump_site(const Compilation *compilation, const Model *model, int site);
// A cluster's share of the observed-data log likelihood.
Expr compilation_log_likelihood(const Compilation *compilation, Instance *instance, int cluster);
