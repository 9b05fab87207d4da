#include "analysis/request/job.h"

#include "analysis/request/rows.h"
#include "base/embedded.h"
#include "base/isolated.h"
#include "compiler/model/attached.h"
#include "data/dating.h"
#include "data/labels.h"
#include "runtime/engine/thread_pool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_CHAINS = 256, MOST_ITERATIONS = 100000000 };

const Flag data_flags[] = {
    {"--data", "FILE",
     "a table, or an Excel, R, SAS, Stata, SPSS, WinBUGS or JSON file; FILE:NAME picks a sheet (repeatable)"},
    {"--let", "'NAME = EXPR'", "data computed from columns and earlier lets (repeatable)"},
    WHERE_FLAG,
    DATES_FLAG,
    {"--drop-missing", NULL, "leave out the rows in which a column that is used has no value"},
    {0},
};

const Flag method_flags[] = {
    {"--method", "NAME", "auto (the default), nuts, collapsed, partial or gibbs"},
    {"--update", "NAME=SAMPLER", "conjugate, slice, ars, arms or metropolis for one node (repeatable)"},
    {"--monitor", "A,B", "the nodes to record; by default the parameters and scalar derived nodes"},
    {0},
};

const Flag sampling_flags[] = {
    {"--chains", "N", "the number of chains (4)"},
    {"--warmup", "N", "warm-up iterations for each chain (1000)"},
    {"--draws", "N", "draws kept from each chain (2000)"},
    {"--thin", "N", "keep one iteration in N (1)"},
    {"--seed", "N", "one seed gives one result (1)"},
    {"--threads", "N", "threads to use, which never changes the result (all processors)"},
    {0},
};

const char *job_standard_script(const char *name) {
    Text path = {0};
    text_print(&path, "stdlib/%s.cure", name);
    const EmbeddedFile *file = strchr(name, '/') ? NULL : embedded_find(path.bytes);
    text_free(&path);
    return file ? file->text : NULL;
}

// A folder of the same name, such as an earlier fit, does not hide a standard script.
bool job_names_standard_script(const Request *request) {
    struct stat status;
    return !request->script && job_standard_script(request->operands.at[0]) &&
           (stat(request->operands.at[0], &status) != 0 || S_ISDIR(status.st_mode));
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

static void read_options(Job *job, Request *request) {
    const char *method = request_text(request, "--method", "auto");
    PlanOptions *options = &job->options;
    *options = (PlanOptions){.updates = request_list(request, "--update"),
                             .monitors = request_list(request, "--monitor"),
                             .seed = job_settings(request).seed};
    while (strcmp(method_names[options->method], method) != 0)
        if (++options->method == LENGTH(method_names))
            request_fail(request, "--method is auto, nuts, collapsed, partial or gibbs, not '%s'", method);
    EACH (update, options->updates)
        if (!strchr(*update, '=') || !plan_knows_sampler(strchr(*update, '=') + 1))
            request_fail(request,
                         "--update needs NAME=SAMPLER, with conjugate, slice, ars, arms or metropolis, not '%s'",
                         *update);
}

void job_read_script(Job *job, Request *request, Names lets) {
    *job = (Job){.lets = lets};
    read_options(job, request);
    const char *name = request->script ? request->script_name : request->operands.at[0];
    const char *text = job_names_standard_script(request) ? job_standard_script(name) : request->script;
    Text file = {0};
    if (!text && !text_read_start(&file, name, 2L * MAX_SCRIPT_BYTES))
        no_such_script(&request->arena, name, errno);
    if (file.length > 2L * MAX_SCRIPT_BYTES) // UTF-16 takes two bytes for one
        source_fail((Span){0}, "%s is larger than %d MB\ndata belong in a file given with --data", name,
                    MAX_SCRIPT_BYTES >> 20);
    module_open(&job->module, text && !request->script ? arena_format(&request->arena, "%s.cure", name) : name,
                text ? text : file.bytes, text ? strlen(text) : file.length, lets.at, lets.count);
    text_free(&file);
    if (request->resumes_first_release)
        job->options.may_sample = TAKE(&job->module.arena, bool, job->module.symbols.count);
}

void job_read_file(Dataset *dataset, const char *path) {
    Text fault = {0};
    if (!dataset_read(dataset, path, &fault))
        source_fail((Span){0}, "%s", text_string(&fault));
}

static DateOrder date_order_of(const Request *request) {
    const char *name = request_text(request, "--dates", NULL);
    for (DateOrder order = ORDER_DMY; name && order < DATE_ORDERS; order++)
        if (!strcasecmp(name, date_order_names[order]))
            return order;
    if (name)
        request_fail(request, "--dates is dmy, mdy or ymd, not '%s'", name);
    return ORDER_UNKNOWN;
}

int job_read_rows(Dataset *dataset, Request *request, Names paths, Names lets, Module *module) {
    DateOrder order = date_order_of(request);
    Names conditions = request_all(request, "--where");
    EACH (path, paths)
        job_read_file(dataset, *path);
    EACH (file, dataset->files)
        if (file->caution.length)
            module_warn(module, "odd_file", (Span){0}, "%s: %s", file->path, file->caution.bytes);
    if (order)
        dating_choose_order(dataset, order);
    return conditions.count && paths.count ? rows_select(dataset, conditions, lets, &module->warnings) : -1;
}

static int try_compilation(void *job) {
    job_open_compilation(job, false);
    compilation_settle(&((Job *)job)->compilation);
    return 0;
}

// A let may leave values missing that the script never reads, so their rows go only if it cannot do without them.
static void drop_missing(Job *job) {
    rows_drop_missing(&job->module, &job->dataset);
    if (rows_have_missing_lets(&job->module, &job->dataset) && isolated_run(try_compilation, job) != 0)
        rows_drop_missing_lets(&job->module, &job->dataset);
}

void job_read_data(Job *job, Request *request) {
    Names paths = request_all(request, "--data"), inits = request_all(request, "--inits");
    job->conditions = request_all(request, "--where");
    job->date_order = request_text(request, "--dates", NULL);
    if (job->conditions.count && !paths.count && !request->keeps_flags)
        request_fail(request, "--where selects rows of the --data, and none were given");
    int rows = job_read_rows(&job->dataset, request, paths, job->lets, &job->module);
    if (rows >= 0)
        rows_check_arrays(&job->module, &job->dataset, rows);
    if (request->resumes_unlabelled)
        EACH (datum, job->dataset.data)
            labels_clear(datum);
    EACH (path, inits) {
        PUSH(job->inits, {{0}, {0}});
        job_read_file(&job->inits.at[job->inits.count - 1], *path);
    }
    int own_count = 0;
    Dataset *own_inits = attached_read(&job->module, &job->dataset, &own_count);
    for (int k = 0; k < own_count; k++)
        if (inits.count)
            dataset_free(&own_inits[k]);
        else
            PUSH(job->inits, own_inits[k]);
    FREE(own_inits);
    job->options.inits = job->inits.at;
    job->options.init_count = job->inits.count;
    if (request_has(request, "--drop-missing"))
        drop_missing(job);
}

void job_open_compilation(Job *job, bool stand_in) {
    BindOptions options = {.seed = job->options.seed, .stand_in = stand_in};
    Bindings bindings = bind(&job->module, &job->dataset, options);
    if (bind_table_rows(&job->dataset) == 0)
        source_fail((Span){0}, "no rows of %s are left to fit", job->dataset.files.at->path);
    if (model_move_transformed_data(&job->module, &bindings))
        bindings = bind(&job->module, &job->dataset, options);
    compilation_open(&job->compilation, &job->module, bindings, &job->options);
    job->has_compilation = true;
}

void job_plan(Job *job, const Request *request) {
    job->compilation.formulas.compiled = request->kernels;
    compilation_plan(&job->compilation, &job->options);
    if (request->load_kernels)
        request->load_kernels(&job->compilation);
}

void job_close(Job *job) {
    if (job->has_compilation)
        compilation_close(&job->compilation);
    EACH (inits, job->inits)
        dataset_free(inits);
    FREE(job->inits.at);
    dataset_free(&job->dataset);
    module_close(&job->module);
}

RunSettings job_settings(const Request *request) {
    RunSettings settings = {.chains = (int)request_whole(request, "--chains", 4, 1, MOST_CHAINS),
                            .warmup = (int)request_whole(request, "--warmup", 1000, 0, MOST_ITERATIONS),
                            .draws = (int)request_whole(request, "--draws", 2000, 1, MOST_ITERATIONS),
                            .thin = (int)request_whole(request, "--thin", 1, 1, MOST_ITERATIONS),
                            .seed = request_whole(request, "--seed", 1, 0, 1L << 53),
                            .ess = (int)request_whole(request, "--ess", 0, 1, MOST_ITERATIONS),
                            .threads = (int)request_whole(request, "--threads", pool_processors(), 1, 1024),
                            .draws_only = request_has(request, "--draws-only"),
                            .resume = request_has(request, "--resume"),
                            .show_progress = isatty(STDERR_FILENO),
                            .is_shard = request_has(request, "--shard"),
                            .stop = request->stop};
    request_shard(request, &settings.shard, &settings.shards);
    if ((double)settings.draws * settings.thin > 2e9 || (double)settings.draws * settings.chains > 2e9)
        request_fail(request, "--draws, times --thin or times --chains, must be at most 2,000,000,000");
    return settings;
}
