#include "runtime/engine/thread_pool.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

struct ThreadPool {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    LIST(pthread_t) threads;
    PoolJob *job;
    void *context;
    int count, next, done;
    bool closing;
    double *results;
    size_t result_count;
};

// Called, and returns, with the lock held.
static void take_jobs(ThreadPool *pool, Workspace *work) {
    while (pool->next < pool->count) {
        int job = pool->next++;
        pthread_mutex_unlock(&pool->lock);
        pool->job(job, work, pool->context);
        pthread_mutex_lock(&pool->lock);
        if (++pool->done == pool->count)
            pthread_cond_signal(&pool->finished);
    }
}

static void *help(void *context) {
    ThreadPool *pool = context;
    Workspace work = {0};
    pthread_mutex_lock(&pool->lock);
    for (take_jobs(pool, &work); !pool->closing; take_jobs(pool, &work))
        pthread_cond_wait(&pool->posted, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    workspace_free(&work);
    return NULL;
}

ThreadPool *pool_new(int helpers) {
    if (helpers < 1)
        return NULL;
    ThreadPool *pool = NEW(ThreadPool, 1);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->posted, NULL);
    pthread_cond_init(&pool->finished, NULL);
    for (pthread_t thread; pool->threads.count < helpers && pthread_create(&thread, NULL, help, pool) == 0;)
        PUSH(pool->threads, thread);
    return pool;
}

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
}

double *pool_results(ThreadPool *pool, size_t count) {
    if (count > pool->result_count)
        pool->results = memory_resize(pool->results, pool->result_count = count, sizeof(double));
    return pool->results;
}

void pool_free(ThreadPool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->posted);
    pthread_mutex_unlock(&pool->lock);
    EACH (thread, pool->threads)
        pthread_join(*thread, NULL);
    FREE(pool->threads.at);
    FREE(pool->results);
    FREE(pool);
}

int pool_processors(void) {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}
