// Files. Each function returns false or NULL with errno set.
#pragma once

#include "base/memory.h"
#include "base/text.h"

#include <stdio.h>

// As fopen and fclose, but a fault closes the file too. The second also tells of any earlier error on the file.
FILE *file_open(const char *path, const char *mode);
bool file_close(FILE *file);

// A new, empty folder among the system's temporary files.
const char *file_scratch_folder(Arena *arena);

// A name beside `path` that no other process or thread is using.
const char *file_draft_name(Arena *arena, const char *path);

// For a file of Cure's own. It is written under a temporary name first, so no reader sees half of it.
bool file_replace(const char *path, const Text *contents);

// For a name that the user gives. As with the shell's >, the contents go through a link, pipe or device, and a file
// keeps its owner and mode. Unlike with >, a write that fails leaves an earlier file as it was, where that is possible.
typedef enum FileKind { FILE_PLAIN, FILE_PROGRAM } FileKind; // a program is made executable
bool file_write(const char *path, const Text *contents, FileKind kind);
