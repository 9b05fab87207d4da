#include "analysis/fit/tree.h"

#include "base/file.h"

#include <fnmatch.h>

void tree_remove(const char *folder) {
    Arena arena = {0};
    Entries names = directory_is_real(folder) ? directory_entries(&arena, folder) : (Entries){0};
    EACH (name, names)
        tree_remove(arena_format(&arena, "%s/%s", folder, *name));
    if (!file_remove(folder))
        directory_remove(folder);
    FREE(names.at);
    arena_free(&arena);
}

void tree_copy_modes(const char *from, const char *to) {
    Arena arena = {0};
    Entries names = directory_entries(&arena, to);
    EACH (name, names) {
        const char *old = arena_format(&arena, "%s/%s", from, *name), *own = arena_format(&arena, "%s/%s", to, *name);
        bool is_folder = directory_is_real(own);
        if (is_folder != (file_status(old).kind == PATH_FOLDER))
            continue;
        if (is_folder)
            tree_copy_modes(old, own);
        file_copy_mode(old, own);
    }
    FREE(names.at);
    arena_free(&arena);
}

static bool move_entry(Arena *arena, const char *from, const char *to, const char *name, const char *last) {
    const char *old = arena_format(arena, "%s/%s", from, name), *own = arena_format(arena, "%s/%s", to, name);
    return directory_is_real(old) && file_exists(own) ? tree_move(old, own, last) : file_rename(old, own);
}

bool tree_move(const char *from, const char *to, const char *last) {
    Arena arena = {0};
    Entries names = directory_entries(&arena, from);
    bool done = true;
    EACH (name, names)
        if (done && fnmatch(last, *name, 0) != 0)
            done = move_entry(&arena, from, to, *name, last);
    EACH (name, names)
        if (done && fnmatch(last, *name, 0) == 0)
            done = move_entry(&arena, from, to, *name, last);
    FREE(names.at);
    arena_free(&arena);
    return done && directory_remove(from);
}
