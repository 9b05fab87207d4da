#include "analysis/explain/account.h"

#include "analysis/explain/words.h"
#include "analysis/results/known_latents.h"
#include "analysis/results/population.h"
#include "analysis/results/tied_effects.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/outcome_names.h"

static const char *plural(int count) { return count == 1 ? "" : "s"; }

static void say_subjects(Page *page, Model *model, const Endpoint *endpoint, const char *heading) {
    const char *name = relation_name(page, relation_of(model, *endpoint->sites.at));
    Histories histories = histories_of(model, endpoint);
    int rows = endpoint->sites.count, subjects = histories.subjects.count;
    if (histories.linking == ROWS_LINKED_BY_ID)
        page_say(
            page, 0,
            "%s is `%s`. Its %d rows are of %d subject%s, and a curve follows each through the rows that share its id.",
            heading, name, rows, subjects, plural(subjects));
    else if (histories.linking == ROWS_SEEM_LINKED)
        page_say(page, 0,
                 "%s is `%s`. Its %d rows look like pieces of histories, but have no `id =`, so %d of them stand for "
                 "the subjects.",
                 heading, name, rows, subjects);
    else
        page_say(page, 0, "%s is `%s`. It has %d row%s, and each is a subject whose covariates hold from time 0.",
                 heading, name, rows, plural(rows));
    histories_free(&histories);
}

static void say_handwritten(Page *page, Model *model) {
    const char *reason = NULL;
    const Handwritten *found = handwritten_find(model, &reason);
    if (found)
        page_say(page, 0,
                 "The term on line %d has the time `%s` and the event `%s`. It gives curves if, at the fit's draws, it "
                 "proves to be the likelihood of a censored time.",
                 model->relations.at[found->relation].statement->span.line, found->time.use->name,
                 found->event.use->name);
    else if (reason)
        page_say(page, 0, "There is no survival time, since %s.", reason);
}

static const char *with_name(Page *page, const char *list, const char *name) {
    return page_joined(page, list, ", ", arena_format(&page->arena, "`%s`", name));
}

// Of the data that have a value for each row.
static void say_data(Page *page, Instance *instance, int rows) {
    const Model *model = &instance->model;
    const bool *is_known = known_latents_of(instance);
    const char *outcomes = "", *covariates = "";
    for (int symbol = 0; symbol < model->module->symbols.count; symbol++) {
        const Array *array = &model->arrays[symbol];
        if (!array->has_data || !array->data.rank || (array->data.dim[0] != rows && array->first_relation < 0))
            continue;
        Usage usage = usage_of(model->module, symbol);
        bool is_written = model->handwritten && (symbol == model->handwritten->time.use->symbol ||
                                                 symbol == model->handwritten->event.use->symbol);
        if (is_written || (is_known && is_known[symbol]) || (usage.reads == usage.outcomes && !usage.is_of_history))
            outcomes = with_name(page, outcomes, array->name);
        else
            covariates = with_name(page, covariates, array->name);
    }
    if (*outcomes)
        page_say(page, 0, "The outcomes are %s. A prediction ignores them, unless it has `--history`.", outcomes);
    if (*covariates)
        page_say(page, 0, "A prediction conditions on %s.", covariates);
}

static const char *node_words(const RelationFacts *facts, bool is_own, bool is_tied) {
    if ((facts->is_effect || is_tied) && is_own)
        return "is a cluster's effect. A prediction draws a new one, unless it has `--effects fitted`";
    if (facts->is_effect || is_tied)
        return "is a cluster's effect. A prediction keeps its fitted value, unless it has `--effects new`";
    return is_own ? "belongs to one subject, so a prediction averages over it" : NULL;
}

static void say_nodes(Page *page, Instance *instance, const Endpoints *endpoints) {
    const Model *model = &instance->model;
    bool *is_tied = tied_effects_of(instance);
    const char *parameters = "";
    for (int r = 0; r < model->relations.count; r++) {
        const Relation *relation = &model->relations.at[r];
        const RelationFacts *facts = &instance->latents.facts[r];
        if (!(relation_roles(model, relation) & (1U << ROLE_PARAMETER | 1U << ROLE_LATENT)) || facts->is_censored)
            continue;
        const char *words = node_words(facts, relation_is_own(instance, endpoints, r, EFFECTS_DEFAULT), is_tied[r]);
        if (words)
            page_say(page, 0, "`%s` %s.", relation_name(page, relation), words);
        else
            parameters = with_name(page, parameters, relation_name(page, relation));
    }
    if (*parameters)
        page_say(page, 0, "A prediction takes %s from each draw of the fit.", parameters);
    FREE(is_tied);
}

void account_say(Page *page, Instance *instance) {
    Model *model = &instance->model;
    Endpoints endpoints = endpoints_of(instance);
    const char *reason = NULL;
    if (!endpoints.count && !handwritten_find(model, &reason) && !reason)
        return;
    page_heading(page, "Who is predicted");
    for (int k = 0; k < endpoints.count; k++)
        say_subjects(page, model, &endpoints.at[k],
                     endpoints.count > 1 ? arena_format(&page->arena, "Endpoint %d", k + 1) : "The survival time");
    if (endpoints.count) {
        say_data(page, instance, endpoints.at->sites.count);
        say_nodes(page, instance, &endpoints);
    } else {
        say_handwritten(page, model);
    }
    endpoints_free(&endpoints);
}
