// Files. Paths are in UTF-8. Each function returns false or NULL with errno set.
#pragma once

#include "base/memory.h"
#include "base/text.h"

#include <stdio.h>

// As fopen and fclose, but a fault closes the file too, and the ends of lines are never translated. The second also
// tells of any earlier error on the file.
FILE *file_open(const char *path, const char *mode);
bool file_close(FILE *file);
bool file_put(FILE *file, const void *bytes, size_t length); // as fwrite, for a file that no other thread uses
int64_t file_flushed_length(FILE *file);                     // or -1

typedef enum PathKind { PATH_NOTHING, PATH_FILE, PATH_FOLDER, PATH_DEVICE, PATH_PIPE } PathKind;
typedef struct PathStatus {
    PathKind kind;
    int64_t bytes;
    uint64_t volume, number; // together, these tell one file from another
} PathStatus;

PathStatus file_status(const char *path); // of what a link leads to
bool file_exists(const char *path);
bool file_is_same(const char *path, const char *other);

bool file_is_separator(char c);               // a slash, or on Windows a backslash too
const char *file_base_name(const char *path); // what follows the last separator

bool file_rename(const char *from, const char *to); // of a folder too; it replaces a file
bool file_remove(const char *path);
bool file_truncate(const char *path, int64_t bytes);
bool file_copy_mode(const char *from, const char *to); // who may read and write it

// A whole file, to be read where it lies. It must not be empty.
typedef struct Mapping {
    void *start;
    size_t bytes;
} Mapping;
bool file_map(Mapping *mapping, const char *path);
void file_unmap(const Mapping *mapping);

// A new, empty folder among the system's temporary files.
const char *file_scratch_folder(Arena *arena);

// A name beside `path` that no other process or thread is using.
const char *file_draft_name(Arena *arena, const char *path);
void file_discard(const char *draft); // leaves errno as it was, to tell of what failed

// For a file of Cure's own. It is written under a temporary name first, so no reader sees half of it.
bool file_replace(const char *path, const Text *contents);

// For a name that the user gives. As with the shell's >, the contents go through a link, pipe or device, and a file
// keeps its owner and mode. Unlike with >, a write that fails leaves an earlier file as it was, where that is possible.
typedef enum FileKind { FILE_PLAIN, FILE_PROGRAM } FileKind; // a program is made executable
bool file_write(const char *path, const Text *contents, FileKind kind);
