// A coefficient is a log ratio on some scale if that scale's slope in it is one covariate, for every subject, time and
// draw tried, and that covariate can change while the others stay as they are.
#include "analysis/results/meaning.h"

#include "analysis/results/coefficient.h"
#include "analysis/results/design.h"
#include "analysis/results/population.h"

#include <stdlib.h>
#include <string.h>

enum { SPREAD_ROWS = 16 };

// For a slope of plus the covariate, and of minus it.
static const char *const words[SCALE_COUNT][2] = {
    {"hazard ratio", "inverse hazard ratio"},
    {"odds ratio of cure", "odds ratio of not being cured"},
    {"time ratio", "inverse time ratio"},
    {"hazard ratio among the uncured", "inverse hazard ratio among the uncured"}};

static const char *const kind_words[KINDS] = {"the frailty ", "the frailty ", "the class ", "the count "};

// Whether the slopes are the covariate times `sign`; or with `centred`, that plus a constant.
static bool matches(const Probe *probe, const double *slope, const Expr *x, double sign, bool centred) {
    int first = -1;
    bool varies = false;
    for (int k = 0; k < probe->rows.count; k++) {
        double own = sign * x[probe->rows.at[k]].number;
        if (isnan(slope[k]) || !isfinite(own))
            continue;
        first = first < 0 ? k : first;
        double base = sign * x[probe->rows.at[first]].number;
        if (fabs(slope[k] - own - (centred ? slope[first] - base : 0)) >
            SLOPE_TOLERANCE * (fabs(own) + fabs(base) + fabs(slope[k]) + 1e-2))
            return false;
        varies = varies || fabs(own - base) > 1e-3 * fabs(own) + 1e-4;
    }
    return varies;
}

static void find_ratio(Probe *probe, Coefficient *coefficient) {
    probe_find_slopes(probe, coefficient->variable, coefficient->row->summary.sd);
    memcpy(coefficient->is_steady, probe->is_steady, sizeof probe->is_steady);
    for (int centred = 0; centred < 2; centred++)
        for (int inverse = 0; inverse < 2; inverse++)
            for (Scale scale = 0; scale < SCALE_COUNT; scale++)
                EACH (x, probe->covariates)
                    if (probe->is_steady[scale] && matches(probe, probe->slope[scale], *x, 1 - 2 * inverse, centred)) {
                        coefficient->has_ratio = true;
                        coefficient->is_inverse = inverse;
                        coefficient->scale = scale;
                        return;
                    }
}

// NULL if its exponential compares no two subjects.
static const char *words_for(Arena *arena, const Coefficient *coefficient, const char *condition) {
    const char *ratio = words[coefficient->scale][coefficient->is_inverse];
    switch (coefficient->ties) {
    case 0: return arena_format(arena, "%s%s", ratio, condition);
    case TIE_MAIN_EFFECT: return arena_format(arena, "%s%s where its interactions are 0", ratio, condition);
    case TIE_OTHER_EFFECT: return arena_format(arena, "%s%s apart from the covariate's other effect", ratio, condition);
    case TIE_PRODUCT: return arena_format(arena, "interaction that multiplies the %s%s", ratio, condition);
    default: return NULL;
    }
}

// " given the frailty w", for what is held; NULL if holding this kind adds nothing.
static const char *condition_of(Probe *probe, Kind held) {
    Model *model = &probe->instance->model;
    Ints ancestors = site_hidden_ancestors(probe->instance, probe->sites->at[*probe->rows.at]);
    const char *text = "", *last = NULL;
    bool adds = held == KIND_SAMPLED;
    EACH (site, ancestors) {
        Kind kind = kind_of(model, *site);
        const Term *target = relation_of(model, *site)->target;
        adds = adds || kind == held;
        if (kind > held || (last && !strcmp(target->name, last)) || model->arrays[target->symbol].has_data)
            continue;
        text = arena_format(&model->module->arena, "%s %s %s%s", text, last ? "and" : "given",
                            kind == KIND_SAMPLED && family_is_discrete(family_of(model, *site)) ? "" : kind_words[kind],
                            target->name);
        last = target->name;
    }
    FREE(ancestors.at);
    return adds ? text : NULL;
}

// A coefficient that several endpoints share lists them all.
static void set_meaning(Arena *arena, TableRow *row, const char *meaning, int endpoint) {
    size_t length = strlen(meaning);
    if (!row->meaning)
        row->meaning = endpoint ? arena_format(arena, "%s, endpoint %d", meaning, endpoint) : meaning;
    else if (!strncmp(row->meaning, meaning, length) && row->meaning[length] == ',' && !strchr(row->meaning, ';'))
        row->meaning = arena_format(arena, "%s and %d", row->meaning, endpoint);
    else
        row->meaning = arena_format(arena, "%s; %s, endpoint %d", row->meaning, meaning, endpoint);
}

// NULL unless the variable is a continuous parameter that the table has.
static TableRow *row_of(Table *table, Instance *instance, int variable) {
    Model *model = &instance->model;
    if (variable >= model->variables.count || model->variables.at[variable].range.whole)
        return NULL;
    const RelationFacts *facts = &instance->latents.facts[model->sites.at[model->variables.at[variable].site].relation];
    if (facts->per_subject && facts->is_hidden)
        return NULL;
    const char *name = model_variable_name(model, variable);
    EACH (row, *table)
        if (!strcmp(row->name, name))
            return row;
    return NULL;
}

// What has been found for a row of the table. An inverse ratio stands only until holding more latents gives a plain
// one.
typedef enum Rank { FOUND_NOTHING, FOUND_INVERSE, FOUND_PLAIN } Rank;
typedef struct Finding {
    Rank rank;
    const char *words;
} Finding;

// Minus the log odds of cure is a plain ratio too: that of not being cured.
static Rank rank_of(const Coefficient *coefficient) {
    return coefficient->is_inverse && coefficient->scale != SCALE_CURE ? FOUND_INVERSE : FOUND_PLAIN;
}

static bool improves(const Coefficient *coefficient, const Finding *known) {
    return coefficient->has_ratio && known->rank < rank_of(coefficient);
}

static void find_while_holding(Probe *probe, const Ints *usable, Kind held, Table *table, Finding *found) {
    const char *condition = condition_of(probe, held);
    if (!condition)
        return;
    Ints variables = {0};
    Coefficients all = {0};
    bool has_news = false;
    probe_build(probe, held, &variables);
    for (int k = 0; k < variables.count && all.count < 2 * MOST_COVARIATES; k++) {
        Coefficient coefficient = {variables.at[k], .row = row_of(table, probe->instance, variables.at[k])};
        if (!coefficient.row)
            continue;
        find_ratio(probe, &coefficient);
        has_news |= improves(&coefficient, &found[coefficient.row - table->at]);
        PUSH(all, coefficient);
    }
    if (has_news)
        coefficients_find_ties(&all, probe, usable, held);
    EACH (each, all)
        if (improves(each, &found[each->row - table->at]))
            found[each->row - table->at] =
                (Finding){rank_of(each), words_for(&probe->instance->model.module->arena, each, condition)};
    FREE(variables.at, all.at);
}

// Data with gaps that the model fills. An array whose known values are all alike is a latent that is partly known, such
// as being uncured.
static bool is_imputed(const Array *array) {
    double first = NAN;
    for (int k = 0; array->has_data && array->has_missing && k < array->data.size; k++) {
        double x = value_at(&array->data, k).number;
        first = isnan(first) ? x : first;
        if (fabs(x - first) > 0)
            return true;
    }
    return false;
}

// The rows of an endpoint whose survival depends on no imputed value.
static Ints complete_rows(const Model *model, const Ints *sites) {
    bool *imputed = NEW(bool, model->module->symbols.count), *depends = NEW(bool, model->sites.count), any = false;
    for (int symbol = 0; symbol < model->module->symbols.count; symbol++)
        any |= imputed[symbol] = is_imputed(&model->arrays[symbol]);
    EACH (site, model->order)
        for (int k = 0; any && k < model->sites.at[*site].parent_count; k++) {
            int parent = site_parents(model, *site)[k];
            depends[*site] |= depends[parent] || imputed[relation_of(model, parent)->target->symbol];
        }
    Ints rows = {0};
    for (int row = 0; row < sites->count; row++)
        if (!depends[sites->at[row]])
            PUSH(rows, row);
    FREE(imputed, depends);
    return rows;
}

// If the data say who is cured, the rows that say so are no fair sample.
static bool is_fair_sample(Probe *probe) {
    Ints variables = {0};
    probe_build(probe, KIND_SAMPLED, &variables);
    FREE(variables.at);
    return !probe_has_cured_row(probe);
}

static void find_in_rows(const Posterior *posterior, const Ints *sites, const Ints *rows, Table *table,
                         Finding *found) {
    Probe probe = probe_open(posterior, sites, rows, SPREAD_ROWS, 1);
    if (probe.covariates.count && (rows->count == sites->count || is_fair_sample(&probe)))
        for (Kind held = 0; held < KINDS; held++)
            find_while_holding(&probe, rows, held, table, found);
    probe_close(&probe);
}

// A ratio compares subjects whose covariates are known, so those rows are asked first.
static void probe_endpoint(const Posterior *posterior, Model *model, const Ints *sites, Table *table, int endpoint) {
    Finding *found = NEW(Finding, table->count);
    Ints complete = complete_rows(model, sites), every = {0};
    for (int row = 0; row < sites->count; row++)
        PUSH(every, row);
    if (complete.count && complete.count < every.count)
        find_in_rows(posterior, sites, &complete, table, found);
    find_in_rows(posterior, sites, &every, table, found);
    for (int k = 0; k < table->count; k++)
        if (found[k].words)
            set_meaning(&model->module->arena, &table->at[k], found[k].words, endpoint);
    FREE(found, complete.at, every.at);
}

void meanings_add(const Posterior *posterior, Table *table) {
    Instance *instance = posterior->compilation->instances.at[posterior_commonest_variant(posterior)];
    Endpoints endpoints = endpoints_of(instance);
    for (int k = 0; k < endpoints.count; k++)
        probe_endpoint(posterior, &instance->model, &endpoints.at[k].sites, table, endpoints.count > 1 ? k + 1 : 0);
    endpoints_free(&endpoints);
}
