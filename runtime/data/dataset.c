#include "runtime/data/dataset.h"

#include "runtime/data/format.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

bool dataset_parse(Dataset *dataset, const char *path, Text *contents, Text *fault) {
    PUSH(dataset->files, {.path = memory_string(path)});
    Reader reader = {.dataset = dataset, .file = &dataset->files.at[dataset->files.count - 1], .fault = fault};
    snprintf(reader.file->checksum, sizeof reader.file->checksum, "%016" PRIx64,
             words_hash(contents->bytes, contents->length));
    EACH (datum, dataset->data)
        words_index(&reader.names, datum->name, strlen(datum->name));
    bool done = format_read(&reader, contents);
    words_free(&reader.names);
    return done;
}

bool dataset_read(Dataset *dataset, const char *path, Text *fault) {
    struct stat status = {0};
    Text contents = {0};
    bool found = stat(path, &status) == 0, done = false;
    if (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode))
        text_print(fault, "%s: this is a device, not a data file", path);
    else if (status.st_size <= MAX_FILE_BYTES && !(found && text_read_file(&contents, path)))
        text_print(fault, "%s: cannot read the file: %s", path, strerror(errno));
    else if (status.st_size > MAX_FILE_BYTES || contents.length > MAX_FILE_BYTES)
        text_print(fault, "%s: the file is over the limit of %d bytes", path, MAX_FILE_BYTES);
    else
        done = dataset_parse(dataset, path, &contents, fault);
    text_free(&contents);
    return done;
}

const Datum *dataset_find(const Dataset *dataset, const char *name) {
    for (int i = 0; i < dataset->data.count; i++)
        if (!strcmp(dataset->data.at[i].name, name))
            return &dataset->data.at[i];
    return NULL;
}

void dataset_free(Dataset *dataset) {
    EACH (datum, dataset->data)
        datum_free(datum);
    EACH (file, dataset->files) {
        free(file->path);
        free(file->line);
    }
    free(dataset->data.at);
    free(dataset->files.at);
    *dataset = (Dataset){0};
}
