#include "runtime/output/draws.h"

#include "base/call.h"
#include "base/file.h"
#include "base/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef struct Header {
    char magic[8];
    int32_t format, record_size;
} Header;

const char *chain_path(Text *path, const char *folder, const char *stem, int chain, const char *ending) {
    path->length = 0;
    text_print(path, "%s/%s-%d.%s", folder, stem, chain + 1, ending);
    return path->bytes;
}

double *draws_column(const Draws *draws, int column) {
    double *values = NEW(double, draws_count(draws));
    for (int draw = 0; draw < draws_count(draws); draw++)
        values[draw] = draws_record(draws, draw)[column];
    return values;
}

bool draws_write_header(FILE *file, int record_size) {
    return fwrite(&(Header){{'C', 'U', 'R', 'E', 'D', 'R', 'A', 'W'}, DRAWS_FORMAT, record_size}, sizeof(Header), 1,
                  file) == 1;
}

static void unmap(void *mapping) { file_unmap(mapping); }

static const char *map_chain(Draws *draws, int chain, const char *path) {
    Mapping *mapping = &draws->mapped[chain];
    PathStatus status = file_status(path);
    if (status.kind != PATH_NOTHING && status.bytes < DRAWS_HEADER_BYTES)
        return "it is cut short";
    if (!file_map(mapping, path))
        return strerror(errno);
    call_hold(mapping, unmap);
    Header *header = mapping->start;
    draws->chain[chain] = (double *)(header + 1);
    if (memcmp(header->magic, "CUREDRAW", sizeof header->magic) != 0 || header->record_size < 1 ||
        (chain && header->record_size != draws->record_size))
        return "it is not this fit's file of draws";
    draws->record_size = header->record_size;
    if (header->format > DRAWS_FORMAT)
        return "a later release of Cure wrote it";
    int64_t records = ((int64_t)mapping->bytes - DRAWS_HEADER_BYTES) / 8 / draws->record_size;
    return records < draws->length ? "it is cut short" : NULL;
}

bool draws_open(Draws *draws, const char *folder, int chains, int length, Text *fault) {
    *draws = (Draws){chains, length, 0, NEW(double *, chains), NEW(Mapping, chains)};
    Text path = {0};
    const char *why = NULL;
    for (int chain = 0; chain < chains && !why; chain++)
        why = map_chain(draws, chain, chain_path(&path, folder, "draws", chain, "bin"));
    if (why) {
        text_print(fault, "cannot read %s: %s", path.bytes, why);
        draws_close(draws);
    }
    text_free(&path);
    return !why;
}

void draws_close(Draws *draws) {
    for (int chain = 0; chain < draws->chains; chain++) {
        if (!draws->mapped) {
            FREE(draws->chain[chain]);
        } else if (draws->chain[chain]) {
            call_forget(&draws->mapped[chain]);
            unmap(&draws->mapped[chain]);
        }
    }
    FREE(draws->chain, draws->mapped);
    *draws = (Draws){0};
}
