#include "runtime/output/dump.h"

#include "data/date.h"
#include "runtime/output/number.h"

#include <math.h>
#include <string.h>

static void put(Text *out, const char *text) { text_add(out, text, strlen(text)); }

static void put_quoted(Text *out, const char *text) {
    text_print(out, "\"");
    for (const char *c = text; *c; c++)
        if (*c == '"' || *c == '\\' || *c == '\n')
            text_print(out, "\\%c", *c == '\n' ? 'n' : *c);
        else
            text_add(out, c, 1);
    text_print(out, "\"");
}

// data/attributes.c reads these back.
static void put_meaning(Text *out, const Datum *datum) {
    char digits[NUMBER_MAX_LENGTH];
    const Dating *dating = &datum->dating;
    if (dating->kind == DATES_WRITTEN)
        text_print(out, ", dates = \"%s\"", date_order_names[dating->order]);
    if (dating->kind == DATES_PACKED)
        put(out, ", dates = \"packed\"");
    if (dating->kind == DATES_COUNTED)
        text_print(out, ", dates = c(per.day = %d, origin = %d)", dating->per_day, dating->origin);
    EACH (label, datum->labels) {
        put(out, label == datum->labels.at ? ", labels = c(" : ", ");
        put_quoted(out, label->word);
        text_print(out, " = %s", number_exact(digits, label->code, false));
    }
    put(out, datum->labels.count ? ")" : "");
}

void dump_datum(Text *out, const Datum *datum) {
    bool has_levels = datum->kind != DATUM_NUMBERS;
    bool has_attributes = has_levels || datum->rank > 1 || datum->dating.kind || datum->labels.count;
    char digits[NUMBER_MAX_LENGTH];
    put_quoted(out, datum->name);
    text_print(out, " <- %s%s", has_attributes ? "structure(" : "",
               datum->size ? datum->rank ? "c(" : "" : "numeric(0");
    for (int k = 0; k < datum->size; k++) {
        put(out, !k ? "" : k % 10 ? ", " : ",\n");
        put(out, number_exact(digits, datum->value[k] + (datum->kind == DATUM_LOGICAL), false));
        if (datum->kind == DATUM_TEXT && !isnan(datum->value[k]))
            text_print(out, "L"); // which tells a factor from a logical column with the same words
    }
    put(out, datum->rank ? ")" : "");
    for (int k = 0; datum->rank > 1 && k < datum->rank; k++)
        text_print(out, "%s%dL%s", k ? ", " : ", .Dim = c(", datum->dim[k], k == datum->rank - 1 ? ")" : "");
    int levels = datum->kind == DATUM_LOGICAL ? 2 : datum->level_count;
    for (int k = 0; has_levels && k < levels; k++) {
        put(out, k ? ", " : ", levels = c(");
        put_quoted(out, datum->levels[k]);
        put(out, k == levels - 1 ? "), class = \"factor\"" : "");
    }
    put_meaning(out, datum);
    put(out, has_attributes ? ")\n" : "\n");
}
