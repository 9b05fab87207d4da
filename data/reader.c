#include "data/reader.h"

#include "data/labels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool reader_fail(Reader *reader, int line, const char *format, ...) {
    text_print(reader->fault, line ? "%s:%d: " : "%s: ", reader->file->path, line);
    va_list arguments;
    va_start(arguments, format);
    text_vprint(reader->fault, format, arguments);
    va_end(arguments);
    return false;
}

bool reader_add(Reader *reader, Datum *datum, int line) {
    Dataset *dataset = reader->dataset;
    int index = words_index(&reader->names, datum->name, strlen(datum->name));
    if (index < dataset->data.count) {
        const char *other = dataset->data.at[index].file;
        if (other == reader->file->path)
            reader_fail(reader, line, "'%s' is given twice; rename or remove one", datum->name);
        else
            reader_fail(reader, line, "'%s' is also in %s; rename or remove one", datum->name, other);
        datum_free(datum);
        return false;
    }
    datum->file = reader->file->path;
    PUSH(dataset->data, *datum);
    *datum = (Datum){0};
    return true;
}

bool reader_imply(Reader *reader, double count, int line) {
    if (!(count <= MAX_IMPLIED - reader->implied))
        return reader_fail(reader, line, "this makes %.15g elements; the limit on those not written out is %d a file",
                           count, MAX_IMPLIED);
    reader->implied += (int64_t)count;
    return true;
}

void reader_caution(Reader *reader, const char *format, ...) {
    if (reader->file->caution.length)
        return;
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&reader->file->caution, format, arguments);
    va_end(arguments);
}

static int find_part(const char *part, const char *const *names, int count) {
    for (int i = 0; i < count; i++)
        if (!strcmp(names[i], part))
            return i;
    for (int i = 0; i < count; i++)
        if (!strcasecmp(names[i], part))
            return i;
    char *end = NULL;
    int64_t place = strtoll(part, &end, 10);
    return !*end && place >= 1 && place <= count ? (int)place - 1 : -1;
}

int reader_choose(Reader *reader, const char *what, const char *const *names, int count, int usual) {
    enum { MOST_NAMED = 20 };
    const char *part = reader->part;
    int chosen = part ? find_part(part, names, count) : usual;
    reader->part = NULL;
    if (chosen >= 0)
        return chosen;
    Text list = {0};
    for (int i = 0; i < count && i < MOST_NAMED; i++)
        text_print(&list, "%s'%s'", i ? ", " : "", names[i]);
    text_print(&list, "%s", count > MOST_NAMED ? ", ..." : "");
    if (!count)
        reader_fail(reader, 0, "the file holds no data");
    else if (part)
        reader_fail(reader, 0, "there is no '%s' among the file's %s, which are %s", part, what, list.bytes);
    else
        reader_fail(reader, 0, "the file holds %d %s, %s; choose one, as in '%s:%s'", count, what, list.bytes,
                    reader->file->path, names[0]);
    text_free(&list);
    return -1;
}

bool reader_may_unpack(Reader *reader, double unpacked, double packed) {
    if (unpacked > MAX_FILE_BYTES)
        return reader_fail(reader, 0, "the file unpacks to more than the limit of %d bytes", MAX_FILE_BYTES);
    return unpacked <= FREELY_UNPACKED || unpacked <= MAX_PACKING * packed ||
           reader_fail(reader, 0,
                       "the file unpacks to over %d bytes and %d times its size, which is past the limit; if it "
                       "really holds data, save them uncompressed",
                       FREELY_UNPACKED, MAX_PACKING);
}

int reader_excerpt(const char *at, const char *end) {
    int length = 0;
    while (at + length < end && at[length] != '\n' && (length < 40 || (at[length] & 0xC0) == 0x80))
        length++;
    return length;
}

Datum datum_vector(const char *name, int size) {
    Datum datum = {.name = name ? memory_string(name) : NULL, .rank = 1, .dim = {size}, .size = size, .stray = -1};
    datum.value = memory_resize(NULL, size, sizeof(double));
    for (int i = 0; i < size; i++)
        datum.value[i] = NAN;
    return datum;
}

void datum_free(Datum *datum) {
    for (int i = 0; i < datum->level_count; i++)
        FREE(datum->levels[i]);
    labels_clear(datum);
    FREE(datum->levels);
    FREE(datum->value);
    FREE(datum->name);
    *datum = (Datum){0};
}

void datum_from_row_major(Datum *datum) {
    if (datum->rank < 2)
        return;
    double *value = NEW(double, datum->size);
    for (int from = 0; from < datum->size; from++) {
        int to = 0;
        for (int axis = datum->rank - 1, rest = from; axis >= 0; rest /= datum->dim[axis--])
            to = to * datum->dim[axis] + rest % datum->dim[axis];
        value[to] = datum->value[from];
    }
    FREE(datum->value);
    datum->value = value;
}
