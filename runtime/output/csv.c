#include "runtime/output/csv.h"

#include "runtime/output/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void separate(Text *table) {
    if (table->length && table->bytes[table->length - 1] != '\n')
        text_add(table, ",", 1);
}

void csv_text(Text *table, const char *cell) {
    char *end = NULL;
    bool starts_line = !table->length || table->bytes[table->length - 1] == '\n';
    bool quoted = strpbrk(cell, ",\"\n\r") || (starts_line && (!*cell || *cell == '#'));
    separate(table);
    strtod(cell, &end);
    text_print(table, "%s%s", quoted ? "\"" : "", *cell && *end && strchr("=+-@\t\r", *cell) ? "'" : "");
    for (const char *c = cell; *c; c++)
        text_add(table, *c == '"' ? "\"\"" : c, *c == '"' ? 2 : 1);
    text_print(table, "%s", quoted ? "\"" : "");
}

void csv_number(Text *table, double value) {
    char digits[NUMBER_MAX_LENGTH];
    if (isnan(value)) {
        csv_text(table, "");
        return;
    }
    separate(table);
    text_add(table, digits, number_write(digits, value));
}

void csv_end_line(Text *table) { text_add(table, "\n", 1); }
