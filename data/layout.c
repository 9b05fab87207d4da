#include "data/layout.h"

#include "data/number.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLE_ROWS = 64, SAMPLE_BYTES = 1 << 16 };

typedef struct Row {
    Cursor start;
    int cells, filled, used;
    uint64_t numbers; // a bit for each of the first 64 cells that is a number
    bool has_values;  // numbers or NA, which headers and titles seldom have
    bool has_bare_number, follows_blank;
} Row;

typedef struct Sample {
    Row row[SAMPLE_ROWS];
    int count;
    int cells, votes; // the usual number of cells in a row, and how well the rows agree on it
} Sample;

static Row describe(const Record *record) {
    Row row = {record->start, record->cells.count, record->filled, record->used,
               .follows_blank = record->follows_blank};
    for (int i = 0; i < row.used && i < 64; i++) {
        Cell cell = record->cells.at[i];
        bool number = number_scan(cell.start, cell.end, true, &(Number){0}) == cell.end;
        row.numbers |= (uint64_t)number << i;
        row.has_bare_number |= number && !cell.quoted;
        row.has_values |= number || (cell.start < cell.end && number_is_missing(cell.start, cell.end));
    }
    return row;
}

static void take_sample(Cursor cursor, Sample *sample) {
    Record record = {0};
    sample->count = sample->cells = sample->votes = 0;
    while (sample->count < SAMPLE_ROWS && record_next(&cursor, &record))
        sample->row[sample->count++] = describe(&record);
    FREE(record.cells.at);
    for (int i = 0; i < sample->count; i++) {
        int cells = sample->row[i].cells, votes = 0;
        for (int j = 0; j < sample->count; j++)
            votes += sample->row[j].cells != cells ? 0 : sample->row[j].has_values ? 3 : 2;
        votes += i > 0 && sample->row[i - 1].cells == cells - 1; // a header above row names
        if (votes > sample->votes || (votes == sample->votes && cells > sample->cells)) {
            sample->votes = votes;
            sample->cells = cells;
        }
    }
}

// Whether half or more of the rows below the first have one cell, as under a name such as "Study arm".
static bool is_one_column(const Sample *sample) {
    int single = 0;
    for (int i = 1; i < sample->count; i++)
        single += sample->row[i].cells == 1;
    return single && 2 * single >= sample->count - 1 && sample->row[0].cells > 1;
}

// The delimiter is the one that splits the rows most evenly. Commas and blanks come late, since cells hold them too.
static char choose_delimiter(Cursor cursor, Sample *sample) {
    char best = 0, in_first_row = 0;
    int most = 0;
    for (const char *candidate = "\t;,| "; *candidate; candidate++) {
        if (!memchr(cursor.at, *candidate, strnlen(cursor.at, SAMPLE_BYTES)))
            continue;
        cursor.delimiter = *candidate;
        take_sample(cursor, sample);
        if (sample->cells > 1 && sample->votes > most && (*candidate != ' ' || !is_one_column(sample))) {
            most = sample->votes;
            best = *candidate;
        }
        if (!in_first_row && *candidate != ' ' && sample->count && sample->row[0].cells > 1)
            in_first_row = *candidate;
    }
    return (char)(best ? best : in_first_row ? in_first_row : '\n');
}

// Excel reads a first line of "sep=;" as naming the delimiter.
static void read_declared_delimiter(Cursor *cursor) {
    const char *at = cursor->at + (*cursor->at == '"');
    if (strncasecmp(at, "sep=", 4) != 0 || !at[4] || !strchr(",;\t|: ", at[4]))
        return;
    const char *end = text_find_or_end(at, '\n');
    *cursor = (Cursor){end + (*end == '\n'), 2, at[4]};
}

static bool looks_like_data(const Sample *sample, int i) {
    const Row *row = &sample->row[i];
    return row->has_bare_number && (i + 1 == sample->count || !(row[1].numbers & ~row->numbers)) &&
           (i + 1 == sample->count || row->cells != row[1].cells - 1);
}

static int find_header(const Sample *sample, int width) {
    const Row *row = sample->row;
    int header = 0;
    while (header < sample->count &&
           (row[header].used < width - 1 || row[header].used > width || 2 * row[header].filled < row[header].used))
        header++;
    if (header == sample->count)
        return 0;
    // A title can be about as wide as the table. Then the header is the last row of words, if it stands out from it.
    int last = header;
    while (last + 1 < sample->count && !row[last + 1].has_values)
        last++;
    bool stands_out = last + 1 < sample->count && row[last].used >= width - 1;
    for (int i = header; i < last && !(row[last].follows_blank && last == header + 1); i++)
        stands_out &= row[i].filled < row[last].filled || *row[i].start.at == '#';
    header = stands_out ? last : header;
    // Data straight below a row of words: that row is a header of the wrong width, which the reader will report.
    return header > 0 && row[header].has_values && !row[header - 1].has_values && looks_like_data(sample, header)
               ? header - 1
               : header;
}

bool layout_find(Reader *reader, Layout *layout) {
    Cursor cursor = {reader->start, 1, reader->delimiter};
    Sample sample;
    if (!cursor.delimiter)
        read_declared_delimiter(&cursor);
    if (!cursor.delimiter)
        cursor.delimiter = choose_delimiter(cursor, &sample);
    take_sample(cursor, &sample);
    if (!sample.count)
        return reader_fail(reader, 0, "the file holds no data");
    int width = 0;
    for (int i = 0; i < sample.count; i++)
        if (sample.row[i].cells == sample.cells && sample.row[i].used > width)
            width = sample.row[i].used;
    int index = find_header(&sample, width);
    const Row *header = &sample.row[index];
    if (looks_like_data(&sample, index))
        return reader_fail(reader, header->start.line, "'%.*s' is data; add a row of column names above it",
                           reader_excerpt(header->start.at, reader->end), header->start.at);
    *layout = (Layout){header->start, header->used == width - 1 && header->cells == sample.cells - 1};
    return true;
}
