// cure calibrate
#include "api/commands.h"

#include "analysis/batch/batch.h"

enum { MOST_REPLICATES = 1000000 };

static const Flag calibrate_flags[] = {
    {"--replicates", "N", "data sets to simulate and fit (200)"},
    {"--out", "FOLDER", "where the results go (calibration, or the first free of calibration-2, ...)"},
    {"--force", NULL, "replace results that are already there"},
    {"--shard", "K/N", "do only the Kth of N parts, for 'cure merge' to join"},
    {0},
};

static cure_status calibrate(Request *request) {
    int count = (int)request_whole(request, "--replicates", 200, 1, MOST_REPLICATES);
    FitOptions options = fit_options(request, "calibration");
    if (options.run.shards > count)
        call_refuse("--shard needs at least as many replicates as shards");
    SimulatorOptions simulation = simulator_options(request);
    return calibration_run(&options, &simulation, count) ? CURE_OK : CURE_FAILED;
}

const Command command_calibrate = {
    {"calibrate", "MODEL",
     "Simulates and fits many times: bias and coverage at --set values, or else calibration by ranks."},
    1,
    1,
    {data_flags, simulation_flags, method_flags, sampling_flags, calibrate_flags},
    calibrate};
