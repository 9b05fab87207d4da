// Updates of one node at a time. Nodes of one statement that share no term of the density move in one vector pass.
#include "compiler/plan/planner.h"

#include "compiler/integrate/cluster_weight.h"
#include "compiler/plan/concavity.h"
#include "compiler/plan/conjugacy.h"

#include <stdlib.h>
#include <string.h>

// The log density as a list of terms, and for each site the terms that hold its unknowns.
typedef struct Terms {
    LIST(Summand) all;
    NodeMap place;
    Ints *of_site;
    uint64_t *colours; // for each term, the groups of the current statement that use it
} Terms;

// A node, or one element of a vector node, with its Markov blanket.
typedef struct Blanket {
    Planner *planner;
    int site;
    Target target;
    Expr log_density;
    Exprs outputs;
    const char *conditional;
    bool is_alone; // it shares a term with another node of its statement, or has none beside it
} Blanket;

static const Sampler *try_conjugate(Blanket *node) {
    const Conjugate *row = conjugate_match(node->planner->model, node->site, node->log_density, &node->outputs);
    node->conditional = row ? row->posterior : NULL;
    return row ? row->sampler : NULL;
}
static bool is_scalar(const Blanket *node) { return !family_is_joint(family_of(node->planner->model, node->site)); }
static bool is_free(const Blanket *node) {
    return is_scalar(node) || family_of(node->planner->model, node->site)->support == SUPPORT_VECTOR;
}
// A long run of counts is quicker by slices, but categories have no order for a slice to follow.
static const Sampler *try_finite(Blanket *node) {
    enum { LONG_RUN = 40 };
    int count = site_finite_count(node->planner->model, node->site);
    bool has_no_order = family_of(node->planner->model, node->site)->parameter->shape == SHAPE_VECTOR;
    return (count && count < LONG_RUN) || (has_no_order && node->target.whole && (count || is_scalar(node)))
               ? &sampler_finite
               : NULL;
}
static const Sampler *try_transfer(Blanket *node) {
    return !is_scalar(node) && node->target.whole ? &sampler_transfer : NULL;
}
static const Sampler *try_ars(Blanket *node) {
    return is_scalar(node) && !node->target.whole && is_concave_in(node->log_density, node->target.variable)
               ? &sampler_ars
               : NULL;
}
static const Sampler *try_lone_ars(Blanket *node) { return node->is_alone ? try_ars(node) : NULL; }
static const Sampler *try_arms(Blanket *node) { return is_free(node) && !node->target.whole ? &sampler_arms : NULL; }
static const Sampler *try_metropolis(Blanket *node) { return is_free(node) ? &sampler_metropolis : NULL; }
static const Sampler *try_slice(Blanket *node) { return is_free(node) ? &sampler_slice : NULL; }

// The first test that passes gives the sampler. --update picks among those with its name.
static const struct Test {
    const char *name;
    const Sampler *(*try)(Blanket *node);
    bool by_default;
    const char *reason, *otherwise;
} tests[] = {
    {"conjugate", try_conjugate, true, "its full conditional is in its prior's family",
     "its full conditional is not in its prior's family"},
    {"finite", try_finite, true, "it has a short list of values", "it has no short list of values"},
    {"transfer", try_transfer, true, "its counts have a fixed total", "it is not a vector of counts"},
    {"", try_lone_ars, true, "its full conditional is log-concave", NULL},
    {"ars", try_ars, false, "its full conditional is log-concave", "its full conditional cannot be proved log-concave"},
    {"arms", try_arms, false, "--update asks for it", "it is not a free continuous node"},
    {"metropolis", try_metropolis, false, "--update asks for it", "its elements are tied together"},
    {"slice", try_slice, true, "no faster exact update applies", "its elements are tied together"},
};

bool plan_knows_sampler(const char *name) {
    for (int k = 0; k < LENGTH(tests) && *name; k++)
        if (!strcmp(tests[k].name, name))
            return true;
    return false;
}

static void add_terms(Terms *terms, Expr e, double factor) {
    SumView view = sum_view(&e);
    for (int k = 0; k < view.count; k++) {
        const Expr *place = node_map_find(&terms->place, node_of(view.term[k]));
        if (node_if(view.term[k], OP_SUM)) {
            add_terms(terms, view.term[k], factor * view.factor[k]);
        } else if (place) {
            terms->all.at[(int)place->number].factor += factor * view.factor[k];
        } else {
            node_map_put(&terms->place, node_of(view.term[k]), number(terms->all.count));
            PUSH(terms->all, {view.term[k], factor * view.factor[k]});
        }
    }
}

// Late entry divides by a chance that has every latent integrated out, whichever of them are given.
static void add_cluster(Terms *terms, Latents *latents, int cluster, const int *depth, int given) {
    const int *sites = group_sites(&latents->clusters, cluster);
    int count = group_size(&latents->clusters, cluster);
    if (given == GIVEN_NONE || cluster_weight(latents, cluster) != 1) { // a power has no form given the latents
        add_terms(terms, latents_cluster_term(latents, cluster, site_factor), 1);
        return;
    }
    add_terms(terms, negated(latents_entry_term(latents, cluster)), 1);
    if (given == GIVEN_ALL)
        for (int k = 0; k < count; k++)
            add_terms(terms, site_factor(latents->model, sites[k]), 1);
    else
        add_terms(terms, depths_term(&latents->integrator, depth, given, sites, count), 1);
}

static Terms terms_of(Planner *planner, int given) {
    Model *model = planner->model;
    Terms terms = {.of_site = NEW(Ints, model->sites.count)};
    int *depth = depths_of_latents(model);
    model_clear(model, NULL, NULL);
    for (int cluster = 0; cluster < groups_count(&planner->latents->clusters) && !planner_failed(planner); cluster++)
        add_cluster(&terms, planner->latents, cluster, depth, given);
    FREE(depth);
    Ints variables = {0};
    for (int k = 0; k < terms.all.count; k++) {
        variables.count = 0;
        walk_variables(&terms.all.at[k].term, terms.all.at[k].factor != 0, &variables);
        EACH (variable, variables) {
            Ints *own = &terms.of_site[model->variables.at[*variable].site];
            if (!own->count || own->at[own->count - 1] != k)
                PUSH(*own, k);
        }
    }
    terms.colours = NEW(uint64_t, terms.all.count);
    FREE(variables.at);
    return terms;
}

static void terms_free(Terms *terms, const Model *model) {
    for (int site = 0; site < model->sites.count; site++)
        FREE(terms->of_site[site].at);
    node_map_free(&terms->place);
    FREE(terms->all.at, terms->of_site, terms->colours);
}

static Blanket blanket_of(Planner *planner, const Terms *terms, int site) {
    Sum sum = {0};
    EACH (k, terms->of_site[site])
        sum_add(&sum, terms->all.at[*k].factor, terms->all.at[*k].term);
    return (Blanket){planner, site, planner_target(planner, site, 0), sum_finish(&sum), {0}, NULL, false};
}

static bool is_tied(const Planner *planner, int site) {
    Support support = family_of(planner->model, site)->support;
    return support == SUPPORT_SIMPLEX || support == SUPPORT_DEFINITE;
}

// A node whose elements are tied can move alone only if it is conjugate, given the latents that its update would hold.
static void find_needs_of_block(Planner *planner) {
    int *given = plan_given(planner);
    bool *is_judged = NEW(bool, planner->model->sites.count);
    planner->needs_block = NEW(bool, planner->model->sites.count);
    EACH (first, planner->parameters) {
        if (!is_tied(planner, *first) || is_judged[*first])
            continue;
        Terms terms = terms_of(planner, given[*first]);
        EACH (site, planner->parameters) {
            if (!is_tied(planner, *site) || given[*site] != given[*first])
                continue;
            Blanket node = blanket_of(planner, &terms, *site);
            planner->needs_block[*site] = !try_conjugate(&node);
            is_judged[*site] = true;
            FREE(node.outputs.at);
        }
        terms_free(&terms, planner->model);
    }
    FREE(given, is_judged);
}

bool site_needs_block(Planner *planner, int site) {
    if (!is_tied(planner, site))
        return false;
    if (!planner->needs_block)
        find_needs_of_block(planner);
    return planner->needs_block[site];
}

typedef struct Group {
    const Sampler *sampler;
    int colour, element, outputs;
    LIST(Target) targets;
    Builder builder;
} Group;
typedef LIST(Group) GroupList;

static const Sampler *choose_sampler(Blanket *node, Choices *choices, int given) {
    const Model *model = node->planner->model;
    const char *forced = plan_forced_sampler(node->planner->options, relation_of(model, node->site)->target->name),
               *why = "";
    for (const struct Test *test = tests; test < tests + LENGTH(tests); test++) {
        if (forced ? strcmp(forced, test->name) != 0 : !test->by_default)
            continue;
        const Sampler *sampler = test->try(node);
        why = test->otherwise;
        if (!sampler)
            continue;
        choices_note(
            choices, model,
            (Choice){0, node->site, sampler, forced ? "--update asks for it" : test->reason, node->conditional, given});
        return sampler;
    }
    source_fail(statement_of(model, node->site)->span, "--update cannot use '%s' here: %s\n%s", forced, why,
                given != GIVEN_ALL && node->planner->options->method != METHOD_GIBBS &&
                        groups_count(&node->planner->latents->clusters) < node->planner->latents->clusters.site.count
                    ? "it may be so given the latents: add --method gibbs"
                    : "");
}

// The first colour that no neighbour in the statement has, or -1 to go alone.
static int colour_of(Terms *terms, int site) {
    uint64_t taken = 0;
    EACH (k, terms->of_site[site])
        taken |= terms->colours[*k];
    int colour = ~taken ? __builtin_ctzll(~taken) : -1;
    EACH (k, terms->of_site[site])
        terms->colours[*k] |= colour < 0 ? 0 : 1ULL << colour;
    return colour;
}

static void join_group(GroupList *groups, Blanket *node, const Sampler *sampler, int colour, int element) {
    Group *group = groups->at;
    colour = sampler == &sampler_ars || sampler == &sampler_arms ? -1 : colour;
    while (colour >= 0 && group < groups->at + groups->count &&
           (group->sampler != sampler || group->colour != colour || group->element != element))
        group++;
    if (colour < 0 || group == groups->at + groups->count) {
        PUSH(*groups, {sampler, colour, element, .builder = {.formulas = &node->planner->compilation->formulas}});
        group = &groups->at[groups->count - 1];
    }
    Target target = node->target;
    target.output = group->outputs;
    target.variable += element < 0 ? 0 : element;
    target.size = element < 0 ? target.size : 1;
    PUSH(group->targets, target);
    EACH (output, node->outputs)
        builder_add(&group->builder, group->outputs++, *output);
    if (!node->outputs.count)
        builder_add(&group->builder, group->outputs++, node->log_density);
}

static void plan_statement(Planner *planner, Terms *terms, const Ints *sites, int given, Updates *updates,
                           Choices *choices) {
    enum { FEWEST_WORTH_A_VECTOR = 4 };
    GroupList groups = {0};
    int *colour = NEW(int, sites->count), used[64] = {0};
    for (int k = 0; k < sites->count; k++)
        if ((colour[k] = colour_of(terms, sites->at[k])) >= 0)
            used[colour[k]]++;
    for (int k = 0; k < sites->count; k++) {
        Blanket node = blanket_of(planner, terms, sites->at[k]);
        node.is_alone = colour[k] < 0 || used[colour[k]] < FEWEST_WORTH_A_VECTOR;
        const Sampler *sampler = choose_sampler(&node, choices, given);
        bool by_element = !node.outputs.count && is_free(&node);
        for (int element = 0; element < (by_element ? node.target.size : 1); element++)
            join_group(&groups, &node, sampler, colour[k], by_element ? element : -1);
        FREE(node.outputs.at);
        EACH (term, terms->of_site[sites->at[k]])
            terms->colours[*term] = 0;
    }
    EACH (group, groups) {
        Program program = builder_finish(&group->builder, group->outputs);
        PUSH(*updates,
             planner_update(planner, group->sampler, group->targets.at, group->targets.count, program, NULL, 0));
        FREE(group->targets.at);
    }
    FREE(groups.at, colour);
}

void plan_single_sites(Planner *planner, const Ints *sites, int given, Updates *updates, Choices *choices) {
    if (!sites->count || planner_failed(planner))
        return;
    const Model *model = planner->model;
    Terms terms = terms_of(planner, given);
    Ints *by_statement = NEW(Ints, model->relations.count);
    EACH (site, *sites)
        PUSH(by_statement[model->sites.at[*site].relation], *site);
    for (int r = 0; r < model->relations.count; r++) {
        if (by_statement[r].count && !planner_failed(planner))
            plan_statement(planner, &terms, &by_statement[r], given, updates, choices);
        FREE(by_statement[r].at);
    }
    FREE(by_statement);
    terms_free(&terms, model);
}
