#include "base/native.h"

#ifndef _WIN32
#include "base/call.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; // NOLINT(readability-redundant-declaration): not every <unistd.h> has it

bool native_is_possible(void) { return true; }

bool native_run(const char *const *words, const char *log) {
    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    int status = 1;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log ? log : "/dev/null", O_WRONLY | O_CREAT | O_APPEND,
                                     0600);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    if (posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ) == 0)
        while (waitpid(child, &status, 0) < 0 && errno == EINTR)
            continue;
    posix_spawn_file_actions_destroy(&actions);
    return status == 0;
}

static void unload(void *library) { dlclose(library); }

void *native_load(const char *library) {
    void *handle = dlopen(library, RTLD_NOW);
    if (handle)
        call_hold(handle, unload);
    return handle;
}

void *native_find(void *library, const char *name) { return dlsym(library, name); }

const char *native_cache_folder(Arena *arena) {
    const char *own = getenv("CURE_CACHE"), *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    char *folder = own && *own            ? arena_format(arena, "%s%s", *own == '/' ? "" : "./", own)
                   : base && *base == '/' ? arena_format(arena, "%s/cure", base)
                   : home && *home == '/' ? arena_format(arena, "%s/.cache/cure", home)
                                          : NULL;
    for (char *slash = folder; slash && (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        mkdir(folder, 0700);
        *slash = '/';
    }
    struct stat status;
    bool usable = folder && (mkdir(folder, 0700) == 0 || errno == EEXIST) && stat(folder, &status) == 0 &&
                  S_ISDIR(status.st_mode) && status.st_uid == geteuid() && !(status.st_mode & (S_IWGRP | S_IWOTH)) &&
                  access(folder, W_OK) == 0;
    return usable ? folder : NULL;
}

bool native_keep_private(const char *path) { return chmod(path, 0700) == 0; }

// Linux names a program in /proc. Other systems' dladdr gives a program's whole path, as it does a library's.
const char *native_own_path(Arena *arena) {
    static const char inside = 0;
    char path[PATH_MAX] = "";
    Dl_info where;
    bool is_placed = dladdr(&inside, &where), is_library = is_placed && strstr(where.dli_fname, "libcure.so");
    bool is_found = (is_library && realpath(where.dli_fname, path)) || realpath("/proc/self/exe", path) ||
                    (is_placed && realpath(where.dli_fname, path));
    return is_found ? arena_format(arena, "%s", path) : NULL;
}
#endif
