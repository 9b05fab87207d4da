// The order of a sweep in which some updates hold latents that others integrate out.
//
// An update that integrates a latent out leaves its last draw stale, and nothing may hold it until it is drawn again
// (van Dyk and Park 2008). So the sweep goes down the latents' depths in stages. Each stage draws the latents that it
// is the first to hold, with the deeper ones integrated out, and then updates its parameters. After each step the
// parameters and the latents drawn so far have their joint posterior, and no sweep reads the latents of the one before.
#include "compiler/plan/planner.h"

// Each stage traces the whole model, and a chain of latents may be as deep as the data are long. To hold fewer latents
// is always exact.
enum { DEEPEST_STAGE = 3 };

// Whether a latent's parents must not be updated given it: its density has no closed form, as a stable frailty's has
// not, or it is a time that may be infinite, where it has no density.
static bool lacks_density(const Model *model, int site) {
    return family_of(model, site)->has_dear_density || family_of(model, site)->may_be_infinite;
}

// The most that an update of one of a latent's parents may hold.
static int most_given(const Planner *planner, const int *depth, int latent) {
    if (planner->options->method == METHOD_GIBBS)
        return lacks_density(planner->model, latent) ? GIVEN_NONE : GIVEN_ALL;
    // Partly collapsed: a parameter and the latents that it governs would otherwise hold each other back.
    return depth[latent] > DEEPEST_STAGE ? DEEPEST_STAGE : depth[latent] - 1;
}

int *stages_given(const Planner *planner) {
    const Model *model = planner->model;
    int *given = NEW(int, model->sites.count);
    if (!method_samples_latents(planner->options->method))
        return given;
    int *depth = depths_of_latents(model);
    for (int site = 0; site < model->sites.count; site++)
        given[site] = GIVEN_ALL;
    for (int site = 0; site < model->sites.count; site++)
        for (int k = 0; depth[site] && k < model->sites.at[site].parent_count; k++) {
            int parent = site_parents(model, site)[k], most = most_given(planner, depth, site);
            given[parent] = most < given[parent] ? most : given[parent];
        }
    FREE(depth);
    return given;
}

static Ints sites_of_stage(const Ints *sites, const int *given, int stage) {
    Ints own = {0};
    EACH (site, *sites)
        if (given[*site] == stage)
            PUSH(own, *site);
    return own;
}

void plan_stages(Planner *planner, const Ints *sites, Scheme *scheme, Choices *choices) {
    int *given = stages_given(planner), drawn = GIVEN_NONE;
    for (int k = GIVEN_NONE; k <= DEEPEST_STAGE + 1; k++) {
        int stage = k > DEEPEST_STAGE ? GIVEN_ALL : k;
        Ints own = sites_of_stage(sites, given, stage);
        bool ends_sweep = stage == GIVEN_ALL && (scheme->sweeps_latents || planner->options->method == METHOD_GIBBS);
        if (stage > drawn && (own.count || ends_sweep)) {
            plan_latent_draws(planner, drawn, stage, &scheme->updates);
            drawn = stage;
        }
        plan_single_sites(planner, &own, stage, &scheme->updates, choices);
        scheme->sweeps_latents |= stage > GIVEN_NONE && own.count;
        FREE(own.at);
    }
    FREE(given);
}
