// A fit folder. docs/fits.md describes its files.
//
// A run first writes run.json and data.R, which say what is being fitted. When the chains are done it adds the results,
// and last of all fit.json, in place of run.json: only a folder with that file is a finished fit.
#pragma once

#include "compiler/command/job.h"
#include "compiler/results/table.h"

#include <jansson.h>

enum { FIT_FORMAT = 1 };

typedef struct Fit {
    const char *folder;
    json_t *record; // run.json or fit.json
    Job *job;
    Posterior posterior;
    Table table;       // set by fit_summarise
    Criteria criteria; // likewise
    Job own_job;       // what `job` points to, for a fit that was read
} Fit;

// What a run is: its script, lets, data checksums, settings, columns and recorded parameters.
json_t *fit_describe(Job *job, const RunSettings *settings);
// Adds what only sampling tells: the plan that warm-up chose, the number of draws, and the sampler's troubles.
void fit_note_run(json_t *record, Job *job, const RunResult *result);
void fit_write_data(Job *job, const char *folder);

// Reads fit.json, or with `name` another record, and rebuilds the model from it; needs nothing outside the folder.
void fit_read(Fit *fit, Request *request, const char *folder, const char *name);
// Takes over a run that has just ended.
void fit_adopt(Fit *fit, Request *request, const char *folder, json_t *record, Job *job);
void fit_summarise(Fit *fit);
// Summarises, writes the results and fit.json, and with `print` shows the summary and the warnings from `first_warning`
// on.
void fit_finish(Fit *fit, bool coda, bool print, int first_warning);
void fit_close(Fit *fit);

// These end the program on a fault. fit_read_json returns NULL if the file is not there.
const char *fit_path(Arena *arena, const char *folder, const char *name);
void fit_write_file(const char *folder, const char *name, const Text *contents);
void fit_write_json(const char *folder, const char *name, const json_t *json);
json_t *fit_read_json(const char *folder, const char *name);
json_t *json_of_number(double value);   // null unless finite
json_t *json_of_text(const char *text); // null for NULL; bytes that are not UTF-8 become '?'

// Makes the folder, and empties it of an earlier fit if that is allowed. Holds a lock on it until the program ends.
void folder_prepare(const char *folder, bool force, bool resume);
