#include "analysis/results/completion.h"

#include "analysis/results/observed.h"
#include "base/order.h"
#include "compiler/model/outcome_names.h"

#include <stdlib.h>

enum { FEWEST_ROWS = 5, MOST_PERIODS = 200 };

typedef struct Periods {
    const Histories *histories;
    int rows;
    Ints samples; // for each period, in rising order, a row that starts with it
} Periods;

// A period starts at a time when most of those at risk begin a new row.
static void find_periods(Periods *periods, const Observed *observed) {
    const double *start = periods->histories->start;
    double *sorted = memory_copy(start, periods->rows, sizeof *start);
    order_sort(sorted, periods->rows);
    for (int first = 0, end = 0; first < periods->rows && periods->samples.count < MOST_PERIODS; first = end) {
        while (end < periods->rows && sorted[end] == sorted[first])
            end++;
        int uncut = 0, sample = -1;
        for (int row = 0; end - first >= FEWEST_ROWS && row < periods->rows; row++) {
            uncut += start[row] < sorted[first] && observed->time[row] > sorted[first];
            sample = start[row] == sorted[first] ? row : sample;
        }
        if (sample >= 0 && uncut < end - first)
            PUSH(periods->samples, sample);
    }
    FREE(sorted);
}

static bool differ(double a, double b) { return a != b && !(isnan(a) && isnan(b)); }

static bool is_of_period(const Periods *periods, const Datum *column) {
    const double *start = periods->histories->start;
    EACH (sample, periods->samples)
        for (int row = 0; row < periods->rows; row++)
            if (start[row] == start[*sample] && differ(column->value[row], column->value[*sample]))
                return false;
    return periods->samples.count > 1;
}

static bool changes_within_subjects(const Periods *periods, const Datum *column) {
    for (int row = 0; row < periods->rows; row++)
        if (periods->histories->next[row] >= 0 &&
            differ(column->value[row], column->value[periods->histories->next[row]]))
            return true;
    return false;
}

static Dataset with_rows(Arena *arena, const Dataset *fitted, const Periods *periods, const Ints *last,
                         const Ints *sample) {
    Dataset rows = *fitted;
    rows.data.at = TAKE(arena, Datum, fitted->data.count);
    for (int k = 0; k < fitted->data.count; k++) {
        const Datum *old = &fitted->data.at[k];
        Datum *column = &rows.data.at[k];
        *column = *old;
        if (old->rank != 1 || old->size != periods->rows)
            continue;
        const Ints *source = is_of_period(periods, old) ? sample : last;
        column->size = column->dim[0] = old->size + source->count;
        column->line = NULL;
        column->value = TAKE(arena, double, column->size);
        for (int row = 0; row < column->size; row++)
            column->value[row] = old->value[row < old->size ? row : source->at[row - old->size]];
    }
    return rows;
}

static void complete(Completion *completion, Compilation *compilation, const Periods *periods) {
    const Dataset *fitted = compilation->bindings.dataset;
    const Histories *histories = periods->histories;
    Ints last = {0}, samples = {0}; // of each added row
    bool period_matters = false, are_columns = true;
    EACH (column, fitted->data) {
        are_columns &= column->rank < 2 || column->dim[0] != periods->rows;
        if (column->rank != 1 || column->size != periods->rows || !changes_within_subjects(periods, column) ||
            !name_is_covariate(compilation->module, module_find(compilation->module, column->name)))
            continue;
        if (is_of_period(periods, column))
            period_matters = true;
        else
            completion->carried = column->name;
    }
    for (int row = 0; period_matters && are_columns && row < periods->rows; row++)
        EACH (sample, periods->samples)
            if (histories->next[row] < 0 && histories->start[*sample] > histories->start[row]) {
                PUSH(last, row);
                PUSH(samples, *sample);
            }
    completion->added = last.count;
    if (last.count)
        completion->rows = with_rows(&compilation->module->arena, fitted, periods, &last, &samples);
    FREE(last.at, samples.at);
}

Completion completion_of(Compilation *compilation) {
    Completion completion = {*compilation->bindings.dataset, 0, NULL};
    Instance *instance = compilation->instances.at[0];
    Endpoints endpoints = endpoints_of(instance);
    Histories histories = endpoints.count ? histories_of(&instance->model, endpoints.at) : (Histories){0};
    if (histories.linking == ROWS_LINKED_BY_ID) {
        Periods periods = {&histories, endpoints.at->sites.count, {0}};
        Observed observed = observed_of(&instance->model, endpoints.at);
        find_periods(&periods, &observed);
        complete(&completion, compilation, &periods);
        observed_free(&observed);
        FREE(periods.samples.at);
    }
    histories_free(&histories);
    endpoints_free(&endpoints);
    return completion;
}
