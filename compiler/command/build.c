// cure build
#include "compiler/command/commands.h"

#include "compiler/emit/emit.h"
#include "compiler/emit/toolchain.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const Flag build_flags[] = {
    {"-o", "FILE", "the sampler to write"},
    {"--emit-c", NULL, "write its C source in place of the sampler; without -o, to standard output"},
    {"--native", NULL, "build for this machine's processor alone"},
    {0},
};

static void check_output(Request *request, const char *path) {
    Names inputs = request_all(request, "--data");
    struct stat output, input;
    for (int k = -1; path && stat(path, &output) == 0 && k < inputs.count; k++)
        if (stat(k < 0 ? request->operands.at[0] : inputs.at[k], &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            request_fail(request, "-o names %s, which is one of the inputs", path);
}

static int build(Request *request) {
    static const char *const kept[] = {"--let", "--method", "--update", "--monitor"};
    const char *path = request_text(request, "-o", NULL);
    if (!path && !request_has(request, "--emit-c"))
        request_fail(request, "say where the sampler goes with -o FILE");
    check_output(request, path);
    Job job;
    job_read_script(&job, request, request_all(request, "--let"));
    job_read_data(&job, request);
    if (job.dataset.files.count || job.book.script->has_inputs) {
        job_open_study(&job, !job.dataset.files.count);
        study_plan(&job.study, &job.options);
    } else {
        fprintf(stderr, "note: with no --data and no input block to show their form, the kernels are interpreted, "
                        "which is a little slower\n");
    }
    warnings_print(&job.book.warnings, 0);
    Text source = {0};
    Names words = {0};
    EACH (setting, request->settings)
        for (int k = 0; k < LENGTH(kept); k++)
            if (!strcmp(setting->name, kept[k])) {
                PUSH(words, setting->name);
                PUSH(words, setting->value);
            }
    emit_kernels(&source, job.book.script->source, &job.study.formulas);
    emit_main(&source, job.book.script->source, &words);
    if (!request_has(request, "--emit-c"))
        toolchain_build_sampler(&source, path, request_has(request, "--native"));
    else if (!path)
        fputs(source.bytes, stdout);
    else if (!text_write_file(&source, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    text_free(&source);
    free(words.at);
    job_close(&job);
    return 0;
}

const Command command_build = {
    "build", "MODEL", "Builds a standalone sampler: one file that takes the flags of 'cure run' and new data.",
    1,       1,       {build_flags, data_flags, method_flags},
    build};
