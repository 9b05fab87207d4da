#include "analysis/fit/folder.h"

#include "analysis/fit/tree.h"
#include "base/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

const char *fit_path(Arena *arena, const char *folder, const char *name) {
    return arena_format(arena, "%s/%s", folder, name);
}

const char *folder_of_cell(Arena *arena, const char *folder, int cell) {
    return arena_format(arena, "%s/fit-%d", folder, cell + 1);
}

void fit_write_file(const char *folder, const char *name, const Text *contents) {
    Arena arena = {0};
    const char *path = fit_path(&arena, folder, name);
    if (!file_replace(path, contents))
        source_fail((Span){0}, "cannot write %s: %s\nonce there is room, " HOW_TO_RESUME " from here", path,
                    strerror(errno));
    arena_free(&arena);
}

void fit_write_json(const char *folder, const char *name, const json_t *json) {
    Text text = {0};
    char *dumped = json_dumps(json, JSON_INDENT(2) | JSON_REAL_PRECISION(12));
    text_print(&text, "%s\n", dumped);
    fit_write_file(folder, name, &text);
    text_free(&text);
    FREE(dumped);
}

void fit_write_lone_shard(const char *folder, const json_t *record) {
    json_t *shard = json_deep_copy(record);
    json_object_set_new(shard, "shard", json_pack("[i, i]", 1, 1));
    fit_write_json(folder, "shard.json", shard);
    json_decref(shard);
}

json_t *fit_read_json(const char *folder, const char *name) {
    Arena arena = {0};
    json_error_t error;
    const char *path = fit_path(&arena, folder, name);
    bool exists = access(path, F_OK) == 0;
    json_t *json = exists ? json_load_file(path, 0, &error) : NULL;
    if (exists && !json)
        source_fail((Span){0}, "%s:%d: %s", path, error.line, error.text);
    if (json && json_integer_value(json_object_get(json, "format")) > FIT_FORMAT)
        source_fail((Span){0}, "a later release of Cure wrote %s\nupgrade to read it", path);
    arena_free(&arena);
    return json;
}

// The finished fit's mark goes first, so that a fit half removed does not look whole.
static const char *const own_files[] = {"fit.json",
                                        "shard.json",
                                        "grid.json",
                                        "calibration.json",
                                        "chain-[0-9]*.csv",
                                        "run.json",
                                        "chain-[0-9]*.csv.part",
                                        "checkpoint-[0-9]*.bin*",
                                        "draws-[0-9]*.bin",
                                        "summary.csv",
                                        "units.csv",
                                        "conditional-units.csv",
                                        "comparison.csv",
                                        "comparison.html",
                                        "calibration.csv",
                                        "replicates.csv",
                                        "report.html",
                                        "data.R",
                                        "CODAindex.txt",
                                        "CODAchain[0-9]*.txt"};
enum { MARKS_OF_A_FINISHED_FIT = 5, MARKS_OF_ANY_FIT = 7 };

// The folder of the new results changes its name at each step, so that after a kill the next run can tell what is left
// to do. They are being made; they are whole, and the old are being removed; they are being moved into place.
static const char making[] = ".replacement", whole[] = ".replacement-whole", moving[] = ".replacement-moving";

static bool has(Arena *arena, const char *folder, const char *name) {
    return access(fit_path(arena, folder, name), F_OK) == 0;
}

// Returns the name of the first file that matches, or NULL. With `remove`, removes them all.
static const char *find_files(Arena *arena, const char *folder, const char *pattern, bool remove) {
    const char *found = NULL;
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (fnmatch(pattern, entry->d_name, 0) == 0) {
            found = found ? found : arena_format(arena, "%s", entry->d_name);
            if (remove)
                unlinkat(dirfd(listing), entry->d_name, 0);
        }
    if (listing)
        closedir(listing);
    return found;
}

void folder_remove_scraps(Arena *arena, const char *folder) {
    find_files(arena, folder, "checkpoint-[0-9]*.bin.[0-9]*.part", true);
}

// How many fits an earlier grid in the folder has, finished or not.
static int count_cells(Arena *arena, const char *folder) {
    static const char *const records[] = {"grid.json", "shard.json", "run.json"};
    int cells = 0;
    for (int k = 0; k < LENGTH(records) && !cells; k++) {
        json_t *record = json_load_file(fit_path(arena, folder, records[k]), 0, NULL);
        cells = (int)json_array_size(json_object_get(record, "cells"));
        json_decref(record);
    }
    return cells;
}

static void remove_own_files(Arena *arena, const char *folder) {
    for (int k = 0; k < LENGTH(own_files); k++)
        find_files(arena, folder, own_files[k], true);
}

static void remove_cell(Arena *arena, const char *folder, int cell) {
    remove_own_files(arena, folder_of_cell(arena, folder, cell));
    rmdir(folder_of_cell(arena, folder, cell));
}

static void remove_results(Arena *arena, const char *folder) {
    int cells = count_cells(arena, folder);
    remove_own_files(arena, folder);
    for (int cell = 0; cell < cells; cell++)
        remove_cell(arena, folder, cell);
}

static bool has_mark(Arena *arena, const char *folder, int marks) {
    for (int k = 0; k < marks; k++)
        if (find_files(arena, folder, own_files[k], false))
            return true;
    return false;
}

static bool is_finished(Arena *arena, const char *folder) { return has_mark(arena, folder, MARKS_OF_A_FINISHED_FIT); }

static _Noreturn void cannot_replace(const char *folder, const char *results) {
    source_fail((Span){0}, "cannot move the new results into %s: %s\nthey are in %s", folder, strerror(errno), results);
}

// Takes the steps that are left, if any. The records go last, since they mark the results as finished.
static void finish_replacing(Arena *arena, const char *folder) {
    const char *results = fit_path(arena, folder, whole), *moved = fit_path(arena, folder, moving);
    if (has(arena, folder, whole)) {
        tree_copy_modes(folder, results);
        remove_results(arena, folder);
        for (int cell = 0, cells = count_cells(arena, results); cell < cells; cell++)
            if (access(folder_of_cell(arena, results, cell), F_OK) == 0)
                remove_cell(arena, folder, cell);
        if (rename(results, moved) != 0)
            cannot_replace(folder, results);
    }
    if (has(arena, folder, moving) && !tree_move(moved, folder, "*.json"))
        cannot_replace(folder, moved);
}

const char *folder_to_resume(Arena *arena, const char *path) {
    const char *inner = fit_path(arena, path, making);
    return has(arena, inner, "run.json") ? inner : path;
}

const char *folder_final_name(Arena *arena, const char *path) {
    const char *part = arena_format(arena, "/%s", making), *at = strstr(path, part);
    return at ? arena_format(arena, "%.*s%s", (int)(at - path), path, at + strlen(part)) : path;
}

static void unlock(void *lock) { close(*(int *)lock); }

static int *make_and_lock(Arena *arena, const char *folder) {
    char *path = arena_format(arena, "%s/", folder);
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        mkdir(path, 0777);
        *slash = '/';
    }
    int *lock = NEW(int, 1);
    *lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*lock >= 0)
        call_hold(lock, unlock);
    if (*lock < 0 || access(folder, W_OK) != 0)
        source_fail((Span){0}, "cannot use %s as the fit's folder: %s", folder, strerror(errno));
    if (flock(*lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        source_fail((Span){0}, "another run is writing to %s\ngive this one its own --out", folder);
    return lock;
}

// A user's own data.R or summary.csv is not Cure's to replace, even with --force.
static void refuse_foreign_files(Arena *arena, const char *folder) {
    if (has_mark(arena, folder, MARKS_OF_ANY_FIT))
        return;
    for (int k = MARKS_OF_ANY_FIT; k < LENGTH(own_files); k++) {
        const char *found = find_files(arena, folder, own_files[k], false);
        if (found)
            source_fail((Span){0},
                        "%s is not a fit's folder, and a fit would replace its file %s\nchoose another --out", folder,
                        found);
    }
}

// The folder itself, or a cell that is a fit in its own right, or NULL. The cells of an unfinished grid do not count.
static const char *finished_results(Arena *arena, const char *folder, int cells) {
    if (is_finished(arena, folder))
        return folder;
    for (int cell = count_cells(arena, folder); cell < cells; cell++)
        if (is_finished(arena, folder_of_cell(arena, folder, cell)))
            return folder_of_cell(arena, folder, cell);
    return NULL;
}

static void refuse_without_force(Arena *arena, const char *folder, const char *finished, bool resume) {
    bool was_replacing = folder_to_resume(arena, folder) != folder;
    if (finished)
        source_fail((Span){0}, "%s already holds a finished fit\nadd --force to replace it, %sor choose another --out",
                    finished, was_replacing ? "or --resume to go on with a run that began to, " : "");
    if (!resume &&
        (was_replacing || count_cells(arena, folder) || find_files(arena, folder, "checkpoint-[0-9]*.bin*", false)))
        source_fail((Span){0},
                    "%s holds a run that was interrupted\nadd --resume to go on with it, or --force to start again",
                    folder);
}

Folder folder_open(Arena *arena, const char *path, FolderUse use) {
    int *lock = make_and_lock(arena, path);
    finish_replacing(arena, path);
    const char *earlier = folder_to_resume(arena, path), *inner = fit_path(arena, path, making);
    if (use.resume && has(arena, earlier, "run.json"))
        return (Folder){path, earlier, lock};
    const char *finished = finished_results(arena, path, use.cells);
    if (!use.force)
        refuse_without_force(arena, path, finished, use.resume);
    refuse_foreign_files(arena, path);
    for (int cell = 0; cell < use.cells; cell++)
        refuse_foreign_files(arena, folder_of_cell(arena, path, cell));
    tree_remove(inner);
    if (!finished)
        remove_results(arena, path);
    else if (mkdir(inner, 0777) != 0)
        source_fail((Span){0}, "cannot write in %s: %s", path, strerror(errno));
    return (Folder){path, finished ? inner : path, lock};
}

void folder_close(const Folder *folder) {
    Arena arena = {0};
    if (folder->work != folder->home && !has(&arena, folder->work, "run.json")) {
        call_set_saving(true);
        if (!is_finished(&arena, folder->work))
            tree_remove(folder->work); // with no record, it cannot be resumed
        else if (rename(folder->work, fit_path(&arena, folder->home, whole)) != 0)
            cannot_replace(folder->home, folder->work);
        finish_replacing(&arena, folder->home);
        call_set_saving(false);
    }
    call_forget(folder->lock);
    unlock(folder->lock);
    FREE(folder->lock);
    arena_free(&arena);
}
