// cure check
#include "api/commands.h"

#include "analysis/advice/advice.h"

static const Flag check_flags[] = {{"--inits", "FILE", "starting values to check too"}, {0}};

static cure_status check(Request *request) {
    Job job;
    JobOptions options = job_options(request);
    job_open(&job, &options, PASS_READ);
    bool has_data = job.dataset.files.count || !bind_needs_data(&job.module);
    if (has_data) {
        job_advance(&job, PASS_PLAN);
        advise_on_model(&job.compilation, &job.dataset);
    }
    warnings_print(&job.module.warnings, 0);
    host_print("%s: no errors, %d warning%s%s\n", job.module.script->source->name, job.module.warnings.count,
               job.module.warnings.count == 1 ? "" : "s", has_data ? "" : "; add --data to check it against data too");
    job_close(&job);
    return CURE_OK;
}

const Command command_check = {
    {"check", "MODEL", "Reports a script's errors and warnings, with or without data, and samples nothing."},
    1,
    1,
    {data_flags, method_flags, check_flags},
    check};
