// A few threads that share a numbered list of jobs with the thread that owns them.
#pragma once

#include "runtime/engine/program.h"

typedef struct Team Team;
typedef void TeamJob(int job, Workspace *work, void *context);

Team *team_new(int helpers);
// Runs jobs 0 to count - 1 and returns when all are done. A NULL team runs them in order on the caller's thread.
void team_run(Team *team, Workspace *work, int count, TeamJob *job, void *context);
// Memory that lasts until the next call, for the jobs' results.
double *team_results(Team *team, size_t count);
void team_free(Team *team);

int team_processors(void); // that this process may use
