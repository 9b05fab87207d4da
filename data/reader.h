// What the readers of the different formats share. The rest of the program uses dataset.h.
#pragma once

#include "data/words.h"

// MAX_IMPLIED bounds the elements that one file creates without writing them out, as 1:n does.
enum { MAX_COLUMNS = 100000, MAX_DATA_NESTING = 32, MAX_IMPLIED = 20000000 };
// Past FREELY_UNPACKED bytes, what unpacks to over MAX_PACKING times its size is too repetitive to be data.
enum { FREELY_UNPACKED = 100000000, MAX_PACKING = 500 };

typedef struct Reader {
    Dataset *dataset;
    DataFile *file;
    const char *start, *end; // the contents, followed by a NUL
    Words names;             // of the dataset's data, in the same order
    int64_t implied;
    bool has_table;   // a file has one set of columns at most, since they must share their rows
    const char *part; // the sheet, data set or object that was asked for, until a reader has chosen it; or NULL
    int wrappings;    // the archives that have been opened, one inside another
    char delimiter;   // of a table, if it is known; else 0
    Text *fault;
} Reader;

// Words the fault, without a line if that is 0, and returns false.
bool reader_fail(Reader *reader, int line, const char *format, ...) __attribute__((format(printf, 3, 4)));
// Moves the datum into the dataset, or releases it if its name is taken. Either way `datum` is left empty.
bool reader_add(Reader *reader, Datum *datum, int line);
// Counts elements against MAX_IMPLIED.
bool reader_imply(Reader *reader, double count, int line);
// Leaves a warning with the file, unless it has one.
void reader_caution(Reader *reader, const char *format, ...) __attribute__((format(printf, 2, 3)));
// The place of the part that was asked for by name or number, or else of the `usual` one. Fails, with -1, if there is
// no such part, or if `usual` is -1 and nothing was asked for. `what` is a plural, such as "sheets".
int reader_choose(Reader *reader, const char *what, const char *const *names, int count, int usual);
// Whether so many bytes may come out of so few. Fails if not.
bool reader_may_unpack(Reader *reader, double unpacked, double packed);
// How many bytes of a value to quote in a message.
int reader_excerpt(const char *at, const char *end);

Datum datum_vector(const char *name, int size); // of missing values; `name` may be NULL
void datum_free(Datum *datum);
void datum_from_row_major(Datum *datum);

bool delimited_read(Reader *reader);
bool json_read(Reader *reader);
bool dump_read(Reader *reader);
bool serialized_read(Reader *reader);

// Built samplers leave these out, because ReadStat and libzip cannot be linked statically.
typedef enum Package { SAS_DATA, SAS_TRANSPORT, STATA, SPSS_DATA, SPSS_PORTABLE } Package;
bool statistical_read(Reader *reader, Text *contents, Package package);
bool archive_read(Reader *reader); // a zip archive, which may be a workbook
