// Threads, and what the system says of its processors and its clock.
#pragma once

#include <stdbool.h>

#ifdef _WIN32
typedef void *Thread, *Lock, *Condition, *Once;
#define ONCE_NOT_YET 0
#else
#include <pthread.h>
typedef pthread_t Thread;
typedef pthread_mutex_t Lock;
typedef pthread_cond_t Condition;
typedef pthread_once_t Once;
#define ONCE_NOT_YET PTHREAD_ONCE_INIT
#endif

// The compiler recurses along chains of nodes, so it needs a deep stack, whose pages cost nothing until they are used.
typedef enum Stack { STACK_USUAL, STACK_DEEP } Stack;

bool thread_start(Thread *thread, Stack stack, void *(*work)(void *), void *context); // false if none can be had
void thread_join(Thread thread);
void thread_once(Once *once, void (*work)(void));
int thread_processors(void);

void lock_open(Lock *lock);
void lock_close(Lock *lock);
void lock_take(Lock *lock);
void lock_give(Lock *lock);

// A wait gives up the lock meanwhile, and may end for no reason.
void condition_open(Condition *condition);
void condition_close(Condition *condition);
void condition_wait(Condition *condition, Lock *lock);
void condition_wait_at_most(Condition *condition, Lock *lock, int milliseconds);
void condition_wake_all(Condition *condition);

double clock_seconds(void); // from some fixed moment, to a few milliseconds
