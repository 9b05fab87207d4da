// The order of a sweep in which some updates hold latents that others integrate out.
//
// An update that integrates a latent out leaves its last draw stale, and nothing may hold it until it is drawn again
// (van Dyk and Park 2008). So the sweep goes down the latents' depths in stages. Each stage draws the latents that it
// is the first to hold, with the deeper ones integrated out, and then updates its parameters. After each step the
// parameters and the latents drawn so far have their joint posterior, and no sweep reads the latents of the one before.
#include "compiler/plan/planner.h"

static Ints sites_of_stage(const Ints *sites, const int *given, int stage) {
    Ints own = {0};
    EACH (site, *sites)
        if (given[*site] == stage)
            PUSH(own, *site);
    return own;
}

void plan_stages(Planner *planner, const Ints *sites, Scheme *scheme, Choices *choices) {
    int *given = plan_given(planner), drawn = GIVEN_NONE;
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
