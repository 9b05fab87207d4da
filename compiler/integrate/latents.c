#include "compiler/integrate/latents.h"

#include "compiler/integrate/cluster_weight.h"
#include "compiler/integrate/uncentred.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_SHOWN = 200 }; // of a parameter's elements, without --monitor
static const char no_rule[] = "its distribution has neither a known Laplace transform nor a short list of values";

// What a statement's nodes are to the nodes that depend on them.
typedef struct Kinship {
    bool has_parents, in_subject_loop, is_global, is_constrained;
    int last_child, shared;
} Kinship;

enum { HAS_CHILD = 1, HAS_OTHER_CHILD = 2 }; // the second: one that does not merely bound it

static void survey_child(const Model *model, int child, Kinship *kinship, char *children) {
    const Site *at = &model->sites.at[child];
    const Relation *own = relation_of(model, child);
    int depth = relation_subject_depth(own);
    bool bounds = own->statement->kind == STATEMENT_DRAW && family_of(model, child)->interval;
    kinship[at->relation].has_parents |= at->parent_count > 0;
    for (int k = 0; at->role != ROLE_FORWARD && k < at->parent_count; k++) {
        int parent = site_parents(model, child)[k];
        const Relation *relation = relation_of(model, parent);
        Kinship *kin = &kinship[model->sites.at[parent].relation];
        children[parent] |= bounds ? HAS_CHILD : HAS_CHILD | HAS_OTHER_CHILD;
        kin->shared = kin->last_child == child + 1 ? kin->shared + 1 : 1;
        kin->last_child = child + 1;
        kin->is_global |= kin->shared > 1 && 2 * kin->shared > relation->passes;
        kin->is_constrained |= at->role == ROLE_CONDITION;
        kin->in_subject_loop |=
            depth && relation->depth >= depth && relation->loops[depth - 1] == own->loops[depth - 1] && relation != own;
    }
}

static void note_whole_read(const Term *term, void *symbol) {
    if (term_is_name(term, *(int *)symbol) &&
        (!term->arguments || term->arguments->kind == TERM_BLANK || term_is_call(term->arguments, ":")))
        *(int *)symbol = -1;
}

// As coefficients are, in inprod(X[i, ], beta[]); the zeros of a factor's columns hide that from the graph.
static bool is_read_whole(const Model *model, const Relation *relation) {
    int symbol = relation->target->symbol;
    EACH (reader, model->relations)
        terms_walk(reader->depth ? reader->statement->right : NULL, note_whole_read, &symbol);
    return symbol < 0;
}

// The z of `sigma * z[k]` are to a prediction what `b[k] ~ dnorm(0, sd = sigma)` are.
static void judge_as_centred(RelationFacts *facts, const Grouping *grouping) {
    facts->is_of_group = grouping->are_large && grouping->groups < MANY_ELEMENTS;
    facts->per_subject = !(facts->is_of_group && grouping->nodes > grouping->groups);
    if (facts->per_subject && !facts->why_sampled)
        facts->why_sampled = no_rule;
}

static void judge(Latents *latents, int r, const Kinship *kin, const char *children, const Grouping *grouping,
                  bool is_sampled) {
    Model *model = latents->model;
    const Relation *relation = &model->relations.at[r];
    const Family *family = relation->statement->right->family;
    RelationFacts *facts = &latents->facts[r];
    bool discrete = family_is_discrete(family), many = relation->passes >= MANY_ELEMENTS;
    int symbol = relation->target->symbol;
    bool has_data = model->arrays[symbol].has_data;
    facts->is_of_group = grouping->are_large && !has_data &&
                         (grouping->groups < MANY_ELEMENTS || (grouping->has_fixed_prior && !discrete));
    facts->per_subject = relation->depth && !kin->is_global &&
                         (discrete || kin->in_subject_loop || (many && !is_read_whole(model, relation)) ||
                          (kin->has_parents && relation->passes > 1));
    bool is_parameter =
        facts->per_subject && !has_data && grouping_is_of_parameters(model, relation, grouping, kin->in_subject_loop);
    facts->is_unrecorded = is_parameter && latents->may_sample && !latents->may_sample[symbol];
    is_parameter &= !facts->is_unrecorded;
    facts->per_subject &= !is_parameter;
    for (int site = relation->first_site; site < relation->first_site + relation->passes; site++) {
        Site *at = &model->sites.at[site];
        bool censored = family->log_survival && !(children[site] & HAS_OTHER_CHILD) &&
                        (children[site] || relation->statement->bounded == 'I');
        facts->is_censored |= censored;
        if (at->role != ROLE_PARAMETER || at->is_observed || kin->is_constrained)
            continue;
        if (is_sampled)
            facts->why_sampled = "--update names it";
        else if (censored || (facts->per_subject && (laplace_find(family) || site_finite_count(model, site))))
            at->role = ROLE_LATENT;
        else if (facts->per_subject)
            facts->why_sampled = no_rule;
    }
    facts->is_hidden = (facts->is_censored && relation->depth) || (facts->per_subject && (discrete || many)) ||
                       (is_parameter && grouping->nodes > MOST_SHOWN);
    facts->per_subject &= kin->in_subject_loop || kin->has_parents || discrete || laplace_find(family);
    if (!kin->is_global && !has_data && nodes_are_uncentred(model, relation, grouping))
        judge_as_centred(facts, grouping);
    facts->is_effect = facts->per_subject && !has_data && !facts->is_censored &&
                       (facts->is_of_group || (!kin->in_subject_loop && grouping->children > grouping->nodes));
}

Groups groups_by_key(const int *key, int count) {
    Groups groups = {{0}, {0}};
    int *number = NEW(int, count), total = 0;
    PUSH(groups.first, 0);
    for (int k = 0; k < count; k++) {
        if (key[k] >= 0 && !number[key[k]]) {
            number[key[k]] = groups.first.count;
            PUSH(groups.first, 0);
        }
        if (key[k] >= 0)
            groups.first.at[number[key[k]]]++;
    }
    EACH (first, groups.first)
        *first = total += *first;
    groups.site = (Ints){NEW(int, total), total, total};
    int *next = memory_copy(groups.first.at, groups.first.count, sizeof(int));
    for (int k = 0; k < count; k++)
        if (key[k] >= 0)
            groups.site.at[next[number[key[k]] - 1]++] = k;
    FREE(number, next);
    return groups;
}

static void find_clusters(Latents *latents) {
    const Model *model = latents->model;
    int count = model->sites.count, *link = NEW(int, count), *key = NEW(int, count);
    for (int site = 0; site < count; site++)
        link[site] = site;
    for (int site = 0; site < count; site++)
        for (int k = 0; model->sites.at[site].role != ROLE_FORWARD && k < model->sites.at[site].parent_count; k++)
            if (model->sites.at[site_parents(model, site)[k]].role == ROLE_LATENT)
                link[root_of(link, site)] = root_of(link, site_parents(model, site)[k]);
    for (int site = 0; site < count; site++)
        key[site] = model->sites.at[site].role == ROLE_FORWARD ? -1 : root_of(link, site);
    FREE(latents->clusters.first.at, latents->clusters.site.at);
    latents->clusters = groups_by_key(key, count);
    FREE(link, key);
}

void latents_open(Latents *latents, Model *model, const bool *sampled, const bool *may_sample) {
    *latents = (Latents){model, NEW(RelationFacts, model->relations.count), .integrator = {.model = model},
                         .may_sample = may_sample};
    Grouping *groupings = groupings_of(model);
    Kinship *kinship = NEW(Kinship, model->relations.count);
    char *children = NEW(char, model->sites.count);
    for (int site = 0; site < model->sites.count; site++)
        survey_child(model, site, kinship, children);
    for (int r = 0; r < model->relations.count; r++) {
        const Term *target = model->relations.at[r].target;
        if (target && model->relations.at[r].first_site >= 0)
            judge(latents, r, &kinship[r], children, &groupings[target->symbol], sampled && sampled[target->symbol]);
    }
    FREE(kinship, children, groupings);
    find_clusters(latents);
}

void latents_give_up(Latents *latents) {
    Model *model = latents->model;
    int r = model->sites.at[latents->integrator.failed_site].relation;
    const Relation *relation = &model->relations.at[r];
    latents->facts[r].why_sampled = latents->integrator.fault;
    latents->integrator.fault = NULL;
    for (Site *site = model->sites.at + relation->first_site;
         site < model->sites.at + relation->first_site + relation->passes; site++)
        site->role = site->role == ROLE_LATENT ? ROLE_PARAMETER : site->role;
    find_clusters(latents);
}

void latents_close(Latents *latents) {
    FREE(latents->facts, latents->clusters.first.at, latents->clusters.site.at);
    integrator_free(&latents->integrator);
}

// Late entry selects on the latents, so the chance of entering must have every one of them integrated out.
static void check_entry(Latents *latents, int entering, int site) {
    Model *model = latents->model;
    for (int k = 0; k < model->sites.at[site].parent_count; k++) {
        int parent = site_parents(model, site)[k];
        RelationFacts *facts = &latents->facts[model->sites.at[parent].relation];
        if (model->sites.at[parent].role == ROLE_LATENT) {
            check_entry(latents, entering, parent);
        } else if (facts->why_sampled && !model->arrays[relation_of(model, parent)->target->symbol].has_data) {
            bool selects = facts->is_hidden || (facts->per_subject && !facts->is_of_group);
            facts->selected_by = selects ? entering + 1 : 0;
            facts->is_given_at_entry = !selects && facts->is_effect;
            latents->selects_on_effects |= selects;
        }
    }
}

Expr latents_entry_term(Latents *latents, int cluster) {
    Ints sites = {0};
    Exprs factors = {0};
    for (int k = 0; k < group_size(&latents->clusters, cluster); k++) {
        int site = group_sites(&latents->clusters, cluster)[k];
        Expr factor = site_entry_factor(latents->model, site);
        if (equals(factor, 0))
            continue;
        check_entry(latents, site, site);
        PUSH(sites, site);
        PUSH(factors, factor);
    }
    Conditionals *kept = latents->integrator.conditionals;
    latents->integrator.conditionals = NULL;
    Expr term = sites.count ? eliminate_above(&latents->integrator, sites.at, factors.at, sites.count) : number(0);
    latents->integrator.conditionals = kept;
    FREE(sites.at, factors.at);
    return term;
}

void latents_find_selection(Latents *latents) {
    Model *model = latents->model;
    bool has_entry = false;
    EACH (relation, model->relations)
        has_entry |= relation->first_site >= 0 && relation->passes && site_is_survival(model, relation->first_site) &&
                     observation_argument(relation->statement, PLACE_ENTRY);
    for (int cluster = 0; has_entry && cluster < groups_count(&latents->clusters) && !latents->integrator.fault;
         cluster++) {
        if (!cluster || model_is_full(model))
            model_clear(model, NULL, NULL);
        latents_entry_term(latents, cluster);
    }
}

Expr latents_cluster_term(Latents *latents, int cluster, SiteFactor *factor) {
    const int *sites = group_sites(&latents->clusters, cluster);
    int count = group_size(&latents->clusters, cluster);
    Model *model = latents->model;
    Expr term = eliminate(&latents->integrator, sites, count, factor);
    if (!latents->integrator.fault && is_number(term) && !isfinite(term.number) && !model->is_probing) {
        int blamed = sites[0];
        for (int k = 0; k < count; k++)
            blamed = model->sites.at[sites[k]].is_observed ? sites[k] : blamed;
        Frame frame;
        site_enter(model, &frame, blamed);
        const Statement *statement = statement_of(model, blamed);
        model_fail(model, statement->span, "this has probability zero for every value of its latents%s",
                   model_blame(model, statement->left ? statement->left : statement->right));
    }
    if (latents->integrator.fault)
        return term;
    return scaled(cluster_weight(latents, cluster), minus(term, latents_entry_term(latents, cluster)));
}
