#include "base/file.h"

#include "base/call.h"
#include "base/system.h"

#include <errno.h>

static void release_file(void *file) { fclose(file); }

FILE *file_open(const char *path, const char *mode) {
    FILE *file = system_open(path, mode);
    if (file)
        call_hold(file, release_file);
    return file;
}

bool file_close(FILE *file) {
    int fault = !ferror(file) ? 0 : errno ? errno : EIO;
    call_forget(file);
    if (fclose(file) != 0 && !fault)
        fault = errno;
    errno = fault;
    return !fault;
}

bool file_exists(const char *path) { return file_status(path).kind != PATH_NOTHING; }

bool file_is_same(const char *path, const char *other) {
    PathStatus a = file_status(path), b = file_status(other);
    return a.kind != PATH_NOTHING && a.kind == b.kind && a.volume == b.volume && a.number == b.number;
}

const char *file_base_name(const char *path) {
    const char *base = path;
    for (const char *c = path; *c; c++)
        if (file_is_separator(*c))
            base = c + 1;
    return base;
}

void file_discard(const char *draft) {
    int fault = errno;
    file_remove(draft);
    errno = fault;
}
