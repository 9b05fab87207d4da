// cure run, which is also all that a built sampler does.
#include "api/commands.h"

#include "cli/process.h"
#include "runtime/engine/engine.h"

#include <stdlib.h>
#include <string.h>

static const Flag run_flags[] = {
    {"--ess", "N", "run on until every recorded node has N effective draws"},
    {"--inits", "FILE", "starting values; repeat it to give each chain its own"},
    {"--out", "FOLDER", "where the fit goes (fit, or the first free of fit-2, fit-3, ...)"},
    {"--force", NULL, "replace a fit that is already there"},
    {"--resume", NULL, "go on with a run that was interrupted"},
    {"--draws-only", NULL, "write the chains and nothing else"},
    {"--coda", NULL, "also write CODA files"},
    {"--grid", "'NAME = A, B'", "fit and rank every combination of such lets (repeatable)"},
    {"--shard", "K/N", "do only the Kth of N parts, for 'cure merge' to join"},
    {0},
};

static int run(Request *request) {
    RunSettings settings = job_settings(request);
    if (settings.resume && request_has(request, "--force"))
        request_fail(request, "--resume keeps what is there and --force replaces it, so give only one");
    if (settings.draws_only && (settings.resume || settings.shards > 1 || request_has(request, "--coda")))
        request_fail(request,
                     "--draws-only writes nothing but the chains, so it cannot go with --resume, --shard or --coda");
    const char *folder = folder_choose(request, "fit");
    if (settings.resume)
        record_recall_release(request, folder_to_resume(&request->arena, folder));
    if (request_has(request, "--grid"))
        return run_grid(request, &settings, folder);
    if (settings.shards > settings.chains || (settings.shards > 1 && settings.ess))
        request_fail(request, "--shard needs at least as many chains as shards, and cannot go with --ess");
    return fit_run(request, request_all(request, "--let"), &settings, folder, true);
}

const Command command_run = {
    "run", "MODEL", "Fits a model: samples its posterior, prints a summary and writes a fit folder.",
    1,     1,       {data_flags, method_flags, sampling_flags, run_flags},
    run};

// The entry of a built sampler; generated code declares it too.
int cure_sampler_main(int argc, char **argv, const char *name, const char *script, const char *const *words,
                      const CompiledKernel *narrow, const CompiledKernel *wide) {
    process_begin();
    Command command = command_run;
    Names all = {0};
    command.operands = "";
    command.least = command.most = 0;
    if (argc == 2 && !strcmp(argv[1], "--version")) {
        printf("%s, built by cure " CURE_VERSION "\n", name);
        return process_end(0);
    }
    Text summary = {0};
    text_print(&summary, "Fits %s to the --data: samples its posterior, prints a summary and writes a fit folder.%s",
               name, *words ? "\nThese flags are built in; a --let of the same name replaces one:" : "");
    for (; *words; words += 2) {
        PUSH(all, words[0]);
        PUSH(all, words[1]);
        text_print(&summary, "\n    %s '%s'", words[0], words[1]);
    }
    command.summary = summary.bytes;
    for (int k = 1; k < argc; k++)
        PUSH(all, argv[k]);
    Request request = {.command = &command,
                       .program = argv[0],
                       .script_name = name,
                       .script = script,
                       .kernels = engine_get()->lanes > 2 ? wide : narrow};
    int status = process_run(&request, all.at, all.count);
    FREE(all.at);
    text_free(&summary);
    return process_end(status);
}
