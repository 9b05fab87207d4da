// A script and its data on their way through the compiler.
#pragma once

#include "compiler/plan/compilation.h"
#include "data/given.h"

// Where rows come from, and which of them are kept.
typedef struct DataOptions {
    Names files, conditions;
    const char *date_order; // "dmy", "mdy", "ymd" or NULL
    const GivenFiles *given;
} DataOptions;

typedef struct JobOptions {
    const char *model;  // a file, or the name of a standard script
    const char *script; // its text, if that is not to be read
    Names lets, inits;
    DataOptions data;
    bool drops_missing;
    PlanOptions plan;
    // A built sampler carries its kernels, and interprets any that it lacks. Otherwise they are compiled as needed.
    bool has_own_kernels;
    const struct CompiledKernel *kernels;
    bool resumes_first_release; // whose choice of latents must then stand
    bool resumes_unlabelled;    // a release that read no value labels
} JobOptions;

typedef enum CompilerPass { PASS_PARSE, PASS_READ, PASS_BIND, PASS_LINK, PASS_PLAN, PASS_EMIT } CompilerPass;

typedef struct Job {
    JobOptions options;
    CompilerPass next;
    bool makes_up_inputs; // those that nothing supplies; set it before they are bound
    bool borrows_data;
    Module module;
    Dataset dataset;
    LIST(Dataset) inits;
    Bindings bindings;
    Compilation compilation;
} Job;

// Takes the job as far as the pass `last`. The job must stay where it is.
void job_open(Job *job, const JobOptions *options, CompilerPass last);
void job_advance(Job *job, CompilerPass last);
// A job that has been read, again. It shares the other's data, which no pass changes, so it can go on another thread.
void job_open_copy(Job *job, const Job *other);
void job_close(Job *job);

// load.c: the first two passes, and their parts.
void job_parse_script(Job *job);
void job_read_data(Job *job);
const char *job_standard_script(const char *name);         // its text, or NULL
bool job_names_standard_script(const JobOptions *options); // and no file hides it
void job_read_file(Dataset *dataset, const GivenFiles *given, const char *path);
// Warnings go to the module. Returns the number of rows that the conditions chose among, or -1.
int job_read_rows(Dataset *dataset, const DataOptions *options, Names lets, Module *module);
