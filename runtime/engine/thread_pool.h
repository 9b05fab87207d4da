// A few threads that share a numbered list of jobs with the thread that owns them.
#pragma once

#include "base/thread.h"
#include "runtime/engine/program.h"

typedef struct ThreadPool ThreadPool;
typedef void PoolJob(int job, Workspace *work, void *context);

ThreadPool *pool_new(int helpers);
ThreadPool *pool_with_stacks(int helpers, Stack stack);
// Runs jobs 0 to count - 1 and returns when all are done. A NULL pool runs them in order on the caller's thread.
void pool_run(ThreadPool *pool, Workspace *work, int count, PoolJob *job, void *context);
// Memory that lasts until the next call, for the jobs' results.
double *pool_results(ThreadPool *pool, size_t count);
void pool_free(ThreadPool *pool);
