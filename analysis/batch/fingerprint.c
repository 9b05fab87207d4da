// Hashes of what a fit observes, by which fits are known to be of the same data.
#include "analysis/batch/rivals.h"

#include "analysis/results/background.h"
#include "compiler/integrate/cluster_weight.h"
#include "compiler/integrate/effects.h"
#include "compiler/model/resolve.h"
#include "compiler/model/sites.h"
#include "compiler/model/weights.h"
#include "data/words.h"

#include <stdlib.h>
#include <string.h>

static uint64_t hash_of(const void *bytes, size_t length) { return words_hash(bytes, length); }

static uint64_t hash_observation(Fingerprint *fingerprint, Observation seen) {
    double parts[] = {seen.entry.number, seen.start.number, equals(seen.lower, -INFINITY) ? 0 : seen.lower.number,
                      equals(seen.is_exact, 1) ? seen.lower.number : seen.upper.number};
    fingerprint->is_opaque |= isnan(parts[0] + parts[1] + parts[2] + parts[3]) || !is_number(seen.is_exact);
    return hash_of(parts, sizeof parts);
}

// What dinterval or I(,) says of a time that is not known exactly.
static uint64_t hash_bounds(Fingerprint *fingerprint, Model *model, int site) {
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    Observation seen = {.lower = law->lower, .upper = law->upper};
    Value value = site_value(model, site);
    if (law->family->interval)
        law->family->interval(law, value_at(&value, 0), &seen.lower, &seen.upper);
    bool is_exact = law->family->interval && is_number(argument_of(law, 0));
    model_leave(model, &frame);
    return is_exact ? 0 : hash_observation(fingerprint, seen);
}

static uint64_t hash_site(Fingerprint *fingerprint, Model *model, int site) {
    const Statement *statement = statement_of(model, site);
    const Site *at = &model->sites.at[site];
    bool is_condition = statement->kind == STATEMENT_DRAW && statement->right->family->interval;
    bool is_censored = statement->bounded == 'I' && at->parent_count;
    fingerprint->is_opaque |= site_is_directive(model, site, "loglik") || relation_of(model, site)->trick != 0;
    fingerprint->has_bounds |= is_condition || is_censored;
    if (at->is_observed ? is_condition : is_censored)
        return hash_bounds(fingerprint, model, site);
    if (!at->is_observed || statement->kind != STATEMENT_DRAW)
        return 0;
    Frame frame;
    site_enter(model, &frame, site);
    const Term *bounds[] = {statement->lower, statement->upper};
    for (int k = 0; statement->bounded == 'T' && k < LENGTH(bounds); k++) {
        Expr bound = bounds[k] && bounds[k]->uses_local ? trace_scalar(model, bounds[k], "a bound") : number(0);
        fingerprint->truncation += is_number(bound) && bound.number != 0 ? hash_of(&bound, sizeof bound) : 0;
    }
    bool is_survival = site_is_survival(model, site);
    uint64_t hash = is_survival ? hash_observation(fingerprint, site_observation(model, site)) : 0;
    Value value = is_survival ? (Value){0} : site_value(model, site);
    for (int k = 0; k < value.size; k++)
        if (is_number(value_at(&value, k)))
            hash += hash_observation(fingerprint, (Observation){.lower = value_at(&value, k), .is_exact = number(1)});
    model_leave(model, &frame);
    return hash;
}

static void hash_outcomes(Fingerprint *fingerprint, const Compilation *compilation, bool is_marginal) {
    Instance *instance = compilation->instances.at[0];
    Model *model = &instance->model;
    const Groups *clusters = &instance->latents.clusters;
    ClusterEffects effects = cluster_effects_of(&instance->latents, is_marginal);
    Groups subjects = effects_units(&instance->latents, &effects);
    cluster_effects_free(&effects);
    int counted = 0;
    for (int subject = 0; subject < groups_count(&subjects); subject++) {
        uint64_t pair[2] = {fingerprint->by_unit, 0};
        double copies =
            subject_copies(&instance->latents, group_sites(&subjects, subject), group_size(&subjects, subject));
        if (copies > 1)
            fingerprint->copies += hash_of((double[]){copies, counted}, sizeof pair);
        counted += copies > 0 && !compilation_is_jump_site(compilation, model,
                                                           *group_sites(clusters, *group_sites(&subjects, subject)));
        model_clear(model, NULL, NULL);
        for (int k = 0; k < group_size(&subjects, subject); k++)
            for (int cluster = group_sites(&subjects, subject)[k], j = 0; j < group_size(clusters, cluster); j++) {
                int site = group_sites(clusters, cluster)[j];
                bool is_left_out =
                    compilation_is_jump_site(compilation, model, site) || site_subjects(model, site) == 0;
                uint64_t own = is_left_out ? 0 : hash_site(fingerprint, model, site);
                pair[1] += own;
                fingerprint->by_row += own ? hash_of((uint64_t[]){own, site_row(model, site)}, sizeof pair) : 0;
            }
        fingerprint->by_unit = pair[1] ? hash_of(pair, sizeof pair) : fingerprint->by_unit;
    }
    FREE(subjects.first.at, subjects.site.at);
}

static void hash_data(Fingerprint *fingerprint, const Compilation *compilation, Arena *arena) {
    const Model *model = &compilation->instances.at[0]->model;
    for (int symbol = 0; symbol < compilation->module->symbols.count; symbol++) {
        const Value *value = &compilation->bindings.value[symbol];
        bool is_outcome = false;
        EACH (relation, model->relations)
            for (const Term *term = relation->statement->kind == STATEMENT_DRAW && !relation->target
                                        ? relation->statement->left->arguments
                                        : NULL;
                 term; term = term->next)
                is_outcome |= term_is_name(term, symbol);
        if (compilation->bindings.bound[symbol])
            PUSH(fingerprint->data, {arena_format(arena, "%s", compilation->module->symbols.at[symbol]),
                                     hash_of(value_elements(value), value->size * sizeof(Expr)), is_outcome});
    }
}

static void hash_background(Fingerprint *fingerprint, Instance *instance) {
    Endpoints endpoints = endpoints_of(instance);
    EACH (endpoint, endpoints) {
        Background background = background_of(&instance->model, endpoint);
        fingerprint->background += background.is_snapshot ? background.hash : 0;
    }
    endpoints_free(&endpoints);
}

Fingerprint fingerprint_of(const Compilation *compilation, bool is_marginal, Arena *arena) {
    Fingerprint fingerprint = {0};
    hash_outcomes(&fingerprint, compilation, is_marginal);
    hash_background(&fingerprint, compilation->instances.at[0]);
    hash_data(&fingerprint, compilation, arena);
    return fingerprint;
}
