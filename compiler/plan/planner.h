// What the parts of planning share while they work on one variant.
#pragma once

#include "compiler/plan/compilation.h"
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

// single.c: updates of one node at a time, with the latents integrated out or held at their last draw.
void plan_single_sites(Planner *planner, const Ints *sites, bool collapsed, Updates *updates, Choices *choices);
// Those of the sites that no such update can move. They need a block.
bool site_needs_block(Planner *planner, int site);

// exact.c
void plan_latent_draws(Planner *planner, Updates *updates);
void plan_forward_draws(Planner *planner, const bool *wanted, Updates *updates); // `wanted` is by site

// start.c
void plan_starts(Planner *planner);

// monitors.c
void plan_choose_monitors(Compilation *compilation, const PlanOptions *options);
void plan_monitor(Planner *planner);

// relabel.c
void plan_relabellings(Planner *planner);
