// cure check
#include "api/commands.h"

#include "analysis/advice/advice.h"

static const Flag check_flags[] = {{"--inits", "FILE", "starting values to check too"}, {0}};

static int check(Request *request) {
    Job job;
    job_read_script(&job, request, request_all(request, "--let"));
    job_read_data(&job, request);
    bool has_data = job.dataset.files.count || !bind_needs_data(&job.module);
    if (has_data) {
        job_open_compilation(&job, false);
        compilation_plan(&job.compilation, &job.options);
        advise_on_model(&job.compilation, &job.dataset);
    }
    warnings_print(&job.module.warnings, 0);
    printf("%s: no errors, %d warning%s%s\n", job.module.script->source->name, job.module.warnings.count,
           job.module.warnings.count == 1 ? "" : "s", has_data ? "" : "; add --data to check it against data too");
    job_close(&job);
    return 0;
}

const Command command_check = {
    "check", "MODEL", "Reports a script's errors and warnings, with or without data, and samples nothing.",
    1,       1,       {data_flags, method_flags, check_flags},
    check};
