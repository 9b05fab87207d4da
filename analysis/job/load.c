// Finds and reads the script and the data that a job names.
#include "analysis/job/job.h"

#include "analysis/job/rows.h"
#include "base/embedded.h"
#include "base/file.h"
#include "compiler/model/attached.h"
#include "data/date.h"
#include "data/dating.h"
#include "data/labels.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

const char *job_standard_script(const char *name) {
    Text path = {0};
    text_print(&path, "stdlib/%s.cure", name);
    const EmbeddedFile *file = strchr(name, '/') ? NULL : embedded_find(path.bytes);
    text_free(&path);
    return file ? file->text : NULL;
}

// A folder of the same name, such as an earlier fit, does not hide a standard script.
bool job_names_standard_script(const JobOptions *options) {
    PathKind kind = options->script ? PATH_NOTHING : file_status(options->model).kind;
    return !options->script && !given_find(options->data.given, options->model) &&
           job_standard_script(options->model) && (kind == PATH_NOTHING || kind == PATH_FOLDER);
}

static _Noreturn void no_such_script(Arena *arena, const char *name, int fault) {
    Spelling spelling = {.name = name};
    for (const EmbeddedFile *file = embedded_files; file->path; file++)
        if (!strncmp(file->path, "stdlib/", strlen("stdlib/")) && !strchr(file->path + strlen("stdlib/"), '/'))
            spelling_try(&spelling, arena_string(arena, file->path + strlen("stdlib/"),
                                                 strlen(file->path) - strlen("stdlib/.cure")));
    source_fail((Span){0}, "cannot read the script %s: %s\n%s", name, strerror(fault),
                spelling_hint(arena, &spelling, "a model is a file, or a name that 'cure list' shows"));
}

void job_parse_script(Job *job) {
    const JobOptions *options = &job->options;
    const GivenFile *given = given_find(options->data.given, options->model);
    const char *name = options->model;
    Text text = {0};
    if (options->script) {
        text_print(&text, "%s", options->script);
    } else if (given) {
        text_add(&text, text_string(&given->contents), given->contents.length);
    } else if (job_names_standard_script(options)) {
        text_print(&text, "%s", job_standard_script(name));
        name = arena_format(&job->module.arena, "%s.cure", name);
    } else if (!text_read_start(&text, name, 2LL * MAX_SCRIPT_BYTES)) {
        no_such_script(&job->module.arena, name, errno);
    }
    if (text.length > 2LL * MAX_SCRIPT_BYTES) // UTF-16 takes two bytes for one
        source_fail((Span){0}, "%s is larger than %d MB\ndata belong in a file given with --data", name,
                    MAX_SCRIPT_BYTES >> 20);
    module_open(&job->module, name, text.bytes, text.length, options->lets.at, options->lets.count);
    text_free(&text);
    if (options->resumes_first_release)
        job->options.plan.may_sample = TAKE(&job->module.arena, bool, job->module.symbols.count);
}

void job_read_file(Dataset *dataset, const GivenFiles *given, const char *path) {
    Text fault = {0};
    if (!given_read(dataset, given, path, &fault))
        source_fail((Span){0}, "%s", text_string(&fault));
    call_check_cancel();
}

int job_read_rows(Dataset *dataset, const DataOptions *options, Names lets, Module *module) {
    EACH (path, options->files)
        job_read_file(dataset, options->given, *path);
    EACH (file, dataset->files)
        if (file->caution.length)
            module_warn(module, "odd_file", (Span){0}, "%s: %s", file->path, file->caution.bytes);
    if (options->date_order)
        dating_choose_order(dataset, date_order_named(options->date_order));
    bool selects = options->conditions.count && options->files.count;
    return selects ? rows_select(dataset, options->conditions, lets, &module->warnings) : -1;
}

static void try_compilation(void *job) {
    Job copy;
    job_open_copy(&copy, job);
    job_advance(&copy, PASS_LINK);
    compilation_settle(&copy.compilation);
    job_close(&copy);
}

// A let may leave values missing that the script never reads, so their rows go only if it cannot do without them.
static void drop_missing(Job *job) {
    rows_drop_missing(&job->module, &job->dataset);
    if (rows_have_missing_lets(&job->module, &job->dataset) && !call_succeeds(try_compilation, job))
        rows_drop_missing_lets(&job->module, &job->dataset);
}

// Starting values that the script carries count only if no file gives any.
static void read_inits(Job *job) {
    JobOptions *options = &job->options;
    EACH (path, options->inits) {
        PUSH(job->inits, {{0}, {0}});
        job_read_file(&job->inits.at[job->inits.count - 1], options->data.given, *path);
    }
    int own_count = 0;
    Dataset *own_inits = attached_read(&job->module, &job->dataset, &own_count);
    for (int k = 0; k < own_count; k++)
        if (options->inits.count)
            dataset_free(&own_inits[k]);
        else
            PUSH(job->inits, own_inits[k]);
    FREE(own_inits);
    options->plan.inits = job->inits.at;
    options->plan.init_count = job->inits.count;
}

void job_read_data(Job *job) {
    int rows = job_read_rows(&job->dataset, &job->options.data, job->options.lets, &job->module);
    if (rows >= 0)
        rows_check_arrays(&job->module, &job->dataset, rows);
    if (job->options.resumes_unlabelled)
        EACH (datum, job->dataset.data)
            labels_clear(datum);
    read_inits(job);
    if (job->options.drops_missing)
        drop_missing(job);
}
