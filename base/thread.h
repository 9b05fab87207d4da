// Threads, and what the system says of its processors and its clock.
#pragma once

#include <pthread.h>
#include <stdbool.h>

// The compiler recurses along chains of nodes, so it needs a deep stack, whose pages cost nothing until they are used.
typedef enum Stack { STACK_USUAL, STACK_DEEP } Stack;

bool thread_start(pthread_t *thread, Stack stack, void *(*work)(void *), void *context); // false if none can be had
int thread_processors(void);
double clock_seconds(void); // from some fixed moment, to a few milliseconds
