#include "analysis/report/study.h"

#include "analysis/results/aalen_johansen.h"
#include "analysis/results/arm_column.h"
#include "analysis/results/arms.h"

#include <string.h>

_Static_assert((int)MOST_GUESSED_ARMS <= (int)MOST_REPORTED_ARMS, "each arm needs a name");

static int singular_length(const char *unit) {
    static const char *const plurals[] = {"seconds", "minutes", "hours", "days", "weeks", "months", "years", "cycles"};
    for (int k = 0; k < LENGTH(plurals); k++)
        if (!strcasecmp(unit, plurals[k]))
            return (int)strlen(unit) - 1;
    return (int)strlen(unit);
}

static void name_unit(Study *study, const char *unit) {
    bool has_unit = unit && *unit;
    study->unit = has_unit ? arena_format(study->arena, " %s", unit) : "";
    study->in_unit = has_unit ? arena_format(study->arena, " (%s)", unit) : "";
    study->time_title = arena_format(study->arena, "time%s", study->in_unit);
    study->hazard_title = has_unit ? arena_format(study->arena, "hazard (per %.*s)", singular_length(unit), unit)
                                   : "hazard (per unit of time)";
}

static void choose_arms(Study *study, const Module *module, const Dataset *dataset, const Datum *asked) {
    Observed observed[MOST_OUTCOMES];
    for (int k = 0; k < study->count; k++)
        observed[k] = study->outcomes[k].observed;
    study->column = asked ? asked : observed_arm_column(module, dataset, observed, study->count);
    if (study->column)
        study->arms = arms_of(study->column, MOST_REPORTED_ARMS);
    for (int arm = 0; study->column && arm < study->arms.count; arm++) {
        study->words[arm] = arm_word(study->arena, study->column, study->arms.at[arm]);
        study->names[arm] = arena_format(study->arena, "%s = %s", study->column->name, study->words[arm]);
    }
}

static const char *suffix_of(const Study *study, int endpoint) {
    const Transition *transition = states_transition(&study->states, endpoint);
    return transition ? arena_format(study->arena, ", %s to %s", study->states.names.at[transition->from],
                                     study->states.names.at[transition->to])
                      : arena_format(study->arena, ", endpoint %d", endpoint + 1);
}

Study study_open(const Posterior *posterior, const Dataset *dataset, const json_t *record, const PageOptions *options) {
    Compilation *compilation = posterior->compilation;
    Instance *instance = *compilation->instances.at;
    Endpoints endpoints = endpoints_of(instance);
    Study study = {&compilation->module->arena, .count = MOST_OUTCOMES, .states = states_of(instance)};
    EACH (variant, compilation->instances) {
        Endpoints own = endpoints_of(*variant);
        study.count = own.count < study.count ? own.count : study.count;
        endpoints_free(&own);
    }
    for (int k = 0; k < study.count; k++) {
        Outcome *outcome = &study.outcomes[k];
        outcome->observed = observed_of(&instance->model, &endpoints.at[k]);
        outcome->histories = histories_of(&instance->model, &endpoints.at[k]);
        outcome->background = background_of(&instance->model, &endpoints.at[k]);
        outcome->caveat = endpoint_caveat(instance, k);
        outcome->suffix = endpoints.count > 1 ? suffix_of(&study, k) : "";
    }
    Ints exits = study.states.fault ? (Ints){0} : states_exits(&study.states, STATE_START);
    if (exits.count && *exits.at < study.count) {
        study.transitions = transitions_observed(&instance->model, &endpoints, &study.states);
        study.first_exit = *exits.at;
    }
    FREE(exits.at);
    if (study.count)
        choose_arms(&study, compilation->module, dataset, options->arms);
    name_unit(&study,
              options->time_unit ? options->time_unit : json_string_value(json_object_get(record, "time_unit")));
    study.horizon = options->horizon > 0 ? options->horizon : json_number_value(json_object_get(record, "horizon"));
    endpoints_free(&endpoints);
    return study;
}

void study_close(Study *study) {
    for (int k = 0; k < study->count; k++) {
        observed_free(&study->outcomes[k].observed);
        histories_free(&study->outcomes[k].histories);
    }
    for (int k = 0; study->transitions && k < study->states.transitions.count; k++)
        observed_free(&study->transitions[k]);
    states_free(&study->states);
    FREE(study->transitions, study->arms.at);
}

const char *study_time_words(const Study *study, double time) {
    return arena_format(study->arena, "%s%.8g%s", *study->unit ? "" : "time ", time, study->unit);
}

bool study_is_split(const Study *study, const Observed *observed) {
    return study->column && study->column->size == observed->count;
}

int study_arm_count(const Study *study, const Observed *observed) {
    return study_is_split(study, observed) ? study->arms.count : 1;
}

const char *study_arm_word(const Study *study, const Observed *observed, int arm) {
    return arm != ALL_ARMS && study_is_split(study, observed) ? study->words[arm] : "all";
}

double study_weight(const Study *study, const Observed *observed, int row, int arm) {
    bool is_in_arm =
        arm == ALL_ARMS || !study_is_split(study, observed) || study->column->value[row] == study->arms.at[arm];
    return is_in_arm ? observed->weight[row] : 0;
}

Ints study_subjects(const Study *study, int endpoint, int arm) {
    const Outcome *outcome = &study->outcomes[endpoint];
    Ints rows = {0};
    EACH (row, outcome->histories.subjects)
        if (study_weight(study, &outcome->observed, *row, arm) > 0)
            PUSH(rows, *row);
    return rows;
}

Cohort study_cohort(const Study *study, int endpoint, bool with_rivals, const int *twins) {
    const Observed *observed = &study->outcomes[endpoint].observed;
    Cohort cohort = {
        .row_count = observed->count, .weights = observed->weight, .twins = twins, .time = observed->last / 3};
    if (with_rivals && study_is_transition(study, endpoint))
        cohort.endpoints = states_exits(&study->states, STATE_START);
    else
        PUSH(cohort.endpoints, endpoint);
    return cohort;
}

void cohort_free(Cohort *cohort) {
    for (int k = 0; k < cohort->group_count; k++)
        FREE(cohort->groups[k].at);
    FREE(cohort->endpoints.at);
}

bool study_is_transition(const Study *study, int endpoint) {
    return study->transitions && states_transition(&study->states, endpoint);
}
