#include "base/file.h"

#include "base/system.h"

#ifdef _WIN32
#include "base/directory.h"
#include "base/windows/edge.h"

#include <errno.h>
#include <io.h>

enum { RENAME_TRIES = 20, MILLISECONDS_BETWEEN_TRIES = 50, SCRATCH_TRIES = 1000 };

// The modes are binary, and N keeps the file from any program that the host starts.
FILE *system_open(const char *path, const char *mode) {
    wchar_t *wide = edge_path(path);
    FILE *file = _wfopen(wide, *mode == 'r' ? L"rbN" : *mode == 'a' ? L"abN" : L"wbN");
    int fault = errno;
    FREE(wide);
    if (!file)
        errno = file_status(path).kind == PATH_FOLDER ? EISDIR : fault;
    return file;
}

bool file_put(FILE *file, const void *bytes, size_t length) { return fwrite(bytes, 1, length, file) == length; }

int64_t file_flushed_length(FILE *file) { return fflush(file) == 0 ? _filelengthi64(_fileno(file)) : -1; }

static uint64_t joined(DWORD high, DWORD low) { return (uint64_t)high << 32 | low; }

PathStatus file_status(const char *path) {
    HANDLE file = edge_open(path, 0, SHARE_ALL, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
    if (!file)
        return (PathStatus){0};
    BY_HANDLE_FILE_INFORMATION facts;
    DWORD type = GetFileType(file);
    PathStatus status = {.kind = type == FILE_TYPE_PIPE ? PATH_PIPE : PATH_DEVICE};
    if (type == FILE_TYPE_DISK && GetFileInformationByHandle(file, &facts))
        status = (PathStatus){facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? PATH_FOLDER : PATH_FILE,
                              (int64_t)joined(facts.nFileSizeHigh, facts.nFileSizeLow), facts.dwVolumeSerialNumber,
                              joined(facts.nFileIndexHigh, facts.nFileIndexLow)};
    CloseHandle(file);
    return status;
}

bool file_is_separator(char c) { return c == '/' || c == '\\'; }

// An open file cannot be renamed, and virus scanners and indexers open each new one for a moment.
bool file_rename(const char *from, const char *to) {
    wchar_t *old = edge_path(from), *own = edge_path(to);
    bool done = false;
    for (int tries = 1; !done; tries++) {
        done = edge_check(MoveFileExW(old, own, MOVEFILE_REPLACE_EXISTING));
        if (done || tries == RENAME_TRIES || (errno != EACCES && errno != EBUSY))
            break;
        Sleep(MILLISECONDS_BETWEEN_TRIES);
    }
    FREE(old, own);
    return done;
}

bool file_remove(const char *path) {
    wchar_t *wide = edge_path(path);
    bool done = edge_check(DeleteFileW(wide));
    FREE(wide);
    return done;
}

bool file_truncate(const char *path, int64_t bytes) {
    HANDLE file = edge_open(path, GENERIC_WRITE, SHARE_ALL, OPEN_EXISTING, 0);
    if (!file)
        return false;
    bool done =
        edge_check(SetFilePointerEx(file, (LARGE_INTEGER){.QuadPart = bytes}, NULL, FILE_BEGIN) && SetEndOfFile(file));
    CloseHandle(file);
    return done;
}

// There is no mode to copy: a file takes its permissions from its folder.
bool file_copy_mode(const char *from, const char *to) { return file_exists(from) && file_exists(to); }

// The view outlives both handles.
bool file_map(Mapping *mapping, const char *path) {
    HANDLE file = edge_open(path, GENERIC_READ, SHARE_ALL, OPEN_EXISTING, 0);
    if (!file)
        return false;
    LARGE_INTEGER size;
    HANDLE section = GetFileSizeEx(file, &size) ? CreateFileMappingW(file, NULL, PAGE_READONLY, 0, 0, NULL) : NULL;
    void *start = section ? MapViewOfFile(section, FILE_MAP_READ, 0, 0, 0) : NULL;
    if (edge_check(start != NULL))
        *mapping = (Mapping){start, size.QuadPart};
    if (section)
        CloseHandle(section);
    CloseHandle(file);
    return start != NULL;
}

void file_unmap(const Mapping *mapping) { UnmapViewOfFile(mapping->start); }

const char *file_scratch_folder(Arena *arena) {
    wchar_t base[MAX_PATH + 2]; // it ends with a backslash
    if (!edge_check(GetTempPathW(LENGTH(base), base) > 0))
        return NULL;
    for (int k = 0; k < SCRATCH_TRIES; k++) {
        const char *path = arena_format(arena, "%scure-%lu-%d", edge_text(arena, base), GetCurrentProcessId(), k);
        if (directory_make(path))
            return path;
        if (errno != EEXIST)
            break;
    }
    return NULL;
}
#endif
