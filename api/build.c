// cure build
#include "api/commands.h"

#include "compiler/emit/emit.h"
#include "compiler/emit/toolchain.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const Flag build_flags[] = {
    {"-o", "FILE", "the sampler to write"},
    {"--emit-c", NULL, "write its C source in place of the sampler; without -o, to standard output"},
    {"--native", NULL, "build for this machine's processor alone"},
    {0},
};

static cure_status build(Request *request) {
    static const char *const kept[] = {"--let", "--weight", "--where", "--dates", "--method", "--update", "--monitor"};
    const char *path = request_output(request, "-o");
    if (!path && !request_has(request, "--emit-c"))
        call_refuse("say where the sampler goes with -o FILE");

    Job job;
    JobOptions options = job_options_without_data(request);
    job_open(&job, &options, PASS_READ);
    if (job.dataset.files.count || job.module.script->has_inputs) {
        job.makes_up_inputs = !job.dataset.files.count;
        job_advance(&job, PASS_LINK);
        if (request_has(request, "--emit-c"))
            listing_keep_names(&job.compilation);
        job_advance(&job, PASS_PLAN);
    } else {
        host_note("with no --data and no input block to show their form, the kernels are interpreted, "
                  "which is a little slower");
    }
    warnings_print(&job.module.warnings, 0);
    Text source = {0};
    Names words = {0};
    EACH (setting, request->settings)
        for (int k = 0; k < LENGTH(kept); k++)
            if (!strcmp(setting->name, kept[k])) {
                PUSH(words, setting->name);
                PUSH(words, setting->value);
            }
    if (request_has(request, "--emit-c"))
        emit_for_reading(&source, job.module.script, &job.compilation, !job.dataset.files.count);
    else
        emit_kernels(&source, job.module.script->source, &job.compilation.formulas);
    emit_main(&source, job.module.script->source, &words);
    if (!request_has(request, "--emit-c"))
        toolchain_build_sampler(&source, path, request_has(request, "--native"));
    else if (!path)
        host_write(&source);
    else if (!text_write_file(&source, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    text_free(&source);
    FREE(words.at);
    job_close(&job);
    return CURE_OK;
}

const Command command_build = {
    {"build", "MODEL", "Builds a standalone sampler: one file that takes the flags of 'cure run' and new data."},
    1,
    1,
    {build_flags, data_flags, method_flags},
    build};
