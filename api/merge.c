// cure merge
#include "api/commands.h"

#include "analysis/batch/batch.h"

static const Flag merge_flags[] = {
    {"--out", "FOLDER", "where the whole goes"},
    {"--force", NULL, "replace results that are already there"},
    {"--coda", NULL, "for chains, also write CODA files"},
    {"--threads", "N", "threads to use, which never changes the result (all processors)"},
    {0},
};

static cure_status merge(Request *request) {
    FitOptions options = {.run = run_settings(request),
                          .folder = request_text(request, "--out", ""),
                          .force = request_has(request, "--force"),
                          .coda = request_has(request, "--coda")};
    if (!*options.folder)
        call_refuse("--out must say where the whole goes");
    return merge_shards(&options, request->operands) ? CURE_OK : CURE_FAILED;
}

const Command command_merge = {
    {"merge", "SHARD...", "Joins the shards of a run, a grid or a calibration into what a single run gives."},
    1,
    -1,
    {merge_flags},
    merge};
