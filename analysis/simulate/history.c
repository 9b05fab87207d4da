#include "analysis/simulate/history.h"

#include "analysis/simulate/solve.h"
#include "base/order.h"
#include "compiler/model/subject_ids.h"

#include <stdlib.h>

enum { FEWEST_PATTERNS = 5 }; // so many rows must show a pattern before it is taken for more than chance ties

static const char write_transitions[] =
    "give each subject one row, and each transition a Surv() of its own, as in Surv(time[i], event[i], from = "
    "\"ill\", to = \"dead\")";

// The rows of one column of times.
typedef struct Rows {
    HistoryRow *at;
    int count;
} Rows;

const Term *history_start(const Statement *statement) {
    const Term *start = observation_argument(statement, PLACE_START);
    start = start ? start : gap_start(statement);
    return start ? start : observation_argument(statement, PLACE_ENTRY);
}

static const Statement *statement_at(const Watch *watch, const HistoryRow *row) {
    return statement_of(watch->simulation->model, row->site);
}

static bool is_given(const Watch *watch, const Term *term) {
    const Outcomes *outcomes = &watch->simulation->simulator->outcomes;
    int outcome = term->kind == TERM_NAME && !term->local ? outcomes_find(outcomes, term->symbol) : -1;
    bool are_given = outcome < 0 || outcomes->list.at[outcome].is_given;
    for (const Term *part = term->kind == TERM_CALL ? term->arguments : NULL; part; part = part->next)
        are_given &= is_given(watch, part);
    return are_given;
}

// Competing risks must begin together, and those that are transitions must all be among them.
static void check_causes(Watch *watch, int site, int transitions) {
    Model *model = watch->simulation->model;
    double origin = watch_origin(watch, site);
    int own_transitions = 0;
    for (int cause = site; cause >= 0; cause = watch_next_cause(watch, cause)) {
        Frame frame;
        site_enter(model, &frame, cause);
        if (watch_origin(watch, cause) != origin)
            model_fail(model, statement_of(model, cause)->left->span,
                       "this shares its time with line %d, but begins at %g where that begins at %g\n"
                       "competing risks can be simulated only from one start or entry",
                       statement_of(model, site)->span.line, watch_origin(watch, cause), origin);
        own_transitions += statement_of(model, cause)->to != NULL;
        model_leave(model, &frame);
    }
    if (own_transitions && own_transitions != transitions)
        model_fail(model, statement_of(model, site)->left->span,
                   "competing transitions in start-stop rows can be simulated only if they share their stop\n"
                   "write one name for it in each Surv()");
}

// The site must be entered.
static HistoryRow read_row(Watch *watch, int site, Place time, const int *subject) {
    Model *model = watch->simulation->model;
    HistoryRow row = {site, time, NAN, watch_origin(watch, site), time.cell->value, .ended_by = -1};
    for (int cause = site; cause >= 0; cause = watch_next_cause(watch, cause)) {
        const Statement *statement = statement_of(model, cause);
        if (isnan(row.id) && subject[cause] != NO_SUBJECT)
            row.id = subject[cause];
        if (is_given(watch, time.term) && is_given(watch, observation_argument(statement, PLACE_EVENT)) &&
            solve_value(watch, cause, PLACE_EVENT) == 1)
            row.ended_by = cause;
    }
    time.cell->was_event = row.ended_by >= 0;
    return row;
}

static int by_history(const void *a, const void *b) {
    const HistoryRow *x = a, *y = b;
    int order = x->time.track != y->time.track ? (x->time.track > y->time.track) - (x->time.track < y->time.track)
                                               : isnan(x->id) - isnan(y->id);
    if (!isnan(x->id)) {
        order = order ? order : order_compare(x->id, y->id);
        order = order ? order : order_compare(x->start, y->start);
        order = order ? order : order_compare(x->stop, y->stop);
    }
    return order ? order : x->site - y->site;
}

static void read_rows(Watch *watch, History *history) {
    Model *model = watch->simulation->model;
    int transitions = 0, *subject = subject_ids_of(model);
    EACH (relation, model->relations)
        transitions += relation->statement->to != NULL;
    for (int site = 0; site < model->sites.count; site++) {
        if (!site_is_surv(model, site) || watch_is_of_path(watch, site))
            continue;
        Frame frame;
        site_enter(model, &frame, site);
        Place time = watch_place(watch, site, PLACE_TIME);
        if (time.cell->first_cause == site + 1) {
            check_causes(watch, site, transitions);
            HistoryRow row = read_row(watch, site, time, subject);
            if (!isnan(row.id) || is_given(watch, time.term))
                PUSH(history->rows, row);
        }
        model_leave(model, &frame);
    }
    FREE(subject);
    if (history->rows.count)
        qsort(history->rows.at, history->rows.count, sizeof(HistoryRow), by_history);
}

static void warn(const Watch *watch, const HistoryRow *row, const char *message, const char *hint) {
    module_warn(watch->simulation->model->module, "assumed_history", statement_at(watch, row)->left->span, "%s\n%s",
                message, hint);
}

// `entry` selects a subject's latents, which a row in the middle of a history must not do again.
static void check_entries(Watch *watch, const HistoryRow *row) {
    const Model *model = watch->simulation->model;
    if (observation_argument(statement_at(watch, row), PLACE_START) || gap_start(statement_at(watch, row)))
        return;
    for (int k = 0; k < model->sites.at[row->site].parent_count; k++)
        if (model->sites.at[site_parents(model, row->site)[k]].role == ROLE_LATENT)
            source_fail(statement_at(watch, row)->left->span,
                        "a subject with a latent enters several times, which cannot be simulated\n"
                        "write its rows as Surv(start, stop, event, id = ...)");
}

// Each event ends a gap, and the end of follow-up ends one more. So no subject has two censored gaps, and most have
// one.
static bool are_gaps(const Watch *watch, Rows rows) {
    int subjects = 0, censored = 0, own = 0;
    for (int k = 0; k < rows.count; k++) {
        if (!k || rows.at[k].id != rows.at[k - 1].id) {
            subjects++;
            own = 0;
        }
        bool is_censored = rows.at[k].ended_by < 0 && rows.at[k].stop > 0;
        censored += is_censored;
        own += is_censored;
        if (own > 1)
            return false;
    }
    return is_given(watch, rows.at->time.term) && 2 * censored > subjects;
}

static int censored_last(const void *a, const void *b) {
    const HistoryRow *x = a, *y = b;
    int order = x->id != y->id ? order_compare(x->id, y->id) : (x->ended_by < 0) - (y->ended_by < 0);
    return order ? order : x->site - y->site;
}

// Rows that have an id and no start. Gaps are laid end to end, on the study's clock.
static void join_gaps(Watch *watch, Rows rows) {
    static const char hint[] =
        "for the gaps between recurrent events, write Surv(stop[i] - start[i], event[i], id = ...); "
        "for competing risks, give each a Surv() of its own with to =";
    if (!are_gaps(watch, rows)) {
        warn(watch, rows.at,
             "a subject has several rows that each begin at 0, and each was drawn by itself, with its own --censor",
             hint);
        return;
    }
    warn(watch, rows.at,
         "a subject's rows were taken for the gaps between recurrent events, and their sum for its follow-up", hint);
    rows.at->time.track->holds_gaps = true;
    qsort(rows.at, rows.count, sizeof(HistoryRow), censored_last);
    for (int k = 0; k < rows.count; k++) {
        HistoryRow *row = &rows.at[k];
        row->continues = k && row->id == row[-1].id;
        row->start = row->continues ? row[-1].stop : 0;
        row->stop += row->start;
    }
}

static void join_by_id(Watch *watch, Rows rows) {
    const Statement *statement = statement_at(watch, rows.at);
    bool has_several = false;
    for (int k = 1; k < rows.count; k++)
        has_several |= rows.at[k].id == rows.at[k - 1].id;
    if (has_several && !history_start(statement))
        join_gaps(watch, rows);
    if (!history_start(statement) || (!has_several && observation_argument(statement, PLACE_ENTRY)))
        return;
    if (has_several && !is_given(watch, rows.at->time.term))
        source_fail(rows.at->time.term->span,
                    "nothing says where each of a subject's rows is to end\n"
                    "give '%s' in the data, as the end of the row's follow-up",
                    rows.at->time.term->name);
    for (int k = 0; k < rows.count; k++) {
        HistoryRow *row = &rows.at[k];
        row->time.cell->is_piece = row->time.cell->is_placed = true;
        row->continues = k && row->id == row[-1].id;
        if (!row->continues)
            continue;
        check_entries(watch, row);
        if (row->start < row[-1].stop)
            source_fail(statement->left->span,
                        "rows %d and %d are of one subject and overlap, so they cannot be simulated\n"
                        "if they are competing risks or moves between states, %s",
                        row[-1].time.row + 1, row->time.row + 1, write_transitions);
    }
}

// Data with a row for each move at risk have neighbours with the same times, of which just one ends in an event.
static bool has_twins(Rows rows) {
    int events = 0, among_twins = 0;
    for (int first = 0, next = 0; first < rows.count; first = next) {
        int own = 0;
        do
            own += rows.at[next++].ended_by >= 0;
        while (next < rows.count && rows.at[next].start == rows.at[first].start &&
               rows.at[next].stop == rows.at[first].stop);
        events += own;
        among_twins += own == 1 && next - first > 1;
    }
    return among_twins >= FEWEST_PATTERNS && 3 * among_twins > events;
}

static int by_times(const void *a, const void *b) {
    const HistoryRow *x = a, *y = b;
    return x->start != y->start ? order_compare(x->start, y->start) : order_compare(x->stop, y->stop);
}

// Rows that are far apart often tie by chance, so they count only if no row that starts at 0 is without a twin.
static bool has_scattered_twins(Rows rows) {
    Rows sorted = {memory_copy(rows.at, rows.count, sizeof(HistoryRow)), rows.count};
    qsort(sorted.at, sorted.count, sizeof(HistoryRow), by_times);
    bool has = has_twins(sorted);
    for (int k = 0; has && k < sorted.count && sorted.at[k].start == 0; k++)
        has = (k && !by_times(&sorted.at[k], &sorted.at[k - 1])) ||
              (k + 1 < sorted.count && !by_times(&sorted.at[k], &sorted.at[k + 1]));
    has = has && sorted.at->start == 0;
    FREE(sorted.at);
    return has;
}

// The rows that start where some row stops, but not the row before them.
static int count_strays(Rows rows) {
    double *stops = NEW(double, rows.count);
    int count = 0, strays = 0;
    for (int k = 0; k < rows.count; k++)
        if (rows.at[k].stop > rows.at[k].start)
            stops[count++] = rows.at[k].stop;
    order_sort(stops, count);
    for (int k = 0; k < rows.count; k++)
        strays += rows.at[k].start > 0 && rows.at[k].stop > rows.at[k].start && !rows.at[k].continues &&
                  bsearch(&rows.at[k].start, stops, count, sizeof *stops, ascending);
    FREE(stops);
    return strays;
}

// With no id, a row continues the one before if it starts where that stops.
static void join_by_times(Watch *watch, Rows rows) {
    static const char add_id[] = "name the subjects, as in Surv(start[i], stop[i], event[i], id = patient[i])";
    const Statement *statement = statement_at(watch, rows.at);
    int late = 0, joined = 0, after_events = 0;
    for (int k = 0; k < rows.count; k++) {
        HistoryRow *row = &rows.at[k];
        row->continues = k && row->start > 0 && row->start == row[-1].stop;
        late += row->start > 0;
        joined += row->continues;
        after_events += row->continues && row[-1].ended_by >= 0 && row->stop > row->start;
    }
    bool has_start = observation_argument(statement, PLACE_START), are_most_joined = 2 * joined > late;
    bool are_moves = has_twins(rows) || has_scattered_twins(rows);
    if (are_moves && has_start && late)
        source_fail(statement->left->span,
                    "these rows look like a subject's competing transitions, which cannot be simulated without their "
                    "states\n%s; or if each row is another subject's, say so with id =",
                    write_transitions);
    if (are_moves)
        warn(watch, rows.at,
             "rows with the same time look like one subject's competing risks, but each was drawn by itself",
             write_transitions);
    if (!has_start && are_most_joined)
        warn(watch, rows.at,
             "rows enter where the row before ends, as when events recur, but each was drawn as another subject",
             add_id);
    else if (has_start && after_events && are_most_joined)
        warn(watch, rows.at,
             "rows go on after an event, so events were taken to recur, and a row that starts where the "
             "one before stops to be of the same subject",
             add_id);
    else if (has_start && (after_events || 2 * count_strays(rows) > late - joined))
        warn(watch, rows.at,
             "rows that start after an event, or where a distant row stops, were drawn as new subjects "
             "who enter late, and not as one subject's recurrent events or transitions",
             add_id);
    for (int k = 0; k < rows.count; k++) {
        HistoryRow *row = &rows.at[k];
        row->continues = row->continues && has_start && (are_most_joined || row[-1].ended_by < 0);
        row->time.cell->is_placed = true;
    }
}

// An event recurs if the data have some subject at risk after it.
static void find_recurrence(Watch *watch, History *history) {
    const Model *model = watch->simulation->model;
    int event = -1; // the subject's last
    EACH (row, history->rows) {
        event = row->continues ? event : -1;
        row->time.cell->before = row->continues ? row[-1].time.cell : NULL;
        if (event >= 0 && row->stop > row->start) {
            if (statement_of(model, event)->to)
                source_fail(statement_of(model, event)->to->span,
                            "row %d is at risk after its subject has moved to this state, so it cannot be simulated\n"
                            "for an event that recurs, leave out to =",
                            row->time.row + 1);
            history->recurs = history->is_recurrent[model->sites.at[event].relation] = true;
        }
        event = row->ended_by >= 0 ? row->ended_by : event;
    }
}

History history_read(Watch *watch) {
    History history = {.is_recurrent = NEW(bool, watch->simulation->model->relations.count)};
    read_rows(watch, &history);
    for (int first = 0, next = 0; first < history.rows.count; first = next) {
        HistoryRow *row = &history.rows.at[first];
        while (next < history.rows.count && history.rows.at[next].time.track == row->time.track &&
               isnan(history.rows.at[next].id) == isnan(row->id))
            next++;
        (isnan(row->id) ? join_by_times : join_by_id)(watch, (Rows){row, next - first});
    }
    find_recurrence(watch, &history);
    return history;
}

void history_free(History *history) { FREE(history->rows.at, history->is_recurrent); }
