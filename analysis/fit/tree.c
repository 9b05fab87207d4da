#include "analysis/fit/tree.h"

#include "base/memory.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// They are all read first, since a listing may miss some if the folder changes under it.
Entries tree_entries(Arena *arena, const char *folder) {
    Entries names = {0};
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            PUSH(names, arena_format(arena, "%s", entry->d_name));
    if (listing)
        closedir(listing);
    return names;
}

static bool is_folder(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

void tree_remove(const char *folder) {
    Arena arena = {0};
    Entries names = is_folder(folder) ? tree_entries(&arena, folder) : (Entries){0};
    EACH (name, names)
        tree_remove(arena_format(&arena, "%s/%s", folder, *name));
    remove(folder);
    FREE(names.at);
    arena_free(&arena);
}

void tree_copy_modes(const char *from, const char *to) {
    Arena arena = {0};
    Entries names = tree_entries(&arena, to);
    EACH (name, names) {
        const char *old = arena_format(&arena, "%s/%s", from, *name), *own = arena_format(&arena, "%s/%s", to, *name);
        struct stat status;
        if (stat(old, &status) != 0 || S_ISDIR(status.st_mode) != is_folder(own))
            continue;
        if (S_ISDIR(status.st_mode))
            tree_copy_modes(old, own);
        chmod(own, status.st_mode & ALLPERMS);
    }
    FREE(names.at);
    arena_free(&arena);
}

static bool move_entry(Arena *arena, const char *from, const char *to, const char *name, const char *last) {
    const char *old = arena_format(arena, "%s/%s", from, name), *own = arena_format(arena, "%s/%s", to, name);
    return is_folder(old) && access(own, F_OK) == 0 ? tree_move(old, own, last) : rename(old, own) == 0;
}

bool tree_move(const char *from, const char *to, const char *last) {
    Arena arena = {0};
    Entries names = tree_entries(&arena, from);
    bool done = true;
    EACH (name, names)
        if (done && fnmatch(last, *name, 0) != 0)
            done = move_entry(&arena, from, to, *name, last);
    EACH (name, names)
        if (done && fnmatch(last, *name, 0) == 0)
            done = move_entry(&arena, from, to, *name, last);
    FREE(names.at);
    arena_free(&arena);
    return done && rmdir(from) == 0;
}
