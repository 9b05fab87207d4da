// One fit, from its script to its finished folder.
#include "analysis/fit/fit.h"

#include "analysis/advice/advice.h"
#include "runtime/output/csv.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static RunResult sample(Job *job, const RunSettings *settings, const char *folder) {
    Text header = {0};
    EACH (monitor, job->compilation.monitors)
        csv_text(&header, monitor->name);
    RunResult result = run_chains(&job->compilation.plan, settings, folder, text_string(&header));
    text_free(&header);
    if (result.status == RUN_FAILED)
        source_fail((Span){0}, "%s\n%s", text_string(&result.fault),
                    settings->draws_only ? "" : "once there is room, " HOW_TO_RESUME " from the last checkpoint");
    if (result.status == RUN_INTERRUPTED)
        host_remark("interrupted%s\n", settings->draws_only ? "" : "; " HOW_TO_RESUME " from here");
    if (result.restarted)
        host_note("another release wrote the checkpoints, so the chains kept their draws and warmed up again");
    return result;
}

static void publish(const RunSettings *settings, const char *folder) {
    if (!run_publish(settings, folder))
        source_fail((Span){0}, "cannot name the chain files in %s: %s", folder, strerror(errno));
}

static void finish(const FitOptions *options, Job *job, json_t *record, const char *folder) {
    Fit fit;
    int shown = options->is_quiet ? 0 : job->module.warnings.count, chains = options->run.chains;
    compilation_release_plan(&job->compilation);
    fit_adopt(&fit, folder, json_incref(record), job);
    fit.posterior.threads = options->run.threads;
    fit_finish(&fit, options->coda, !options->is_quiet, shown);
    if (!options->is_quiet)
        host_print("%d chain%s of %d draws; the fit is in %s\n", chains, chains == 1 ? "" : "s",
                   fit.posterior.draws.length, folder_final_name(&job->module.arena, folder));
    fit_close(&fit);
}

static void compile(Job *job, const FitOptions *options) {
    job_open(job, &options->job, PASS_PARSE);
    if (options->run.resume)
        record_recall_choices(job, folder_to_resume(&job->module.arena, options->folder));
    job_advance(job, PASS_EMIT);
    if (!job->compilation.monitors.count)
        source_fail((Span){0}, "the model has no unknown node to sample or record");
    advise_on_model(&job->compilation, &job->dataset);
    if (!options->is_quiet)
        warnings_print(&job->module.warnings, 0);
}

// Says in the folder what is being fitted, and returns that record.
static json_t *begin(Job *job, const FitOptions *options, const char *folder) {
    const RunSettings *settings = &options->run;
    json_t *record = fit_describe(job, settings);
    if (options->time_unit)
        json_object_set_new(record, "time_unit", json_of_text(options->time_unit));
    if (options->horizon > 0)
        json_object_set_new(record, "horizon", json_real(options->horizon));
    if (settings->shards > 1)
        json_object_set_new(record, "shard", json_pack("[i, i]", settings->shard + 1, settings->shards));
    if (settings->resume)
        record_check_resumable(record, folder);
    if (!settings->draws_only) {
        fit_write_json(folder, "run.json", record);
        fit_write_data(job, folder);
    }
    return record;
}

bool fit_run(const FitOptions *options) {
    const RunSettings *settings = &options->run;
    Job job;
    compile(&job, options);
    Arena *arena = &job.module.arena;
    Folder out = folder_open(arena, options->folder, (FolderUse){options->force, settings->resume, 0});
    const char *folder = out.work;
    json_t *record = begin(&job, options, folder);
    RunResult result = sample(&job, settings, folder);
    if (result.status == RUN_DONE && !settings->draws_only) {
        advise_on_tuning(&job.compilation, !options->is_quiet);
        fit_note_run(record, &job, &result);
        if (settings->is_shard && settings->shards == 1)
            fit_write_lone_shard(folder, record);
        if (settings->shards > 1)
            fit_write_json(folder, "shard.json", record);
        else
            finish(options, &job, record, folder);
    }
    if (result.status == RUN_DONE) {
        publish(settings, folder);
        folder_remove_scraps(arena, folder);
        unlink(fit_path(arena, folder, "run.json"));
        if (!options->is_quiet && settings->shards > 1)
            host_print("shard %d/%d is in %s, for 'cure merge'\n", settings->shard + 1, settings->shards, out.home);
    }
    folder_close(&out);
    json_decref(record);
    job_close(&job);
    return result.status == RUN_DONE;
}
