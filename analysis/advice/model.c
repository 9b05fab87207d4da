// Slips in how lifetimes are observed.
#include "analysis/advice/advice.h"

#include "analysis/advice/slips.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>

static bool has_events(Model *model, const Relation *outcome) {
    double time = 0;
    for (int pass = 0; pass < outcome->passes; pass++)
        if (outcome_has_event(model, outcome, pass, &time))
            return true;
    return false;
}

static void warn_of_piece(Model *model, const Law *law, const Value *cut, int piece) {
    module_warn(model->module, "empty_interval", law->term->span,
                "no event falls in piece %d, from %g to %g, so its rate rests on the prior\n"
                "use fewer cut points, in the unit of the times; event_quantiles(time, event, J) gives J pieces with "
                "equal numbers of events",
                piece + 1, piece ? value_at(cut, piece - 1).number : 0,
                piece < cut->size ? value_at(cut, piece).number : INFINITY);
}

// Under daft() and a script's own lifetimes, the cut points may be on another scale than the times.
static bool keeps_time_scale(const Law *law) {
    const Lifetime *lifetime = law->family->lifetime;
    for (int k = 0; k < law->count; k++)
        if (law->argument[k].law)
            return (!lifetime || (lifetime->is_standard && !family_is_among(law->family, "daft"))) &&
                   keeps_time_scale(law->argument[k].law);
    return true;
}

// Every outcome's events count, since several statements may share the rates.
static void check_pieces(Model *model, const Relation *outcome) {
    Frame frame;
    model_enter(model, &frame, outcome, 0);
    const Law *whole = trace_statement_law(model, outcome->statement), *law = law_innermost(whole);
    Value cut = law->family->steps && keeps_time_scale(whole) ? law->family->steps(law) : (Value){0};
    bool is_shared = true;
    for (const Term *argument = law->term->arguments; argument; argument = argument->next)
        is_shared &= argument->place == 0 || !argument->uses_local;
    if (cut.size && is_shared && value_is_known(&cut)) {
        bool *has_event = TAKE(&model->scratch, bool, cut.size + 1);
        int empty = cut.size + 1;
        EACH (relation, model->relations)
            for (int pass = 0; relation_is_outcome(relation) && empty && pass < relation->passes; pass++) {
                double time = 0;
                int piece = 0;
                if (!outcome_has_event(model, relation, pass, &time))
                    continue;
                while (piece < cut.size && time > value_at(&cut, piece).number)
                    piece++;
                empty -= !has_event[piece];
                has_event[piece] = true;
            }
        for (int piece = 0; piece <= cut.size; piece++)
            if (!has_event[piece])
                warn_of_piece(model, law, &cut, piece);
    }
    model_leave(model, &frame);
}

// Censored rows show as missing values that nothing depends on, or as values that sit on their own bound.
static void check_truncation(Model *model, const Relation *relation) {
    enum { MOST_SEEN = 60 };
    const Statement *statement = relation->statement;
    const Term *bound = statement->lower && statement->lower->uses_local ? statement->lower : statement->upper;
    if (statement->bounded != 'T' || !relation->target || !model->arrays[relation->target->symbol].has_data || !bound ||
        !bound->uses_local || statement->right->family->support == SUPPORT_COUNT)
        return;
    int idle = 0, on_bound = 0;
    for (int pass = 0; pass < relation->passes; pass++)
        idle += model->sites.at[relation->first_site + pass].role == ROLE_FORWARD;
    for (int pass = 0; !idle && pass < relation->passes; pass += 1 + relation->passes / MOST_SEEN) {
        Frame frame;
        model_enter(model, &frame, relation, pass);
        Value value = site_value(model, relation->first_site + pass);
        on_bound += same(value_at(&value, 0), trace_scalar(model, bound, "a bound"));
        model_leave(model, &frame);
    }
    if (idle || on_bound > 1)
        module_warn(model->module, "truncation_as_censoring", statement->span,
                    "T(,) truncates, and does not censor: %s\n"
                    "for censored times write Surv(time, event) on the left, or use dinterval or I(,)",
                    idle ? arena_format(&model->module->arena,
                                        "the %d missing value%s of '%s' add%s nothing to the likelihood", idle,
                                        idle == 1 ? "" : "s", relation->target->name, idle == 1 ? "s" : "")
                         : "values that equal their bound count as exact");
}

// The node that was meant to have data is most likely the one with most elements that nothing depends on.
static void check_evidence(Compilation *compilation, const Dataset *dataset) {
    const Model *model = &compilation->instances.at[0]->model;
    const Relation *likeliest = NULL;
    if (!dataset->files.count || compilation_has_evidence(compilation))
        return;
    bool *is_parent = NEW(bool, model->relations.count);
    EACH (parent, model->parents)
        is_parent[model->sites.at[*parent].relation] = true;
    EACH (relation, model->relations)
        if (relation->first_site >= 0 && relation->target && !is_parent[relation - model->relations.at] &&
            relation->passes > (likeliest ? likeliest->passes : 1))
            likeliest = relation;
    FREE(is_parent);
    if (likeliest)
        module_warn(compilation->module, "no_data", likeliest->target->span,
                    "nothing is observed, so the draws are from the prior\nif '%s' is the outcome, give it values with "
                    "--data or --let",
                    likeliest->target->name);
}

void advise_on_model(Compilation *compilation, const Dataset *dataset) {
    Instance *instance = compilation->instances.at[0];
    Model *model = &instance->model;
    model_clear(model, NULL, NULL);
    advise_on_unused(instance, dataset);
    check_evidence(compilation, dataset);
    advise_on_words(compilation->module, dataset);
    advise_on_subjects(instance, dataset);
    advise_on_indicators(model, dataset);
    advise_on_intercepts(model);
    advise_on_covariates(model);
    EACH (relation, model->relations) {
        check_truncation(model, relation);
        if (!relation_is_outcome(relation) || !term_is_call(relation->statement->left, "Surv"))
            continue;
        if (has_events(model, relation)) {
            check_pieces(model, relation);
            advise_on_time_unit(model, relation);
        } else if (statements_with_outcomes(model) == 1) {
            module_warn(compilation->module, "no_events", relation->statement->left->span,
                        "every time is censored, so the fit rests on the priors\nthe event indicator must be 1 for an "
                        "event and 0 for a censored time");
        }
    }
    advise_on_predictions(compilation);
    advise_on_propriety(compilation);
    model_clear(model, NULL, NULL);
}
