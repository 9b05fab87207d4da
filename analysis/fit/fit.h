// A fit folder. docs/fits.md describes its files.
//
// A run first writes run.json and data.R, which say what is being fitted. When the chains are done it adds the results,
// and last of all fit.json, in place of run.json: only a folder with that file is a finished fit.
#pragma once

#include "analysis/fit/folder.h"
#include "analysis/fit/json.h"
#include "analysis/job/job.h"
#include "analysis/results/evidence.h"
#include "analysis/results/table.h"
#include "runtime/chains/run.h"

typedef struct Fit {
    const char *folder;
    json_t *record; // run.json or fit.json
    Job *job;
    Posterior posterior;
    Table table;       // set by fit_summarise
    Criteria criteria; // likewise
    Evidence evidence; // set by fit_finish
    Job own_job;       // what `job` points to, for a fit that was read
} Fit;

typedef struct FitOptions {
    JobOptions job;
    RunSettings run;
    const char *folder;
    bool force; // whether results that are there may be replaced
    bool coda;
    const char *time_unit; // for the report, or NULL
    double horizon;        // likewise, or 0
    bool is_quiet;         // as each fit of a grid is
    json_t *flags; // those that decide the results, as they were typed, by which shards and resumed runs are matched
} FitOptions;

// Fits one script into one folder. Returns false if it was cancelled.
bool fit_run(const FitOptions *options);

// What a run is: its script, lets, data checksums, settings, columns and recorded parameters.
json_t *fit_describe(Job *job, const RunSettings *settings);
// Adds what only sampling tells: the plan that warm-up chose, the number of draws, and the sampler's troubles.
void fit_note_run(json_t *record, Job *job, const RunResult *result);
void fit_write_data(Job *job, const char *folder);

// Reads fit.json, or with `name` another record, and rebuilds the model from it; needs nothing outside the folder.
void fit_read(Fit *fit, const char *folder, const char *name);
json_t *fit_read_record(const char *folder, const char *name); // it is a fault if there is none
Draws fit_open_draws(const char *folder, const json_t *record);
// Takes over a run that has just ended.
void fit_adopt(Fit *fit, const char *folder, json_t *record, Job *job);
void fit_summarise(Fit *fit);
// Adds the evidence and BIC to the record's criteria, unless it has them. Fits of release 0.2.0 and before do not.
void fit_add_evidence(Fit *fit);
// Summarises, writes the results and fit.json, and with `print` shows the summary and the warnings from `first_warning`
// on.
void fit_finish(Fit *fit, bool coda, bool print, int first_warning);
void fit_close(Fit *fit);

// The start of the record of a grid or a calibration: all that decides its results, and its shard.
json_t *record_of_batch(const FitOptions *options, const Job *job, const char *kind);
// The name of the first part in which two records of any kind are not of the same run, or NULL.
const char *record_difference(const json_t *a, const json_t *b);
void record_check_resumable(const json_t *record, const char *folder); // against its run.json, if it has one
// If another release began a run that is resumed, makes the job use its text of a standard script, and its latents.
void record_recall_release(JobOptions *options, const char *folder);
// The seed from which a data block draws what it drew for this run: its own, unless an old release began the run.
uint64_t record_data_seed(const json_t *record);
// By symbol. What a fit kept no draws of must stay integrated out, whatever this release would choose.
const bool *record_sampled_symbols(const json_t *record, Module *module);
// A resumed run keeps that choice, and the seed of its data block.
void record_recall_choices(Job *job, const char *folder);
// Writes the record as `name`, which marks the folder as finished.
void record_finish(const json_t *record, const char *folder, const char *name);
