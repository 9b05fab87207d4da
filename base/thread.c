#include "base/thread.h"

#include <sched.h>
#include <sys/resource.h>
#include <time.h>

// A stack does count against a limit on address space, of which a deep one takes one part in STACK_SHARE.
enum { MOST_STACK = 512 << 20, LEAST_STACK = 1 << 20, STACK_SHARE = 16 };

static size_t deepest_stack(void) {
    struct rlimit limit;
    bool is_limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur / STACK_SHARE < MOST_STACK;
    return is_limited ? limit.rlim_cur / STACK_SHARE : MOST_STACK;
}

bool thread_start(pthread_t *thread, Stack stack, void *(*work)(void *), void *context) {
    if (stack == STACK_USUAL)
        return pthread_create(thread, NULL, work, context) == 0;
    bool started = false;
    for (size_t bytes = deepest_stack(); !started && bytes >= LEAST_STACK; bytes /= 2) {
        pthread_attr_t attributes;
        pthread_attr_init(&attributes);
        pthread_attr_setstacksize(&attributes, bytes);
        started = pthread_create(thread, &attributes, work, context) == 0;
        pthread_attr_destroy(&attributes);
    }
    return started;
}

int thread_processors(void) {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

double clock_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}
