// Between Cure's UTF-8 and errno, and the UTF-16 and error codes of Windows.
#pragma once

#include "base/memory.h"

#define WIN32_LEAN_AND_MEAN
#include <stdbool.h>
#include <windows.h>

enum { SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE };

wchar_t *edge_path(const char *path); // in a form that has no limit of 260 characters; the caller frees it
char *edge_text(Arena *arena, const wchar_t *text);

bool edge_check(BOOL succeeded); // passes that on, and after a failure sets errno from the system's last error
// As CreateFile, but NULL on failure, with errno set.
HANDLE edge_open(const char *path, DWORD access, DWORD sharing, DWORD disposition, DWORD flags);
