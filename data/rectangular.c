#include "data/rectangular.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Heading {
    int array, rank, index[MAX_RANK]; // the indices count from 0, and the first is the row's
} Heading;

typedef struct Block {
    Scanner *scanner;
    int line;
    Words names;
    LIST(Datum) arrays; // in the order of `names`
    LIST(Heading) headings;
    Doubles cells;
} Block;

static bool read_heading(Block *block, const Text *name) {
    Scanner *scanner = block->scanner;
    Heading heading = {.array = words_index(&block->names, name->bytes, name->length), .rank = 1};
    for (double index = 0; scanner_symbol(scanner, ","); heading.index[heading.rank++] = (int)index - 1) {
        Scanner before = *scanner;
        if (heading.rank == MAX_RANK)
            return reader_fail(scanner->reader, block->line, "'%s' has more than %d dimensions", name->bytes, MAX_RANK);
        if (!scanner_number(scanner, &index) || index != floor(index) || index < 1 || index > MAX_COLUMNS)
            return scanner_expected(&before, "a column's index, as in y[,2]");
    }
    if (!scanner_symbol(scanner, "]"))
        return scanner_expected(scanner, "a heading whose first index is empty, as in x[] or y[,2]");
    if (heading.array == block->arrays.count)
        PUSH(block->arrays, {.name = memory_string(name->bytes), .rank = heading.rank, .stray = -1});
    Datum *array = &block->arrays.at[heading.array];
    if (array->rank != heading.rank)
        return reader_fail(scanner->reader, block->line, "the headings of '%s' differ in their number of indices",
                           name->bytes);
    for (int i = 1; i < heading.rank; i++)
        array->dim[i] = heading.index[i] < array->dim[i] ? array->dim[i] : heading.index[i] + 1;
    PUSH(block->headings, heading);
    return true;
}

static bool read_headings(Block *block) {
    Text name = {0};
    bool done = true;
    for (Scanner ahead = *block->scanner; done && scanner_name(&ahead, &name) && scanner_symbol(&ahead, "[");
         ahead = *block->scanner) {
        *block->scanner = ahead;
        done = read_heading(block, &name);
    }
    text_free(&name);
    return done;
}

// Long rows may wrap, but only all alike: otherwise two short rows would pass for one.
static bool read_rows(Block *block) {
    Scanner *scanner = block->scanner;
    int columns = block->headings.count;
    for (int usual_breaks = -1; *scanner->at && !scanner_word(scanner, "END");) {
        int line = scanner->line, breaks = 0, on_first_line = 0;
        for (int i = 0; i < columns; i++) {
            double value = 0;
            breaks += i > 0 && scanner->line > scanner->last_line;
            if (!scanner_number(scanner, &value))
                return scanner_expected(scanner, i ? "a number or NA to fill the row" : "a number, NA or END");
            on_first_line += !breaks;
            PUSH(block->cells, value);
        }
        bool overflows = *scanner->at && *scanner->at != 'E' && scanner->line == scanner->last_line;
        if (overflows && !breaks)
            return scanner_expected(scanner, "the row to end, as the headings do");
        if (overflows || (usual_breaks >= 0 && breaks != usual_breaks))
            return reader_fail(scanner->reader, line, "the line has %d of the %d values; write NA for missing ones",
                               on_first_line, columns);
        if (block->cells.count > MAX_ELEMENTS - MAX_IMPLIED)
            return reader_fail(scanner->reader, line, "the table is over the limit of %d elements", MAX_ELEMENTS);
        usual_breaks = breaks;
    }
    return block->cells.count || reader_fail(scanner->reader, block->line, "there are no rows below the headings");
}

// Columns that no heading names are missing.
static bool allocate(Block *block, int rows) {
    double total = 0;
    EACH (array, block->arrays) {
        double size = array->dim[0] = rows;
        for (int i = 1; i < array->rank; i++)
            size *= array->dim[i];
        total += size;
        array->size = (int)fmin(size, MAX_ELEMENTS);
    }
    if (!reader_imply(block->scanner->reader, fmax(total - block->cells.count, 0), block->line))
        return false;
    EACH (array, block->arrays)
        array->value = datum_vector(NULL, array->size).value;
    return true;
}

static bool add_arrays(Block *block) {
    Reader *reader = block->scanner->reader;
    int columns = block->headings.count, rows = columns ? block->cells.count / columns : 0;
    bool done = allocate(block, rows), is_table = !reader->has_table;
    Words seen = {0};
    for (int column = 0; done && column < columns; column++) {
        const Heading *heading = &block->headings.at[column];
        Datum *array = &block->arrays.at[heading->array];
        int offset = 0;
        for (int i = array->rank - 1; i >= 0; i--)
            offset = offset * array->dim[i] + heading->index[i];
        for (int row = 0; row < rows; row++)
            array->value[offset + row] = block->cells.at[row * columns + column];
        char key[32];
        if (words_index(&seen, key, snprintf(key, sizeof key, "%d %d", heading->array, offset)) < column)
            done = reader_fail(reader, block->line, "heading %d repeats a column of '%s'; rename or remove it",
                               column + 1, array->name);
        is_table &= array->rank == 1;
    }
    words_free(&seen);
    reader->has_table |= is_table;
    EACH (array, block->arrays) {
        array->is_column = is_table;
        done = done && reader_add(reader, array, block->line);
    }
    return done;
}

bool rectangular_read(Scanner *scanner) {
    Block block = {.scanner = scanner, .line = scanner->line};
    bool done = read_headings(&block) && read_rows(&block) && add_arrays(&block);
    EACH (array, block.arrays)
        datum_free(array);
    FREE(block.arrays.at);
    FREE(block.headings.at);
    FREE(block.cells.at);
    words_free(&block.names);
    return done;
}
