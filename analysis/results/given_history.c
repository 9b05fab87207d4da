#include "analysis/results/given_history.h"

#include "analysis/results/new_rows.h"
#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/resolve.h"
#include "compiler/model/weights.h"

#include <string.h>

// A subject's survival times, and the variables that it has for its effects and then for a weight.
typedef struct Subject {
    int variant, first_variable;
    Ints sites;
} Subject;

// What is known of one variant's sites.
typedef struct Kin {
    Ints *children; // by site, of those that are integrated over
    bool *is_given; // by relation: the rows give what it observes
    int *subject;   // by a subject's first site: its place in the list, from 1
    int *mark;      // by site: the latest search to reach it
} Kin;

struct GivenHistory {
    Population *population;
    Kin *kin; // by variant
    LIST(Subject) subjects;
    int searches, variables;
};

// The sites that tell of a subject, with their log densities, and the variables of the effects among them.
typedef struct Record {
    Ints sites, effects;
    Exprs factors;
} Record;

static bool is_integrated_over(const PopulationVariant *variant, int site) {
    const Site *at = &variant->instance->model.sites.at[site];
    return at->variable_count && (at->role == ROLE_LATENT || variant->is_own[at->relation]);
}

// Of a row's own value. A length or another summary does not count.
static bool reads_made_up(const Term *list, const bool *is_made_up) {
    for (const Term *term = list; term; term = term->next)
        if ((term->kind == TERM_NAME && !term->local && term->uses_local && is_made_up[term->symbol]) ||
            reads_made_up(term->arguments, is_made_up))
            return true;
    return false;
}

typedef struct Spread {
    bool *is_made_up, has_grown;
} Spread;

static void spread_made_up(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Spread *spread = context;
    const Term *target = statement->kind == STATEMENT_DEFINE ? statement_target(statement) : NULL;
    (void)loops, (void)depth;
    if (target && !spread->is_made_up[target->symbol] && reads_made_up(statement->right, spread->is_made_up))
        spread->has_grown = spread->is_made_up[target->symbol] = true;
}

// A statement is no part of a history if it reads a value that only stands in for one. A trick's zeros are never data.
static bool *given_relations(const Model *model, const bool *is_made_up) {
    const Module *module = model->module;
    Spread spread = {NEW(bool, module->symbols.count), is_made_up != NULL};
    if (is_made_up)
        memcpy(spread.is_made_up, is_made_up, module->symbols.count * sizeof *is_made_up);
    while (spread.has_grown) {
        spread.has_grown = false;
        statements_walk(module->script->data, spread_made_up, &spread);
        statements_walk(module->script->model, spread_made_up, &spread);
    }
    bool *is_given = NEW(bool, model->relations.count);
    for (int r = 0; r < model->relations.count; r++) {
        const Statement *statement = model->relations.at[r].statement;
        bool is_trick = model->handwritten && model->handwritten->relation == r;
        const Term *parts[] = {is_trick ? NULL : statement->left, statement->right, statement->lower, statement->upper};
        is_given[r] = true;
        for (int k = 0; k < LENGTH(parts); k++)
            is_given[r] &= !reads_made_up(parts[k], spread.is_made_up);
    }
    FREE(spread.is_made_up);
    return is_given;
}

static Observation observation_at(Model *model, int site) {
    if (site_is_handwritten(model, site))
        return handwritten_observation(model, site);
    Frame frame;
    site_enter(model, &frame, site);
    Observation seen = site_observation(model, site);
    model_leave(model, &frame);
    return seen;
}

static bool is_censored_in_place(const Model *model, int site) {
    return statement_of(model, site)->bounded == 'I' && !model->sites.at[site].is_observed;
}

static bool is_evidence(const Kin *kin, Model *model, int site) {
    const Site *at = &model->sites.at[site];
    if (!kin->is_given[at->relation] || !(at->is_observed || is_censored_in_place(model, site)) ||
        site_subjects(model, site) == 0)
        return false;
    bool is_time = site_is_survival(model, site) || site_is_handwritten(model, site);
    return !is_time || !equals(observation_at(model, site).lower, TIME_NOT_GIVEN);
}

static bool is_among(const int *sites, int count, int site) {
    for (int k = 0; k < count; k++)
        if (sites[k] == site)
            return true;
    return false;
}

// The evidence that is joined to the sites through nodes that are integrated over. The sites' own bounds are not.
static Ints evidence_for(GivenHistory *history, int v, const int *sites, int count) {
    const PopulationVariant *variant = &history->population->variants[v];
    Model *model = &variant->instance->model;
    Kin *kin = &history->kin[v];
    int search = ++history->searches;
    Ints reached = {0}, evidence = {0};
    for (int k = 0; k < count; k++) {
        PUSH(reached, sites[k]);
        kin->mark[sites[k]] = search;
        EACH (bound, kin->children[sites[k]])
            kin->mark[*bound] = search;
    }
    for (int k = 0; k < reached.count; k++) {
        int site = reached.at[k], parents = model->sites.at[site].parent_count;
        const Ints *children = &kin->children[site];
        for (int j = 0; j < parents + children->count; j++) {
            int next = j < parents ? site_parents(model, site)[j] : children->at[j - parents];
            if (kin->mark[next] == search || (j < parents && !is_integrated_over(variant, next)))
                continue;
            kin->mark[next] = search;
            bool tells = is_evidence(kin, model, next);
            if (tells)
                PUSH(evidence, next);
            if (tells || is_integrated_over(variant, next))
                PUSH(reached, next);
        }
    }
    FREE(reached.at);
    return evidence;
}

static Expr evidence_factor(Model *model, int site) {
    if (!is_censored_in_place(model, site))
        return site_factor(model, site);
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    Expr factor = law_log_between(law, law_open_lower(law), law->upper);
    model_leave(model, &frame);
    return factor;
}

static void add_effect(Record *record, Model *model, int site) {
    const Site *at = &model->sites.at[site];
    const Family *family = family_of(model, site);
    if (family_is_discrete(family) || (at->variable_count > 1 && family->support != SUPPORT_VECTOR))
        source_fail(statement_of(model, site)->span,
                    "a prediction given a history cannot average over '%s'\nit must "
                    "be integrated out, or else be a continuous number or a normal vector",
                    site_name(model, site));
    for (int k = 0; k < at->variable_count; k++)
        PUSH(record->effects, at->first_variable + k);
    if (record->effects.count > MOST_RULE_DIMENSIONS)
        source_fail(statement_of(model, site)->span,
                    "a prediction given a history can average over %d effects that are not integrated out, and with "
                    "'%s' this one has more",
                    MOST_RULE_DIMENSIONS, site_name(model, site));
    if (!is_among(record->sites.at, record->sites.count, site)) {
        PUSH(record->sites, site);
        PUSH(record->factors, site_factor(model, site));
    }
}

// A row that its subject has left with an event is history too. Its time at risk is in the subject's survival.
static Expr earlier_event(GivenHistory *history, int v, int site) {
    const PopulationVariant *variant = &history->population->variants[v];
    Model *model = &variant->instance->model;
    if (!is_evidence(&history->kin[v], model, site))
        return number(0);
    Observation seen = observation_at(model, site);
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    Expr log_hazard = equals(seen.is_exact, 1) ? law_log_hazard(law, seen.lower) : number(0);
    model_leave(model, &frame);
    return log_hazard;
}

static Record record_of(GivenHistory *history, int v, const int *sites, int count) {
    const PopulationVariant *variant = &history->population->variants[v];
    Model *model = &variant->instance->model;
    Record record = {.sites = evidence_for(history, v, sites, count)};
    EACH (site, record.sites)
        PUSH(record.factors, evidence_factor(model, *site));
    Ints above = {0};
    for (int k = 0; k < count; k++)
        PUSH(above, sites[k]);
    EACH (site, record.sites)
        PUSH(above, *site);
    int search = ++history->searches, *mark = history->kin[v].mark;
    for (int k = 0; k < above.count; k++)
        for (int j = 0; j < model->sites.at[above.at[k]].parent_count; j++) {
            int parent = site_parents(model, above.at[k])[j];
            if (mark[parent] == search || !is_integrated_over(variant, parent))
                continue;
            mark[parent] = search;
            PUSH(above, parent);
            if (model->sites.at[parent].role != ROLE_LATENT)
                add_effect(&record, model, parent);
        }
    FREE(above.at);
    return record;
}

static void record_free(Record *record) { FREE(record->sites.at, record->effects.at, record->factors.at); }

// The log of the mean, over the latents, of the record's density times the sites' factors; NULL stands for ones.
static Expr log_joint(GivenHistory *history, const Subject *subject, const Record *record, const Expr *factors) {
    Instance *instance = history->population->variants[subject->variant].instance;
    Model *model = &instance->model;
    Ints sites = {0};
    Exprs all = {0};
    for (int k = 0; k < subject->sites.count; k++) {
        int site = subject->sites.at[k];
        bool is_continued = k + 1 < subject->sites.count &&
                            relation_of(model, subject->sites.at[k + 1]) == relation_of(model, site) &&
                            site_is_survival(model, site) && observation_argument(statement_of(model, site), PLACE_ID);
        PUSH(sites, site);
        PUSH(all, plus(factors ? factors[k] : number(0),
                       is_continued ? earlier_event(history, subject->variant, site) : number(0)));
    }
    for (int k = 0; k < record->sites.count; k++) {
        PUSH(sites, record->sites.at[k]);
        PUSH(all, record->factors.at[k]);
    }
    Expr joint = eliminate_above(&instance->latents.integrator, sites.at, all.at, sites.count);
    FREE(sites.at, all.at);
    return joint;
}

static Expr with_own_effects(Model *model, const Subject *subject, const Record *record, Expr e) {
    for (int k = 0; k < record->effects.count; k++) {
        int effect = record->effects.at[k];
        e = expr_substitute(
            e, effect, graph_variable(&model->graph, subject->first_variable + k, model->variables.at[effect].range));
    }
    return e;
}

static Subject subject_with(const int *sites, int count, int variant, int first_variable) {
    return (Subject){variant, first_variable, {memory_copy(sites, count, sizeof *sites), count, count}};
}

Expr given_history_chance(GivenHistory *history, const int *sites, const Expr *factors, int count) {
    Population *population = history->population;
    int v = population->variant, *place = &history->kin[v].subject[*sites];
    Model *model = &population->variants[v].instance->model;
    Record record = record_of(history, v, sites, count);
    if (!*place) {
        int first = population_first_private(population) + population->uniforms.count;
        PUSH(history->subjects, subject_with(sites, count, v, first));
        *place = history->subjects.count;
        for (int k = 0; record.effects.count && k <= record.effects.count; k++)
            PUSH(population->uniforms, first + k);
    }
    const Subject *subject = &history->subjects.at[*place - 1];
    Expr chance = minus(log_joint(history, subject, &record, factors), log_joint(history, subject, &record, NULL));
    chance = with_own_effects(model, subject, &record, chance);
    if (record.effects.count)
        chance = plus(chance, graph_variable(&model->graph, subject->first_variable + record.effects.count, ANY_REAL));
    record_free(&record);
    return chance;
}

void given_history_forget(GivenHistory *history) {
    EACH (subject, history->subjects) {
        history->kin[subject->variant].subject[*subject->sites.at] = 0;
        FREE(subject->sites.at);
    }
    history->subjects.count = 0;
}

AdaptiveRule *given_history_rule(GivenHistory *history) {
    Population *population = history->population;
    int variants = population->compilation->instances.count;
    AdaptiveRule *rule = adaptive_rule_new(variants, population_first_private(population));
    for (int v = 0; v < variants; v++) {
        Builder builder = {.formulas = &population->formulas};
        Model *model = population_trace(population, v);
        int outputs = 0;
        EACH (subject, history->subjects) {
            if (subject->variant != v)
                continue;
            Record record = record_of(history, v, subject->sites.at, subject->sites.count);
            Range ranges[MOST_RULE_DIMENSIONS];
            for (int k = 0; k < record.effects.count; k++)
                ranges[k] = model->variables.at[record.effects.at[k]].range;
            if (record.effects.count) {
                adaptive_rule_add(rule, v, subject->first_variable, ranges, record.effects.count);
                model_add_term(model, &builder, outputs++,
                               with_own_effects(model, subject, &record, log_joint(history, subject, &record, NULL)));
            }
            record_free(&record);
        }
        adaptive_rule_set_densities(rule, v, builder_finish(&builder, outputs));
    }
    return rule;
}

static bool has_any_history(GivenHistory *history) {
    const PopulationVariant *variant = history->population->variants;
    bool has_any = false;
    for (int k = 0; k < variant->endpoints.count; k++)
        for (int row = 0; row < variant->endpoints.at[k].sites.count && !has_any; row++) {
            Ints evidence = evidence_for(history, 0, &variant->endpoints.at[k].sites.at[row], 1);
            has_any = evidence.count > 0;
            FREE(evidence.at);
        }
    return has_any;
}

GivenHistory *given_history_new(Population *population, const bool *is_made_up) {
    int variants = population->compilation->instances.count;
    GivenHistory *history = NEW(GivenHistory, 1);
    *history = (GivenHistory){population, .kin = NEW(Kin, variants)};
    for (int v = 0; v < variants; v++) {
        const PopulationVariant *variant = &population->variants[v];
        const Model *model = &variant->instance->model;
        int sites = model->sites.count;
        history->kin[v] = (Kin){NEW(Ints, sites), given_relations(model, is_made_up), NEW(int, sites), NEW(int, sites)};
        for (int site = 0; site < sites; site++)
            for (int k = 0; k < model->sites.at[site].parent_count; k++)
                if (is_integrated_over(variant, site_parents(model, site)[k]))
                    PUSH(history->kin[v].children[site_parents(model, site)[k]], site);
        EACH (endpoint, variant->endpoints)
            history->variables += endpoint->sites.count * (MOST_RULE_DIMENSIONS + 1);
    }
    if (population->endpoint_count && !has_any_history(history))
        host_warn("no row has a history, so each is predicted as a new subject\n  a history is of visits, or of other "
                  "survival times, that share a latent or an effect with the row; give their columns");
    return history;
}

void given_history_free(GivenHistory *history) {
    given_history_forget(history);
    for (int v = 0; v < history->population->compilation->instances.count; v++) {
        Kin *kin = &history->kin[v];
        for (int site = 0; site < history->population->variants[v].instance->model.sites.count; site++)
            FREE(kin->children[site].at);
        FREE(kin->children, kin->is_given, kin->subject, kin->mark);
    }
    FREE(history->kin, history->subjects.at, history);
}

int given_history_variables(const GivenHistory *history) { return history->variables; }
