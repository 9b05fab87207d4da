// Dropping rows from tables: those that have missing values, or those that were not selected.
#include "data/dataset.h"
#include "data/dating.h"
#include "data/labels.h"
#include "data/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS_LISTED = 10 };

static bool is_in(const Datum *datum, const DataFile *file) { return datum->is_column && datum->file == file->path; }

static bool is_named(const Datum *datum, const char *const *names, int count) {
    for (int i = 0; i < count; i++)
        if (!strcmp(datum->name, names[i]))
            return true;
    return false;
}

// A level left without rows would give the design matrix a column of zeros, or an empty reference level.
static void drop_unused_levels(Datum *datum) {
    int *code = NEW(int, datum->level_count + 1), kept = 0;
    for (int i = 0; i < datum->size; i++)
        code[isnan(datum->value[i]) ? 0 : (int)datum->value[i]] = 1;
    for (int level = 1; level <= datum->level_count; level++)
        if (code[level]) {
            datum->levels[kept] = datum->levels[level - 1];
            code[level] = ++kept;
        } else {
            FREE(datum->levels[level - 1]);
        }
    datum->level_count = kept;
    for (int i = 0; i < datum->size; i++)
        if (!isnan(datum->value[i]))
            datum->value[i] = code[(int)datum->value[i]];
    FREE(code);
}

// The column stays text when its stray is dropped, so the mark moves to another cell rather than vanish.
static void move_stray(Datum *datum) {
    datum->stray = -1;
    for (int i = 0; i < datum->size; i++) {
        if (isnan(datum->value[i]))
            continue;
        const char *word = datum->levels[(int)datum->value[i] - 1], *end = word + strlen(word);
        bool is_number = number_scan(word, end, false, &(Number){0}) == end;
        datum->stray = datum->stray < 0 || !is_number ? i : datum->stray;
        if (!is_number)
            return;
    }
}

static void shorten(Datum *datum, const bool *dropped) {
    int kept = 0;
    for (int i = 0; i < datum->size; i++)
        if (!dropped[i])
            datum->value[kept++] = datum->value[i];
    datum->size = datum->dim[0] = kept;
    if (datum->kind == DATUM_TEXT)
        drop_unused_levels(datum);
    if (datum->stray >= 0)
        move_stray(datum);
    labels_drop_unused(datum);
}

static void describe(const DataFile *file, const bool *dropped, int rows, const Text *causes, int count, Text *report) {
    text_print(report, "%s: dropped %d of %d rows for missing values (%s): %s%s", file->path, count, rows,
               text_string(causes), file->line ? "line" : "row", count > 1 ? "s" : "");
    for (int i = 0, listed = 0; i < rows && listed < ROWS_LISTED; i++)
        if (dropped[i])
            text_print(report, "%s %d", listed++ ? "," : "", file->line ? file->line[i] : i + 1);
    text_print(report, count > ROWS_LISTED ? " and %d more\n" : "\n", count - ROWS_LISTED);
}

// Marks the rows that lack a named value in any table of this length, and counts them.
static int find_missing(const Dataset *dataset, int rows, const char *const *names, int name_count, bool *dropped,
                        Text *causes) {
    int count = 0;
    EACH (datum, dataset->data) {
        if (!datum->is_column || datum->size != rows || !is_named(datum, names, name_count))
            continue;
        int missing = 0;
        for (int i = 0; i < rows; i++)
            if (isnan(datum->value[i])) {
                missing++;
                count += !dropped[i];
                dropped[i] = true;
            }
        if (missing)
            text_print(causes, "%s%d in '%s'", causes->length ? ", " : "", missing, datum->name);
    }
    return count;
}

// What one file is to lose.
typedef struct Loss {
    int rows, count;
    bool *dropped;
    Text causes;
} Loss;

static void drop_from(Dataset *dataset, DataFile *file, const Loss *loss) {
    EACH (datum, dataset->data)
        if (is_in(datum, file))
            shorten(datum, loss->dropped);
    for (int i = 0, kept = 0; file->line && i < loss->rows; i++)
        if (!loss->dropped[i])
            file->line[kept++] = file->line[i];
}

// Every loss is found before any table shrinks, since the lengths tell which tables belong together.
int dataset_drop_missing(Dataset *dataset, const char *const *names, int count, Text *report) {
    Loss *losses = NEW(Loss, dataset->files.count);
    int total = 0;
    for (int k = 0; k < dataset->files.count; k++) {
        Loss *loss = &losses[k];
        EACH (datum, dataset->data)
            loss->rows = is_in(datum, &dataset->files.at[k]) ? datum->size : loss->rows;
        loss->dropped = NEW(bool, loss->rows);
        loss->count = find_missing(dataset, loss->rows, names, count, loss->dropped, &loss->causes);
    }
    for (int k = 0; k < dataset->files.count; k++) {
        Loss *loss = &losses[k];
        if (loss->count) {
            describe(&dataset->files.at[k], loss->dropped, loss->rows, &loss->causes, loss->count, report);
            drop_from(dataset, &dataset->files.at[k], loss);
        }
        total += loss->count;
        text_free(&loss->causes);
        FREE(loss->dropped);
    }
    FREE(losses);
    return total;
}

// A column of a text file is text for the sake of a few cells. Without them it is numbers, as in a file of these rows.
static void restore_numbers(Datum *datum) {
    double *numbers = NEW(double, datum->level_count);
    bool are_numbers = true;
    for (int k = 0; k < datum->level_count; k++) {
        const char *word = datum->levels[k], *end = word + strlen(word);
        Number number = {0};
        are_numbers &= number_scan(word, end, false, &number) == end;
        numbers[k] = number.value;
    }
    if (are_numbers) {
        for (int i = 0; i < datum->size; i++)
            datum->value[i] = isnan(datum->value[i]) ? NAN : numbers[(int)datum->value[i] - 1];
        while (datum->level_count)
            FREE(datum->levels[--datum->level_count]);
        datum->kind = DATUM_NUMBERS;
        datum->stray = -1;
        datum->dating = (Dating){0};
    }
    FREE(numbers);
}

static void keep_rows_of(Dataset *dataset, DataFile *file, const Loss *loss) {
    bool is_text_file = file->line != NULL;
    if (!is_text_file) { // so that messages can still point to the file's own rows
        file->line = NEW(int, loss->rows);
        for (int i = 0; i < loss->rows; i++)
            file->line[i] = i + 1;
    }
    drop_from(dataset, file, loss);
    EACH (datum, dataset->data) {
        if (!is_in(datum, file))
            continue;
        datum->line = file->line;
        if (is_text_file && datum->stray >= 0)
            restore_numbers(datum);
        dating_recognise(datum, 1);
    }
}

void dataset_keep_rows(Dataset *dataset, int rows, const bool *kept) {
    Loss loss = {.rows = rows, .dropped = NEW(bool, rows)};
    for (int i = 0; i < rows; i++)
        loss.dropped[i] = !kept[i];
    EACH (file, dataset->files) {
        bool has_rows = false;
        EACH (datum, dataset->data)
            has_rows |= is_in(datum, file) && datum->size == rows;
        if (has_rows)
            keep_rows_of(dataset, file, &loss);
    }
    FREE(loss.dropped);
}
