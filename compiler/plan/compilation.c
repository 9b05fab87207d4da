// Opens a compilation. A node that sets a loop's bound is given each of its values in turn, as data, and each gives a
// variant.
#include "compiler/plan/compilation.h"

#include "compiler/integrate/cluster_weight.h"
#include "compiler/library/law.h"
#include "compiler/model/resolve.h"
#include "compiler/plan/planner.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_VARIANTS = 100 };

const char *const method_names[5] = {"auto", "nuts", "collapsed", "gibbs", "partial"};

typedef struct Sizing {
    Model *model;
    bool *seen;
    Ints *symbols;
} Sizing;

static void note_sizing(Sizing *sizing, const Term *list) {
    for (const Term *term = list; term; term = term->next) {
        if (term->function && term->function->flags & FUNCTION_ON_SHAPE)
            continue;
        note_sizing(sizing, term->arguments);
        if (term->kind != TERM_NAME || term->local || sizing->seen[term->symbol] ||
            sizing->model->bindings->bound[term->symbol])
            continue;
        sizing->seen[term->symbol] = true;
        for (int r = sizing->model->arrays[term->symbol].first_relation; r >= 0;
             r = sizing->model->relations.at[r].next) {
            const Relation *relation = &sizing->model->relations.at[r];
            if (relation->statement->kind == STATEMENT_DEFINE)
                note_sizing(sizing, relation->statement->right);
            else if (relation->depth || relation->target->arguments)
                source_fail(term->span,
                            "a range depends on '%s', which is unknown\nonly a single node, outside any loop, can set "
                            "a random bound",
                            term->name);
            else
                PUSH(*sizing->symbols, term->symbol);
        }
    }
}

static void note_range(const Term *term, void *sizing) {
    if (term_is_call(term, ":"))
        note_sizing(sizing, term->arguments);
    if (term_is_call(term, "rep"))
        note_sizing(sizing, term->arguments->next);
}

static void note_ranges(const Statement *statement, const Statement *const *loops, int depth, void *sizing) {
    (void)loops, (void)depth;
    statement_terms_walk(statement, note_range, sizing);
}

// A jump proposes continuous nodes only, so in a model of varying size any other single choice makes variants too.
static void note_choices(Sizing *sizing) {
    EACH (relation, sizing->model->relations) {
        const Statement *statement = relation->statement;
        if (statement->kind != STATEMENT_DRAW || !relation->target || relation->depth || relation->target->arguments)
            continue;
        const Family *family = statement->right->family;
        if (family->support == SUPPORT_COUNT && (family->bounds || statement->upper))
            note_sizing(sizing,
                        &(Term){.kind = TERM_NAME, .name = relation->target->name, .symbol = relation->target->symbol});
    }
}

static void add_instance(Compilation *compilation, const Bindings *bindings, const bool *sampled) {
    Instance *instance = NEW(Instance, 1);
    instance->bindings = *bindings;
    model_open(&instance->model, compilation->module, compilation->module->script->model, &instance->bindings, false);
    model_link(&instance->model);
    latents_open(&instance->latents, &instance->model, sampled, compilation->may_sample);
    PUSH(compilation->instances, instance);
}

// Gives jump node `place` each of its values that has any prior chance, and goes on to the next.
static void add_variants(Compilation *compilation, const Bindings *bindings, int place, const bool *sampled) {
    if (place == compilation->jump_symbols.count) {
        add_instance(compilation, bindings, sampled);
        return;
    }
    int symbol = compilation->jump_symbols.at[place];
    Model model;
    Frame frame;
    model_open(&model, compilation->module, compilation->module->script->model, bindings, false);
    Relation *relation = &model.relations.at[model.arrays[symbol].first_relation];
    model_unroll(&model, relation);
    model_enter(&model, &frame, relation, 0);
    const Law *law = trace_statement_law(&model, relation->statement);
    Range range = law_range(law);
    if (!range.whole || isinf(range.high))
        source_fail(relation->statement->span,
                    "'%s' sets the model's size, so it needs a finite list of whole values\n"
                    "truncate it, as in dpois(3) T(1, 10)",
                    relation->target->name);
    for (int k = 0; k <= range.high - range.low; k++) {
        Expr value = number(range.low + k);
        if (compilation->instances.count >= MOST_VARIANTS)
            source_fail(relation->statement->span, "the model would have more than %d sizes\ntruncate '%s' further",
                        MOST_VARIANTS, relation->target->name);
        Bindings fixed = bind_also(compilation->module, bindings, symbol, value_scalar(value));
        if (!equals(law_log_density(law, &value), -INFINITY))
            add_variants(compilation, &fixed, place + 1, sampled);
    }
    model_leave(&model, &frame);
    model_close(&model);
}

void compilation_open(Compilation *compilation, Module *module, Bindings bindings, const PlanOptions *options) {
    *compilation =
        (Compilation){.module = module, .bindings = bindings, .may_sample = options ? options->may_sample : NULL};
    Model model;
    model_open(&model, module, module->script->model, &compilation->bindings, false);
    Sizing sizing = {&model, NEW(bool, module->symbols.count), &compilation->jump_symbols};
    statements_walk(module->script->model, note_ranges, &sizing);
    if (compilation->jump_symbols.count)
        note_choices(&sizing);
    model_close(&model);
    bool *sampled = memset(sizing.seen, 0, module->symbols.count * sizeof(bool));
    for (int symbol = 0; options && symbol < module->symbols.count; symbol++)
        sampled[symbol] = plan_forced_sampler(options, module->symbols.at[symbol]) != NULL;
    add_variants(compilation, &compilation->bindings, 0, sampled);
    FREE(sampled);
}

void compilation_close(Compilation *compilation) {
    EACH (each, compilation->instances) {
        Instance *instance = *each;
        EACH (choices, instance->choices)
            FREE(choices->at);
        latents_close(&instance->latents);
        model_close(&instance->model);
        FREE(instance->choices.at, instance);
    }
    plan_free(&compilation->plan);
    formulas_free(&compilation->formulas);
    FREE(compilation->instances.at, compilation->jump_symbols.at, compilation->monitors.at);
}

bool compilation_try(Compilation *compilation, Task *task, void *context) {
    Warnings *warnings = &compilation->module->warnings;
    int before = warnings->count;
    bool succeeds = call_succeeds(task, context);
    warnings->count = before;
    EACH (instance, compilation->instances)
        model_recover(&(*instance)->model);
    return succeeds;
}

void model_add_term(Model *model, Builder *builder, int output, Expr term) {
    builder_add(builder, output, term);
    if (model_is_full(model)) {
        builder_flush(builder);
        model_clear(model, model->view, model->view_context);
    }
}

bool compilation_is_jump_site(const Compilation *compilation, const Model *model, int site) {
    EACH (symbol, compilation->jump_symbols)
        if (relation_of(model, site)->target && relation_of(model, site)->target->symbol == *symbol)
            return true;
    return false;
}

static Expr unobserved_factor(Model *model, int site) {
    return model->sites.at[site].is_observed ? number(0) : site_factor(model, site);
}

// Sampled nodes below a latent are in its cluster too. Dividing by their own density conditions on them.
Expr compilation_log_likelihood(const Compilation *compilation, Instance *instance, int cluster) {
    Latents *latents = &instance->latents;
    const int *sites = group_sites(&latents->clusters, cluster);
    int count = group_size(&latents->clusters, cluster);
    bool has_others = false, has_evidence = false;
    for (int k = 0; k < count; k++) {
        const Site *site = &instance->model.sites.at[sites[k]];
        has_others |= !site->is_observed && site->role != ROLE_LATENT;
        has_evidence |= site->is_observed
                            ? !compilation_is_jump_site(compilation, &instance->model, sites[k])
                            : site->role == ROLE_LATENT && statement_of(&instance->model, sites[k])->bounded == 'I';
    }
    if (!has_evidence || cluster_copies(latents, cluster) == 0) // a discounted cluster is part of the prior
        return number(0);
    Expr term = latents_cluster_term(latents, cluster, site_factor);
    return has_others ? minus(term, eliminate(&latents->integrator, sites, count, unobserved_factor)) : term;
}

void compilation_settle(Compilation *compilation) {
    EACH (instance, compilation->instances) {
        Latents *latents = &(*instance)->latents;
        for (int cluster = 0; cluster < groups_count(&latents->clusters); cluster++) {
            latents_cluster_term(latents, cluster, site_factor);
            if (model_is_full(latents->model))
                model_clear(latents->model, NULL, NULL);
            if (latents->integrator.fault ||
                (cluster + 1 == groups_count(&latents->clusters) && latents_lose_digits(latents))) {
                latents_give_up(latents);
                cluster = -1;
            }
        }
    }
}

void compilation_release_plan(Compilation *compilation) {
    plan_free(&compilation->plan);
    compilation->plan = (Plan){0};
}

bool compilation_has_evidence(const Compilation *compilation) {
    const Model *model = &compilation->instances.at[0]->model;
    for (int site = 0; site < model->sites.count; site++)
        if (model->sites.at[site].is_observed && !compilation_is_jump_site(compilation, model, site))
            return true;
    return false;
}
