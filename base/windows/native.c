// Windows comes with no C compiler, so kernels are always interpreted there.
#include "base/native.h"

#ifdef _WIN32
#define UNUSED __attribute__((unused))

bool native_is_possible(void) { return false; }
bool native_run(UNUSED const char *const *words, UNUSED const char *log) { return false; }
void *native_load(UNUSED const char *library) { return NULL; }
void *native_find(UNUSED void *library, UNUSED const char *name) { return NULL; }
const char *native_cache_folder(UNUSED Arena *arena) { return NULL; }
bool native_keep_private(UNUSED const char *path) { return false; }
const char *native_own_path(UNUSED Arena *arena) { return NULL; }
#endif
