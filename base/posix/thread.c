#include "base/thread.h"

#include "base/system.h"

#ifndef _WIN32
#include <locale.h>
#include <sched.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

// A stack does count against a limit on address space, of which a deep one takes one part in STACK_SHARE.
enum { MOST_STACK = 512 << 20, LEAST_STACK = 1 << 20, STACK_SHARE = 16 };
enum { NANOSECONDS = 1000000000, NANOSECONDS_A_MILLISECOND = 1000000 };

static size_t deepest_stack(void) {
    struct rlimit limit;
    bool is_limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur / STACK_SHARE < MOST_STACK;
    return is_limited ? limit.rlim_cur / STACK_SHARE : MOST_STACK;
}

bool thread_start(Thread *thread, Stack stack, void *(*work)(void *), void *context) {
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

void thread_join(Thread thread) { pthread_join(thread, NULL); }

void thread_once(Once *once, void (*work)(void)) { pthread_once(once, work); }

// A cluster's scheduler may allow a job only some of the processors, which Linux alone tells.
int thread_processors(void) {
#ifdef __linux__
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
#else
    int online = (int)sysconf(_SC_NPROCESSORS_ONLN);
    return online > 1 ? online : 1;
#endif
}

void lock_open(Lock *lock) { pthread_mutex_init(lock, NULL); }
void lock_close(Lock *lock) { pthread_mutex_destroy(lock); }
void lock_take(Lock *lock) { pthread_mutex_lock(lock); }
void lock_give(Lock *lock) { pthread_mutex_unlock(lock); }

void condition_open(Condition *condition) { pthread_cond_init(condition, NULL); }
void condition_close(Condition *condition) { pthread_cond_destroy(condition); }
void condition_wait(Condition *condition, Lock *lock) { pthread_cond_wait(condition, lock); }
void condition_wake_all(Condition *condition) { pthread_cond_broadcast(condition); }

void condition_wait_at_most(Condition *condition, Lock *lock, int milliseconds) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    long long nanoseconds = until.tv_nsec + (long long)milliseconds * NANOSECONDS_A_MILLISECOND;
    until.tv_sec += nanoseconds / NANOSECONDS;
    until.tv_nsec = (int)(nanoseconds % NANOSECONDS);
    pthread_cond_timedwait(condition, lock, &until);
}

// It is read at every iteration, and the coarse clock is the quicker to read.
double clock_seconds(void) {
    struct timespec time;
#if defined(CLOCK_MONOTONIC_COARSE) && !defined(__EMSCRIPTEN__) // which names the clock, but lacks it
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
#else
    clock_gettime(CLOCK_MONOTONIC, &time);
#endif
    return (double)time.tv_sec + (double)time.tv_nsec / NANOSECONDS;
}

void system_in_plain_locale(void (*task)(void *context), void *context) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), before = uselocale(plain);
    task(context);
    uselocale(before);
    if (plain)
        freelocale(plain);
}
#endif
