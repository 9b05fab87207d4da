// What the commands that make or use many fits share: grids, rankings, calibration and shards.
#pragma once

#include "compiler/command/commands.h"
#include "compiler/simulate/simulation.h"

// simulate.c
extern const Flag simulation_flags[]; // --set, --rows, --column, --censor, --visits
// Reads the script, the data and those flags. The caller closes both.
void simulator_of_request(Simulator *simulator, Job *job, Request *request);

// ranking.c. Prints the table of finished fits, and adds it to `csv`. Ends the program if their data differ.
void rank_fits(Request *request, Names folders, Names labels, const char *criterion, Text *csv);

// grid.c
int run_grid(Request *request, const RunSettings *settings, const char *folder);
const char *grid_cell_folder(Arena *arena, const char *folder, int cell);
void grid_finish(Request *request, const json_t *record, const char *folder); // ranks the cells and writes grid.json

// calibration.c. `replicates` has each one's result, or the text of its fault. Returns the exit status.
int calibration_finish(const json_t *record, const json_t *replicates, const char *folder);

// workers.c. Runs each job in a process of its own, `width` at a time, so that a fault ends only that job.
// Returns an array of their results, with what it said as a string for each one that failed.
typedef json_t *Work(int job, void *context);
json_t *workers_run(int count, int width, Work *work, void *context);

// record.c. The start of the record of a grid or a calibration: all that decides its results, and its shard.
json_t *record_of_request(const Request *request, const Job *job, const char *kind);
// The name of the first part in which two records of any kind are not of the same run, or NULL.
const char *record_difference(const json_t *a, const json_t *b);
void record_check_resumable(const json_t *record, const char *folder); // against its run.json, if it has one
// Writes the record as `name`, which marks the folder as finished.
void record_finish(const json_t *record, const char *folder, const char *name);

// folder.c. --out, or else `usual`, or the first free of usual-2, usual-3, ...
const char *folder_choose(Request *request, const char *usual);
