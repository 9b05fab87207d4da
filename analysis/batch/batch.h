// What makes or uses many fits: grids, rankings, calibration and shards.
#pragma once

#include "analysis/batch/ranking_page.h"
#include "analysis/fit/fit.h"
#include "analysis/simulate/simulation.h"

// ranking.c. Prints the table of finished fits, and adds it to `csv`. It is a fault if their data differ.
void rank_fits(Names folders, Names labels, const char *criterion, Text *csv, RankingPage *page); // or NULL

// grid.c. Each axis is 'NAME = A, B'. Returns false if it was cancelled.
bool grid_run(const FitOptions *options, Names axes);
void grid_finish(const json_t *record, const char *folder); // ranks the cells and writes grid.json

// The rest return false for a calibration that did not pass.
// replicates.c
bool calibration_run(const FitOptions *options, const SimulatorOptions *simulation, int count);
// calibration.c. `replicates` has each one's result, or the text of its fault.
bool calibration_finish(const json_t *record, const json_t *replicates, const char *folder);
// merge.c. Only the options for the folder, CODA files and threads count.
bool merge_shards(const FitOptions *options, Names shards);

// workers.c. Runs each job as a call of its own, `width` at a time, so that a fault ends only that job.
// Returns an array of their results, with what it said as a string for each one that failed.
typedef json_t *Work(int job, void *context);
json_t *workers_run(int count, int width, Work *work, void *context);
