// Jobs that each have a heap of their own, and may fail on their own.
#include "analysis/batch/batch.h"

#include "runtime/engine/thread_pool.h"

typedef struct Workers {
    Work *work;
    void *context;
    const Host *host;
    json_t **results;
    int count;
    atomic_int done;
} Workers;

typedef struct Worker {
    const Workers *all;
    int job;
    char *result;
} Worker;

static bool cancels(void *context) {
    const Host *host = ((const Workers *)context)->host;
    return host && host->cancels && host->cancels(host->context);
}

// Results have the digits that fit_write_json keeps, so that those which pass through a shard's file do not change.
static void work_alone(void *context) {
    Worker *worker = context;
    worker->result =
        json_dumps(worker->all->work(worker->job, worker->all->context), JSON_COMPACT | JSON_REAL_PRECISION(12));
}

static void release_heap(void *heap) { heap_free(heap); }

static void run_job(int job, Workspace *unused, void *context) {
    Workers *all = context;
    (void)unused;
    call_check_cancel();
    ProtectedCall call = {.heap = heap_new(), .host = &(Host){.context = all, .cancels = cancels}};
    if (!call.heap)
        call_out_of_memory();
    call_hold(call.heap, release_heap);
    Worker worker = {all, job, NULL};
    Fault fault = call_run(&call, work_alone, &worker);
    all->results[job] = fault.kind ? json_of_text(fault.message.display) : json_loads(worker.result, 0, NULL);
    call_forget(call.heap);
    heap_free(call.heap);
    host_progress(ACTIVITY_REPLICATES, ++all->done, all->count);
}

json_t *workers_run(int count, int width, Work *work, void *context) {
    Workers all = {work, context, call_host(), NEW(json_t *, count), count, 0};
    ThreadPool *pool = pool_with_stacks((width < count ? width : count) - 1, STACK_DEEP);
    pool_run(pool, NULL, count, run_job, &all);
    pool_free(pool);
    host_progress(ACTIVITY_OVER, 1, 1);
    call_check_cancel();
    json_t *results = json_array();
    for (int job = 0; job < count; job++)
        json_array_append_new(results, all.results[job]);
    FREE(all.results);
    return results;
}
