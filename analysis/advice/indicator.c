// Event indicators that are the wrong way round. It goes by their values, so how a let spells it does not matter.
#include "analysis/advice/slips.h"

#include "analysis/advice/roles.h"

#include <stdlib.h>
#include <string.h>

// ADaM's CNSR is 0 for an event, and above 0 for each reason to censor.
static bool is_adam_flag(const Datum *column) { return strcasestr(column->name, "cnsr") != NULL; }

// Not "cens", which in many well-known data sets is 1 for an event.
static bool is_named_for_censoring(const Datum *column) {
    return is_adam_flag(column) ||
           (strcasestr(column->name, "censor") && !strcasestr(column->name, "uncensor") &&
            !strcasestr(column->name, "not")) ||
           roles_name_is_among(column->name, " alive isalive ");
}

static bool says_censored(const Datum *column, bool is_named, double value) {
    const char *word = roles_word(column, value);
    if (word && !roles_name_is_among(word, " y n yes no true false t f "))
        return roles_word_means_censored(word);
    return is_named && (word ? strchr("yYtT", *word) != NULL : is_adam_flag(column) ? value > 0 : value == 1);
}

// The outcome may have several passes for each row, one for each endpoint.
static bool is_reversed(Model *model, const Relation *outcome, int endpoint, const Datum *column, bool is_alone) {
    int endpoints = outcome->passes / column->size, against = 0;
    // Any event among ADaM's censored rows is wrong. Another column, or one among several, must match in every row.
    bool is_named = is_named_for_censoring(column), is_strict = is_adam_flag(column) && is_alone;
    bool has_other_event = false;
    for (int row = 0; row < column->size; row++) {
        double time = 0;
        bool is_censored = says_censored(column, is_named, column->value[row]);
        bool has_event = outcome_has_event(model, outcome, row * endpoints + endpoint, &time);
        against += is_censored && has_event;
        has_other_event |= has_event && !is_censored;
        if (!is_strict && is_censored && !has_event)
            return false;
    }
    return against > 0 && (is_strict || !has_other_event);
}

static bool may_tell_of_censoring(const Datum *column) {
    bool may = is_named_for_censoring(column);
    for (int k = 0; k < column->level_count && !column->dating.kind; k++)
        may |= roles_word_means_censored(column->levels[k]);
    EACH (label, column->labels)
        may |= roles_word_means_censored(label->word);
    return may;
}

static void warn(Module *module, const Relation *outcome, const Datum *column) {
    int row = 0;
    while (!says_censored(column, is_named_for_censoring(column), column->value[row]))
        row++;
    const char *name = name_as_typed(&module->arena, column->name);
    if (is_adam_flag(column) && column->kind == DATUM_NUMBERS)
        module_warn(module, "reversed_event", outcome->statement->left->span,
                    "rows that '%s' marks as censored count here as events; in ADaM it is 0 for an event\n"
                    "write --let 'event = %s == 0'",
                    column->name, name);
    else
        module_warn(module, "reversed_event", outcome->statement->left->span,
                    "the events here are just the rows with %s, which reads as censored\n"
                    "the indicator must be 1 for an event; if it is the wrong way round, write --let 'event = !(%s)'",
                    roles_test(&module->arena, column, column->value[row]),
                    roles_test(&module->arena, column, column->value[row]));
}

void advise_on_indicators(Model *model, const Dataset *dataset) {
    Names used = bind_used_columns(model->module, dataset);
    int flags = 0;
    EACH (name, used)
        flags += is_adam_flag(dataset_find(dataset, *name));
    EACH (name, used) {
        const Datum *column = dataset_find(dataset, *name);
        if (column->rank != 1 || !column->size || !may_tell_of_censoring(column))
            continue;
        EACH (outcome, model->relations) {
            if (!relation_is_outcome(outcome) || !term_is_call(outcome->statement->left, "Surv") ||
                outcome->passes % column->size)
                continue;
            bool is_alone = flags == 1 && outcome->passes == column->size && statements_with_outcomes(model) == 1;
            for (int endpoint = 0; endpoint < outcome->passes / column->size; endpoint++)
                if (is_reversed(model, outcome, endpoint, column, is_alone))
                    warn(model->module, outcome, column);
        }
    }
    FREE(used.at);
}
