#include "runtime/engine/thread_pool.h"

#include "base/call.h"
#include "base/thread.h"

struct ThreadPool {
    Lock lock;
    Condition posted, finished;
    LIST(Thread) threads;
    ProtectedCall *call;
    Fault fault; // the first that a job raised
    PoolJob *job;
    void *context;
    int count, next, done;
    bool closing;
    double *results;
    size_t result_count;
};

typedef struct Turn {
    ThreadPool *pool;
    Workspace *work;
    int job;
} Turn;

static void run_job(void *context) {
    const Turn *turn = context;
    turn->pool->job(turn->job, turn->work, turn->pool->context);
}

// Called, and returns, with the lock held. After a fault, the jobs that are left are passed over.
static void take_jobs(ThreadPool *pool, Workspace *work) {
    while (pool->next < pool->count) {
        Turn turn = {pool, work, pool->next++};
        if (!pool->fault.kind) {
            lock_give(&pool->lock);
            Fault fault = call_try(run_job, &turn);
            lock_take(&pool->lock);
            pool->fault = pool->fault.kind ? pool->fault : fault;
        }
        if (++pool->done == pool->count)
            condition_wake_all(&pool->finished);
    }
}

static void help(void *context) {
    ThreadPool *pool = context;
    Workspace work = {0};
    lock_take(&pool->lock);
    for (take_jobs(pool, &work); !pool->closing; take_jobs(pool, &work))
        condition_wait(&pool->posted, &pool->lock);
    lock_give(&pool->lock);
    workspace_free(&work);
}

static void *join_call(void *pool) {
    call_run(((ThreadPool *)pool)->call, help, pool);
    return NULL;
}

static void end_threads(void *context) {
    ThreadPool *pool = context;
    lock_take(&pool->lock);
    pool->closing = true;
    condition_wake_all(&pool->posted);
    lock_give(&pool->lock);
    EACH (thread, pool->threads)
        thread_join(*thread);
    lock_close(&pool->lock);
    condition_close(&pool->posted);
    condition_close(&pool->finished);
}

ThreadPool *pool_with_stacks(int helpers, Stack stack) {
    if (helpers < 1)
        return NULL;
    ThreadPool *pool = NEW(ThreadPool, 1);
    pool->call = call_present();
    pool->threads.at = NEW(Thread, helpers);
    lock_open(&pool->lock);
    condition_open(&pool->posted);
    condition_open(&pool->finished);
    call_hold(pool, end_threads);
    while (pool->threads.count < helpers &&
           thread_start(&pool->threads.at[pool->threads.count], stack, join_call, pool))
        pool->threads.count++;
    return pool;
}

ThreadPool *pool_new(int helpers) { return pool_with_stacks(helpers, STACK_USUAL); }

void pool_run(ThreadPool *pool, Workspace *work, int count, PoolJob *job, void *context) {
    if (!pool) {
        for (int k = 0; k < count; k++)
            job(k, work, context);
        return;
    }
    lock_take(&pool->lock);
    pool->job = job;
    pool->context = context;
    pool->count = count;
    pool->next = pool->done = 0;
    condition_wake_all(&pool->posted);
    take_jobs(pool, work);
    while (pool->done < count)
        condition_wait(&pool->finished, &pool->lock);
    lock_give(&pool->lock);
    if (pool->fault.kind)
        call_raise(pool->fault);
}

double *pool_results(ThreadPool *pool, size_t count) {
    if (count > pool->result_count)
        pool->results = memory_resize(pool->results, pool->result_count = count, sizeof(double));
    return pool->results;
}

void pool_free(ThreadPool *pool) {
    if (!pool)
        return;
    call_forget(pool);
    end_threads(pool);
    FREE(pool->threads.at, pool->results, pool);
}
