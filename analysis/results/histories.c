#include "analysis/results/histories.h"

#include "base/order.h"
#include "compiler/model/resolve.h"
#include "compiler/model/subject_ids.h"

#include <stdlib.h>

typedef struct Stretch {
    int id;
    double start, stop;
    int row;
} Stretch;

static int by_subject_and_start(const void *a, const void *b) {
    const Stretch *x = a, *y = b;
    return x->id != y->id         ? order_compare(x->id, y->id)
           : x->start != y->start ? order_compare(x->start, y->start)
                                  : x->row - y->row;
}

static Stretch stretch_of(Model *model, int site, int row, int subject) {
    Frame frame;
    site_enter(model, &frame, site);
    Observation seen = site_observation(model, site);
    model_leave(model, &frame);
    return (Stretch){subject, fmax(0, fmax(seen.entry.number, seen.start.number)), seen.lower.number, row};
}

// Rows of one id that start together, as a patient's two eyes do, are not one history.
static void link_by_id(Histories *histories, Stretch *rows, int count) {
    bool *continues = NEW(bool, count);
    histories->start = NEW(double, count);
    histories->next = NEW(int, count);
    qsort(rows, count, sizeof *rows, by_subject_and_start);
    for (int first = 0, end = 0; first < count; first = end) {
        bool is_history = true;
        for (end = first + 1; end < count && rows[end].id == rows[first].id; end++)
            is_history &= rows[end].start > rows[end - 1].start;
        for (int k = first; k < end; k++) {
            histories->start[rows[k].row] = rows[k].start;
            histories->next[rows[k].row] = is_history && k + 1 < end ? rows[k + 1].row : -1;
            continues[rows[k].row] = is_history && k > first;
        }
    }
    for (int row = 0; row < count; row++)
        if (!continues[row])
            PUSH(histories->subjects, row);
    histories->linking = histories->subjects.count < count ? ROWS_LINKED_BY_ID : ROWS_ARE_SUBJECTS;
    FREE(continues);
}

// Late entrants seldom start just where another row stops, and the pieces of a history nearly always do.
static bool seem_linked(const Stretch *rows, int count) {
    double *stops = NEW(double, count);
    int later = 0, joined = 0;
    for (int k = 0; k < count; k++)
        stops[k] = isnan(rows[k].stop) ? -1 : rows[k].stop;
    order_sort(stops, count);
    for (int k = 0; k < count; k++) {
        later += rows[k].start > 0;
        joined += rows[k].start > 0 && bsearch(&rows[k].start, stops, count, sizeof *stops, ascending);
    }
    FREE(stops);
    return 2 * joined > later;
}

Histories histories_of(Model *model, const Endpoint *endpoint) {
    Histories histories = {ROWS_ARE_SUBJECTS};
    int count = endpoint->sites.count;
    const Statement *statement = statement_of(model, *endpoint->sites.at);
    bool is_call = site_is_survival(model, *endpoint->sites.at);
    bool has_start = is_call && observation_argument(statement, PLACE_START);
    if (has_start || (is_call && observation_argument(statement, PLACE_ENTRY))) {
        Stretch *rows = NEW(Stretch, count);
        int *subject = subject_ids_of(model);
        for (int row = 0; row < count; row++)
            rows[row] = stretch_of(model, endpoint->sites.at[row], row, subject[endpoint->sites.at[row]]);
        if (observation_argument(statement, PLACE_ID))
            link_by_id(&histories, rows, count);
        else if (!statement->from && seem_linked(rows, count))
            histories.linking = ROWS_SEEM_LINKED;
        for (int row = 0; has_start && histories.linking == ROWS_SEEM_LINKED && row < count; row++)
            if (rows[row].start == 0)
                PUSH(histories.subjects, row);
        FREE(rows, subject);
    }
    for (int row = 0, is_each = !histories.subjects.count; is_each && row < count; row++)
        PUSH(histories.subjects, row);
    return histories;
}

void histories_free(Histories *histories) { FREE(histories->subjects.at, histories->start, histories->next); }

void history_survival(Model *model, const Endpoint *endpoint, const Histories *histories, int row, Expr t, Ints *sites,
                      Exprs *factors) {
    bool was_net = model->is_net;
    model->is_net |= equals(t, INFINITY);
    for (bool is_first = true; row >= 0; is_first = false) {
        int site = endpoint->sites.at[row], next = histories->next ? histories->next[row] : -1;
        Expr until =
            next < 0 ? t : choose(at_most(t, number(histories->start[next])), t, number(histories->start[next]));
        Expr share = site_survival(model, site, until);
        if (!is_first) {
            Expr start = number(histories->start[row]);
            share = choose(less(start, t), minus(share, site_survival(model, site, start)), number(0));
        }
        PUSH(*sites, site);
        PUSH(*factors, share);
        row = next;
    }
    model->is_net = was_net;
}
