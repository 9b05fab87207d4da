// Files that a caller of the library gives in memory.
#pragma once

#include "data/dataset.h"

typedef struct GivenFile {
    const char *name;
    Text contents;    // its bytes;
    LIST(Datum) data; // or else its columns and arrays
} GivenFile;
typedef LIST(GivenFile) GivenFiles;

const GivenFile *given_find(const GivenFiles *files, const char *name); // or NULL; `files` may be NULL
// As dataset_read, but a given file takes the place of one on disk.
bool given_read(Dataset *dataset, const GivenFiles *files, const char *path, Text *fault);
