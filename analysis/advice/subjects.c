// Tables in which a subject has several rows, under a script that takes each row for another subject.
#include "analysis/advice/slips.h"

#include "analysis/advice/roles.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>

static bool is_of_times(const Instance *instance, const Relation *relation) {
    const Model *model = &instance->model;
    if (relation->statement->kind != STATEMENT_DRAW || relation->passes < 2)
        return false;
    return relation_is_outcome(relation) || relation->trick != 0 ||
           instance->latents.facts[relation - model->relations.at].is_censored ||
           (relation->statement->right->family->support == SUPPORT_POSITIVE &&
            model->sites.at[relation->first_site].is_observed);
}

// The script may know the subjects by this column, or by another that groups the rows alike.
static bool knows_subjects(const Module *module, const Dataset *dataset, const Datum *subject, int subjects) {
    Names used = bind_used_columns(module, dataset);
    bool knows = false;
    EACH (name, used) {
        const Datum *datum = dataset_find(dataset, *name);
        if (!knows && datum->is_column && datum->size == subject->size)
            knows = datum == subject || (roles_name_is_among(datum->name, " cluster group ") &&
                                         roles_count_pairs(subject->value, datum->value, datum->size) == subjects);
    }
    FREE(used.at);
    return knows;
}

// Rows that each take up a subject's follow-up from another time are independent, given the past.
static bool are_stretches(Model *model, const Relation *relation, const Datum *subject) {
    bool has_start = false;
    for (const Term *term = relation_is_outcome(relation) ? relation->statement->left->arguments : NULL; term;
         term = term->next)
        has_start |= term->place < PLACE_TIME;
    if (!has_start)
        return false;
    double *start = NEW(double, relation->passes);
    for (int pass = 0; pass < relation->passes; pass++) {
        Frame frame;
        model_enter(model, &frame, relation, pass);
        Observation seen = site_observation(model, relation->first_site + pass);
        model_leave(model, &frame);
        start[pass] = fmax(seen.entry.number, seen.start.number);
    }
    bool differ = roles_count_pairs(subject->value, start, relation->passes) == relation->passes;
    FREE(start);
    return differ;
}

void advise_on_subjects(Instance *instance, const Dataset *dataset) {
    Model *model = &instance->model;
    Module *module = model->module;
    EACH (relation, model->relations) {
        const Datum *subject = is_of_times(instance, relation) ? roles_subject(dataset, relation->passes) : NULL;
        if (!subject)
            continue;
        int subjects = roles_count_pairs(subject->value, NULL, subject->size);
        if (subjects == subject->size || knows_subjects(module, dataset, subject, subjects) ||
            are_stretches(model, relation, subject))
            return;
        const Datum *endpoint = roles_endpoint(dataset, subject);
        const char *choice = endpoint ? arena_format(&module->arena, "keep one row for each, as with --where '%s'",
                                                     roles_test(&module->arena, endpoint, *endpoint->value))
                                      : "take out any duplicates, or select rows with --where";
        module_warn(module, "repeated_id", relation->statement->left->span,
                    "the %d rows of %s have only %d values of '%s', and the script takes each row for another subject\n"
                    "%s; or use a script with a frailty for each, such as gamma_frailty",
                    subject->size, subject->file, subjects, subject->name, choice);
        return;
    }
}
