#include "data/record.h"

#include "data/reader.h"

#include <string.h>

static bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f'; }

static const char *skip_padding(const char *at, char delimiter) {
    while (is_blank(*at) && (*at != delimiter || delimiter == ' '))
        at++;
    return at;
}

static Cell trimmed(const char *start, const char *end, bool quoted) {
    while (start < end && is_blank(*start))
        start++;
    while (start < end && is_blank(end[-1]))
        end--;
    return (Cell){start, end, quoted};
}

static bool ends_cell(const char *at, char delimiter) {
    return *at == delimiter || *at == '\n' || !*at || (delimiter == ' ' && is_blank(*at));
}

// A quote inside quotes is doubled, or follows a backslash as R's write.table has it. Returns NULL if none closes.
static const char *closing_quote(const char *open, char delimiter) {
    for (const char *at = open + 1; (at = strchr(at, '"')); at++) {
        if (at[-1] == '\\' && (delimiter == ' ' || !ends_cell(at + 1, delimiter)))
            continue;
        if (at[1] != '"')
            return ends_cell(delimiter == ' ' ? at + 1 : skip_padding(at + 1, delimiter), delimiter) ? at : NULL;
        at++;
    }
    return NULL;
}

static Cell next_cell(Cursor *cursor, Record *record) {
    const char *start = skip_padding(cursor->at, cursor->delimiter), *at = start;
    if (*start != '"') {
        while (!ends_cell(at, cursor->delimiter))
            at++;
        cursor->at = at;
        return trimmed(start, at, false);
    }
    const char *close = closing_quote(start, cursor->delimiter);
    if (!close) {
        record->bad_quote = start;
        cursor->at = text_find_or_end(start, '\n');
        return (Cell){start, cursor->at, false};
    }
    for (; at < close; at++)
        cursor->line += *at == '\n';
    cursor->at = close + 1;
    return trimmed(start + 1, close, true);
}

static void split(Cursor *cursor, Record *record) {
    record->start = *cursor;
    record->cells.count = record->filled = record->used = 0;
    record->bad_quote = NULL;
    for (;;) {
        Cell cell = next_cell(cursor, record);
        if (record->cells.count <= MAX_COLUMNS) {
            PUSH(record->cells, cell);
            record->filled += cell.end > cell.start;
            record->used = cell.end > cell.start ? record->cells.count : record->used;
        }
        cursor->at = skip_padding(cursor->at, cursor->delimiter);
        if (*cursor->at == '\n' || !*cursor->at)
            break;
        cursor->at += cursor->delimiter != ' ';
    }
    cursor->at += *cursor->at == '\n';
    cursor->line++;
}

bool record_next(Cursor *cursor, Record *record) {
    for (record->follows_blank = false; *cursor->at; record->follows_blank = true) {
        split(cursor, record);
        // A lone "" is how a table of one column writes a missing value.
        if (record->filled || (cursor->delimiter == '\n' && record->cells.at[0].quoted))
            return true;
    }
    return false;
}

void cell_text(Cell cell, Text *text) {
    text->length = 0;
    const char *run = cell.start;
    for (const char *at = run; cell.quoted && at + 1 < cell.end; at++)
        if ((*at == '"' || *at == '\\') && at[1] == '"') {
            text_add(text, run, at - run);
            run = ++at;
        }
    text_add(text, run, cell.end - run);
}
