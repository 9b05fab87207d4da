#include "analysis/advice/portrait.h"

#include "base/order.h"
#include "compiler/model/module.h"
#include "data/dating.h"
#include "data/labels.h"
#include "runtime/diagnostics/summary.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_COUNTED = 8, SOME_SHOWN = 3, TYPE_WIDTH = 10 };

int portrait_width(const char *text) {
    int width = 0;
    for (; *text; text++)
        width += (*text & 0xC0) != 0x80;
    return width;
}

void portrait_pad(Text *out, const char *text, int width) {
    for (const char *c = text; *c; c++)
        text_add(out, (unsigned char)*c < ' ' ? " " : c, 1);
    text_print(out, "%*s", width > portrait_width(text) ? width - portrait_width(text) : 0, "");
}

static void put_word(Text *out, const char *word) {
    text_add(out, "\"", 1);
    portrait_pad(out, word, 0);
    text_add(out, "\"", 1);
}

// The values that are present, rising. Dates are in days.
static Doubles sorted_values(const Datum *datum) {
    Doubles values = {0};
    for (int i = 0; i < datum->size; i++) {
        double value = datum->dating.kind ? dating_days(datum, datum->value[i]) : datum->value[i];
        if (!isnan(value))
            PUSH(values, value);
    }
    if (values.count)
        order_sort(values.at, values.count);
    return values;
}

static int count_distinct(const Doubles *sorted) {
    int count = 0;
    for (int i = 0; i < sorted->count; i++)
        count += !i || sorted->at[i] != sorted->at[i - 1];
    return count;
}

static void put_value(Text *out, const Datum *datum, double value) {
    int label = labels_find(datum, value);
    if (datum->kind != DATUM_TEXT)
        text_print(out, "%.10g%s", value, label >= 0 || datum->kind == DATUM_LOGICAL ? " = " : "");
    if (label >= 0 || datum->kind != DATUM_NUMBERS)
        put_word(out,
                 label >= 0 ? datum->labels.at[label].word : datum->levels[(int)value - (datum->kind == DATUM_TEXT)]);
}

// Each value with its number of rows, up to `most` of them.
static void put_counts(Text *out, const Datum *datum, const Doubles *sorted, int most) {
    int first = 0;
    for (int shown = 0, end = 0; first < sorted->count && shown < most; first = end, shown++) {
        while (end < sorted->count && sorted->at[end] == sorted->at[first])
            end++;
        text_print(out, "%s", shown ? ", " : "");
        put_value(out, datum, sorted->at[first]);
        text_print(out, " (%d)", end - first);
    }
    text_print(out, "%s", first < sorted->count ? ", ..." : "");
}

static void put_dates(Text *out, const Datum *datum, const Doubles *sorted) {
    const char *unclear = dating_unclear_word(datum);
    if (unclear) {
        put_word(out, unclear);
        text_print(out, !date_read(unclear).orders ? " is not a date"
                        : datum->dating.order      ? " is not in the order of the others"
                                                   : " is ambiguous: add --dates dmy, mdy or ymd");
    } else if (sorted->count) {
        date_print(out, *sorted->at);
        text_print(out, " to ");
        date_print(out, sorted->at[sorted->count - 1]);
        if (datum->dating.order && date_read(datum->levels[datum->level_count - 1]).needs_order)
            text_print(out, ", read as %s", date_order_names[datum->dating.order]);
    }
}

static void put_stray(Text *out, const Datum *datum) {
    text_print(out, "mostly numbers, but %s %d has ", datum->line ? "line" : "row",
               datum->line ? datum->line[datum->stray] : datum->stray + 1);
    put_word(out, datum->levels[(int)datum->value[datum->stray] - 1]);
}

static void put_values(Text *out, const Datum *datum) {
    Doubles sorted = sorted_values(datum);
    int distinct = count_distinct(&sorted);
    if (datum->dating.kind) {
        put_dates(out, datum, &sorted);
    } else if (datum->stray >= 0 && !isnan(datum->value[datum->stray])) {
        put_stray(out, datum);
    } else if (datum->size == 1 && sorted.count) {
        put_value(out, datum, *sorted.at);
    } else if (datum->kind != DATUM_NUMBERS || labels_cover(datum) ||
               (distinct <= MOST_COUNTED && 2 * distinct <= sorted.count)) {
        if (distinct > MOST_COUNTED)
            text_print(out, "%d values: ", distinct);
        put_counts(out, datum, &sorted, distinct > MOST_COUNTED ? SOME_SHOWN : MOST_COUNTED);
    } else if (sorted.count) {
        text_print(out, "%.6g to %.6g, median %.6g", *sorted.at, sorted.at[sorted.count - 1],
                   summary_quantile(sorted.at, sorted.count, 0.5));
        for (int k = 0; k < datum->labels.count && k < SOME_SHOWN; k++) {
            text_print(out, "; ");
            put_value(out, datum, datum->labels.at[k].code);
        }
    }
    FREE(sorted.at);
}

static const char *type_of(const Datum *datum) {
    return datum->dating.kind             ? "date"
           : datum->kind == DATUM_TEXT    ? "text"
           : datum->kind == DATUM_LOGICAL ? "logical"
           : labels_cover(datum)          ? "labelled"
                                          : "number";
}

// As it is typed in a let, with its size unless it is a column or a single value.
static const char *heading_of(Arena *arena, const Datum *datum) {
    const char *heading = name_as_typed(arena, datum->name);
    for (int k = 0; !datum->is_column && k < datum->rank; k++)
        heading =
            arena_format(arena, "%s%s%d%s", heading, k ? ", " : "[", datum->dim[k], k == datum->rank - 1 ? "]" : "");
    return heading;
}

void portrait_of_file(const Dataset *dataset, const DataFile *file, Text *out) {
    Arena arena = {0};
    int width = portrait_width("name"), rows = -1;
    EACH (datum, dataset->data)
        if (datum->file == file->path) {
            width = (int)fmax(width, portrait_width(heading_of(&arena, datum)));
            rows = datum->is_column ? datum->size : rows;
        }
    text_print(out, rows < 0 ? "%s\n\n" : "%s: %d row%s\n\n", file->path, rows, rows == 1 ? "" : "s");
    text_print(out, "%-*s  %-*smissing  values\n", width, "name", TYPE_WIDTH, "type");
    EACH (datum, dataset->data) {
        if (datum->file != file->path)
            continue;
        int missing = 0;
        for (int i = 0; i < datum->size; i++)
            missing += isnan(datum->value[i]) != 0;
        portrait_pad(out, heading_of(&arena, datum), width);
        text_print(out, "  %-*s%7d%s", TYPE_WIDTH, type_of(datum), missing, missing < datum->size ? "  " : "");
        put_values(out, datum);
        text_print(out, "\n");
    }
    arena_free(&arena);
}
