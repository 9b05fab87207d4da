#include "analysis/results/tied_effects.h"

#include "compiler/integrate/uncentred.h"
#include "compiler/model/resolve.h"

typedef struct Reading {
    int symbol, whole_reads, totals;
} Reading;

static bool is_whole_read(const Term *term, int symbol) { return term_is_name(term, symbol) && !term->uses_local; }

static void note_read(const Term *term, void *context) {
    Reading *reading = context;
    reading->whole_reads += is_whole_read(term, reading->symbol);
    reading->totals +=
        (term_is_call(term, "mean") || term_is_call(term, "sum")) && is_whole_read(term->arguments, reading->symbol);
}

static bool is_only_totalled(const Model *model, int symbol) {
    Reading reading = {symbol, 0, 0};
    EACH (relation, model->relations)
        terms_walk(relation->statement->right, note_read, &reading);
    return reading.totals && reading.totals == reading.whole_reads;
}

// The steps of a random walk depend on each other, and are a smooth.
static bool has_own_parent(const Model *model, const Relation *relation) {
    for (int site = relation->first_site; site < relation->first_site + relation->passes; site++)
        for (int k = 0; k < model->sites.at[site].parent_count; k++)
            if (relation_of(model, site_parents(model, site)[k])->target->symbol == relation->target->symbol)
                return true;
    return false;
}

static bool has_unknown_law(Model *model, const Relation *relation) {
    if (model->sites.at[relation->first_site].parent_count)
        return true;
    Grouping *groupings = groupings_of(model);
    bool is_scaled = nodes_are_uncentred(model, relation, &groupings[relation->target->symbol]);
    FREE(groupings);
    return is_scaled;
}

bool *tied_effects_of(Instance *fitted) {
    Model *model = &fitted->model;
    bool *is_tied = NEW(bool, model->relations.count);
    for (int r = 0; r < model->relations.count; r++) {
        const Relation *relation = &model->relations.at[r];
        is_tied[r] = relation->target && relation->first_site >= 0 && relation->passes > 1 &&
                     !fitted->latents.facts[r].per_subject && !model->arrays[relation->target->symbol].has_data &&
                     model->sites.at[relation->first_site].role == ROLE_PARAMETER &&
                     relation->statement->right->family->support == SUPPORT_REAL &&
                     is_only_totalled(model, relation->target->symbol) && !has_own_parent(model, relation) &&
                     has_unknown_law(model, relation);
    }
    return is_tied;
}
