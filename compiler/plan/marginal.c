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

void plan_marginal_scheme(Planner *planner) {
    ClusterEffects effects = cluster_effects_of(planner->latents, NULL);
    Ints sites = planner_sites_around(planner, &effects);
    int dimension = planner->variant->parameters.count - effects.dimension;
    if (effects.dimension && sites.count && dimension <= MAX_CLOUD_DIMENSION)
        add_scheme(planner, &sites, &effects);
    FREE(sites.at);
    cluster_effects_free(&effects);
}
