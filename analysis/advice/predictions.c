// Scripts whose posterior is right, but whose curves, cure fractions and predictions are not what the writer expects.
#include "analysis/advice/advice.h"

#include "analysis/advice/competing.h"
#include "analysis/results/completion.h"
#include "analysis/results/observed.h"
#include "compiler/model/handwritten.h"

static void check_fixed_frailty(Instance *instance, int r) {
    const Relation *relation = &instance->model.relations.at[r];
    const RelationFacts *facts = &instance->latents.facts[r];
    if (facts->is_unrecorded && relation->passes &&
        instance->model.sites.at[relation->first_site].role == ROLE_LATENT) {
        module_warn(instance->model.module, "fixed_frailty", relation->target->span,
                    "the release that began this fit took '%s' for a frailty and kept no draws of it, so curves, "
                    "predictions and the cure fraction average over its prior\nfit the model again",
                    relation->target->name);
        return;
    }
    if (!facts->is_effect || facts->why_sampled || !relation->passes ||
        family_is_discrete(relation->statement->right->family) ||
        instance->model.sites.at[relation->first_site].parent_count)
        return;
    module_warn(
        instance->model.module, "fixed_frailty", relation->target->span,
        "'%s' is taken for a frailty, so curves, predictions and the cure fraction average over its prior, which "
        "the data cannot change\nfor each group's own level, predict with --effects fitted, or put the prior on its "
        "log",
        relation->target->name);
}

static void check_entry_given(Instance *instance, int r) {
    const Term *target = instance->model.relations.at[r].target;
    if (instance->latents.facts[r].is_given_at_entry)
        module_warn(instance->model.module, "entry_given_effects", target->span,
                    "'%s' has a few large groups, so late entry conditions on it, as it would on a parameter\n"
                    "write Surv(start, stop, event) to say so, or use a gamma frailty for entry to select on it",
                    target->name);
}

// A statement of another loop, with the same distribution and times that are seen.
static const Relation *twin_of(const Model *model, const Relation *relation) {
    EACH (other, model->relations)
        if (other->statement->kind == STATEMENT_DRAW && other->depth && relation->depth && other->passes &&
            other->loops[other->depth - 1] != relation->loops[relation->depth - 1] &&
            other->statement->right->family == relation->statement->right->family &&
            model->sites.at[other->first_site].is_observed)
            return other;
    return NULL;
}

static void check_split(Model *model, const Endpoint *endpoint) {
    const Relation *relation = relation_of(model, *endpoint->sites.at), *twin = twin_of(model, relation);
    if (!twin)
        return;
    Observed observed = observed_of(model, endpoint);
    if (!observed.events)
        module_warn(model->module, "split_outcome", relation->statement->left->span,
                    "these times are all censored, and line %d has the events. Curves, predictions and cure fractions "
                    "take each statement's subjects alone, so they mislead here; the parameters are right\n"
                    "for those, write one statement with Surv(time[i], event[i])",
                    twin->statement->span.line);
    observed_free(&observed);
}

static void check_histories(Compilation *compilation, Model *model, const Endpoint *endpoint) {
    Histories histories = histories_of(model, endpoint);
    Span span = statement_of(model, *endpoint->sites.at)->left->span;
    const char *carried = histories.linking == ROWS_LINKED_BY_ID ? completion_of(compilation).carried : NULL;
    if (histories.linking == ROWS_SEEM_LINKED)
        module_warn(model->module, "split_rows", span,
                    "these look like several rows of the same subjects. With no id, curves and cure fractions take %s "
                    "for a subject and run its covariates from time 0, so they mislead if covariates change; the "
                    "parameters are right\nadd id = and the subjects' column, as in id = patient[i]",
                    histories.subjects.count < endpoint->sites.count ? "each row that starts at 0" : "each row");
    if (carried)
        module_warn(
            model->module, "carried_covariate", span,
            "'%s' changes within subjects, and is unknown after a subject's last row. Curves over the fit's own "
            "subjects carry its last value on; the parameters are right\n"
            "predict for a path that you give as rows, with --data",
            carried);
    histories_free(&histories);
}

static void check_truncation(Model *model, const Endpoint *endpoint) {
    const Statement *statement = statement_of(model, *endpoint->sites.at);
    const Term *upper = statement->bounded == 'T' ? statement->upper : NULL;
    if (upper && !upper->uses_local)
        module_warn(model->module, "truncated_curve", upper->span,
                    "this bound is the same for everyone, so curves and predictions are of the truncated times\n"
                    "if it says only who could be observed, give it as a column, as in T(, limit[i])");
}

void advise_on_predictions(Compilation *compilation) {
    Instance *instance = compilation->instances.at[0];
    advise_on_states(instance);
    for (int r = 0; r < instance->model.relations.count; r++) {
        check_fixed_frailty(instance, r);
        check_entry_given(instance, r);
    }
    Endpoints endpoints = endpoints_of(instance);
    EACH (endpoint, endpoints) {
        if (site_is_handwritten(&instance->model, *endpoint->sites.at))
            continue;
        check_split(&instance->model, endpoint);
        check_histories(compilation, &instance->model, endpoint);
        check_truncation(&instance->model, endpoint);
        advise_on_background(&instance->model, endpoint);
    }
    endpoints_free(&endpoints);
}
