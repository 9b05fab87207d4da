#include "runtime/data/format.h"

#include "runtime/data/encoding.h"

bool format_read(Reader *reader, Text *contents) {
    if (!encoding_normalise(contents, reader->fault))
        return false;
    reader->start = contents->bytes;
    reader->end = contents->bytes + contents->length;
    return delimited_read(reader);
}
