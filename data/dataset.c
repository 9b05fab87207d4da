#include "data/dataset.h"

#include "base/file.h"
#include "data/dating.h"
#include "data/format.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool dataset_parse_part(Dataset *dataset, const char *path, const char *part, Text *contents, Text *fault) {
    PUSH(dataset->files, {.path = memory_string(path)});
    Reader reader = {
        .dataset = dataset, .file = &dataset->files.at[dataset->files.count - 1], .part = part, .fault = fault};
    uint64_t hash = words_hash(contents->bytes, contents->length);
    snprintf(reader.file->checksum, sizeof reader.file->checksum, "%016" PRIx64,
             part ? hash ^ words_hash(part, strlen(part)) : hash);
    EACH (datum, dataset->data)
        words_index(&reader.names, datum->name, strlen(datum->name));
    int first = dataset->data.count;
    bool done = format_read(&reader, contents);
    if (done && reader.part)
        done = reader_fail(&reader, 0, "the file has no parts to choose from; leave out ':%s'", reader.part);
    if (done && dataset->data.count > first)
        dating_recognise(dataset->data.at + first, dataset->data.count - first);
    words_free(&reader.names);
    return done;
}

bool dataset_parse(Dataset *dataset, const char *path, Text *contents, Text *fault) {
    return dataset_parse_part(dataset, path, NULL, contents, fault);
}

size_t dataset_file_length(const char *path) {
    char *name = memory_string(path);
    bool found = file_exists(name);
    for (char *colon; !found && (colon = strrchr(name, ':'));) {
        *colon = 0;
        found = file_exists(name) && file_status(name).kind != PATH_FOLDER;
    }
    size_t length = strlen(found ? name : path);
    FREE(name);
    return length;
}

bool dataset_read(Dataset *dataset, const char *path, Text *fault) {
    Text contents = {0}, name = {0};
    text_add(&name, path, dataset_file_length(path));
    PathStatus status = file_status(name.bytes);
    bool found = status.kind != PATH_NOTHING, done = false;
    if (status.kind == PATH_DEVICE)
        text_print(fault, "%s: this is a device, not a data file", path);
    else if (status.bytes <= MAX_FILE_BYTES && !(found && text_read_file(&contents, name.bytes)))
        text_print(fault, "%s: cannot read the file: %s", path, strerror(errno));
    else if (status.bytes > MAX_FILE_BYTES || contents.length > MAX_FILE_BYTES)
        text_print(fault, "%s: the file is over the limit of %d bytes", path, MAX_FILE_BYTES);
    else
        done = dataset_parse_part(dataset, path, path[name.length] ? path + name.length + 1 : NULL, &contents, fault);
    text_free(&contents);
    text_free(&name);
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
        FREE(file->path);
        FREE(file->line);
        text_free(&file->caution);
    }
    FREE(dataset->data.at);
    FREE(dataset->files.at);
    *dataset = (Dataset){0};
}
