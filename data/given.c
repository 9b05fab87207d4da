#include "data/given.h"

#include "data/dating.h"
#include "data/reader.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

const GivenFile *given_find(const GivenFiles *files, const char *name) {
    for (int k = 0; files && k < files->count; k++)
        if (!strcmp(files->at[k].name, name))
            return &files->at[k];
    return NULL;
}

static Datum copy_of(const Datum *given) {
    Datum datum = *given;
    datum.name = memory_string(given->name);
    datum.value = NEW(double, given->size);
    for (int k = 0; k < given->size; k++)
        datum.value[k] = isnan(given->value[k]) ? NAN : given->value[k];
    datum.levels = given->levels ? NEW(char *, given->level_count) : NULL;
    for (int k = 0; datum.levels && k < given->level_count; k++)
        datum.levels[k] = memory_string(given->levels[k]);
    return datum;
}

static uint64_t hash_with(uint64_t hash, const void *bytes, size_t length) {
    return hash * 1099511628211ULL ^ words_hash(bytes, length);
}

static uint64_t hash_datum(uint64_t hash, const Datum *datum) {
    hash = hash_with(hash, datum->name, strlen(datum->name));
    hash = hash_with(hash, datum->dim, datum->rank * sizeof *datum->dim);
    for (int k = 0; k < datum->level_count; k++)
        hash = hash_with(hash, datum->levels[k], strlen(datum->levels[k]));
    return hash_with(hash, datum->value, datum->size * sizeof *datum->value);
}

static bool check_column(Reader *reader, const Datum *column, const Datum *first) {
    if (column->size != first->size)
        return reader_fail(reader, 0, "the column '%s' has %d rows, and '%s' has %d", column->name, column->size,
                           first->name, first->size);
    for (int row = 0; column->kind == DATUM_TEXT && row < column->size; row++) {
        double code = column->value[row];
        if (!isnan(code) && (code != floor(code) || code < 1 || code > column->level_count))
            return reader_fail(reader, 0, "row %d of '%s' is %g, but its levels are numbered from 1 to %d", row + 1,
                               column->name, code, column->level_count);
    }
    return true;
}

static bool add_data(Dataset *dataset, const GivenFile *given, Text *fault) {
    PUSH(dataset->files, {.path = memory_string(given->name)});
    Reader reader = {.dataset = dataset, .file = &dataset->files.at[dataset->files.count - 1], .fault = fault};
    EACH (datum, dataset->data)
        words_index(&reader.names, datum->name, strlen(datum->name));
    const Datum *first_column = NULL;
    uint64_t hash = 0;
    bool done = true;
    for (const Datum *each = given->data.at; done && each < given->data.at + given->data.count; each++) {
        first_column = !first_column && each->is_column ? each : first_column;
        if (each->is_column && !check_column(&reader, each, first_column)) {
            done = false;
        } else {
            Datum datum = copy_of(each);
            hash = hash_datum(hash, &datum);
            done = reader_add(&reader, &datum, 0);
        }
    }
    snprintf(reader.file->checksum, sizeof reader.file->checksum, "%016" PRIx64, hash);
    if (done)
        dating_recognise(dataset->data.at + dataset->data.count - given->data.count, given->data.count);
    words_free(&reader.names);
    return done;
}

bool given_read(Dataset *dataset, const GivenFiles *files, const char *path, Text *fault) {
    const GivenFile *given = given_find(files, path);
    const char *colon = given ? NULL : strrchr(path, ':');
    Text contents = {0};
    if (colon) {
        text_add(&contents, path, colon - path);
        given = given_find(files, contents.bytes);
        text_free(&contents);
    }
    if (!given)
        return dataset_read(dataset, path, fault);
    if (given->data.count)
        return add_data(dataset, given, fault);
    text_add(&contents, text_string(&given->contents), given->contents.length);
    bool done = dataset_parse_part(dataset, path, colon ? colon + 1 : NULL, &contents, fault);
    text_free(&contents);
    return done;
}
