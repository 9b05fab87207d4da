// Writing a whole file, so that a failure loses nothing.
#include "base/file.h"

#ifndef _WIN32
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40, READABLE = 0444, PLAIN_MODE = 0666, PROGRAM_MODE = 0777 };

static bool write_and_close(int file, const Text *contents) {
    if (file < 0)
        return false;
    int fault = 0;
    for (size_t done = 0; done < contents->length && !fault;) {
        ssize_t written = write(file, contents->bytes + done, contents->length - done);
        if (written > 0)
            done += written;
        else if (written == 0 || errno != EINTR)
            fault = written ? errno : EIO;
    }
    if (close(file) != 0 && !fault)
        fault = errno;
    errno = fault;
    return !fault;
}

// The thread's own storage tells it from the process's other threads.
const char *file_draft_name(Arena *arena, const char *path) {
    static _Thread_local char mark;
    return arena_format(arena, "%s.%d-%zx.part", path, (int)getpid(), (size_t)&mark);
}

static int create_draft(const char *draft, mode_t mode) {
    unlink(draft); // a process that was killed may have had the same number
    return open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
}

bool file_replace(const char *path, const Text *contents) {
    Arena arena = {0};
    const char *draft = file_draft_name(&arena, path);
    bool done = write_and_close(create_draft(draft, PLAIN_MODE), contents) && rename(draft, path) == 0;
    if (!done)
        file_discard(draft);
    arena_free(&arena);
    return done;
}

// The name at the end of any links, where there may be no file yet. NULL if one of them is in /proc, as that of
// /dev/stdout is: it stands for a file that is open, whatever has become of its name.
static const char *follow_links(Arena *arena, const char *path) {
    struct stat link, proc;
    bool has_proc = lstat("/proc/self", &proc) == 0;
    for (int k = 0; k < MOST_LINKS && lstat(path, &link) == 0 && S_ISLNK(link.st_mode); k++) {
        char target[PATH_MAX] = "";
        if ((has_proc && link.st_dev == proc.st_dev) || readlink(path, target, sizeof target - 1) < 0)
            return NULL;
        const char *slash = *target == '/' ? NULL : strrchr(path, '/');
        path = arena_format(arena, "%.*s%s", slash ? (int)(slash + 1 - path) : 0, path, target);
    }
    return path;
}

// A program can be run by whoever can read it.
static mode_t mode_to_keep(const struct stat *old, FileKind kind) {
    return (old->st_mode & PROGRAM_MODE) | (kind == FILE_PROGRAM ? (old->st_mode & READABLE) >> 2 : 0);
}

static mode_t mode_to_create(FileKind kind) { return kind == FILE_PROGRAM ? PROGRAM_MODE : PLAIN_MODE; }

// `old` is the file that is there, or NULL.
static bool write_in_place(const char *path, const Text *contents, FileKind kind, const struct stat *old) {
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOCTTY | O_CLOEXEC, mode_to_create(kind));
    if (file >= 0 && kind == FILE_PROGRAM && old && S_ISREG(old->st_mode))
        fchmod(file, mode_to_keep(old, kind));
    return write_and_close(file, contents);
}

// A draft takes the file's name if nobody could tell the difference. If not, it has at least shown that there is room.
static bool write_by_draft(Arena *arena, const char *path, const Text *contents, FileKind kind,
                           const struct stat *old) {
    const char *draft = file_draft_name(arena, path);
    int file = create_draft(draft, old ? S_IRUSR | S_IWUSR : mode_to_create(kind));
    if (file < 0) // a file may be writable in a folder that is not
        return errno != ENOSPC && errno != EDQUOT && write_in_place(path, contents, kind, old);
    bool is_alike = !old || (old->st_nlink == 1 && fchown(file, old->st_uid, old->st_gid) == 0 &&
                             fchmod(file, mode_to_keep(old, kind)) == 0);
    bool has_room = write_and_close(file, contents);
    if (has_room && is_alike && rename(draft, path) == 0)
        return true;
    file_discard(draft);
    return has_room && write_in_place(path, contents, kind, old);
}

static bool is_standard_output(const struct stat *file) {
    struct stat output;
    return fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == file->st_dev && output.st_ino == file->st_ino;
}

bool file_write(const char *path, const Text *contents, FileKind kind) {
    struct stat status;
    const struct stat *old = stat(path, &status) == 0 ? &status : NULL;
    if (old && is_standard_output(old)) // opened anew, it would be written from its start, over what is printed
        return fflush(stdout) == 0 && write_and_close(dup(STDOUT_FILENO), contents);
    if (old ? access(path, W_OK) != 0 : errno != ENOENT)
        return false;
    Arena arena = {0};
    const char *target = !old || S_ISREG(old->st_mode) ? follow_links(&arena, path) : NULL;
    bool done =
        target ? write_by_draft(&arena, target, contents, kind, old) : write_in_place(path, contents, kind, old);
    arena_free(&arena);
    return done;
}
#endif
