#include "analysis/simulate/outcomes.h"

#include "compiler/model/resolve.h"
#include "compiler/model/sites.h"

#include <stdlib.h>
#include <string.h>

typedef struct Survey {
    Module *module;
    const Dataset *dataset;
    Outcomes outcomes;
    bool *matters; // by symbol: some distribution depends on its values
    bool *is_computed, *is_tainted;
    bool *is_defined; // by symbol: the model sets it with <-
    bool grew, takes_leaves;
} Survey;

static const char first_state[] = "start";

const char *transition_from(const Statement *statement) {
    return statement->from ? statement->from->name : first_state;
}

bool transition_is_first(const Statement *statement) { return !strcmp(transition_from(statement), first_state); }

const Term *gap_start(const Statement *statement) {
    const Term *time = observation_argument(statement, PLACE_TIME);
    if (!term_is_call(statement->left, "Surv") || !term_is_call(time, "-") || term_count(time->arguments) != 2 ||
        statement->to || !observation_argument(statement, PLACE_ID) || observation_argument(statement, PLACE_START) ||
        observation_argument(statement, PLACE_ENTRY))
        return NULL;
    const Term *stop = time->arguments, *start = stop->next;
    return stop->kind == TERM_NAME && start->kind == TERM_NAME && start->arguments ? start : NULL;
}

int outcomes_find(const Outcomes *outcomes, int symbol) {
    EACH (outcome, outcomes->list)
        if (outcome->term->symbol == symbol)
            return (int)(outcome - outcomes->list.at);
    return -1;
}

static bool reads_only_shape(const Term *term) { return term->function && term->function->flags & FUNCTION_ON_SHAPE; }

static void note_matters(Survey *survey, const Term *list) {
    for (const Term *term = list; term; term = term->next) {
        if (term->kind == TERM_NAME && !term->local && !survey->matters[term->symbol])
            survey->matters[term->symbol] = survey->grew = true;
        if (!reads_only_shape(term))
            note_matters(survey, term->arguments);
    }
}

// The time that dinterval() censors does not count: it is an outcome itself.
static void follow_statement(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Survey *survey = context;
    const Term *target = statement_target(statement), *right = statement->right;
    (void)loops, (void)depth;
    if (statement->kind == STATEMENT_DEFINE && !survey->matters[target->symbol])
        return;
    bool censors = statement->kind == STATEMENT_DRAW && right->family->interval && right->arguments->kind == TERM_NAME;
    note_matters(survey, censors ? right->arguments->next : right);
    note_matters(survey, statement->lower);
    note_matters(survey, statement->upper);
    if (statement->kind != STATEMENT_DRAW || target)
        return;
    // The time at which a later state is entered is an outcome. Other starts, entries and ids are data.
    const Term *known[] = {observation_argument(statement, PLACE_ENTRY), observation_argument(statement, PLACE_ID),
                           transition_is_first(statement) ? observation_argument(statement, PLACE_START) : NULL,
                           gap_start(statement)};
    for (int k = 0; k < LENGTH(known); k++)
        if (known[k]) {
            Term alone = *known[k];
            alone.next = NULL;
            note_matters(survey, &alone);
        }
}

static void note_form(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Survey *survey = context;
    (void)loops, (void)depth;
    if (statement->kind == STATEMENT_DEFINE)
        survey->is_defined[statement_target(statement)->symbol] = true;
    if (statement->kind != STATEMENT_DRAW || statement_target(statement))
        return;
    bool has_start = observation_argument(statement, PLACE_START);
    if (term_is_call(statement->left, "Interval") &&
        (statement->to || (has_start && observation_argument(statement, PLACE_ID))))
        source_fail(statement->left->span, "a history that is seen through Interval() cannot be simulated\n"
                                           "simulate exact times with Surv(), and round them to the visits");
    if (!transition_is_first(statement) && observation_argument(statement, PLACE_ENTRY))
        source_fail(statement->left->span,
                    "a transition out of a later state cannot be simulated with 'entry'\n"
                    "write Surv(start, stop, event), where start is the time at which '%s' is entered",
                    transition_from(statement));
    survey->outcomes.has_paths |= statement->to && (!has_start || !transition_is_first(statement));
}

static int last_let(const Module *module, int symbol, int before) {
    while (--before >= 0 && module->lets.at[before]->left->symbol != symbol)
        continue;
    return before;
}

// Follows a name back through the lets that rename it or bind columns together.
static bool add_columns(const Module *module, const Term *name, int before, bool may_bind, Names *columns) {
    if (name->kind != TERM_NAME || (name->arguments && before < module->lets.count))
        return false;
    int let = last_let(module, name->symbol, before);
    if (let < 0) {
        PUSH(*columns, name->name);
        return true;
    }
    const Term *right = module->lets.at[let]->right;
    if (!may_bind || !term_is_call(right, "cbind"))
        return add_columns(module, right, let, may_bind, columns);
    for (const Term *part = right->arguments; part; part = part->next)
        if (!add_columns(module, part, let, false, columns))
            return false;
    return true;
}

Outcome outcome_of(const Module *module, const Dataset *dataset, const Term *name) {
    Outcome outcome = {name, .is_given = true};
    if (!add_columns(module, name, module->lets.count, true, &outcome.columns)) {
        outcome.let = module->lets.at[last_let(module, name->symbol, module->lets.count)];
        outcome.columns.count = 0;
        PUSH(outcome.columns, name->name);
    }
    EACH (column, outcome.columns)
        outcome.is_given &= outcome.let || dataset_find(dataset, *column);
    return outcome;
}

static void add_outcome(Survey *survey, const Term *term, int kind) {
    const Module *module = survey->module;
    if (term->kind != TERM_NAME || term->local)
        source_fail(term->span, "a simulated outcome needs a name to go under\nwrite a name here, as in event[i]");
    if (survey->is_computed[term->symbol])
        source_fail(term->span,
                    "the script computes '%s', so it cannot be simulated\nan outcome must come from the data; in place "
                    "of the zeros or ones trick, write Surv() and a distribution",
                    term->name);
    if (kind != OUTCOME_NODE && survey->matters[term->symbol])
        source_fail(term->span, "the model also depends on the values of '%s', so they cannot be simulated",
                    term->name);
    if (outcomes_find(&survey->outcomes, term->symbol) >= 0)
        return;
    Outcome outcome = outcome_of(module, survey->dataset, term);
    outcome.kind = kind;
    EACH (column, outcome.columns)
        survey->is_tainted[module_find(module, *column)] = true;
    survey->is_tainted[term->symbol] = true;
    PUSH(survey->outcomes.list, outcome);
}

// The outcomes of a formula such as cause[i] == 1 are the names in it that go by row, other than covariates.
static void add_argument(Survey *survey, const Term *term, int kind, bool is_whole, bool is_of_path) {
    survey->outcomes.has_formulas |= term->kind != TERM_NAME;
    if (term->kind == TERM_TEXT)
        source_fail(term->span, "an outcome that is compared with a word cannot be simulated\n"
                                "give it numbers as codes, as in cause[i] == 1");
    if (term->kind != TERM_NAME) {
        for (const Term *part = term->arguments; part; part = part->next)
            add_argument(survey, part, kind, false, is_of_path);
        return;
    }
    if (!term->local && survey->is_defined[term->symbol])
        source_fail(term->span, "the model computes '%s', so it cannot be simulated\nwrite its formula inside Surv()",
                    term->name);
    if (!is_whole && (term->local || !term->uses_local || survey->matters[term->symbol]))
        return;
    add_outcome(survey, term, kind);
    survey->outcomes.list.at[outcomes_find(&survey->outcomes, term->symbol)].is_of_path |= is_of_path;
}

static void add_observation(Survey *survey, const Statement *statement) {
    const Term *start = observation_argument(statement, PLACE_START);
    const Term *time = observation_argument(statement, PLACE_TIME);
    const Term *event = observation_argument(statement, PLACE_EVENT);
    if (term_is_call(statement->left, "Interval")) {
        add_outcome(survey, time, OUTCOME_TIME);
        add_outcome(survey, event, OUTCOME_UPPER);
        return;
    }
    bool is_of_path = statement->to && survey->outcomes.has_paths;
    if (time->kind != TERM_NAME && !is_of_path && !gap_start(statement))
        source_fail(time->span,
                    "a simulated outcome needs a name to go under\nwrite a name here, as in time[i]; or for the gaps "
                    "between recurrent events add id =, and for a transition add from = and to =");
    if (start && !transition_is_first(statement))
        add_argument(survey, start, OUTCOME_TIME, true, is_of_path);
    add_argument(survey, time, OUTCOME_TIME, true, is_of_path);
    add_argument(survey, event, OUTCOME_EVENT, true, is_of_path);
}

static bool is_supplied(const Survey *survey, const Term *name) {
    const Module *module = survey->module;
    for (const Statement *input = module->script->inputs; input; input = input->next)
        if (input->left->symbol == name->symbol)
            return true;
    return survey->is_computed[name->symbol] ||
           (!module->script->has_inputs &&
            (dataset_find(survey->dataset, name->name) || last_let(module, name->symbol, module->lets.count) >= 0));
}

static void find_outcomes(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Survey *survey = context;
    const Term *target = statement_target(statement);
    (void)loops;
    if (statement->kind == STATEMENT_DIRECTIVE && term_is_call(statement->right, "loglik"))
        source_fail(statement->span, "loglik() does not say how data arise, so this script cannot be simulated\n"
                                     "write the term with ~ and a distribution, or define a lifetime");
    if (statement->kind != STATEMENT_DRAW)
        return;
    if (!target) {
        add_observation(survey, statement);
        return;
    }
    // A lone node that is given, and that others depend on, is a parameter that the user has fixed.
    bool is_fixed = !depth && !target->arguments && survey->matters[target->symbol];
    if (survey->takes_leaves ? !survey->matters[target->symbol] : is_supplied(survey, target) && !is_fixed)
        add_outcome(survey, target, OUTCOME_NODE);
}

static bool is_tainted(const Survey *survey, const Term *list) {
    for (const Term *term = list; term; term = term->next)
        if ((term->kind == TERM_NAME && !term->local && survey->is_tainted[term->symbol]) ||
            (!reads_only_shape(term) && is_tainted(survey, term->arguments)))
            return true;
    return false;
}

static void spread_taint(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Survey *survey = context;
    const Term *target = statement_target(statement);
    (void)loops, (void)depth;
    if (!target || survey->is_tainted[target->symbol] || !is_tainted(survey, statement->right))
        return;
    survey->is_tainted[target->symbol] = survey->grew = true;
    if (survey->matters[target->symbol])
        PUSH(survey->outcomes.derived, target);
}

static void find_derived(Survey *survey) {
    const Module *module = survey->module;
    EACH (let, module->lets)
        spread_taint(*let, NULL, 0, survey);
    for (const Statement *input = module->script->inputs; input; input = input->next)
        if (last_let(module, input->left->symbol, module->lets.count) < 0 &&
            !dataset_find(survey->dataset, input->left->name))
            spread_taint(input, NULL, 0, survey);
    do {
        survey->grew = false;
        statements_walk(module->script->data, spread_taint, survey);
    } while (survey->grew);
}

static void note_computed(const Statement *statement, const Statement *const *loops, int depth, void *survey) {
    (void)loops, (void)depth;
    if (statement_target(statement))
        ((Survey *)survey)->is_computed[statement_target(statement)->symbol] = true;
}

Outcomes outcomes_of(Module *module, const Dataset *dataset) {
    int symbols = module->symbols.count;
    Survey survey = {
        module, dataset, .matters = NEW(bool, symbols), NEW(bool, symbols), NEW(bool, symbols), NEW(bool, symbols)};
    statements_walk(module->script->model, note_form, &survey);
    statements_walk(module->script->data, note_computed, &survey);
    do {
        survey.grew = false;
        statements_walk(module->script->model, follow_statement, &survey);
    } while (survey.grew);
    statements_walk(module->script->model, find_outcomes, &survey);
    survey.takes_leaves = !survey.outcomes.list.count && !module->script->has_inputs;
    if (survey.takes_leaves)
        statements_walk(module->script->model, find_outcomes, &survey);
    if (!survey.outcomes.list.count)
        source_fail((Span){0}, "the script has no outcome to simulate\nno input stands on the left of ~");
    find_derived(&survey);
    FREE(survey.matters, survey.is_computed, survey.is_tainted, survey.is_defined);
    return survey.outcomes;
}

static void refuse_if_computed(const Statement *statement, const Statement *const *loops, int depth, void *survey) {
    const Term *target = statement_target(statement);
    (void)loops, (void)depth;
    if (statement->kind == STATEMENT_DRAW && target && ((Survey *)survey)->is_computed[target->symbol])
        source_fail(target->span,
                    "'%s' is computed from the data and then observed, so it cannot be simulated\n"
                    "take out its definition with <-, and give it as a column or with --let when you fit",
                    target->name);
}

void outcomes_refuse_computed(Module *module) {
    Survey survey = {module, .is_computed = NEW(bool, module->symbols.count)};
    statements_walk(module->script->data, note_computed, &survey);
    statements_walk(module->script->model, refuse_if_computed, &survey);
    FREE(survey.is_computed);
}

void outcomes_free(Outcomes *outcomes) {
    EACH (outcome, outcomes->list)
        FREE(outcome->columns.at);
    FREE(outcomes->list.at, outcomes->derived.at);
}
