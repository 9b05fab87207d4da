// The scheme that integrates the clusters' effects out. What is left is a small, smooth posterior.
#include "compiler/plan/planner.h"

Ints planner_sites_around(const Planner *planner, const ClusterEffects *effects) {
    Ints sites = planner_continuous_sites(planner);
    int kept = 0;
    EACH (site, sites)
        if (!effects->is_integrated[*site])
            sites.at[kept++] = *site;
    sites.count = kept;
    return sites;
}

static void add_scheme(Planner *planner, const Ints *sites, const ClusterEffects *effects) {
    BlockForm form = {planner->model->variables.count, .is_uncentred = true, .is_alone = true, .effects = effects};
    Scheme scheme = {.name = "block, effects integrated out", .block = plan_block(planner, sites, form)};
    Choices choices = {0};
    PUSH(planner->variant->blocks, scheme.block);
    PUSH(scheme.updates, {.sampler = &sampler_block, .detail = scheme.block});
    EACH (site, planner->parameters) {
        bool is_integrated = effects->is_integrated[*site];
        choices_note(
            &choices, planner->model,
            (Choice){.site = *site,
                     .sampler = is_integrated ? &sampler_quadrature : &sampler_block,
                     .reason = is_integrated ? "each cluster has only a few continuous effects" : "it is continuous"});
    }
    PUSH(planner->variant->schemes, scheme);
    PUSH(planner->instance->choices, choices);
}

static void check_selection(const Planner *planner, const ClusterEffects *effects, const char *obstacle) {
    const Model *model = planner->model;
    EACH (site, planner->parameters) {
        int entering = planner->latents->facts[model->sites.at[*site].relation].selected_by - 1;
        const char *name = relation_of(model, *site)->target->name, *why = obstacle;
        if (!effects->is_integrated[*site])
            why = "quadrature takes only a few continuous effects in each cluster";
        for (int k = 0; !why && k < model->sites.at[*site].parent_count; k++)
            if (model->sites.at[site_parents(model, *site)[k]].role == ROLE_LATENT)
                why = "it depends on another latent";
        if (entering >= 0 && why)
            source_fail(statement_of(model, entering)->left->span,
                        "late entry needs '%s' integrated out, and %s\n"
                        "use a gamma, stable or inverse Gaussian frailty; or write Surv(start, stop, event), which "
                        "conditions on '%s' instead",
                        name, why, name);
    }
}

static const char *obstacle_to(const Planner *planner, const ClusterEffects *effects, const Ints *others) {
    Ints continuous = planner_continuous_sites(planner);
    bool has_discrete = continuous.count < planner->parameters.count || planner->compilation->jump_symbols.count;
    FREE(continuous.at);
    if (planner->options->method != METHOD_AUTO || planner->options->updates.count)
        return "only the default method does that by quadrature";
    if (has_discrete)
        return "quadrature cannot go with discrete parameters";
    if (!others->count)
        return "quadrature needs some other unknown to sample";
    if (planner->variant->parameters.count - effects->dimension > MOST_TUNED)
        return "the other parameters are too many for quadrature";
    return NULL;
}

void plan_marginal_scheme(Planner *planner) {
    latents_find_selection(planner->latents);
    if (planner_failed(planner))
        return;
    ClusterEffects effects = cluster_effects_of(planner->latents, true);
    Ints sites = planner_sites_around(planner, &effects);
    const char *obstacle = obstacle_to(planner, &effects, &sites);
    check_selection(planner, &effects, obstacle);
    if (effects.dimension && !obstacle)
        add_scheme(planner, &sites, &effects);
    FREE(sites.at);
    cluster_effects_free(&effects);
}
