#ifdef _WIN32
#include "base/windows/edge.h"

#include <errno.h>
#include <wchar.h>

enum { LONGEST_PLAIN_PATH = 240 }; // a folder's limit is 248

static wchar_t *widened(const char *text) {
    int length = MultiByteToWideChar(CP_UTF8, 0, text, -1, NULL, 0);
    wchar_t *wide = NEW(wchar_t, length + 1);
    MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, length);
    return wide;
}

// A long path is written \\?\C:\... or \\?\UNC\server\..., and must then be whole, with no . or .. or forward slash.
wchar_t *edge_path(const char *path) {
    static const wchar_t on_drive[] = L"\\\\?\\", on_server[] = L"\\\\?\\UNC";
    wchar_t *given = widened(path);
    DWORD room = GetFullPathNameW(given, 0, NULL, NULL);
    if (room <= LONGEST_PLAIN_PATH)
        return given;
    wchar_t *whole = NEW(wchar_t, room), *marked = NEW(wchar_t, room + LENGTH(on_server));
    GetFullPathNameW(given, room, whole, NULL);
    bool is_marked = !wcsncmp(whole, on_drive, wcslen(on_drive)), is_remote = !is_marked && whole[0] == L'\\';
    wcscpy(marked, is_marked ? L"" : is_remote ? on_server : on_drive);
    wcscat(marked, whole + is_remote);
    FREE(given, whole);
    return marked;
}

char *edge_text(Arena *arena, const wchar_t *text) {
    int length = WideCharToMultiByte(CP_UTF8, 0, text, -1, NULL, 0, NULL, NULL);
    char *narrow = TAKE(arena, char, length + 1);
    WideCharToMultiByte(CP_UTF8, 0, text, -1, narrow, length, NULL, NULL);
    return narrow;
}

static int errno_of(DWORD code) {
    switch (code) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME: return ENOENT;
    case ERROR_INVALID_NAME:
    case ERROR_BAD_PATHNAME: return EINVAL;
    case ERROR_ACCESS_DENIED: return EACCES;
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_USER_MAPPED_FILE: return EBUSY;
    case ERROR_ALREADY_EXISTS:
    case ERROR_FILE_EXISTS: return EEXIST;
    case ERROR_DIRECTORY: return ENOTDIR;
    case ERROR_DIR_NOT_EMPTY: return ENOTEMPTY;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL: return ENOSPC;
    case ERROR_WRITE_PROTECT: return EROFS;
    case ERROR_FILENAME_EXCED_RANGE: return ENAMETOOLONG;
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY: return ENOMEM;
    default: return EIO;
    }
}

bool edge_check(BOOL succeeded) {
    if (!succeeded)
        errno = errno_of(GetLastError());
    return succeeded;
}

HANDLE edge_open(const char *path, DWORD access, DWORD sharing, DWORD disposition, DWORD flags) {
    wchar_t *wide = edge_path(path);
    HANDLE file = CreateFileW(wide, access, sharing, NULL, disposition, flags, NULL);
    bool is_open = edge_check(file != INVALID_HANDLE_VALUE);
    FREE(wide);
    return is_open ? file : NULL;
}
#endif
