// Jobs in processes of their own.
#include "analysis/batch/batch.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct Worker {
    pid_t process; // 0 while idle
    int job;
    int result, errors; // files in memory
} Worker;

// Results have the digits that fit_write_json keeps, so that those which pass through a shard's file do not change.
static void start(Worker *worker, int job, Work *work, void *context) {
    *worker = (Worker){0, job, memfd_create("result", MFD_CLOEXEC), memfd_create("errors", MFD_CLOEXEC)};
    fflush(NULL);
    worker->process = worker->result < 0 || worker->errors < 0 ? -1 : fork();
    if (worker->process < 0)
        source_fail((Span){0}, "cannot start a process: %s\ntry fewer --threads", strerror(errno));
    if (worker->process)
        return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(worker->errors, STDERR_FILENO);
    _exit(json_dumpfd(work(job, context), worker->result, JSON_COMPACT | JSON_REAL_PRECISION(12)) != 0);
}

static json_t *collect(Worker *worker, int status) {
    char said[2000] = "";
    json_t *result =
        status == 0 && lseek(worker->result, 0, SEEK_SET) == 0 ? json_loadfd(worker->result, 0, NULL) : NULL;
    if (WIFSIGNALED(status))
        snprintf(said, sizeof said, "the process ended on signal %d\n", WTERMSIG(status));
    else if (pread(worker->errors, said, sizeof said - 1, 0) <= 0)
        snprintf(said, sizeof said, "the process gave no result\n");
    close(worker->result);
    close(worker->errors);
    worker->process = 0;
    return result ? result : json_of_text(said);
}

json_t *workers_run(int count, int width, Work *work, void *context) {
    json_t *results = json_array();
    Worker *workers = NEW(Worker, width);
    bool shows_progress = isatty(STDERR_FILENO);
    for (int started = 0, done = 0; done < count;) {
        for (Worker *worker = workers; worker < workers + width && started < count; worker++)
            if (!worker->process) {
                json_array_append_new(results, json_null());
                start(worker, started++, work, context);
            }
        int status = 0;
        pid_t ended = wait(&status);
        if (ended < 0 && errno != EINTR)
            source_fail((Span){0}, "cannot wait for a process: %s", strerror(errno));
        for (Worker *worker = workers; worker < workers + width; worker++)
            if (worker->process == ended) {
                json_array_set_new(results, worker->job, collect(worker, status));
                done++;
            }
        if (shows_progress)
            fprintf(stderr, done < count ? "\r%d of %d\033[K" : "\r\033[K", done, count);
    }
    FREE(workers);
    return results;
}
