// Chooses the schemes that may sample each variant.
#include "compiler/plan/planner.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_SITES_FOR_GIBBS = 300000, // past this, its programs are not worth building on the chance that they win
    MOST_WATCHED = 60,
};

const char *plan_forced_sampler(const PlanOptions *options, const char *name) {
    EACH (update, options->updates)
        if (!strncmp(*update, name, strlen(name)) && (*update)[strlen(name)] == '=')
            return *update + strlen(name) + 1;
    return NULL;
}

Target planner_target(const Planner *planner, int site, int output) {
    const Site *at = &planner->model->sites.at[site];
    Range range = planner->model->variables.at[at->first_variable].range;
    return (Target){at->first_variable, at->variable_count, range.low, range.high, range.whole, output};
}

Update planner_update(Planner *planner, const Sampler *sampler, const Target *targets, int count, Program program,
                      const void *detail, size_t detail_size) {
    Arena *arena = &planner->compilation->plan.arena;
    return (Update){sampler, memcpy(TAKE(arena, Target, count), targets, count * sizeof *targets), count, program,
                    detail ? memcpy(arena_take(arena, 1, detail_size), detail, detail_size) : NULL};
}

void choices_note(Choices *choices, const Model *model, Choice choice) {
    choice.relation = model->sites.at[choice.site].relation;
    for (int k = choices->count - 1; k >= 0 && choices->at[k].relation == choice.relation; k--)
        if (choices->at[k].sampler == choice.sampler)
            return;
    PUSH(*choices, choice);
}

static bool is_forced(const Planner *planner, int site) {
    return plan_forced_sampler(planner->options, relation_of(planner->model, site)->target->name) != NULL;
}

static bool is_continuous(const Planner *planner, int site) {
    return !family_is_discrete(family_of(planner->model, site));
}

Ints planner_parameters(const Model *model) {
    Ints sites = {0};
    EACH (site, model->order)
        if (model->sites.at[*site].role == ROLE_PARAMETER)
            PUSH(sites, *site);
    return sites;
}

Ints planner_continuous_sites(const Planner *planner) {
    Ints sites = {0};
    EACH (site, planner->parameters)
        if (is_continuous(planner, *site))
            PUSH(sites, *site);
    return sites;
}

Ints planner_discrete_variables(const Planner *planner) {
    const Model *model = planner->model;
    Ints variables = {0};
    for (int v = 0; v < model->variables.count; v++) {
        int site = model->variables.at[v].site;
        if (model->sites.at[site].role == ROLE_PARAMETER && !is_continuous(planner, site))
            PUSH(variables, v);
    }
    return variables;
}

static int dimension_of(const Planner *planner, const Ints *sites) {
    int total = 0;
    EACH (site, *sites)
        total += planner->model->sites.at[*site].variable_count;
    return total;
}

// Whether a node is a parameter of a latent whose density has no closed form, as alpha is of a stable frailty,
// or of a time that may be infinite, where it has no density.
static bool *find_dear_parents(const Model *model) {
    bool *is_dear = NEW(bool, model->sites.count);
    for (int site = 0; site < model->sites.count; site++)
        if (model->sites.at[site].role == ROLE_LATENT &&
            (family_of(model, site)->has_dear_density || family_of(model, site)->may_be_infinite))
            for (int k = 0; k < model->sites.at[site].parent_count; k++)
                is_dear[site_parents(model, site)[k]] = true;
    return is_dear;
}

static void add_hyperparameters(Planner *planner, const Ints *block, Ints *sites) {
    const Model *model = planner->model;
    bool *is_above = NEW(bool, model->sites.count);
    EACH (site, *block)
        for (int k = 0; k < model->sites.at[*site].parent_count && site_can_uncentre(planner->model, *site); k++)
            is_above[site_parents(model, *site)[k]] = true;
    EACH (site, *block)
        if (is_above[*site] && !site_is_effect(model, *site) && !site_needs_block(planner, *site))
            PUSH(*sites, *site);
    FREE(is_above);
}

typedef enum Style { ONE_BLOCK, UNCENTRED_BLOCK, ONE_AT_A_TIME, WITH_LATENTS } Style;

// An update with the latents integrated out must be followed by a draw of them before anything conditions on them.
static void add_scheme(Planner *planner, Style style) {
    // Uncentred effects suit a small scale. A draw of the scale given the effects suits a large one, so both are made.
    bool interweaves = style == UNCENTRED_BLOCK && planner->options->method == METHOD_AUTO &&
                       !planner->compilation->jump_symbols.count && planner->model->sites.count <= MOST_SITES_FOR_GIBBS;
    static const char *const names[] = {"block", "block, uncentred", "collapsed", "gibbs"};
    Scheme scheme = {.name = names[style], .sweeps_latents = style == WITH_LATENTS};
    Choices choices = {0};
    Ints together = {0}, collapsed = {0}, conditioned = {0};
    bool *is_dear = find_dear_parents(planner->model);
    EACH (site, planner->parameters) {
        bool joins = !is_forced(planner, *site) && is_continuous(planner, *site) &&
                     (style < ONE_AT_A_TIME || site_needs_block(planner, *site));
        PUSH(*(joins ? &together : style == WITH_LATENTS && !is_dear[*site] ? &conditioned : &collapsed), *site);
    }
    if (interweaves)
        add_hyperparameters(planner, &together, &collapsed);
    if (together.count || !planner->parameters.count) {
        int first = planner->model->variables.count +
                    (style >= ONE_AT_A_TIME ? dimension_of(planner, &planner->parameters) : 0);
        scheme.block = plan_block(
            planner, &together,
            (BlockForm){first, style == UNCENTRED_BLOCK, !collapsed.count && !conditioned.count, .prior = NULL});
        PUSH(planner->variant->blocks, scheme.block);
        scheme.block->has_moving_bounds |= scheme.block->is_interwoven = interweaves && collapsed.count;
        PUSH(scheme.updates, {.sampler = &sampler_block, .detail = scheme.block});
        EACH (site, together)
            choices_note(&choices, planner->model,
                         (Choice){.site = *site,
                                  .sampler = &sampler_block,
                                  .is_collapsed = true,
                                  .reason = style >= ONE_AT_A_TIME
                                                ? "its elements are tied together, and it is not conjugate"
                                            : style == UNCENTRED_BLOCK && site_can_uncentre(planner->model, *site)
                                                ? "it is continuous; it moves as (value - mean) / scale"
                                                : "it is continuous"});
    }
    plan_single_sites(planner, &collapsed, true, &scheme.updates, &choices);
    if (style == WITH_LATENTS) {
        plan_latent_draws(planner, &scheme.updates);
        plan_single_sites(planner, &conditioned, false, &scheme.updates, &choices);
    }
    scheme.sweeps_latents = scheme.sweeps_latents && conditioned.count;
    PUSH(planner->variant->schemes, scheme);
    PUSH(planner->instance->choices, choices);
    FREE(together.at, collapsed.at, conditioned.at, is_dear);
}

// The continuous parameters move as a block within each setting of the discrete ones, which only jumps change.
static void add_settings_scheme(Planner *planner) {
    Scheme scheme = {.name = "jumps"};
    Choices choices = {0};
    PUSH(scheme.updates, {.sampler = &sampler_settings, .detail = &planner->variant->destinations});
    EACH (site, planner->parameters)
        choices_note(&choices, planner->model,
                     (Choice){.site = *site,
                              .sampler = is_continuous(planner, *site) ? &sampler_block : &sampler_settings,
                              .is_collapsed = true,
                              .reason = is_continuous(planner, *site)
                                            ? "it is continuous"
                                            : "it has a few values, and each gives a model with a block of its own"});
    PUSH(planner->variant->schemes, scheme);
    PUSH(planner->instance->choices, choices);
}

// What decides among the schemes.
typedef struct Survey {
    bool all_continuous, any_continuous, is_hierarchical, can_uncentre;
} Survey;

static Survey survey_of(const Planner *planner) {
    Survey survey = {.all_continuous = true};
    EACH (site, planner->parameters) {
        survey.all_continuous &= is_continuous(planner, *site);
        survey.any_continuous |= is_continuous(planner, *site);
        // A Wishart is as often conjugate as random effects are, and as far from normal.
        survey.is_hierarchical |=
            site_is_effect(planner->model, *site) || family_of(planner->model, *site)->support == SUPPORT_DEFINITE;
        survey.can_uncentre |= !is_forced(planner, *site) && site_can_uncentre(planner->model, *site);
    }
    return survey;
}

static void add_schemes(Planner *planner, Survey survey) {
    Method method = planner->options->method;
    bool varies_in_size = planner->compilation->jump_symbols.count > 0;
    bool block_is_sure = survey.all_continuous && !survey.is_hierarchical &&
                         dimension_of(planner, &planner->parameters) <= MAX_CLOUD_DIMENSION;
    if (method == METHOD_GIBBS || method == METHOD_COLLAPSED) {
        add_scheme(planner, method == METHOD_GIBBS ? WITH_LATENTS : ONE_AT_A_TIME);
        return;
    }
    if (method == METHOD_AUTO && survey.any_continuous && plan_may_jump_settings(planner, survey.is_hierarchical)) {
        plan_setting_jumps(planner, survey.can_uncentre);
        if (survey.is_hierarchical)
            add_scheme(planner, ONE_AT_A_TIME);
        else
            add_settings_scheme(planner);
        return;
    }
    if (method == METHOD_AUTO && survey.all_continuous && !varies_in_size && !planner->options->updates.count)
        plan_marginal_scheme(planner);
    if (method == METHOD_AUTO && survey.any_continuous && !block_is_sure &&
        planner->model->sites.count <= MOST_SITES_FOR_GIBBS && !varies_in_size)
        add_scheme(planner, ONE_AT_A_TIME);
    if (survey.can_uncentre && !planner_failed(planner))
        add_scheme(planner, UNCENTRED_BLOCK);
    if (!planner_failed(planner) && !(survey.can_uncentre && varies_in_size))
        add_scheme(planner, ONE_BLOCK);
}

// Whatever the method, warm-up searches a block of all the continuous parameters. A scheme may have one already.
static void add_searched_block(Planner *planner, Survey survey) {
    Variant *variant = planner->variant;
    Ints sites = planner_continuous_sites(planner);
    for (int k = 0; k < variant->blocks.count && !variant->whole; k++)
        if (!variant->blocks.at[k]->quadrature &&
            variant->blocks.at[k]->variables.count == dimension_of(planner, &sites))
            variant->whole = variant->blocks.at[k];
    if (!variant->whole && (sites.count || survey.all_continuous)) {
        BlockForm form = {planner->model->variables.count, survey.can_uncentre, survey.all_continuous, .prior = NULL};
        variant->whole = plan_block(planner, &sites, form);
        PUSH(variant->blocks, variant->whole);
    }
    FREE(sites.at);
}

bool variable_is_restless(const Model *model, int v) {
    const Variable *variable = &model->variables.at[v];
    return !variable->range.whole && family_of(model, variable->site)->support != SUPPORT_SIMPLEX;
}

// The parameters proper, and then a spread of the subjects' own nodes.
static void choose_watched(Planner *planner) {
    Variant *variant = planner->variant;
    for (int hidden = 0; hidden < 2; hidden++)
        for (int k = 0; k < variant->parameters.count && variant->watched.count < MOST_WATCHED;
             k += hidden ? 1 + variant->parameters.count / 8 : 1) {
            int site = planner->model->variables.at[variant->parameters.at[k]].site;
            if (planner->latents->facts[planner->model->sites.at[site].relation].is_hidden == hidden)
                PUSH(variant->watched, variant->parameters.at[k]);
        }
    EACH (watched, variant->watched)
        if (variable_is_restless(planner->model, *watched)) {
            int first_other = variant->watched.at[variant->restless];
            variant->watched.at[variant->restless++] = *watched;
            *watched = first_other;
        }
}

static void plan_sampling(Planner *planner) {
    Model *model = planner->model;
    Variant *variant = planner->variant;
    planner->parameters = planner_parameters(model);
    for (int v = 0; v < model->variables.count; v++) {
        const Variable *variable = &model->variables.at[v];
        if (model->sites.at[variable->site].role == ROLE_PARAMETER &&
            model->arrays[variable->symbol].variable[variable->element] == v)
            PUSH(variant->parameters, v);
    }
    variant->state_size = planner->first_uniform =
        model->variables.count + 2 * dimension_of(planner, &planner->parameters);
    choose_watched(planner);
    Survey survey = survey_of(planner);
    add_schemes(planner, survey);
    if (planner->compilation->jump_symbols.count && !planner_failed(planner))
        plan_size_jumps(planner);
    if (!variant->destinations.count && !planner_failed(planner))
        add_searched_block(planner, survey);
}

static void check_updates(const Compilation *compilation, const PlanOptions *options) {
    EACH (update, options->updates) {
        const char *name = arena_string(&compilation->module->arena, *update, strcspn(*update, "="));
        Spelling spelling = {.name = name};
        bool found = false;
        EACH (instance, compilation->instances)
            EACH (relation, (*instance)->model.relations)
                if (relation->target && relation->passes > 0 && relation->first_site >= 0 &&
                    (*instance)->model.sites.at[relation->first_site + relation->passes - 1].role == ROLE_PARAMETER) {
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
        program_weigh(&variant->destinations.at[0]->density, 5);
    EACH (scheme, variant->schemes) {
        if (scheme->block)
            program_weigh(&scheme->block->density, 5);
        if (scheme->block && scheme->block->quadrature)
            quadrature_weigh(scheme->block->quadrature, 5);
        EACH (update, scheme->updates)
            program_weigh(&update->program, 2);
    }
}

static void check_digits(Planner *planner) { latents_lose_digits(planner->latents); }

// Returns false if a latent turned out not to be integrable.
static bool try_plan(Compilation *compilation, const PlanOptions *options) {
    Plan *plan = &compilation->plan;
    *plan = (Plan){.nuts_only = options->method == METHOD_NUTS};
    plan->variants.at = NEW(Variant, plan->variants.count = plan->variants.capacity = compilation->instances.count);
    plan_choose_monitors(compilation, options);
    plan->column_count = compilation->monitors.count;
    for (int v = 0; v < compilation->instances.count; v++) {
        Instance *instance = compilation->instances.at[v];
        Planner planner = {compilation, options, instance, &instance->model, &instance->latents, &plan->variants.at[v],
                           {0},         NULL,    0};
        EACH (choices, instance->choices)
            FREE(choices->at);
        instance->choices.count = 0;
        void (*const parts[])(Planner *) = {plan_sampling, check_digits, plan_relabellings, plan_monitor, plan_starts};
        for (int k = 0; k < LENGTH(parts) && !planner_failed(&planner); k++)
            parts[k](&planner);
        FREE(planner.parameters.at, planner.needs_block);
        model_clear(planner.model, NULL, NULL);
        if (planner_failed(&planner)) {
            latents_give_up(planner.latents);
            plan_free(plan);
            return false;
        }
        int size = plan->column_count + 1 + planner.variant->parameters.count;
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
    Instance *instance = compilation->instances.at[v];
    return (Planner){compilation,
                     &no_options,
                     instance,
                     &instance->model,
                     &instance->latents,
                     variant,
                     .parameters = planner_parameters(&instance->model)};
}

Variant compilation_plan_whole(Compilation *compilation, int v, bool is_uncentred, Program *prior) {
    Variant variant = {0};
    Planner planner = planner_after_sampling(compilation, v, &variant);
    Ints sites = planner_continuous_sites(&planner);
    variant.whole =
        plan_block(&planner, &sites, (BlockForm){planner.model->variables.count, is_uncentred, true, .prior = prior});
    variant.state_size = variant.whole->first + variant.whole->dimension;
    PUSH(variant.blocks, variant.whole);
    plan_relabellings(&planner);
    FREE(sites.at, planner.parameters.at);
    return variant;
}

bool compilation_can_uncentre(Compilation *compilation, int v) {
    Planner planner = planner_after_sampling(compilation, v, NULL);
    bool can = survey_of(&planner).can_uncentre;
    FREE(planner.parameters.at);
    return can;
}
