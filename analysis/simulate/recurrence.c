#include "analysis/simulate/recurrence.h"

#include "analysis/simulate/resize.h"
#include "analysis/simulate/solve.h"
#include "compiler/library/law.h"

#include <stdlib.h>

enum { MOST_EVENTS = 10000 }; // of one subject

// The new rows.
typedef struct Episodes {
    Ints source; // the given row whose covariates each has
    Doubles start;
    Doubles *seen; // by track
} Episodes;

// Rows can be added only to one table that holds nothing else that is random.
static void check_table(Watch *watch, const History *history) {
    const Simulation *simulation = watch->simulation;
    Model *model = simulation->model;
    const HistoryRow *first = history->rows.at;
    int rows = first->time.track->rows;
    const Term *start = history_start(statement_of(model, first->site));
    EACH (outcome, simulation->simulator->outcomes.list) {
        const Value *value = &simulation->outcome[outcome - simulation->simulator->outcomes.list.at];
        bool is_other = outcome->kind == OUTCOME_NODE || outcome->is_of_path || rows_of(value) != rows;
        EACH (track, watch->tracks_of[outcome - simulation->simulator->outcomes.list.at])
            is_other |= outcome->kind == OUTCOME_TIME && &watch->tracks.at[*track] != first->time.track;
        if (is_other)
            source_fail(outcome->term->span,
                        "events recur in these data, and cannot be simulated beside the outcome '%s'\n"
                        "an event that ends the history can be a second Surv() of the same start-stop rows",
                        outcome->term->name);
    }
    bool has_column = start && start->kind == TERM_NAME && term_count(start->arguments) == 1;
    if (history->rows.count != rows || relation_of(model, first->site)->depth != 1 ||
        !(has_column || first->time.track->holds_gaps))
        source_fail(statement_of(model, first->site)->left->span,
                    "events recur in these data, and can be simulated only in one loop over all the rows\n"
                    "write for (i in 1:n) { Surv(start[i], stop[i], event[i], id = patient[i]) ~ ... }");
    const Term *entry = observation_argument(statement_of(model, first->site), PLACE_ENTRY);
    if (entry && entry != start)
        source_fail(entry->span, "events recur in these data, and cannot be simulated with both a start and an entry\n"
                                 "let the subject's first row start at its entry");
    for (int cause = first->site; cause >= 0; cause = watch_next_cause(watch, cause))
        for (int k = 0; k < model->sites.at[cause].parent_count; k++) {
            int parent = site_parents(model, cause)[k];
            if (relation_of(model, parent)->passes >= rows && relation_of(model, parent)->depth &&
                relation_of(model, parent)->passes % rows == 0)
                source_fail(statement_of(model, parent)->span,
                            "events recur in these data, so rows are added, and a node of each row cannot be "
                            "simulated\ngive it to the subject, as in w[patient[i]]");
        }
}

static void add_law_inputs(Watch *watch, int site, Exprs *inputs) {
    Model *model = watch->simulation->model;
    for (int cause = site; cause >= 0; cause = watch_next_cause(watch, cause)) {
        Frame frame;
        site_enter(model, &frame, cause);
        law_inputs(trace_statement_law(model, statement_of(model, cause)), inputs);
        model_leave(model, &frame);
    }
}

// The laws are compared as expressions in the unknowns, so the answer does not depend on the true values.
static bool differ_in_law(Watch *watch, int site, int other) {
    Exprs own = {0}, others = {0};
    add_law_inputs(watch, site, &own);
    add_law_inputs(watch, other, &others);
    bool differ = own.count != others.count;
    for (int k = 0; !differ && k < own.count; k++)
        differ = !same(own.at[k], others.at[k]);
    FREE(own.at, others.at);
    return differ;
}

// A covariate that changes only at events, such as their count, follows a rule that the script does not give.
static void find_changes(Watch *watch, History *history) {
    Model *model = watch->simulation->model;
    int at_events = 0, elsewhere = 0;
    model_clear(model, NULL, NULL);
    EACH (row, history->rows) {
        row->changes_law = row->continues && differ_in_law(watch, row->site, row[-1].site);
        if (row->changes_law)
            *(row[-1].ended_by >= 0 ? &at_events : &elsewhere) += 1;
        if (model_is_full(model))
            model_clear(model, NULL, NULL);
    }
    model_clear(model, simulation_view, watch->simulation);
    Span span = statement_of(model, history->rows.at->site)->right->span;
    if (at_events && !elsewhere)
        source_fail(span,
                    "a subject's hazard changes after an event, by a rule that the script does not give, so these "
                    "recurrent events cannot be simulated\n"
                    "give each stage a Surv() of its own, as a transition with from = and to =");
    if (at_events)
        module_warn(model->module, "assumed_history", span,
                    "events recur, and a covariate that changes after an event was kept at the data's times\n"
                    "if it counts events, give each stage a Surv() of its own, with from = and to =");
}

static void add_episode(Watch *watch, Episodes *episodes, const HistoryRow *row, double start, Ending ending) {
    EACH (track, watch->tracks)
        track->cells[row->time.row].is_filled = false;
    row->time.cell->value = row->time.track->holds_gaps ? ending.time - start : ending.time;
    solve_causes(watch, row->site, ending.cause);
    PUSH(episodes->source, row->time.row);
    PUSH(episodes->start, start);
    for (int k = 0; k < watch->tracks.count; k++)
        PUSH(episodes->seen[k], watch->tracks.at[k].cells[row->time.row].value);
}

// The last row of the spell that begins with `row`. Rows that only an old event divides are one spell.
static const HistoryRow *end_of_spell(const HistoryRow *row, const HistoryRow *last) {
    while (row < last && row->ended_by >= 0 && row[1].start == row->stop && !row[1].changes_law)
        row++;
    return row;
}

static void follow_subject(Watch *watch, const History *history, const HistoryRow *first, const HistoryRow *last,
                           Episodes *episodes) {
    Model *model = watch->simulation->model;
    double exit = first->start + watch_follow_up(watch, first->time);
    int earlier = episodes->source.count;
    for (const HistoryRow *row = first; row <= last && (row == first || row->start < exit); row++) {
        const HistoryRow *spell_end = end_of_spell(row, last);
        double clock = row->start;
        do {
            while (row < spell_end && row->stop <= clock)
                row++;
            Ending ending = watch_first_cause(watch, row->site, clock, fmin(exit, spell_end->stop));
            add_episode(watch, episodes, row, clock, ending);
            clock = ending.time;
            if (ending.cause >= 0 && !history->is_recurrent[model->sites.at[ending.cause].relation])
                exit = clock;
            if (episodes->source.count - earlier > MOST_EVENTS + (last - first))
                source_fail(statement_of(model, row->site)->right->span,
                            "a subject would have more than %d recurrent events\n"
                            "narrow the priors, give the parameters with --set, or shorten follow-up with --censor",
                            MOST_EVENTS);
        } while (clock < fmin(exit, spell_end->stop));
        row = spell_end;
    }
}

static void keep_outcomes(Watch *watch, const Episodes *episodes) {
    Simulation *simulation = watch->simulation;
    int rows = episodes->source.count;
    for (int k = 0; k < simulation->simulator->outcomes.list.count; k++) {
        Value old = simulation->outcome[k];
        old.dim[0] = rows;
        Value value = value_array(&simulation->model->module->arena, old.rank, old.dim);
        for (int j = 0; j < value.size; j++)
            value.many[j] = number(episodes->seen[watch->tracks_of[k].at[j / rows]].at[j % rows]);
        simulation->outcome[k] = value;
    }
}

static void keep_starts(Simulation *simulation, const Term *name, const Doubles *starts) {
    Module *module = simulation->model->module;
    Value value = value_vector(&module->arena, starts->count);
    for (int row = 0; row < starts->count; row++)
        value.many[row] = number(starts->at[row]);
    Outcome start = outcome_of(module, &simulation->dataset, name);
    if (start.let)
        module_warn(module, "outcome_let", start.let->span,
                    "this let cannot be undone, so the new rows' starts are written as the column '%s'\n"
                    "leave the let out to fit the simulated data",
                    name->name);
    simulation_put_datum(simulation, *start.columns.at, &value);
    simulation->observed = bind_also(module, &simulation->observed, name->symbol, value);
    FREE(start.columns.at);
}

void recurrence_observe(Watch *watch, History *history) {
    Simulation *simulation = watch->simulation;
    check_table(watch, history);
    find_changes(watch, history);
    Episodes episodes = {.seen = NEW(Doubles, watch->tracks.count)};
    for (int first = 0, next = 1; first < history->rows.count; first = next++) {
        while (next < history->rows.count && history->rows.at[next].continues)
            next++;
        follow_subject(watch, history, &history->rows.at[first], &history->rows.at[next - 1], &episodes);
    }
    const Relation *relation = relation_of(simulation->model, history->rows.at->site);
    simulation_resize(simulation, relation, &episodes.source);
    keep_outcomes(watch, &episodes);
    if (history_start(relation->statement))
        keep_starts(simulation, history_start(relation->statement), &episodes.start);
    for (int k = 0; k < watch->tracks.count; k++)
        FREE(episodes.seen[k].at);
    FREE(episodes.source.at, episodes.start.at, episodes.seen);
}
