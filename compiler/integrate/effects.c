#include "compiler/integrate/effects.h"

#include "runtime/engine/panel.h"

#include <string.h>

bool relation_has_effects(const RelationFacts *facts) {
    return facts->why_sampled && (facts->per_subject || (facts->is_hidden && !facts->is_of_group));
}

static bool can_be_integrated(const Model *model, int site) {
    const Site *at = &model->sites.at[site];
    const Family *family = family_of(model, site);
    const Variable *variable = &model->variables.at[at->first_variable];
    return !at->is_observed && !family_is_discrete(family) && !family->may_be_infinite &&
           family->support != SUPPORT_SIMPLEX && family->support != SUPPORT_DEFINITE && !variable->below &&
           !variable->solved;
}

static int *cluster_of_each_site(const Latents *latents) {
    int *cluster = NEW(int, latents->model->sites.count);
    for (int c = 0; c < groups_count(&latents->clusters); c++)
        for (int k = 0; k < group_size(&latents->clusters, c); k++)
            cluster[group_sites(&latents->clusters, c)[k]] = c;
    return cluster;
}

// For each cluster, the representative of those that it shares an effect with.
static int *join_clusters(const Latents *latents, const int *cluster, const bool *is_integrated) {
    const Model *model = latents->model;
    int count = groups_count(&latents->clusters), *link = NEW(int, count);
    for (int c = 0; c < count; c++)
        link[c] = c;
    for (int site = 0; site < model->sites.count; site++)
        for (int k = 0; model->sites.at[site].role != ROLE_FORWARD && k < model->sites.at[site].parent_count; k++)
            if (is_integrated[site_parents(model, site)[k]])
                link[root_of(link, cluster[site])] = root_of(link, cluster[site_parents(model, site)[k]]);
    for (int c = 0; c < count; c++)
        link[c] = root_of(link, c);
    return link;
}

// Each group must have few effects, and nothing else that is sampled: such a node's prior would be inside the integral.
static bool groups_are_small(const Latents *latents, const int *cluster, const bool *is_integrated) {
    const Model *model = latents->model;
    int *group = join_clusters(latents, cluster, is_integrated),
        *dimension = NEW(int, groups_count(&latents->clusters));
    for (int site = 0; site < model->sites.count; site++)
        if (is_integrated[site])
            dimension[group[cluster[site]]] += model->sites.at[site].variable_count;
    bool are_small = true;
    for (int site = 0; site < model->sites.count; site++) {
        Role role = model->sites.at[site].role;
        int own = role == ROLE_FORWARD ? 0 : dimension[group[cluster[site]]];
        bool is_other = (role == ROLE_PARAMETER && !is_integrated[site]) || role == ROLE_CONDITION;
        are_small &= own <= MOST_EFFECTS && !(own && is_other);
    }
    FREE(group, dimension);
    return are_small;
}

// Marks or unmarks a statement's sampled nodes. Returns false if quadrature cannot take one of them.
static bool mark(const Model *model, const Relation *relation, bool *is_integrated, bool value) {
    bool can = true;
    for (int site = relation->first_site; site < relation->first_site + relation->passes; site++)
        if (model->sites.at[site].role == ROLE_PARAMETER) {
            is_integrated[site] = value;
            can &= can_be_integrated(model, site);
        }
    return can;
}

// The statement of most passes among those that are left; of equals, the one whose nodes come last, since they may be
// children of the others. -1 if none is left.
static int next_candidate(const Model *model, const bool *is_left) {
    int best = -1;
    EACH (site, model->order) {
        int r = model->sites.at[*site].relation;
        if (is_left[r] && (best < 0 || model->relations.at[r].passes >= model->relations.at[best].passes))
            best = r;
    }
    return best;
}

static void choose_effects(const Latents *latents, const int *cluster, bool *is_integrated) {
    const Model *model = latents->model;
    bool *is_left = NEW(bool, model->relations.count);
    for (int r = 0; r < model->relations.count; r++)
        is_left[r] = relation_has_effects(&latents->facts[r]);
    for (int r; (r = next_candidate(model, is_left)) >= 0; is_left[r] = false)
        if (!mark(model, &model->relations.at[r], is_integrated, true) ||
            !groups_are_small(latents, cluster, is_integrated))
            mark(model, &model->relations.at[r], is_integrated, false);
    FREE(is_left);
}

static void list_sites(ClusterEffects *effects, const Model *model, const int *cluster) {
    int count = groups_count(&effects->clusters);
    for (int g = 0; g < count; g++)
        for (int k = 0; k < group_size(&effects->clusters, g); k++)
            effects->group_of[group_sites(&effects->clusters, g)[k]] = g;
    int *first = NEW(int, count + 1), total = 0;
    for (int site = 0; site < model->sites.count; site++)
        if (effects->is_integrated[site]) {
            first[effects->group_of[cluster[site]] + 1]++;
            effects->dimension += model->sites.at[site].variable_count;
        }
    for (int g = 0; g <= count; g++)
        first[g] = total += first[g];
    effects->sites = (Groups){{first, count + 1, count + 1}, {NEW(int, total), total, total}};
    int *next = memory_copy(first, count + 1, sizeof *first);
    EACH (site, model->order)
        if (effects->is_integrated[*site])
            effects->sites.site.at[next[effects->group_of[cluster[*site]]]++] = *site;
    FREE(next);
}

ClusterEffects cluster_effects_of(const Latents *latents, bool is_wanted) {
    ClusterEffects effects = {.is_integrated = NEW(bool, latents->model->sites.count)};
    int *cluster = cluster_of_each_site(latents);
    if (is_wanted)
        choose_effects(latents, cluster, effects.is_integrated);
    effects.group_of = join_clusters(latents, cluster, effects.is_integrated);
    effects.clusters = groups_by_key(effects.group_of, groups_count(&latents->clusters));
    list_sites(&effects, latents->model, cluster);
    FREE(cluster);
    return effects;
}

void cluster_effects_free(ClusterEffects *effects) {
    FREE(effects->is_integrated, effects->group_of, effects->clusters.first.at, effects->clusters.site.at,
         effects->sites.first.at, effects->sites.site.at);
}

Groups effects_units(const Latents *latents, const ClusterEffects *effects) {
    Groups subjects = latents_subjects(latents);
    if (!effects->dimension)
        return subjects;
    int count = groups_count(&latents->clusters), *link = NEW(int, count), *key = NEW(int, count);
    bool *is_observed = NEW(bool, count); // by representative
    for (int c = 0; c < count; c++)
        link[c] = *group_sites(&effects->clusters, effects->group_of[c]);
    for (int s = 0; s < groups_count(&subjects); s++)
        for (int k = 1; k < group_size(&subjects, s); k++)
            link[root_of(link, group_sites(&subjects, s)[k])] = root_of(link, *group_sites(&subjects, s));
    EACH (cluster, subjects.site)
        is_observed[root_of(link, *cluster)] = true;
    for (int c = 0; c < count; c++)
        key[c] = is_observed[root_of(link, c)] ? root_of(link, c) : -1;
    Groups units = groups_by_key(key, count);
    FREE(link, key, is_observed, subjects.first.at, subjects.site.at);
    return units;
}
