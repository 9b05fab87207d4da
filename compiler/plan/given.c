// How many latents each update may hold, under the methods that sample them.
#include "compiler/plan/planner.h"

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

int *plan_given(const Planner *planner) {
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
