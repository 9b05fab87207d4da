// cure calibrate
#include "api/commands.h"

#include "analysis/simulate/replicate.h"

enum { MOST_REPLICATES = 1000000 };

static const Flag calibrate_flags[] = {
    {"--replicates", "N", "data sets to simulate and fit (200)"},
    {"--out", "FOLDER", "where the results go (calibration, or the first free of calibration-2, ...)"},
    {"--force", NULL, "replace results that are already there"},
    {"--shard", "K/N", "do only the Kth of N parts, for 'cure merge' to join"},
    {0},
};

typedef struct Calibration {
    Job job;
    Simulator simulator;
    RunSettings settings;
} Calibration;

// Kernels are interpreted, which gives the same draws: each data set would need the C compiler anew.
static json_t *run_replicate(int job, void *context) {
    Calibration *calibration = context;
    Simulation simulation;
    Compilation compilation;
    simulation_draw(&simulation, &calibration->simulator,
                    calibration->settings.shard + job * calibration->settings.shards);
    replicate_plan(&compilation, &simulation, &calibration->job.options);
    json_t *replicate = replicate_fit(&compilation, &simulation, calibration->settings, &calibration->job.options);
    compilation_close(&compilation);
    simulation_close(&simulation);
    return replicate;
}

static json_t *find_warnings(int job, void *context) {
    const Calibration *calibration = context;
    const Warnings *warnings = &calibration->job.module.warnings;
    int shown = warnings->count;
    Simulation simulation;
    simulation_draw(&simulation, &calibration->simulator, job);
    json_t *displays = json_array();
    for (int k = shown; k < warnings->count; k++)
        json_array_append_new(displays, json_string(warnings->at[k].display)); // module_warn sets it
    simulation_close(&simulation);
    return displays;
}

// What a replicate prints is not seen, so one more simulation is made for its warnings. It may fail, as any replicate
// may.
static void print_simulation_warnings(Calibration *calibration) {
    json_t *results = workers_run(1, 1, find_warnings, calibration);
    const json_t *displays = json_array_get(results, 0);
    for (size_t k = 0; k < json_array_size(displays); k++)
        fputs(json_string_value(json_array_get(displays, k)), stderr);
    json_decref(results);
}

static int calibrate(Request *request) {
    Calibration calibration = {.settings = job_settings(request)};
    const RunSettings *settings = &calibration.settings;
    int count = (int)request_whole(request, "--replicates", 200, 1, MOST_REPLICATES), status = 0;
    if (settings->shards > count)
        request_fail(request, "--shard needs at least as many replicates as shards");
    const char *path = folder_choose(request, "calibration");
    simulator_of_request(&calibration.simulator, &calibration.job, request);
    warnings_print(&calibration.job.module.warnings, 0);
    print_simulation_warnings(&calibration);
    json_t *record = record_of_request(request, &calibration.job, "calibration");
    json_object_set_new(record, "replicates", json_integer(count));
    Folder out = folder_open(&request->arena, path, (FolderUse){.force = request_has(request, "--force")});
    const char *folder = out.work;
    fit_write_json(folder, "run.json", record);
    int own = (count - settings->shard + settings->shards - 1) / settings->shards;
    json_t *replicates = workers_run(own, settings->threads, run_replicate, &calibration);
    if (settings->shards > 1) {
        int failed = 0;
        for (int k = 0; k < own; k++)
            failed += !json_is_object(json_array_get(replicates, k));
        json_object_set(record, "results", replicates);
        record_finish(record, folder, "shard.json");
        printf("%d replicates, of which %d failed; the shard is in %s\n", own, failed, path);
    } else {
        if (settings->is_shard) {
            json_object_set(record, "results", replicates);
            fit_write_lone_shard(folder, record);
            json_object_del(record, "results");
        }
        status = calibration_finish(record, replicates, folder);
    }
    folder_close(&out, settings->stop);
    json_decref(replicates);
    json_decref(record);
    simulator_close(&calibration.simulator);
    job_close(&calibration.job);
    return status;
}

const Command command_calibrate = {
    "calibrate",
    "MODEL",
    "Simulates and fits many times: bias and coverage at --set values, or else calibration by ranks.",
    1,
    1,
    {data_flags, simulation_flags, method_flags, sampling_flags, calibrate_flags},
    calibrate};
