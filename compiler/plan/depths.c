#include "compiler/plan/depths.h"

int *depths_of_latents(const Model *model) {
    int *depth = NEW(int, model->sites.count);
    EACH (site, model->order) {
        if (model->sites.at[*site].role != ROLE_LATENT)
            continue;
        int above = 0;
        for (int k = 0; k < model->sites.at[*site].parent_count; k++)
            if (depth[site_parents(model, *site)[k]] > above)
                above = depth[site_parents(model, *site)[k]];
        depth[*site] = above + 1;
    }
    return depth;
}

static void set_role(Model *model, const Ints *sites, Role role) {
    EACH (site, *sites)
        model->sites.at[*site].role = role;
}

static bool is_held(const int *depth, int given, int site) { return depth[site] > 0 && depth[site] <= given; }

// To the integrator, a latent that is held is a parameter.
Expr depths_term(Integrator *integrator, const int *depth, int given, const int *sites, int count) {
    Model *model = integrator->model;
    Ints held = {0}, rest = {0};
    for (int k = 0; k < count; k++) {
        if (is_held(depth, given, sites[k]))
            continue;
        PUSH(rest, sites[k]);
        for (int j = 0; j < model->sites.at[sites[k]].parent_count; j++)
            if (is_held(depth, given, site_parents(model, sites[k])[j]))
                PUSH(held, site_parents(model, sites[k])[j]);
    }
    set_role(model, &held, ROLE_PARAMETER);
    Expr term = rest.count ? eliminate(integrator, rest.at, rest.count, site_factor) : number(0);
    set_role(model, &held, ROLE_LATENT);
    FREE(held.at, rest.at);
    return term;
}

int depths_count(const Relation *relation, const int *depth, int after, int last) {
    int count = 0;
    for (int pass = 0; relation->first_site >= 0 && pass < relation->passes; pass++)
        count += depth[relation->first_site + pass] > after && depth[relation->first_site + pass] <= last;
    return count;
}

const char *depths_words(Arena *arena, const Model *model, const int *depth, int after, int last) {
    LIST(const char *) names = {0};
    EACH (relation, model->relations) {
        int latents = depths_count(relation, depth, GIVEN_NONE, GIVEN_ALL);
        int within = depths_count(relation, depth, after, last);
        if (within)
            PUSH(names, arena_format(arena, "%s%s", within < latents ? "some of " : "",
                                     source_excerpt_in(arena, relation->target->span)));
    }
    const char *words = names.count ? names.at[0] : "";
    for (int k = 1; k < names.count; k++)
        words = arena_format(arena, "%s%s%s", words, k + 1 < names.count ? ", " : " and ", names.at[k]);
    FREE(names.at);
    return words;
}
