// Simulates and fits many times.
#include "analysis/batch/batch.h"

#include "analysis/simulate/replicate.h"

typedef struct Calibration {
    Job job;
    const SimulatorOptions *simulation;
    RunSettings settings;
} Calibration;

// Kernels are interpreted, which gives the same draws: each data set would need the C compiler anew. A worker's heap is
// freed whole, so nothing here is closed.
static json_t *run_replicate(int place, void *context) {
    const Calibration *calibration = context;
    Job job;
    Simulator simulator;
    Simulation simulation;
    Compilation compilation;
    job_open_copy(&job, &calibration->job);
    simulator_open(&simulator, &job.module, &job.dataset, calibration->simulation);
    simulation_draw(&simulation, &simulator, calibration->settings.shard + place * calibration->settings.shards);
    replicate_plan(&compilation, &simulation, &job.options.plan);
    return replicate_fit(&compilation, &simulation, calibration->settings, &job.options.plan);
}

static void simulate_once(void *simulator) {
    Simulation simulation;
    simulation_draw(&simulation, simulator, 0);
    simulation_close(&simulation);
}

// What a replicate says is not heard, so one more simulation is made for its warnings. It may fail, as any replicate
// may.
static void print_warnings(Calibration *calibration) {
    Simulator simulator;
    Warnings *warnings = &calibration->job.module.warnings;
    simulator_open(&simulator, &calibration->job.module, &calibration->job.dataset, calibration->simulation);
    int before = warnings->count;
    if (!call_succeeds(simulate_once, &simulator))
        warnings->count = before;
    warnings_print(warnings, 0);
    simulator_close(&simulator);
}

static void finish_shard(json_t *record, json_t *replicates, const Folder *out) {
    int count = (int)json_array_size(replicates), failed = 0;
    for (int k = 0; k < count; k++)
        failed += !json_is_object(json_array_get(replicates, k));
    json_object_set(record, "results", replicates);
    record_finish(record, out->work, "shard.json");
    host_print("%d replicates, of which %d failed; the shard is in %s\n", count, failed, out->home);
}

bool calibration_run(const FitOptions *options, const SimulatorOptions *simulation, int count) {
    const RunSettings *settings = &options->run;
    Calibration calibration = {.simulation = simulation, .settings = *settings};
    job_open(&calibration.job, &options->job, PASS_READ);
    print_warnings(&calibration);
    json_t *record = record_of_batch(options, &calibration.job, "calibration");
    json_object_set_new(record, "replicates", json_integer(count));
    Folder out = folder_open(&calibration.job.module.arena, options->folder, (FolderUse){.force = options->force});
    fit_write_json(out.work, "run.json", record);
    int own = (count - settings->shard + settings->shards - 1) / settings->shards;
    json_t *replicates = workers_run(own, settings->threads, run_replicate, &calibration);
    bool passes = true;
    if (settings->shards > 1) {
        finish_shard(record, replicates, &out);
    } else {
        if (settings->is_shard) {
            json_object_set(record, "results", replicates);
            fit_write_lone_shard(out.work, record);
            json_object_del(record, "results");
        }
        passes = calibration_finish(record, replicates, out.work);
    }
    folder_close(&out);
    json_decref(replicates);
    json_decref(record);
    job_close(&calibration.job);
    return passes;
}
