#include "runtime/engine/thread_pool.h"

#include "base/call.h"
#include "base/thread.h"

struct ThreadPool {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    LIST(pthread_t) threads;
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
            pthread_mutex_unlock(&pool->lock);
            Fault fault = call_try(run_job, &turn);
            pthread_mutex_lock(&pool->lock);
            pool->fault = pool->fault.kind ? pool->fault : fault;
        }
        if (++pool->done == pool->count)
            pthread_cond_signal(&pool->finished);
    }
}

static void help(void *context) {
    ThreadPool *pool = context;
    Workspace work = {0};
    pthread_mutex_lock(&pool->lock);
    for (take_jobs(pool, &work); !pool->closing; take_jobs(pool, &work))
        pthread_cond_wait(&pool->posted, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    workspace_free(&work);
}

static void *join_call(void *pool) {
    call_run(((ThreadPool *)pool)->call, help, pool);
    return NULL;
}

static void end_threads(void *context) {
    ThreadPool *pool = context;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->posted);
    pthread_mutex_unlock(&pool->lock);
    EACH (thread, pool->threads)
        pthread_join(*thread, NULL);
    pthread_mutex_destroy(&pool->lock);
    pthread_cond_destroy(&pool->posted);
    pthread_cond_destroy(&pool->finished);
}

ThreadPool *pool_with_stacks(int helpers, Stack stack) {
    if (helpers < 1)
        return NULL;
    ThreadPool *pool = NEW(ThreadPool, 1);
    pool->call = call_present();
    pool->threads.at = NEW(pthread_t, helpers);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->posted, NULL);
    pthread_cond_init(&pool->finished, NULL);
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
    pthread_mutex_lock(&pool->lock);
    pool->job = job;
    pool->context = context;
    pool->count = count;
    pool->next = pool->done = 0;
    pthread_cond_broadcast(&pool->posted);
    take_jobs(pool, work);
    while (pool->done < count)
        pthread_cond_wait(&pool->finished, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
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
