#include "data/packing.h"

#include <bzlib.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { BLOCK_BYTES = 1 << 16, GZIP_WINDOW = 16 + MAX_WBITS, MOST_XZ_MEMORY = 1 << 30 };

typedef struct Stream {
    union {
        z_stream gzip;
        bz_stream bzip2;
        lzma_stream xz;
    };
    char *in, *out; // the next byte to read, and an empty block
    size_t in_left, out_left;
} Stream;

typedef enum Progress { GOING, ENDED, DAMAGED } Progress;

static bool gzip_open(Stream *stream) { return inflateInit2(&stream->gzip, GZIP_WINDOW) == Z_OK; }
static void gzip_close(Stream *stream) { inflateEnd(&stream->gzip); }
static Progress gzip_step(Stream *stream) {
    z_stream *own = &stream->gzip;
    own->next_in = (Bytef *)stream->in, own->avail_in = stream->in_left;
    own->next_out = (Bytef *)stream->out, own->avail_out = BLOCK_BYTES;
    int status = inflate(own, Z_NO_FLUSH);
    stream->in_left = own->avail_in, stream->out_left = own->avail_out;
    return status == Z_OK ? GOING : status == Z_STREAM_END ? ENDED : DAMAGED;
}

static bool bzip2_open(Stream *stream) { return BZ2_bzDecompressInit(&stream->bzip2, 0, 0) == BZ_OK; }
static void bzip2_close(Stream *stream) { BZ2_bzDecompressEnd(&stream->bzip2); }
static Progress bzip2_step(Stream *stream) {
    bz_stream *own = &stream->bzip2;
    own->next_in = stream->in, own->avail_in = stream->in_left;
    own->next_out = stream->out, own->avail_out = BLOCK_BYTES;
    int status = BZ2_bzDecompress(own);
    stream->in_left = own->avail_in, stream->out_left = own->avail_out;
    return status == BZ_OK ? GOING : status == BZ_STREAM_END ? ENDED : DAMAGED;
}

static bool xz_open(Stream *stream) { return lzma_stream_decoder(&stream->xz, MOST_XZ_MEMORY, 0) == LZMA_OK; }
static void xz_close(Stream *stream) { lzma_end(&stream->xz); }
static Progress xz_step(Stream *stream) {
    lzma_stream *own = &stream->xz;
    own->next_in = (uint8_t *)stream->in, own->avail_in = stream->in_left;
    own->next_out = (uint8_t *)stream->out, own->avail_out = BLOCK_BYTES;
    lzma_ret status = lzma_code(own, LZMA_RUN);
    stream->in_left = own->avail_in, stream->out_left = own->avail_out;
    return status == LZMA_OK ? GOING : status == LZMA_STREAM_END ? ENDED : DAMAGED;
}

typedef struct Packing {
    const char *name, *magic; // a '?' in the magic stands for any byte
    bool (*open)(Stream *);
    Progress (*step)(Stream *);
    void (*close)(Stream *);
} Packing;

static const Packing *find_packing(const Text *contents) {
    static const Packing packings[] = {{"gzip", "\x1F\x8B", gzip_open, gzip_step, gzip_close},
                                       {"bzip2", "BZh?1AY&SY", bzip2_open, bzip2_step, bzip2_close},
                                       {"xz", "\3757zXZ", xz_open, xz_step, xz_close}};
    for (int k = 0; k < LENGTH(packings); k++) {
        const char *magic = packings[k].magic;
        size_t i = 0;
        while (magic[i] && i < contents->length && (magic[i] == '?' || magic[i] == contents->bytes[i]))
            i++;
        if (!magic[i])
            return &packings[k];
    }
    return NULL;
}

bool packing_is_known(const Text *contents) { return find_packing(contents) != NULL; }

typedef struct Unpacking {
    Reader *reader;
    const Packing *packing;
    const Text *packed;
    size_t read, written; // so far
    size_t most_kept;     // beyond this, bytes are only counted
    Text unpacked;
} Unpacking;

static bool unpack_stream(Unpacking *all, char *block) {
    Stream stream;
    memset(&stream, 0, sizeof stream);
    stream.out = block;
    Progress progress = all->packing->open(&stream) ? GOING : DAMAGED;
    bool is_allowed = true;
    while (progress == GOING && is_allowed) {
        size_t offered = stream.in_left = all->packed->length - all->read;
        stream.in = all->packed->bytes + all->read;
        progress = all->packing->step(&stream);
        size_t taken = offered - stream.in_left, made = BLOCK_BYTES - stream.out_left;
        all->read += taken;
        all->written += made;
        if (all->written <= all->most_kept)
            text_add(&all->unpacked, block, made);
        progress = progress == GOING && !taken && !made ? DAMAGED : progress;
        is_allowed = reader_may_unpack(all->reader, (double)all->written, (double)all->read);
    }
    all->packing->close(&stream);
    return is_allowed && (progress == ENDED ||
                          reader_fail(all->reader, 0, "the %s file is damaged or cut short; copy or save it again",
                                      all->packing->name));
}

// Streams may follow one another, as parallel compressors write them, with zeros as padding.
static bool unpack(Unpacking *all) {
    char *block = NEW(char, BLOCK_BYTES);
    bool done = true;
    all->read = all->written = all->unpacked.length = 0;
    while (done && all->read < all->packed->length) {
        done = unpack_stream(all, block);
        while (all->read < all->packed->length && !all->packed->bytes[all->read])
            all->read++;
    }
    FREE(block);
    return done;
}

// A large file is measured before it is kept, so that one past the limit never fills the memory.
bool packing_undo(Reader *reader, Text *contents) {
    Unpacking all = {reader, find_packing(contents), contents, .most_kept = FREELY_UNPACKED};
    bool done = unpack(&all);
    if (done && all.written > all.most_kept) {
        all.most_kept = all.written;
        done = unpack(&all);
    }
    text_free(contents);
    *contents = all.unpacked;
    return done;
}
