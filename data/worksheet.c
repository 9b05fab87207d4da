#include "data/worksheet.h"

#include "data/date.h"
#include "data/encoding.h"
#include "data/number.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LAST_ROW = 1 << 20, LAST_COLUMN = 1 << 14 }; // Excel's own limits

typedef struct Place {
    int row, column; // from 1
} Place;

typedef struct Entry {
    Place place;
    int text; // where it begins among the workbook's texts
    bool is_number;
} Entry;

typedef struct Merge {
    Place first, last;
} Merge;

typedef struct Sheet {
    Workbook *workbook;
    Reader *reader;
    LIST(Entry) entries; // the cells that are not empty
    LIST(Merge) merges;
    int hidden_rows;
    Place unsolved; // the first cell that has a formula and no value

    // The cell being read.
    Place place;
    char type[16];
    bool is_date, has_formula, has_value, is_row_hidden;
    RichText value;
} Sheet;

// Characters that XML cannot hold are written as _x000D_. No cell needs line ends, which would upset the rows' numbers.
int workbook_keep_text(Workbook *workbook, const char *text) {
    enum { ESCAPE_BYTES = 7 };
    Text plain = {0}, tidy = {0};
    for (const char *at = text; *at;) {
        bool is_escape =
            !strncmp(at, "_x00", 4) && isxdigit((unsigned char)at[4]) && isxdigit((unsigned char)at[5]) && at[6] == '_';
        int code = is_escape ? (int)strtol(at + 2, NULL, 16) : (unsigned char)*at;
        if (code < ' ' || is_escape)
            encoding_add(&plain, code < ' ' ? ' ' : code);
        else
            text_add(&plain, at, 1);
        at += is_escape ? ESCAPE_BYTES : 1;
    }
    encoding_tidy(text_string(&plain), plain.length, &tidy);
    int start = tidy.bytes[strspn(tidy.bytes, " ")] ? (int)workbook->texts.length : 0;
    if (start)
        text_add(&workbook->texts, tidy.bytes, tidy.length + 1);
    text_free(&plain);
    text_free(&tidy);
    return start;
}

void rich_text_open(RichText *rich, const char *element) { rich->in_guide |= !strcmp(element, "rPh"); }

void rich_text_close(RichText *rich, const char *element, const char *text) {
    if (!strcmp(element, "t") && !rich->in_guide)
        text_add(&rich->text, text, strlen(text));
    rich->in_guide &= strcmp(element, "rPh") != 0;
}

// Reads a reference such as AB12, and returns its end. What it lacks stays as it was.
static const char *read_place(const char *at, Place *place) {
    int column = 0, row = 0;
    for (; isupper((unsigned char)*at) && column <= LAST_COLUMN; at++)
        column = 26 * column + *at - 'A' + 1;
    for (; isdigit((unsigned char)*at) && row <= LAST_ROW; at++)
        row = 10 * row + *at - '0';
    *place = (Place){row ? row : place->row, column ? column : place->column};
    return at;
}

static void open_cell(Sheet *sheet, const char **attributes) {
    long style = strtol(xml_attribute(attributes, "s"), NULL, 10);
    sheet->place.column++;
    read_place(xml_attribute(attributes, "r"), &sheet->place);
    strncpy(sheet->type, xml_attribute(attributes, "t"), sizeof sheet->type - 1);
    sheet->is_date = style >= 0 && style < sheet->workbook->is_date.count && sheet->workbook->is_date.at[style];
    sheet->has_formula = sheet->has_value = false;
    sheet->value.text.length = 0;
}

static bool on_open(void *context, const char *element, const char **attributes) {
    Sheet *sheet = context;
    if (!strcmp(element, "c")) {
        open_cell(sheet, attributes);
    } else if (!strcmp(element, "row")) {
        sheet->place = (Place){sheet->place.row + 1, 0};
        read_place(xml_attribute(attributes, "r"), &sheet->place);
        sheet->is_row_hidden = xml_is_true(attributes, "hidden");
    } else if (!strcmp(element, "mergeCell")) {
        Merge merge = {0};
        const char *colon = read_place(xml_attribute(attributes, "ref"), &merge.first);
        read_place(colon + (*colon == ':'), &merge.last);
        if (merge.last.row > merge.first.row && merge.last.column == merge.first.column)
            PUSH(sheet->merges, merge);
    }
    rich_text_open(&sheet->value, element);
    return (sheet->place.row <= LAST_ROW && sheet->place.column <= LAST_COLUMN) ||
           reader_fail(sheet->reader, 0, "a cell lies past the limit of %d rows and %d columns", LAST_ROW, LAST_COLUMN);
}

// Excel counts a 29 February 1900 that never was, so the days before it are one out.
static double days_of(const Workbook *workbook, double serial) {
    enum { FIRST_OF_MARCH = 61 };
    return serial +
           (workbook->starts_in_1904 ? date_of(1904, 1, 1) : date_of(1899, 12, 30) + (serial < FIRST_OF_MARCH));
}

static void keep_number(Sheet *sheet, Entry *entry) {
    Text *text = &sheet->value.text;
    const char *start = text_string(text), *end = start + text->length;
    Number number;
    if (number_scan(start, end, false, &number) == end) {
        entry->is_number = !sheet->is_date;
        if (sheet->is_date) {
            text->length = 0;
            date_print(text, days_of(sheet->workbook, number.value));
        } else if (number.mark == UNSURE_POINT) { // the table's reader must not take it for thousands
            text_add(text, "0", 1);
        }
    }
    entry->text = workbook_keep_text(sheet->workbook, text_string(text));
}

static bool close_cell(Sheet *sheet) {
    Workbook *workbook = sheet->workbook;
    const char *type = sheet->type, *text = text_string(&sheet->value.text);
    Entry entry = {.place = sheet->place};
    if (sheet->has_formula && !*text && !(sheet->has_value && !strcmp(type, "str")) && !sheet->unsolved.row)
        sheet->unsolved = sheet->place;
    if (!*text || !entry.place.row)
        return true;
    if (!strcmp(type, "s")) {
        long index = strtol(text, NULL, 10);
        if (index < 0 || index >= workbook->strings.count)
            return reader_fail(sheet->reader, entry.place.row, "a cell's text is lost; save the workbook again");
        entry.text = workbook->strings.at[index];
    } else if (!strcmp(type, "b")) {
        entry.text = workbook_keep_text(workbook, *text == '1' || *text == 't' ? "TRUE" : "FALSE");
    } else if (!*type || !strcmp(type, "n")) {
        keep_number(sheet, &entry);
    } else {
        entry.text = workbook_keep_text(workbook, !strcmp(type, "e") && !strcmp(text, "#N/A") ? "NA" : text);
    }
    if (entry.text) {
        PUSH(sheet->entries, entry);
        sheet->hidden_rows += sheet->is_row_hidden;
        sheet->is_row_hidden = false; // counted once
    }
    return reader_may_unpack(sheet->reader, (double)workbook->texts.length, INFINITY);
}

static bool on_close(void *context, const char *element, const char *text) {
    Sheet *sheet = context;
    sheet->has_formula |= !strcmp(element, "f");
    if (!strcmp(element, "v")) {
        sheet->has_value = true;
        text_add(&sheet->value.text, text, strlen(text));
    }
    rich_text_close(&sheet->value, element, text);
    return strcmp(element, "c") != 0 || close_cell(sheet);
}

static bool sheet_open(Sheet *sheet, Workbook *workbook, const char *path) {
    *sheet = (Sheet){workbook, .reader = workbook->archive->reader};
    return archive_parse_xml(workbook->archive, path, (XmlHandlers){on_open, on_close}, sheet);
}

static void sheet_close(Sheet *sheet) {
    FREE(sheet->entries.at, sheet->merges.at);
    text_free(&sheet->value.text);
}

bool worksheet_has_numbers(Workbook *workbook, const char *path, bool *has_numbers) {
    enum { LEAST_ROWS = 3, LONGEST_NUMBER = 40 }; // notes may well have a date and a version
    Sheet sheet;
    size_t texts = workbook->texts.length;
    bool done = sheet_open(&sheet, workbook, path);
    int rows = 0, last = 0;
    EACH (entry, sheet.entries) {
        const char *text = workbook->texts.bytes + entry->text, *end = text + strnlen(text, LONGEST_NUMBER);
        if (entry->place.row != last && !*end &&
            (number_scan(text, end, true, &(Number){0}) == end || date_read(text).orders)) {
            last = entry->place.row;
            rows++;
        }
    }
    *has_numbers = rows >= LEAST_ROWS;
    workbook->texts.length = texts;
    sheet_close(&sheet);
    return done;
}

// The rows that have a cell, over the columns from the first that has one to the last.
typedef struct Grid {
    int *place_of_row; // from 1, or 0 if it is empty
    int rows, last_row, first_column, width;
    const Entry **cells;
} Grid;

static const Entry **cell_at(const Grid *grid, Place place) {
    int row = place.row <= grid->last_row ? grid->place_of_row[place.row] : 0,
        column = place.column - grid->first_column;
    return row && column >= 0 && column < grid->width ? &grid->cells[(size_t)(row - 1) * grid->width + column] : NULL;
}

static bool fill_grid(const Sheet *sheet, Grid *grid) {
    *grid = (Grid){NEW(int, LAST_ROW + 1), .first_column = LAST_COLUMN};
    int last_column = 0;
    EACH (entry, sheet->entries) {
        Place place = entry->place;
        grid->place_of_row[place.row] = grid->place_of_row[place.row] ? grid->place_of_row[place.row] : ++grid->rows;
        grid->last_row = place.row > grid->last_row ? place.row : grid->last_row;
        grid->first_column = place.column < grid->first_column ? place.column : grid->first_column;
        last_column = place.column > last_column ? place.column : last_column;
    }
    if (!grid->rows)
        return reader_fail(sheet->reader, 0, "the sheet holds no data");
    grid->width = last_column - grid->first_column + 1;
    if (!reader_imply(sheet->reader, fmax(0, (double)grid->rows * grid->width - sheet->entries.count), 0))
        return false;
    grid->cells = NEW(const Entry *, (size_t)grid->rows * grid->width);
    EACH (entry, sheet->entries)
        *cell_at(grid, entry->place) = entry;
    return true;
}

// A cell that is merged down a column shows its value in each of those rows, but only the first holds it.
static bool spread_merges(const Sheet *sheet, const Grid *grid) {
    EACH (merge, sheet->merges) {
        const Entry **top = cell_at(grid, merge->first);
        if (top && !reader_imply(sheet->reader, merge->last.row - merge->first.row, merge->first.row))
            return false;
        for (Place place = merge->first; top && ++place.row <= merge->last.row;)
            if (cell_at(grid, place))
                *cell_at(grid, place) = *top;
    }
    return true;
}

static void put_cell(const Entry *entry, const char *text, Text *table) {
    if (entry->is_number) {
        text_add(table, text, strlen(text));
        return;
    }
    text_add(table, "\"", 1);
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
        text_add(table, text, quote - text);
        text_print(table, "%s\"\"", quote > text && quote[-1] == '\\' ? " " : ""); // or it would be an escape
    }
    text_print(table, "%s\"", text);
}

// One shared string can fill any number of cells, so the text has the limits of the archive.
static bool write_table(const Sheet *sheet, const Grid *grid, Text *table) {
    Reader *reader = sheet->reader;
    for (int row = 1; row <= grid->last_row; row++) {
        const Entry **cells = cell_at(grid, (Place){row, grid->first_column});
        for (int k = 0; cells && k < grid->width; k++) {
            text_add(table, ",", k > 0);
            if (cells[k])
                put_cell(cells[k], sheet->workbook->texts.bytes + cells[k]->text, table);
            if (!reader_may_unpack(reader, (double)table->length, (double)(reader->end - reader->start)))
                return false;
        }
        text_add(table, "\n", 1);
    }
    return true;
}

static void leave_caution(const Sheet *sheet) {
    if (sheet->unsolved.row)
        reader_caution(sheet->reader,
                       "formulas that have never been worked out count as missing values; the first is in row %d, "
                       "column %d\nopen the workbook in a spreadsheet program, and save it",
                       sheet->unsolved.row, sheet->unsolved.column);
    if (sheet->hidden_rows)
        reader_caution(sheet->reader,
                       "%d row%s hidden or filtered out in the sheet, and read all the same\nto leave rows out, use "
                       "--where",
                       sheet->hidden_rows, sheet->hidden_rows == 1 ? " is" : "s are");
}

bool worksheet_read(Workbook *workbook, const char *path) {
    Reader *reader = workbook->archive->reader;
    Sheet sheet;
    Grid grid = {0};
    Text table = {0};
    bool done = sheet_open(&sheet, workbook, path) && fill_grid(&sheet, &grid) && spread_merges(&sheet, &grid) &&
                write_table(&sheet, &grid, &table);
    leave_caution(&sheet);
    sheet_close(&sheet);
    FREE(grid.place_of_row, grid.cells);
    if (done) {
        reader->start = table.bytes;
        reader->end = table.bytes + table.length;
        reader->delimiter = grid.width == 1 ? '\n' : ',';
        done = delimited_read(reader);
    }
    text_free(&table);
    return done;
}
