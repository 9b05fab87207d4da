// Plans each variant in turn: its parameters, schemes, monitors and starts.
#include "compiler/plan/planner.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_WATCHED = 60,     // variables by which pilot runs are compared; each costs an estimate of its ESS
    WATCHED_STRIDES = 8,   // through the parameters, for a spread of the subjects' own nodes
    COORDINATE_SETS = 2,   // in the state: those of a block of all the parameters, and of one beside single updates
    RUNS_OF_A_DENSITY = 5, // in an iteration, roughly. With the next, it ranks the kernels that are worth compiling
    RUNS_OF_AN_UPDATE = 2,
};

bool variable_is_restless(const Model *model, int v) {
    const Variable *variable = &model->variables.at[v];
    return !variable->range.whole && family_of(model, variable->site)->support != SUPPORT_SIMPLEX;
}

static void watch_every(Planner *planner, int stride, bool is_hidden) {
    Variant *variant = planner->variant;
    for (int k = 0; k < variant->parameters.count && variant->watched.count < MOST_WATCHED; k += stride) {
        int site = planner->model->variables.at[variant->parameters.at[k]].site;
        if (planner->latents->facts[planner->model->sites.at[site].relation].is_hidden == is_hidden)
            PUSH(variant->watched, variant->parameters.at[k]);
    }
}

static void put_restless_first(const Model *model, Variant *variant) {
    EACH (watched, variant->watched)
        if (variable_is_restless(model, *watched)) {
            int first_other = variant->watched.at[variant->restless];
            variant->watched.at[variant->restless++] = *watched;
            *watched = first_other;
        }
}

// The parameters proper, and then a spread of the subjects' own nodes.
static void choose_watched(Planner *planner) {
    watch_every(planner, 1, false);
    watch_every(planner, 1 + planner->variant->parameters.count / WATCHED_STRIDES, true);
    put_restless_first(planner->model, planner->variant);
}

// The state is the model's variables, then the blocks' coordinates, then the uniforms of exact draws.
static void lay_out_state(Planner *planner) {
    const Model *model = planner->model;
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = &model->variables.at[v];
        if (model->sites.at[variable->site].role == ROLE_PARAMETER &&
            model->arrays[variable->symbol].variable[variable->element] == v)
            PUSH(planner->variant->parameters, v);
    }
    planner->first_uniform =
        model->variables.count + COORDINATE_SETS * planner_dimension(planner, &planner->parameters);
    planner->variant->state_size = planner->first_uniform;
}

static void plan_sampling(Planner *planner) {
    planner->parameters = planner_parameters(planner->model);
    lay_out_state(planner);
    choose_watched(planner);
    plan_schemes(planner);
    if (planner->compilation->jump_symbols.count && !planner_failed(planner))
        plan_size_jumps(planner);
    if (!planner->variant->destinations.count && !planner_failed(planner))
        plan_searched_block(planner);
}

static bool is_sampled(const Model *model, const Relation *relation) {
    return relation->target && relation->passes > 0 && relation->first_site >= 0 &&
           model->sites.at[relation->first_site + relation->passes - 1].role == ROLE_PARAMETER;
}

static void check_updates(const Compilation *compilation, const PlanOptions *options) {
    EACH (update, options->updates) {
        const char *name = arena_string(&compilation->module->arena, *update, strcspn(*update, "="));
        Spelling spelling = {.name = name};
        bool found = false;
        EACH (instance, compilation->instances)
            EACH (relation, (*instance)->model.relations)
                if (is_sampled(&(*instance)->model, relation)) {
                    found = found || !strcmp(relation->target->name, name);
                    spelling_try(&spelling, relation->target->name);
                }
        if (!found)
            source_fail((Span){0}, "--update names '%s', which is not a sampled node\n%s", name,
                        spelling_hint(&compilation->module->arena, &spelling, ""));
    }
}

static void weigh_programs(const Variant *variant) {
    if (variant->destinations.count && variant->destinations.at[0] != variant->schemes.at->block)
        program_weigh(&variant->destinations.at[0]->density, RUNS_OF_A_DENSITY);
    EACH (scheme, variant->schemes) {
        if (scheme->block)
            program_weigh(&scheme->block->density, RUNS_OF_A_DENSITY);
        if (scheme->block && scheme->block->quadrature)
            quadrature_weigh(scheme->block->quadrature, RUNS_OF_A_DENSITY);
        EACH (update, scheme->updates)
            program_weigh(&update->program, RUNS_OF_AN_UPDATE);
    }
}

static void check_digits(Planner *planner) { latents_lose_digits(planner->latents); }

static Planner planner_of(Compilation *compilation, const PlanOptions *options, int v, Variant *variant) {
    Instance *instance = compilation->instances.at[v];
    return (Planner){.compilation = compilation,
                     .options = options,
                     .instance = instance,
                     .model = &instance->model,
                     .latents = &instance->latents,
                     .variant = variant};
}

static void plan_variant(Planner *planner) {
    EACH (choices, planner->instance->choices) // of an attempt that failed
        FREE(choices->at);
    planner->instance->choices.count = 0;
    void (*const parts[])(Planner *) = {plan_sampling, check_digits, plan_relabellings, plan_monitor, plan_starts};
    for (int k = 0; k < LENGTH(parts) && !planner_failed(planner); k++)
        parts[k](planner);
    FREE(planner->parameters.at, planner->needs_block);
    model_clear(planner->model, NULL, NULL);
}

// Returns false if a latent turned out not to be integrable.
static bool try_plan(Compilation *compilation, const PlanOptions *options) {
    Plan *plan = &compilation->plan;
    *plan = (Plan){.nuts_only = options->method == METHOD_NUTS};
    plan->variants.count = plan->variants.capacity = compilation->instances.count;
    plan->variants.at = NEW(Variant, plan->variants.count);
    plan_choose_monitors(compilation, options);
    plan->column_count = compilation->monitors.count;
    for (int v = 0; v < compilation->instances.count; v++) {
        Planner planner = planner_of(compilation, options, v, &plan->variants.at[v]);
        plan_variant(&planner);
        if (planner_failed(&planner)) {
            latents_give_up(planner.latents);
            plan_free(plan);
            return false;
        }
        int size = plan->column_count + 1 + planner.variant->parameters.count; // 1 for the variant's number
        plan->record_size = size > plan->record_size ? size : plan->record_size;
    }
    return true;
}

void compilation_plan(Compilation *compilation, const PlanOptions *options) {
    check_updates(compilation, options);
    while (!try_plan(compilation, options))
        continue;
    EACH (variant, compilation->plan.variants)
        weigh_programs(variant);
}

static Planner planner_after_sampling(Compilation *compilation, int v, Variant *variant) {
    static const PlanOptions no_options;
    Planner planner = planner_of(compilation, &no_options, v, variant);
    planner.parameters = planner_parameters(planner.model);
    return planner;
}

Variant compilation_plan_whole(Compilation *compilation, int v, bool is_uncentred, const ClusterEffects *effects,
                               Program *prior) {
    Variant variant = {0};
    Planner planner = planner_after_sampling(compilation, v, &variant);
    Ints sites = effects ? planner_sites_around(&planner, effects) : planner_continuous_sites(&planner);
    variant.whole =
        plan_block(&planner, &sites, (BlockForm){planner.model->variables.count, is_uncentred, true, prior, effects});
    variant.state_size = variant.whole->first + variant.whole->dimension + block_effect_count(variant.whole);
    PUSH(variant.blocks, variant.whole);
    plan_relabellings(&planner);
    FREE(sites.at, planner.parameters.at);
    return variant;
}

bool compilation_can_uncentre(Compilation *compilation, int v) {
    Planner planner = planner_after_sampling(compilation, v, NULL);
    bool can = plan_can_uncentre(&planner);
    FREE(planner.parameters.at);
    return can;
}
