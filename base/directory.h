// Folders. Each function returns false or NULL with errno set.
#pragma once

#include "base/memory.h"

#include <stdbool.h>

typedef LIST(const char *) Entries;
// The names in a folder, without . and .., in no order. The caller frees the list.
Entries directory_entries(Arena *arena, const char *path);

bool directory_is_real(const char *path); // a folder, and not a link to one
bool directory_make(const char *path);
void directory_make_all(const char *path); // with the folders above it, as far as that can be done
bool directory_remove(const char *path);   // if it is empty

// A lock keeps other runs from writing in a folder, until it is undone or the process ends. It fails with EWOULDBLOCK
// if another has it, and in other ways if the folder cannot be written in.
bool directory_lock(const char *path, int *lock);
void directory_unlock(int lock);
