#include "base/thread.h"

#include "base/system.h"

#ifdef _WIN32
#include "base/windows/edge.h"

#include <locale.h>
#include <process.h>

_Static_assert(sizeof(Lock) == sizeof(SRWLOCK) && sizeof(Condition) == sizeof(CONDITION_VARIABLE) &&
                   sizeof(Once) == sizeof(INIT_ONCE),
               "thread.h stands a pointer in for each");

enum { USUAL_STACK = 8 << 20, DEEP_STACK = 512 << 20, LONGEST_LOCALE = 1024 };

typedef struct Start {
    void *(*work)(void *);
    void *context;
} Start;

static unsigned __stdcall begin(void *pointer) {
    Start start = *(Start *)pointer;
    FREE(pointer);
    start.work(start.context);
    return 0;
}

bool thread_start(Thread *thread, Stack stack, void *(*work)(void *), void *context) {
    Start *start = memory_copy(&(Start){work, context}, 1, sizeof(Start));
    uintptr_t handle = _beginthreadex(NULL, stack == STACK_DEEP ? DEEP_STACK : USUAL_STACK, begin, start,
                                      STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    if (!handle)
        FREE(start);
    *thread = (Thread)handle; // NOLINT(performance-no-int-to-ptr)
    return handle != 0;
}

void thread_join(Thread thread) {
    WaitForSingleObject(thread, INFINITE);
    CloseHandle(thread);
}

void thread_once(Once *once, void (*work)(void)) {
    BOOL is_first = FALSE;
    if (InitOnceBeginInitialize((INIT_ONCE *)once, 0, &is_first, NULL) && is_first) {
        work();
        InitOnceComplete((INIT_ONCE *)once, 0, NULL);
    }
}

int thread_processors(void) {
    DWORD_PTR allowed = 0, present = 0;
    return GetProcessAffinityMask(GetCurrentProcess(), &allowed, &present) && allowed ? __builtin_popcountll(allowed)
                                                                                      : 1;
}

void lock_open(Lock *lock) { InitializeSRWLock((SRWLOCK *)lock); }
void lock_close(Lock *lock) { (void)lock; }
void lock_take(Lock *lock) { AcquireSRWLockExclusive((SRWLOCK *)lock); }
void lock_give(Lock *lock) { ReleaseSRWLockExclusive((SRWLOCK *)lock); }

void condition_open(Condition *condition) { InitializeConditionVariable((CONDITION_VARIABLE *)condition); }
void condition_close(Condition *condition) { (void)condition; }
void condition_wake_all(Condition *condition) { WakeAllConditionVariable((CONDITION_VARIABLE *)condition); }

void condition_wait(Condition *condition, Lock *lock) {
    SleepConditionVariableSRW((CONDITION_VARIABLE *)condition, (SRWLOCK *)lock, INFINITE, 0);
}

void condition_wait_at_most(Condition *condition, Lock *lock, int milliseconds) {
    SleepConditionVariableSRW((CONDITION_VARIABLE *)condition, (SRWLOCK *)lock, milliseconds, 0);
}

double clock_seconds(void) { return (double)GetTickCount64() / 1000; }

// The oldest of Windows's C libraries has only one locale for all threads. cure.exe uses that one, and leaves it "C".
void system_in_plain_locale(void (*task)(void *context), void *context) {
    char before[LONGEST_LOCALE];
    int sharing = _configthreadlocale(_ENABLE_PER_THREAD_LOCALE);
    if (sharing < 0) {
        task(context);
        return;
    }
    snprintf(before, sizeof before, "%s", setlocale(LC_ALL, NULL));
    setlocale(LC_ALL, "C");
    task(context);
    setlocale(LC_ALL, before);
    _configthreadlocale(sharing);
}
#endif
