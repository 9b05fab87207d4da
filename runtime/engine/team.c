#include "runtime/engine/team.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

struct Team {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    LIST(pthread_t) threads;
    TeamJob *job;
    void *context;
    int count, next, done;
    bool closing;
    double *results;
    size_t result_count;
};

// Called, and returns, with the lock held.
static void take_jobs(Team *team, Workspace *work) {
    while (team->next < team->count) {
        int job = team->next++;
        pthread_mutex_unlock(&team->lock);
        team->job(job, work, team->context);
        pthread_mutex_lock(&team->lock);
        if (++team->done == team->count)
            pthread_cond_signal(&team->finished);
    }
}

static void *help(void *context) {
    Team *team = context;
    Workspace work = {0};
    pthread_mutex_lock(&team->lock);
    for (take_jobs(team, &work); !team->closing; take_jobs(team, &work))
        pthread_cond_wait(&team->posted, &team->lock);
    pthread_mutex_unlock(&team->lock);
    workspace_free(&work);
    return NULL;
}

Team *team_new(int helpers) {
    if (helpers < 1)
        return NULL;
    Team *team = NEW(Team, 1);
    pthread_mutex_init(&team->lock, NULL);
    pthread_cond_init(&team->posted, NULL);
    pthread_cond_init(&team->finished, NULL);
    for (pthread_t thread; team->threads.count < helpers && pthread_create(&thread, NULL, help, team) == 0;)
        PUSH(team->threads, thread);
    return team;
}

void team_run(Team *team, Workspace *work, int count, TeamJob *job, void *context) {
    if (!team) {
        for (int k = 0; k < count; k++)
            job(k, work, context);
        return;
    }
    pthread_mutex_lock(&team->lock);
    team->job = job;
    team->context = context;
    team->count = count;
    team->next = team->done = 0;
    pthread_cond_broadcast(&team->posted);
    take_jobs(team, work);
    while (team->done < count)
        pthread_cond_wait(&team->finished, &team->lock);
    pthread_mutex_unlock(&team->lock);
}

double *team_results(Team *team, size_t count) {
    if (count > team->result_count)
        team->results = memory_resize(team->results, team->result_count = count, sizeof(double));
    return team->results;
}

void team_free(Team *team) {
    if (!team)
        return;
    pthread_mutex_lock(&team->lock);
    team->closing = true;
    pthread_cond_broadcast(&team->posted);
    pthread_mutex_unlock(&team->lock);
    EACH (thread, team->threads)
        pthread_join(*thread, NULL);
    free(team->threads.at);
    free(team->results);
    free(team);
}

int team_processors(void) {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}
