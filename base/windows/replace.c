// Writing a whole file, so that a failure loses nothing.
#include "base/file.h"

#ifdef _WIN32
#include "base/windows/edge.h"

#include <errno.h>

const char *file_draft_name(Arena *arena, const char *path) {
    return arena_format(arena, "%s.%lu-%lx.part", path, GetCurrentProcessId(), GetCurrentThreadId());
}

static bool write_in_place(const char *path, const Text *contents) {
    FILE *file = file_open(path, "wb");
    if (!file)
        return false;
    file_put(file, text_string(contents), contents->length);
    return file_close(file);
}

bool file_replace(const char *path, const Text *contents) {
    Arena arena = {0};
    const char *draft = file_draft_name(&arena, path);
    bool done = write_in_place(draft, contents) && file_rename(draft, path);
    if (!done)
        file_discard(draft);
    arena_free(&arena);
    return done;
}

// A file that is there is written in place, and so keeps its links and permissions. A draft first shows that it fits.
bool file_write(const char *path, const Text *contents, FileKind kind) {
    (void)kind; // a program is known by its name
    PathKind there = file_status(path).kind;
    if (there != PATH_FILE)
        return there == PATH_NOTHING ? file_replace(path, contents) : write_in_place(path, contents);
    Arena arena = {0};
    const char *draft = file_draft_name(&arena, path);
    bool has_room = write_in_place(draft, contents) || errno != ENOSPC;
    file_discard(draft);
    arena_free(&arena);
    return has_room && write_in_place(path, contents);
}
#endif
