// Tables with a header: CSV, TSV and their kin. One pass reads the numbers, and a second the text, if there is any.
#include "data/layout.h"
#include "data/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { POINTS = SURE_POINT | UNSURE_POINT, COMMAS = SURE_COMMA | UNSURE_COMMA };

typedef struct Example {
    Cell cell;
    int row;
} Example;

typedef struct Column {
    Datum datum; // has no name if the header gives none
    bool is_text;
    Words words;
    unsigned marks;
    Example point, comma; // the first number with each
} Column;

typedef struct Table {
    Reader *reader;
    Layout layout;
    Cursor body;
    Record record;
    Column *column;
    int columns, rows;
    Words row_names;
    Text scratch;
} Table;

#define QUOTED(cell) reader_excerpt((cell).start, (cell).end), (cell).start

static bool check_record(Table *table) {
    const Record *record = &table->record;
    if (record->cells.count > MAX_COLUMNS)
        return reader_fail(table->reader, record->start.line, "more columns than the limit of %d", MAX_COLUMNS);
    return !record->bad_quote ||
           reader_fail(table->reader, record->start.line,
                       "column %d, '%.*s', does not end with a closing quote; add it, and double any quote inside",
                       record->cells.count, reader_excerpt(record->bad_quote, table->reader->end), record->bad_quote);
}

// No more rows than lines, nor than the bytes left could make.
static int most_rows(const Table *table) {
    int64_t lines = 1, fit = (table->reader->end - table->body.at + 1) / table->columns + 1;
    for (const char *at = table->body.at; lines < fit && (at = strchr(at, '\n')); at++)
        lines++;
    return (int)lines;
}

static bool read_header(Table *table) {
    Reader *reader = table->reader;
    table->body = table->layout.header;
    record_next(&table->body, &table->record);
    if (!check_record(table))
        return false;
    int line = table->layout.header.line, shift = table->layout.has_row_names;
    if (!table->record.used)
        return reader_fail(reader, line, "the header is empty; name the column");
    table->columns = table->record.used + shift;
    table->column = NEW(Column, table->columns);
    int rows = most_rows(table);
    if ((int64_t)rows * table->columns > MAX_ELEMENTS)
        return reader_fail(reader, line, "the table has more cells than the limit of %d", MAX_ELEMENTS);
    reader->file->line = NEW(int, rows);
    Words names = {0};
    bool done = true;
    for (int i = shift; i < table->columns && done; i++) {
        cell_text(table->record.cells.at[i - shift], &table->scratch);
        if (!table->scratch.length)
            continue;
        const char *name = table->scratch.bytes;
        int known = names.list.count;
        if (words_index(&names, name, table->scratch.length) < known) {
            int first = 0;
            while (!table->column[first].datum.name || strcmp(table->column[first].datum.name, name) != 0)
                first++;
            done = reader_fail(reader, line, "columns %d and %d are both named '%s'; rename one", first + 1 - shift,
                               i + 1 - shift, name);
        }
        table->column[i].datum = datum_vector(name, rows);
    }
    words_free(&names);
    return done;
}

// A header one cell short is R's way with row names, but also what a lost name or a decimal comma looks like.
static bool check_row_name(Table *table) {
    Cell cell = table->record.cells.at[0];
    Number number = {0};
    bool is_number = number_scan(cell.start, cell.end, true, &number) == cell.end;
    bool is_new = words_index(&table->row_names, cell.start, cell.end - cell.start) == table->rows;
    if (is_new && (cell.quoted || (table->columns > 2 && (!is_number || (!number.mark && number.value >= 1)))))
        return true;
    return reader_fail(table->reader, table->record.start.line,
                       "the rows have one cell more than the header, and '%.*s' in column 1 does not look like a row "
                       "name; name every column, and put quotes round cells that hold the separator",
                       QUOTED(cell));
}

static bool check_row(Table *table) {
    const Record *record = &table->record;
    Reader *reader = table->reader;
    int line = record->start.line, count = record->cells.count;
    if (!check_record(table))
        return false;
    if (count < table->columns) {
        const char *name = table->column[count].datum.name;
        return reader_fail(
            reader, line, "the row '%.*s' ends before column %d, '%s'; write NA for missing values, or remove the row",
            reader_excerpt(record->start.at, reader->end), record->start.at, count + 1, name ? name : "");
    }
    if (record->used > table->columns)
        return reader_fail(reader, line,
                           "column %d holds '%.*s', but the header on line %d ends at column %d; name the column, or "
                           "put quotes round cells that hold the separator",
                           record->used, QUOTED(record->cells.at[record->used - 1]), table->layout.header.line,
                           table->columns);
    if (table->body.delimiter == '\n' && record->follows_blank && table->rows)
        return reader_fail(reader, line - 1,
                           "a blank line in the only column, '%s', could be a missing value; write NA, or remove it",
                           table->column[0].datum.name);
    return !table->layout.has_row_names || check_row_name(table);
}

static void read_number(Column *column, Cell cell, int row) {
    Number number;
    if (number_scan(cell.start, cell.end, true, &number) != cell.end) {
        column->is_text = !number_is_missing(cell.start, cell.end);
        return;
    }
    column->datum.value[row] = number.value;
    if (number.mark & POINTS && !(column->marks & POINTS))
        column->point = (Example){cell, row};
    if (number.mark & COMMAS && !(column->marks & COMMAS))
        column->comma = (Example){cell, row};
    column->marks |= number.mark;
}

static bool read_numbers(Table *table) {
    for (Cursor cursor = table->body; record_next(&cursor, &table->record); table->rows++) {
        if (!check_row(table))
            return false;
        int line = table->reader->file->line[table->rows] = table->record.start.line;
        for (int i = 0; i < table->columns; i++) {
            Column *column = &table->column[i];
            Cell cell = table->record.cells.at[i];
            if (column->datum.name && !column->is_text)
                read_number(column, cell, table->rows);
            else if (!column->datum.name && i > 0 && cell.start < cell.end)
                return reader_fail(table->reader, line, "column %d holds '%.*s' but has no name; name it on line %d",
                                   i + 1, QUOTED(cell), table->layout.header.line);
        }
    }
    return table->rows || reader_fail(table->reader, table->layout.header.line, "there are no rows below the header");
}

static unsigned marks_in_use(const Table *table) {
    unsigned marks = 0;
    for (int i = 0; i < table->columns; i++)
        marks |= table->column[i].is_text ? 0 : table->column[i].marks;
    return marks;
}

// 1,234 and 1.234 count as decimals only if the column, the other columns or the delimiter say so.
static bool check_marks(Table *table) {
    char delimiter = table->body.delimiter;
    if (delimiter == ',' && marks_in_use(table) & SURE_POINT)
        for (int i = 0; i < table->columns; i++)
            table->column[i].is_text |= (table->column[i].marks & COMMAS) != 0;
    unsigned marks = marks_in_use(table);
    bool commas_are_decimal = !(marks & POINTS) && (marks & SURE_COMMA || delimiter == ';');
    bool points_are_decimal = !(marks & COMMAS) && (marks & SURE_POINT || delimiter != ';');
    const int *line = table->reader->file->line;
    for (const Column *column = table->column; column < table->column + table->columns; column++) {
        if (column->is_text)
            continue;
        if (column->marks & POINTS && column->marks & COMMAS)
            return reader_fail(table->reader, line[column->comma.row],
                               "column '%s' has '%.*s' here but '%.*s' on line %d; use one decimal mark, and no "
                               "thousands separators",
                               column->datum.name, QUOTED(column->comma.cell), QUOTED(column->point.cell),
                               line[column->point.row]);
        const Example *unsure = column->marks == UNSURE_COMMA && !commas_are_decimal   ? &column->comma
                                : column->marks == UNSURE_POINT && !points_are_decimal ? &column->point
                                                                                       : NULL;
        if (unsure)
            return reader_fail(table->reader, line[unsure->row],
                               "'%.*s' in column '%s' could be a decimal or thousands; remove thousands separators, "
                               "or, if it is a decimal, add a 0 to its end",
                               QUOTED(unsure->cell), column->datum.name);
    }
    return true;
}

static void read_text(Table *table) {
    Ints chosen = {0};
    for (int i = 0; i < table->columns; i++)
        if (table->column[i].is_text)
            PUSH(chosen, i);
    Cursor cursor = table->body;
    for (int row = 0; chosen.count && record_next(&cursor, &table->record); row++)
        EACH (i, chosen) {
            Column *column = &table->column[*i];
            Cell cell = table->record.cells.at[*i];
            if (number_is_missing(cell.start, cell.end))
                continue;
            cell_text(cell, &table->scratch);
            column->datum.value[row] = words_index(&column->words, table->scratch.bytes, table->scratch.length);
        }
    FREE(chosen.at);
}

static bool add_columns(Table *table) {
    for (Column *column = table->column; column < table->column + table->columns; column++) {
        Datum *datum = &column->datum;
        if (!datum->name)
            continue;
        datum->size = datum->dim[0] = table->rows;
        datum->is_column = true;
        datum->line = table->reader->file->line;
        words_to_levels(&column->words, datum);
        if (datum->kind == DATUM_TEXT && datum->stray < 0 && column->marks & COMMAS && table->body.delimiter == ',')
            datum->stray = column->comma.row;
        if (!reader_add(table->reader, datum, table->layout.header.line))
            return false;
    }
    return true;
}

bool delimited_read(Reader *reader) {
    Table table = {.reader = reader};
    bool done =
        layout_find(reader, &table.layout) && read_header(&table) && read_numbers(&table) && check_marks(&table);
    words_free(&table.row_names);
    if (done) {
        read_text(&table);
        done = add_columns(&table);
    }
    for (int i = 0; i < table.columns; i++) {
        datum_free(&table.column[i].datum);
        words_free(&table.column[i].words);
    }
    FREE(table.column);
    FREE(table.record.cells.at);
    text_free(&table.scratch);
    return done;
}
