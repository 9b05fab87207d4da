#include "base/directory.h"

#ifndef _WIN32
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

Entries directory_entries(Arena *arena, const char *path) {
    Entries names = {0};
    DIR *listing = opendir(path);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            PUSH(names, arena_format(arena, "%s", entry->d_name));
    if (listing)
        closedir(listing);
    return names;
}

bool directory_is_real(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool directory_make(const char *path) { return mkdir(path, 0777) == 0; }

bool directory_remove(const char *path) { return rmdir(path) == 0; }

// Some file systems have no locks, and are used without.
bool directory_lock(const char *path, int *lock) {
    *lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*lock < 0)
        return false;
    if (access(path, W_OK) == 0 && (flock(*lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK))
        return true;
    int fault = errno;
    close(*lock);
    errno = fault;
    return false;
}

void directory_unlock(int lock) { close(lock); }
#endif
