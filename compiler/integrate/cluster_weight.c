#include "compiler/integrate/cluster_weight.h"

#include "compiler/model/weights.h"

static Span weight_span(const Model *model, int site) {
    const Statement *statement = statement_of(model, site);
    return statement->weight ? statement->weight->span : statement->left ? statement->left->span : statement->span;
}

static const char *name_of(const Model *model, int site) { return relation_of(model, site)->target->name; }

static _Noreturn void refuse_different_weights(Model *model, const int *sites, int first, int other) {
    while (model->sites.at[*sites].role != ROLE_LATENT)
        sites++;
    Frame frame;
    site_enter(model, &frame, other);
    model_fail(model, weight_span(model, other),
               "this has weight %g, but shares '%s' with an observation of weight %g on line %d\n"
               "a weight applies to all that shares a latent, so give them one weight; or repeat the rows",
               site_weight(model, other), site_name(model, *sites), site_weight(model, first),
               statement_of(model, first)->span.line);
}

// The power of p(y | b) with one b for all the copies is not the power of p(y).
static _Noreturn void refuse_sampled(const Latents *latents, int weighted, int sampled) {
    Model *model = latents->model;
    const char *why = latents->facts[model->sites.at[sampled].relation].why_sampled;
    Frame frame;
    site_enter(model, &frame, weighted);
    if (!why)
        model_fail(model, weight_span(model, weighted),
                   "this has weight %g, but '%s' is not wholly observed\na weight belongs on an observation",
                   site_weight(model, weighted), name_of(model, sampled));
    model_fail(model, weight_span(model, weighted),
               "a weight of %g needs '%s' integrated out exactly, and %s\n"
               "use a latent that can be, such as a gamma frailty; or repeat the rows in place of a count",
               site_weight(model, weighted), name_of(model, sampled), why);
}

static bool is_sampled_effect(const Latents *latents, int site) {
    const Site *at = &latents->model->sites.at[site];
    const RelationFacts *facts = &latents->facts[at->relation];
    return at->role == ROLE_PARAMETER && facts->why_sampled &&
           (facts->per_subject || facts->is_censored || (facts->is_hidden && !facts->is_of_group));
}

static void check_copy_has_its_own(const Latents *latents, int weighted, int site) {
    Model *model = latents->model;
    const Site *at = &model->sites.at[site];
    if (at->role == ROLE_PARAMETER || at->role == ROLE_CONDITION)
        refuse_sampled(latents, weighted, site);
    for (int k = 0; k < at->parent_count; k++)
        if (is_sampled_effect(latents, site_parents(model, site)[k]))
            refuse_sampled(latents, weighted, site_parents(model, site)[k]);
    const Statement *statement = statement_of(model, site);
    if (at->role == ROLE_LATENT && !statement->weight && !weights_let(model->module) &&
        model->arrays[relation_of(model, site)->target->symbol].has_data)
        source_fail(statement->span,
                    "'%s' is observed for some subjects, so it needs their weight as line %d has\n"
                    "add the same weight = ... after the arguments of '%s'",
                    name_of(model, site), statement_of(model, weighted)->span.line, statement->right->name);
}

// The first site that gives the cluster its weight, or -1.
static int weighted_site(const Latents *latents, int cluster) {
    Model *model = latents->model;
    const int *sites = group_sites(&latents->clusters, cluster);
    int first = -1;
    for (int k = 0; k < group_size(&latents->clusters, cluster); k++) {
        bool is_idle = model->sites.at[sites[k]].role == ROLE_LATENT && site_weight(model, sites[k]) == 0;
        if (!site_has_weight(model, sites[k]) || site_is_dropped(model, sites[k]) ||
            (is_idle && statement_of(model, sites[k])->bounded != 'I'))
            continue;
        if (first < 0)
            first = sites[k];
        else if (site_weight(model, sites[k]) != site_weight(model, first))
            refuse_different_weights(model, sites, first, sites[k]);
    }
    return first;
}

double cluster_weight(const Latents *latents, int cluster) {
    int weighted = latents->model->weights ? weighted_site(latents, cluster) : -1;
    double weight = weighted < 0 ? 1 : site_weight(latents->model, weighted);
    for (int k = 0; weight != 1 && k < group_size(&latents->clusters, cluster); k++)
        check_copy_has_its_own(latents, weighted, group_sites(&latents->clusters, cluster)[k]);
    return weight;
}

double cluster_copies(const Latents *latents, int cluster) {
    if (!latents->model->weights)
        return 1;
    int weighted = weighted_site(latents, cluster);
    return weighted < 0 ? 0 : site_subjects(latents->model, weighted);
}

double subject_copies(const Latents *latents, const int *clusters, int count) {
    double copies = 0;
    for (int k = 0; k < count; k++) {
        double own = cluster_copies(latents, clusters[k]);
        if (own > 0 && copies > 0 && own != copies)
            return NAN;
        copies = fmax(copies, own);
    }
    return copies;
}
