// The graph before and after integration: a line for each statement, then a few clusters as examples.
#include "analysis/explain/dump.h"

#include "analysis/explain/dump_expression.h"
#include "compiler/emit/sweep.h"

#include <stdlib.h>

// For each statement, this many clusters are looked at and this many shown; of a cluster, this many nodes.
enum { MOST_SEARCHED = 200, MOST_EXAMPLES = 2, MOST_SITES = 6 };

typedef struct Search {
    int searched, found;
    uint32_t form[MOST_EXAMPLES];
} Search;

// The first clusters of each statement whose terms differ in more than their numbers, as an event's does from a
// censored time's.
static Ints choose_examples(Latents *latents) {
    Model *model = latents->model;
    Search *searches = NEW(Search, model->relations.count);
    Ints examples = {0};
    for (int cluster = 0; cluster < groups_count(&latents->clusters); cluster++) {
        Search *search = &searches[model->sites.at[*group_sites(&latents->clusters, cluster)].relation];
        if (search->searched++ >= MOST_SEARCHED || search->found == MOST_EXAMPLES)
            continue;
        model_clear(model, NULL, NULL);
        Expr term = latents_cluster_term(latents, cluster, site_factor);
        uint32_t form = is_number(term) ? 0 : node_of(term)->form;
        bool is_new = true;
        for (int k = 0; k < search->found; k++)
            is_new &= search->form[k] != form;
        if (is_new) {
            search->form[search->found++] = form;
            PUSH(examples, cluster);
        }
    }
    FREE(searches);
    return examples;
}

// "line 17, i = 3"
static void put_place(Text *out, const Model *model, int site) {
    const Relation *relation = relation_of(model, site);
    text_print(out, "line %d", relation->statement->span.line);
    for (int k = 0; k < relation->depth; k++)
        text_print(out, ", %s = %d", relation->loops[k]->left->name,
                   relation->counters.at[(size_t)model->sites.at[site].pass * relation->depth + k]);
}

// Surv() has no elements to name, so those of one cluster are told apart by their innermost counter.
static const char *site_title(Model *model, int site) {
    const Relation *relation = relation_of(model, site);
    if (relation->target || relation->depth < 2)
        return site_name(model, site);
    int counter = relation->counters.at[((size_t)model->sites.at[site].pass + 1) * relation->depth - 1];
    return arena_format(&model->scratch, "%s at %s = %d", site_name(model, site),
                        relation->loops[relation->depth - 1]->left->name, counter);
}

// Starts an example with an empty graph, so that its text does not depend on those before it.
static void begin_example(Text *out, Latents *latents, int cluster) {
    Model *model = latents->model;
    const int *sites = group_sites(&latents->clusters, cluster);
    int count = group_size(&latents->clusters, cluster);
    model_clear(model, NULL, NULL);
    text_print(out, "\n");
    put_place(out, model, sites[0]);
    for (int k = 0; k < count && k < MOST_SITES; k++)
        text_print(out, "%s%s", k ? ", " : ": ", site_title(model, sites[k]));
    if (count > MOST_SITES)
        text_print(out, " and %d more", count - MOST_SITES);
    text_print(out, "\n");
}

static void put_roles(Text *out, const Model *model, const Relation *relation) {
    static const char *const words[] = {[ROLE_EVIDENCE] = "observed",
                                        [ROLE_CONDITION] = "condition",
                                        [ROLE_PARAMETER] = "sampled",
                                        [ROLE_LATENT] = "latent",
                                        [ROLE_FORWARD] = "simulated"};
    if (relation->first_site < 0)
        text_print(out, " %d computed", relation->passes);
    for (int role = 0, said = 0; role < LENGTH(words); role++) {
        int count = relation_count_role(model, relation, role);
        if (count)
            text_print(out, "%s %d %s", said++ ? "," : "", count, words[role]);
    }
}

static void put_parents(Text *out, Arena *arena, const Model *model, const Relation *relation) {
    bool *is_parent = NEW(bool, model->relations.count);
    for (int pass = 0; relation->first_site >= 0 && pass < relation->passes; pass++)
        for (int k = 0; k < model->sites.at[relation->first_site + pass].parent_count; k++)
            is_parent[model->sites.at[site_parents(model, relation->first_site + pass)[k]].relation] = true;
    for (int r = 0, said = 0; r < model->relations.count; r++)
        if (is_parent[r])
            text_print(out, "%s%s", said++ ? ", " : "; depends on ", statement_subject(arena, &model->relations.at[r]));
    FREE(is_parent);
}

void dump_graph(Compilation *compilation, Text *out) {
    Latents *latents = &compilation->instances.at[sweep_shown_variant(compilation)]->latents;
    Model *model = latents->model;
    Arena arena = {0};
    EACH (relation, model->relations) {
        if (relation->passes <= 0)
            continue;
        text_print(out, "%4d  %s:", relation->statement->span.line, statement_subject(&arena, relation));
        put_roles(out, model, relation);
        put_parents(out, &arena, model, relation);
        text_print(out, "\n");
    }
    Ints examples = choose_examples(latents);
    EACH (cluster, examples) {
        begin_example(out, latents, *cluster);
        for (int k = 0; k < group_size(&latents->clusters, *cluster) && k < MOST_SITES; k++) {
            int site = group_sites(&latents->clusters, *cluster)[k];
            const char *title = arena_format(&arena, "log p(%s)", site_title(model, site));
            dump_expression(out, model, title, site_factor(model, site));
        }
    }
    FREE(examples.at);
    arena_free(&arena);
}

void dump_integrated(Compilation *compilation, Text *out) {
    Instance *instance = compilation->instances.at[sweep_shown_variant(compilation)];
    Latents *latents = &instance->latents;
    Model *model = latents->model;
    Arena arena = {0};
    EACH (relation, model->relations) {
        const char *subject = statement_subject(&arena, relation);
        const char *why_sampled = latents->facts[relation - model->relations.at].why_sampled;
        int line = relation->statement->span.line;
        if (relation_count_role(model, relation, ROLE_LATENT))
            text_print(out, "%4d  %s: integrated out %s\n", line, subject, relation_rule(&arena, instance, relation));
        if (relation_count_role(model, relation, ROLE_PARAMETER))
            text_print(out, "%4d  %s: sampled%s%s\n", line, subject, why_sampled ? ", since " : "",
                       why_sampled ? why_sampled : "");
    }
    text_print(out, "Terms of the log posterior: %d\n", groups_count(&latents->clusters));
    Ints examples = choose_examples(latents);
    EACH (cluster, examples) {
        begin_example(out, latents, *cluster);
        dump_expression(out, model, "log p", latents_cluster_term(latents, *cluster, site_factor));
    }
    FREE(examples.at);
    arena_free(&arena);
}
