// Times rival pieces of code in alternating rounds, so that a busy machine slows them alike.
#pragma once

#include <math.h>
#include <time.h>

typedef void Rival(const void *context);

static inline double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// Sets each rival's least time for one call, in seconds.
static inline void time_rivals(Rival *const *rivals, int count, const void *context, double *least) {
    enum { ROUNDS = 200 };
    for (int round = 0; round < ROUNDS; round++)
        for (int k = 0; k < count; k++) {
            double start = cpu_seconds();
            rivals[k](context);
            least[k] = fmin(round ? least[k] : INFINITY, cpu_seconds() - start);
        }
}
