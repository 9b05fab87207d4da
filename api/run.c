// cure run
#include "api/commands.h"

#include "analysis/batch/batch.h"
#include "api/page_options.h"

static const Flag run_flags[] = {
    {"--ess", "N", "run on until every recorded node has N effective draws"},
    {"--inits", "FILE", "starting values; repeat it to give each chain its own"},
    {"--out", "FOLDER", "where the fit goes (fit, or the first free of fit-2, fit-3, ...)"},
    {"--force", NULL, "replace a fit that is already there"},
    {"--resume", NULL, "go on with a run that was interrupted"},
    {"--draws-only", NULL, "write the chains and nothing else"},
    {"--coda", NULL, "also write CODA files"},
    TIME_UNIT_FLAG,
    {"--horizon", "T", "the time to which the report's restricted mean, and a grid's curves, run"},
    {"--grid", "'NAME = A, B'", "fit and rank every combination of such lets (repeatable)"},
    {"--shard", "K/N", "do only the Kth of N parts, for 'cure merge' to join"},
    {0},
};

static cure_status run(Request *request) {
    RunSettings settings = run_settings(request);
    if (settings.resume && request_has(request, "--force"))
        call_refuse("--resume keeps what is there and --force replaces it, so give only one");
    if (settings.draws_only && (settings.resume || settings.shards > 1 || request_has(request, "--coda")))
        call_refuse("--draws-only writes nothing but the chains, so it cannot go with --resume, --shard or --coda");
    FitOptions options = fit_options(request, "fit");
    if (settings.resume)
        record_recall_release(&options.job, folder_to_resume(&request->arena, options.folder));
    if (request_has(request, "--grid"))
        return grid_run(&options, request_all(request, "--grid")) ? CURE_OK : CURE_CANCELLED;
    if (settings.shards > settings.chains || (settings.shards > 1 && settings.ess))
        call_refuse("--shard needs at least as many chains as shards, and cannot go with --ess");
    return fit_run(&options) ? CURE_OK : CURE_CANCELLED;
}

const Command command_run = {
    {"run", "MODEL", "Fits a model: samples its posterior, prints a summary and writes a fit folder."},
    1,
    1,
    {data_flags, method_flags, sampling_flags, run_flags},
    run};
