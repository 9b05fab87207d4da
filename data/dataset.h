// Named arrays read from users' files.
#pragma once

#include "base/memory.h"
#include "base/text.h"

enum { MAX_RANK = 6, MAX_ELEMENTS = 500000000, MAX_FILE_BYTES = 2000000000 };

typedef enum DatumKind {
    DATUM_NUMBERS,
    DATUM_LOGICAL, // values 0 and 1; levels[0] and levels[1] are the file's words for them, such as "no" and "yes"
    DATUM_TEXT,    // values count from 1 into levels, which are sorted unless the file gives an order
} DatumKind;

typedef enum DateKind {
    NO_DATES,
    DATES_WRITTEN, // the levels of a text column, such as 2019-04-18
    DATES_COUNTED, // days, seconds or milliseconds from some origin
    DATES_PACKED,  // numbers such as 20190418
} DateKind;

typedef enum DateOrder { ORDER_UNKNOWN, ORDER_DMY, ORDER_MDY, ORDER_YMD, DATE_ORDERS } DateOrder;

// How a datum's values stand for dates. The values themselves stay as the file has them.
typedef struct Dating {
    DateKind kind;
    DateOrder order; // of written dates such as 01/02/2024
    int per_day;     // of counted ones: the counts in a day,
    int origin;      // and the day on which they start, itself counted from 1970-01-01
} Dating;

typedef struct Label {
    double code;
    char *word;
} Label;

typedef struct Datum {
    char *name;
    int rank, dim[MAX_RANK]; // a scalar has rank 0; a table's column has rank 1, whatever its length
    int size;
    double *value; // the first index runs fastest; a missing value is NAN, with no sign or payload
    DatumKind kind;
    char **levels;
    int level_count;
    int stray;        // in a text column that is mostly numbers, the first element that is not one; else -1
    const char *file; // owned by the dataset
    const int *line;  // for a text table's column, each row's line in the file; else NULL. Owned by the dataset
    bool is_column;   // of a table, so that the columns of one file share their rows
    Dating dating;
    LIST(Label) labels; // of numbers that are codes: those that some element has, rising
    bool lacks_labels;  // the file says that it has labels, and keeps them elsewhere
} Datum;

typedef struct DataFile {
    char *path;
    char checksum[24]; // sixteen hex digits of FNV-1a over the file's bytes, and the name of any part chosen
    int *line;
    Text caution; // what its reader should be told, as a message and a hint; usually empty
} DataFile;

typedef struct Dataset {
    LIST(Datum) data;
    LIST(DataFile) files;
} Dataset;

// Adds a file's arrays to the dataset, which is empty when zeroed. The format is told from the contents.
// A path such as "trial.xlsx:OS", if no file has that name, picks one part of a file that holds several.
// On failure, `fault` says where and why, as "path:line: cause", and the dataset is still safe to free.
bool dataset_read(Dataset *dataset, const char *path, Text *fault);
// The same for a file already in memory. `contents` is overwritten, and remains the caller's to free.
bool dataset_parse(Dataset *dataset, const char *path, Text *contents, Text *fault);
bool dataset_parse_part(Dataset *dataset, const char *path, const char *part, Text *contents, Text *fault);
// How much of such a path names the file itself.
size_t dataset_file_length(const char *path);
const Datum *dataset_find(const Dataset *dataset, const char *name);
void dataset_free(Dataset *dataset);

// Drops from each table the rows in which one of the named columns is missing, and describes them in `report`.
// Tables of one length lose the same rows. Returns the number dropped, summed over the tables.
int dataset_drop_missing(Dataset *dataset, const char *const *names, int count, Text *report);
// Keeps the marked rows of every table that has this many.
void dataset_keep_rows(Dataset *dataset, int rows, const bool *kept);
