#include "base/file.h"

#include "base/system.h"

#ifndef _WIN32
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MODE_BITS = 07777 };

FILE *system_open(const char *path, const char *mode) {
    FILE *file = fopen(path, mode);
    if (file)
        fcntl(fileno(file), F_SETFD, FD_CLOEXEC);
    return file;
}

bool file_put(FILE *file, const void *bytes, size_t length) {
#ifdef __GLIBC__
    return fwrite_unlocked(bytes, 1, length, file) == length;
#else
    return fwrite(bytes, 1, length, file) == length;
#endif
}

int64_t file_flushed_length(FILE *file) {
    struct stat status;
    return fflush(file) == 0 && fstat(fileno(file), &status) == 0 ? status.st_size : -1;
}

PathStatus file_status(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return (PathStatus){0};
    PathKind kind = S_ISREG(status.st_mode)                              ? PATH_FILE
                    : S_ISDIR(status.st_mode)                            ? PATH_FOLDER
                    : S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode) ? PATH_DEVICE
                                                                         : PATH_PIPE;
    return (PathStatus){kind, status.st_size, status.st_dev, status.st_ino};
}

bool file_is_separator(char c) { return c == '/'; }

bool file_rename(const char *from, const char *to) { return rename(from, to) == 0; }

bool file_remove(const char *path) { return unlink(path) == 0; }

bool file_truncate(const char *path, int64_t bytes) { return truncate(path, bytes) == 0; }

bool file_copy_mode(const char *from, const char *to) {
    struct stat status;
    return stat(from, &status) == 0 && chmod(to, status.st_mode & MODE_BITS) == 0;
}

bool file_map(Mapping *mapping, const char *path) {
    struct stat status;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    void *start = fstat(file, &status) == 0 ? mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, file, 0) : MAP_FAILED;
    int fault = errno;
    close(file);
    errno = fault;
    if (start != MAP_FAILED)
        *mapping = (Mapping){start, status.st_size};
    return start != MAP_FAILED;
}

void file_unmap(const Mapping *mapping) { munmap(mapping->start, mapping->bytes); }

const char *file_scratch_folder(Arena *arena) {
    const char *base = getenv("TMPDIR");
    return mkdtemp(arena_format(arena, "%s/cure-XXXXXX", base && *base == '/' ? base : "/tmp"));
}
#endif
