// What the parts of planning share while they work on one variant.
#pragma once

#include "compiler/plan/compilation.h"
#include "compiler/plan/depths.h"
#include "compiler/plan/layout.h"

typedef struct Planner {
    Compilation *compilation;
    const PlanOptions *options;
    Instance *instance;
    Model *model;
    Latents *latents;
    Variant *variant;
    Ints parameters;   // the sampled sites, parents first
    bool *needs_block; // by site, once single.c has been asked
    int first_uniform; // in the state; blocks' coordinates come between the variables and this
} Planner;

// An integration may fail at any point of planning. Each part then returns early, and planning starts again.
static inline bool planner_failed(const Planner *planner) { return planner->latents->integrator.fault != NULL; }
const char *plan_forced_sampler(const PlanOptions *options, const char *name); // by --update; else NULL
Target planner_target(const Planner *planner, int site, int output);
// Keeps copies of the targets and the detail in the plan's arena.
Update planner_update(Planner *planner, const Sampler *sampler, const Target *targets, int count, Program program,
                      const void *detail, size_t detail_size);
void choices_note(Choices *choices, const Model *model, Choice choice);

// The sampled sites, parents first; those of them that are continuous; and the others' variables, rising.
Ints planner_parameters(const Model *model);
Ints planner_continuous_sites(const Planner *planner);
Ints planner_discrete_variables(const Planner *planner);
bool planner_is_continuous(const Planner *planner, int site);
int planner_dimension(const Planner *planner, const Ints *sites); // their variables in all

// block.c: the given continuous sites as one block.
typedef struct BlockForm {
    int first; // where its coordinates start in the state
    bool is_uncentred, is_alone;
    Program *prior;                // unless NULL, is set to the log prior density of the coordinates
    const ClusterEffects *effects; // unless NULL, are integrated out; they are not among the sites
} BlockForm;
Block *plan_block(Planner *planner, const Ints *sites, BlockForm form);

// marginal.c: a scheme in which quadrature integrates the clusters' effects out, if the model has any that it can.
void plan_marginal_scheme(Planner *planner);
Ints planner_sites_around(const Planner *planner, const ClusterEffects *effects); // the other continuous sites

// jumps.c: the blocks that jumps land on.
bool plan_may_jump_settings(const Planner *planner, bool is_hierarchical);
void plan_setting_jumps(Planner *planner, bool is_uncentred);
void plan_size_jumps(Planner *planner);

// schemes.c: the ways to sample a variant, which warm-up will try; and the block that it searches.
void plan_schemes(Planner *planner);
void plan_searched_block(Planner *planner);
bool plan_can_uncentre(const Planner *planner);

// given.c. Each stage of a sweep traces the whole model, and a chain of latents may be as deep as the data are long. To
// hold fewer latents is always exact.
enum { DEEPEST_STAGE = 3 };
static inline bool method_samples_latents(Method method) { return method == METHOD_GIBBS || method == METHOD_PARTIAL; }
// By site: the depth of the latents that its update holds. The caller frees it.
int *plan_given(const Planner *planner);

// stages.c: the updates outside the block, in an order that keeps the posterior.
void plan_stages(Planner *planner, const Ints *sites, Scheme *scheme, Choices *choices);

// single.c: updates of one node at a time, given the latents down to a depth.
void plan_single_sites(Planner *planner, const Ints *sites, int given, Updates *updates, Choices *choices);
// Those of the sites that no such update can move. They need a block.
bool site_needs_block(Planner *planner, int site);

// exact.c
void plan_latent_draws(Planner *planner, int after, int last, Updates *updates); // of those at these depths
void plan_forward_draws(Planner *planner, const bool *wanted, Updates *updates); // `wanted` is by site

// start.c
void plan_starts(Planner *planner);

// monitors.c
void plan_choose_monitors(Compilation *compilation, const PlanOptions *options);
void plan_monitor(Planner *planner);

// relabel.c
void plan_relabellings(Planner *planner);
