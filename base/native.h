// What it takes to make and use machine code: running the C compiler, and loading what it writes.
#pragma once

#include "base/memory.h"

#include <stdbool.h>

bool native_is_possible(void); // if not, as on Windows, the functions below all fail

// Runs a program from the PATH, with no shell, and tells whether it succeeded. `words` begins with its name and ends
// with NULL. What it prints is added to the log, if there is one.
bool native_run(const char *const *words, const char *log);

void *native_load(const char *library); // NULL on failure; it is unloaded when the call ends
void *native_find(void *library, const char *name);

// Code in the cache gets run, so this is NULL unless the folder is this user's and closed to others' writes.
const char *native_cache_folder(Arena *arena);
bool native_keep_private(const char *path);
const char *native_own_path(Arena *arena); // of the file that holds this code: the shared library, or else the program
