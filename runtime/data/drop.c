// Dropping the rows of tables that have missing values.
#include "runtime/data/dataset.h"
#include "runtime/data/number.h"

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
            free(datum->levels[level - 1]);
        }
    datum->level_count = kept;
    for (int i = 0; i < datum->size; i++)
        if (!isnan(datum->value[i]))
            datum->value[i] = code[(int)datum->value[i]];
    free(code);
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
}

static void describe(const DataFile *file, const bool *dropped, int rows, const Text *causes, int count, Text *report) {
    text_print(report, "%s: dropped %d of %d rows for missing values (%s): %s%s", file->path, count, rows,
               text_string(causes), file->line ? "line" : "row", count > 1 ? "s" : "");
    for (int i = 0, listed = 0; i < rows && listed < ROWS_LISTED; i++)
        if (dropped[i])
            text_print(report, "%s %d", listed++ ? "," : "", file->line ? file->line[i] : i + 1);
    text_print(report, count > ROWS_LISTED ? " and %d more\n" : "\n", count - ROWS_LISTED);
}

static int drop_from(Dataset *dataset, DataFile *file, const char *const *names, int name_count, Text *report) {
    bool *dropped = NULL;
    int rows = 0, count = 0;
    Text causes = {0};
    EACH (datum, dataset->data) {
        if (!is_in(datum, file) || !is_named(datum, names, name_count))
            continue;
        if (!dropped)
            dropped = NEW(bool, rows = datum->size);
        int missing = 0;
        for (int i = 0; i < rows; i++)
            if (isnan(datum->value[i])) {
                missing++;
                count += !dropped[i];
                dropped[i] = true;
            }
        if (missing)
            text_print(&causes, "%s%d in '%s'", causes.length ? ", " : "", missing, datum->name);
    }
    if (count) {
        describe(file, dropped, rows, &causes, count, report);
        EACH (datum, dataset->data)
            if (is_in(datum, file))
                shorten(datum, dropped);
        for (int i = 0, kept = 0; file->line && i < rows; i++)
            if (!dropped[i])
                file->line[kept++] = file->line[i];
    }
    text_free(&causes);
    free(dropped);
    return count;
}

int dataset_drop_missing(Dataset *dataset, const char *const *names, int count, Text *report) {
    int dropped = 0;
    EACH (file, dataset->files)
        dropped += drop_from(dataset, file, names, count, report);
    return dropped;
}
