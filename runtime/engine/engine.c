#include "runtime/engine/engine.h"

#include <stdlib.h>

extern const Engine engine_narrow, engine_wide;

// Set once, when the library is loaded.
static const Engine *chosen = &engine_narrow;

__attribute__((constructor)) static void choose(void) {
#if defined(__x86_64__) && !defined(CURE_PORTABLE)
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && !getenv("CURE_NARROW"))
        chosen = &engine_wide;
#endif
}

const Engine *engine_get(void) { return chosen; }
