#include "runtime/chains/stream.h"

#include "base/file.h"
#include "runtime/output/draws.h"
#include "runtime/output/number.h"

#include <stdlib.h>
#include <string.h>

enum { CHECKPOINT_FORMAT = 1, BUFFER_BYTES = 1 << 16 };

typedef struct Mark {
    char magic[8];
    int64_t format, kept, text_bytes, record_bytes, build;
} Mark;

static int64_t this_build(void) {
    uint64_t hash = 0;
    for (const char *c = CURE_VERSION; *c; c++)
        hash = hash * 131 + (unsigned char)*c;
    return (int64_t)(hash >> 1);
}

// Opens a file to go on after its first `bytes`. One that has fewer does not match its checkpoint.
static FILE *reopen(const char *path, int64_t bytes) {
    return file_status(path).bytes >= bytes && file_truncate(path, bytes) ? file_open(path, "ab") : NULL;
}

static Resumption resume_from(Stream *stream, ChainRunner *runner, Text *path) {
    Mark mark;
    FILE *file = file_open(chain_path(path, stream->folder, "checkpoint", stream->chain, "bin"), "rb");
    if (!file)
        return STARTED_AFRESH;
    if (fread(&mark, sizeof mark, 1, file) == 1 && !memcmp(mark.magic, "CURECKPT", sizeof mark.magic) &&
        mark.kept >= 0 && mark.kept <= INT32_MAX) {
        stream->text = reopen(chain_path(path, stream->folder, "chain", stream->chain, "csv.part"), mark.text_bytes);
        stream->records =
            stream->text ? reopen(chain_path(path, stream->folder, "draws", stream->chain, "bin"), mark.record_bytes)
                         : NULL;
    }
    if (stream->text && !stream->records) {
        file_close(stream->text);
        stream->text = NULL;
    }
    bool loaded =
        stream->text && mark.format == CHECKPOINT_FORMAT && mark.build == this_build() && runner_load(runner, file);
    stream->kept = stream->text ? (int)mark.kept : 0;
    file_close(file);
    return loaded ? RESUMED : stream->text ? RESUMED_WITHOUT_STATE : STARTED_AFRESH;
}

bool stream_open(Stream *stream, ChainRunner *runner, const char *header, bool with_records, bool resume,
                 Resumption *how) {
    Text path = {0};
    stream->line = NEW(char, ((size_t)runner->plan->column_count + 1) * (NUMBER_MAX_LENGTH + 1));
    *how = resume ? resume_from(stream, runner, &path) : STARTED_AFRESH;
    bool fresh = *how == STARTED_AFRESH;
    if (fresh)
        stream->text = file_open(chain_path(&path, stream->folder, "chain", stream->chain, "csv.part"), "wb");
    if (fresh && with_records && stream->text)
        stream->records = file_open(chain_path(&path, stream->folder, "draws", stream->chain, "bin"), "wb");
    text_free(&path);
    if (!stream->text || (with_records && !stream->records))
        return false;
    setvbuf(stream->text, NULL, _IOFBF, BUFFER_BYTES);
    return !fresh || (fprintf(stream->text, "%s\n", header) > 0 &&
                      (!with_records || draws_write_header(stream->records, runner->plan->record_size)));
}

bool stream_write(Stream *stream, const Plan *plan, const double *record, bool is_new) {
    if (is_new) {
        char *end = stream->line;
        for (int k = 0; k < plan->column_count; k++) {
            end += number_write(end, record[k]);
            *end++ = ',';
        }
        end -= end > stream->line;
        *end++ = '\n';
        stream->line_length = end - stream->line;
    }
    stream->kept++;
    return file_put(stream->text, stream->line, stream->line_length) &&
           (!stream->records || file_put(stream->records, record, plan->record_size * sizeof *record));
}

// The draws reach the files before the checkpoint that counts them, and it replaces the last one only when whole.
bool stream_checkpoint(Stream *stream, const ChainRunner *runner) {
    if (!stream->records)
        return fflush(stream->text) == 0;
    int64_t text_bytes = file_flushed_length(stream->text), record_bytes = file_flushed_length(stream->records);
    if (text_bytes < 0 || record_bytes < 0)
        return false;
    Mark mark = {{'C', 'U', 'R', 'E', 'C', 'K', 'P', 'T'},
                 CHECKPOINT_FORMAT,
                 stream->kept,
                 text_bytes,
                 record_bytes,
                 this_build()};
    Text contents = {0}, path = {0};
    text_add(&contents, (const char *)&mark, sizeof mark);
    runner_save(runner, &contents);
    bool saved = file_replace(chain_path(&path, stream->folder, "checkpoint", stream->chain, "bin"), &contents);
    text_free(&contents);
    text_free(&path);
    return saved;
}

bool stream_close(Stream *stream) {
    bool closed = !stream->text || file_close(stream->text);
    closed = (!stream->records || file_close(stream->records)) && closed;
    FREE(stream->line);
    return closed;
}
