// Chooses the schemes that may sample a variant.
#include "compiler/plan/planner.h"

// Past this, the programs of single updates are not worth building on the chance that they win.
enum { MOST_SITES_FOR_SINGLES = 300000 };

typedef enum Style { ONE_BLOCK, UNCENTRED_BLOCK, ONE_AT_A_TIME } Style;

// A scheme's parameters: those of its block, and those with updates of their own. An interwoven one is in both.
typedef struct Division {
    Ints together, singles;
    bool is_interwoven;
} Division;

static bool is_forced(const Planner *planner, int site) {
    return plan_forced_sampler(planner->options, relation_of(planner->model, site)->target->name) != NULL;
}

static bool may_try_singles(const Planner *planner) {
    return planner->options->method == METHOD_AUTO && !planner->compilation->jump_symbols.count &&
           planner->model->sites.count <= MOST_SITES_FOR_SINGLES;
}

// Uncentred effects suit a small scale. A draw of the scale given the effects suits a large one, so both are made.
static void interweave(Planner *planner, Division *division) {
    const Model *model = planner->model;
    bool *is_above = NEW(bool, model->sites.count);
    EACH (site, division->together)
        for (int k = 0; k < model->sites.at[*site].parent_count && site_can_uncentre(planner->model, *site); k++)
            is_above[site_parents(model, *site)[k]] = true;
    EACH (site, division->together)
        if (is_above[*site] && !site_is_effect(model, *site) && !site_needs_block(planner, *site))
            PUSH(division->singles, *site);
    division->is_interwoven = division->singles.count > 0;
    FREE(is_above);
}

static Division divide(Planner *planner, Style style) {
    Division division = {0};
    EACH (site, planner->parameters) {
        bool may_join = !is_forced(planner, *site) && planner_is_continuous(planner, *site);
        if (may_join && (style != ONE_AT_A_TIME || site_needs_block(planner, *site)))
            PUSH(division.together, *site);
        else
            PUSH(division.singles, *site);
    }
    if (style == UNCENTRED_BLOCK && may_try_singles(planner))
        interweave(planner, &division);
    return division;
}

static const char *reason_for_block(const Planner *planner, Style style, int site) {
    if (style == ONE_AT_A_TIME)
        return "its elements are tied together, and it is not conjugate";
    if (style == UNCENTRED_BLOCK && site_can_uncentre(planner->model, site))
        return "it is continuous; it moves as (value - mean) / scale";
    return "it is continuous";
}

static void add_block(Planner *planner, Style style, const Division *division, Scheme *scheme, Choices *choices) {
    BlockForm form = {.first = planner->model->variables.count,
                      .is_uncentred = style == UNCENTRED_BLOCK,
                      .is_alone = !division->singles.count};
    if (style == ONE_AT_A_TIME) // the first set of coordinates is the searched block's
        form.first += planner_dimension(planner, &planner->parameters);
    Block *block = scheme->block = plan_block(planner, &division->together, form);
    block->is_interwoven = division->is_interwoven;
    block->has_moving_bounds |= division->is_interwoven;
    PUSH(planner->variant->blocks, block);
    PUSH(scheme->updates, {.sampler = &sampler_block, .detail = block});
    EACH (site, division->together)
        choices_note(
            choices, planner->model,
            (Choice){.site = *site, .sampler = &sampler_block, .reason = reason_for_block(planner, style, *site)});
}

static const char *name_of(const Planner *planner, Style style) {
    static const char *const names[] = {"block", "block, uncentred", "collapsed"};
    Method method = planner->options->method;
    return method_samples_latents(method) ? method_names[method] : names[style];
}

// A block has every latent integrated out, so it moves before any is drawn.
static void add_scheme(Planner *planner, Style style) {
    Scheme scheme = {.name = name_of(planner, style)};
    Choices choices = {0};
    Division division = divide(planner, style);
    if (division.together.count || !planner->parameters.count)
        add_block(planner, style, &division, &scheme, &choices);
    plan_stages(planner, &division.singles, &scheme, &choices);
    PUSH(planner->variant->schemes, scheme);
    PUSH(planner->instance->choices, choices);
    FREE(division.together.at, division.singles.at);
}

// The continuous parameters move as a block within each setting of the discrete ones, which only jumps change.
static void add_settings_scheme(Planner *planner) {
    Scheme scheme = {.name = "jumps"};
    Choices choices = {0};
    PUSH(scheme.updates, {.sampler = &sampler_settings, .detail = &planner->variant->destinations});
    EACH (site, planner->parameters) {
        Choice choice = {.site = *site, .sampler = &sampler_block, .reason = "it is continuous"};
        if (!planner_is_continuous(planner, *site)) {
            choice.sampler = &sampler_settings;
            choice.reason = "it has a few values, and each gives a model with a block of its own";
        }
        choices_note(&choices, planner->model, choice);
    }
    PUSH(planner->variant->schemes, scheme);
    PUSH(planner->instance->choices, choices);
}

// What decides among the schemes.
typedef struct Survey {
    bool all_continuous, any_continuous, is_hierarchical, has_funnel, can_uncentre;
} Survey;

static Survey survey_of(const Planner *planner) {
    Survey survey = {.all_continuous = true};
    EACH (site, planner->parameters) {
        survey.all_continuous &= planner_is_continuous(planner, *site);
        survey.any_continuous |= planner_is_continuous(planner, *site);
        // A Wishart is as often conjugate as random effects are, and as far from normal.
        survey.has_funnel |=
            site_makes_funnel(planner->model, *site) || family_of(planner->model, *site)->support == SUPPORT_DEFINITE;
        survey.is_hierarchical |= survey.has_funnel || site_is_effect(planner->model, *site);
        survey.can_uncentre |= !is_forced(planner, *site) && site_can_uncentre(planner->model, *site);
    }
    return survey;
}

bool plan_can_uncentre(const Planner *planner) { return survey_of(planner).can_uncentre; }

static void add_jumping_scheme(Planner *planner, Survey survey) {
    plan_setting_jumps(planner, survey.can_uncentre);
    if (survey.is_hierarchical)
        add_scheme(planner, ONE_AT_A_TIME);
    else
        add_settings_scheme(planner);
}

// A sweep of single updates evaluates each row once for every parent, where a gradient evaluates it once in all.
static bool has_crowded_rows(const Model *model) {
    enum { MOST_PARENTS = 16 }; // of a site, on average
    double parents = 0;
    EACH (site, model->sites)
        parents += site->parent_count;
    return parents > (double)MOST_PARENTS * model->sites.count;
}

// Those among which pilot runs choose.
static void add_rival_schemes(Planner *planner, Survey survey) {
    bool varies_in_size = planner->compilation->jump_symbols.count > 0;
    bool block_is_sure =
        survey.all_continuous && !survey.has_funnel &&
        (planner_dimension(planner, &planner->parameters) <= MOST_TUNED || has_crowded_rows(planner->model));
    if (survey.any_continuous && !block_is_sure && may_try_singles(planner))
        add_scheme(planner, ONE_AT_A_TIME);
    if (survey.can_uncentre && !planner_failed(planner))
        add_scheme(planner, UNCENTRED_BLOCK);
    if (!planner_failed(planner) && !(survey.can_uncentre && varies_in_size))
        add_scheme(planner, ONE_BLOCK);
}

void plan_schemes(Planner *planner) {
    Method method = planner->options->method;
    Survey survey = survey_of(planner);
    plan_marginal_scheme(planner);
    if (planner_failed(planner) || planner->latents->selects_on_effects) // which no other scheme allows for
        return;
    if (method == METHOD_COLLAPSED || method_samples_latents(method))
        add_scheme(planner, ONE_AT_A_TIME);
    else if (method == METHOD_AUTO && survey.any_continuous && plan_may_jump_settings(planner, survey.is_hierarchical))
        add_jumping_scheme(planner, survey);
    else
        add_rival_schemes(planner, survey);
}

// Whatever the method, warm-up searches a block of all the continuous parameters. A scheme may have one already.
void plan_searched_block(Planner *planner) {
    Variant *variant = planner->variant;
    Survey survey = survey_of(planner);
    Ints sites = planner_continuous_sites(planner);
    for (int k = 0; k < variant->blocks.count && !variant->whole; k++)
        if (!variant->blocks.at[k]->quadrature &&
            variant->blocks.at[k]->variables.count == planner_dimension(planner, &sites))
            variant->whole = variant->blocks.at[k];
    if (!variant->whole && (sites.count || survey.all_continuous)) {
        BlockForm form = {planner->model->variables.count, survey.can_uncentre, survey.all_continuous, .prior = NULL};
        variant->whole = plan_block(planner, &sites, form);
        PUSH(variant->blocks, variant->whole);
    }
    FREE(sites.at);
}
