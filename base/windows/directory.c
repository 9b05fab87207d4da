#include "base/directory.h"

#ifdef _WIN32
#include "base/file.h"
#include "base/windows/edge.h"

#include <errno.h>
#include <wchar.h>

Entries directory_entries(Arena *arena, const char *path) {
    Entries names = {0};
    WIN32_FIND_DATAW entry;
    wchar_t *pattern = edge_path(arena_format(arena, "%s/*", path));
    HANDLE listing = FindFirstFileW(pattern, &entry);
    if (edge_check(listing != INVALID_HANDLE_VALUE)) {
        for (bool has_more = true; has_more; has_more = FindNextFileW(listing, &entry))
            if (wcscmp(entry.cFileName, L".") != 0 && wcscmp(entry.cFileName, L"..") != 0)
                PUSH(names, edge_text(arena, entry.cFileName));
        FindClose(listing);
    }
    FREE(pattern);
    return names;
}

// Links and junctions are the reparse points that stand for another name. OneDrive's folders are others, and are real.
bool directory_is_real(const char *path) {
    HANDLE file =
        edge_open(path, 0, SHARE_ALL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT);
    if (!file)
        return false;
    FILE_ATTRIBUTE_TAG_INFO facts = {0};
    bool is_link = GetFileInformationByHandleEx(file, FileAttributeTagInfo, &facts, sizeof facts) &&
                   facts.FileAttributes & FILE_ATTRIBUTE_REPARSE_POINT && IsReparseTagNameSurrogate(facts.ReparseTag);
    CloseHandle(file);
    return !is_link && file_status(path).kind == PATH_FOLDER;
}

bool directory_make(const char *path) {
    wchar_t *wide = edge_path(path);
    bool done = edge_check(CreateDirectoryW(wide, NULL));
    FREE(wide);
    return done;
}

bool directory_remove(const char *path) {
    wchar_t *wide = edge_path(path);
    bool done = edge_check(RemoveDirectoryW(wide));
    FREE(wide);
    return done;
}

// A folder cannot be locked. So a file in it is held open for this process alone, and goes when it is closed.
bool directory_lock(const char *path, int *lock) {
    PathKind kind = file_status(path).kind;
    if (kind != PATH_FOLDER) {
        errno = kind == PATH_NOTHING ? errno : ENOTDIR;
        return false;
    }
    Arena arena = {0};
    HANDLE file = edge_open(arena_format(&arena, "%s/.cure-lock", path), GENERIC_WRITE, 0, OPEN_ALWAYS,
                            FILE_ATTRIBUTE_HIDDEN | FILE_FLAG_DELETE_ON_CLOSE);
    arena_free(&arena);
    if (!file && errno == EBUSY)
        errno = EWOULDBLOCK;
    *lock = HandleToLong(file); // a handle has 32 bits that matter
    return file != NULL;
}

void directory_unlock(int lock) { CloseHandle(LongToHandle(lock)); }
#endif
