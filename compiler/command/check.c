// cure check
#include "compiler/command/commands.h"

#include "compiler/advice/advice.h"

static const Flag check_flags[] = {{"--inits", "FILE", "starting values to check too"}, {0}};

static int check(Request *request) {
    Job job;
    job_read_script(&job, request, request_all(request, "--let"));
    job_read_data(&job, request);
    bool has_data = job.dataset.files.count || !bind_needs_data(&job.book);
    if (has_data) {
        job_open_study(&job, false);
        study_plan(&job.study, &job.options);
        advise_on_model(&job.study, &job.dataset);
    }
    warnings_print(&job.book.warnings, 0);
    printf("%s: no errors, %d warning%s%s\n", job.book.script->source->name, job.book.warnings.count,
           job.book.warnings.count == 1 ? "" : "s", has_data ? "" : "; add --data to check it against data too");
    job_close(&job);
    return 0;
}

const Command command_check = {
    "check", "MODEL", "Reports a script's errors and warnings, with or without data, and samples nothing.",
    1,       1,       {data_flags, method_flags, check_flags},
    check};
