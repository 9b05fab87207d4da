// cure explain
#include "api/commands.h"

#include "analysis/advice/advice.h"
#include "analysis/explain/dump.h"
#include "analysis/explain/explain.h"
#include "compiler/emit/listing.h"

#include <string.h>

static const Flag explain_flags[] = {
    {"--latex", NULL, "write a LaTeX document"},
    {"--dot", NULL, "write the graph with its plates, for Graphviz"},
    {"--dump", "FORM", "write one of the compiler's own forms: tree, graph, integrated, plan or kernels"},
    {0},
};

// In the order in which the compiler makes them. The tree needs no compilation.
static const struct Dump {
    const char *name;
    void (*write)(Compilation *compilation, Text *out);
} dumps[] = {{"tree", NULL},
             {"graph", dump_graph},
             {"integrated", dump_integrated},
             {"plan", dump_plan},
             {"kernels", dump_kernels}};

static const struct Dump *find_dump(const Request *request) {
    const char *name = request_text(request, "--dump", "");
    for (int k = 0; k < LENGTH(dumps); k++)
        if (!strcmp(dumps[k].name, name))
            return &dumps[k];
    request_fail(request, "--dump takes tree, graph, integrated, plan or kernels, not '%s'", name);
}

// Returns whether the inputs were made up.
static bool open_compilation(Job *job, Request *request) {
    job_read_data(job, request);
    bool is_made_up = !job->dataset.files.count && job->module.script->has_inputs && bind_needs_data(&job->module);
    job_open_compilation(job, is_made_up);
    return is_made_up;
}

static void write_dump(Job *job, Request *request, const struct Dump *dump, Text *text) {
    if (!dump->write) {
        dump_tree(job->module.script, text);
        return;
    }
    if (open_compilation(job, request))
        text_print(text, "No data were given, so small inputs were made up.\n\n");
    listing_keep_names(&job->compilation);
    compilation_plan(&job->compilation, &job->options);
    dump->write(&job->compilation, text);
}

static void write_explanation(Job *job, Request *request, Text *text) {
    bool is_made_up = open_compilation(job, request);
    compilation_plan(&job->compilation, &job->options);
    if (!is_made_up)
        advise_on_model(&job->compilation, &job->dataset);
    if (request_has(request, "--dot"))
        explain_dot(&job->compilation, text);
    else
        explain_compilation(&job->compilation, is_made_up, request_has(request, "--latex"), text);
}

static int explain(Request *request) {
    if (request_has(request, "--latex") && request_has(request, "--dot"))
        request_fail(request, "give --latex or --dot, not both");
    const struct Dump *dump = request_has(request, "--dump") ? find_dump(request) : NULL;
    if (dump && (request_has(request, "--latex") || request_has(request, "--dot")))
        request_fail(request, "--dump writes plain text, so leave out --latex and --dot");
    Job job;
    job_read_script(&job, request, request_all(request, "--let"));
    Text text = {0};
    if (dump)
        write_dump(&job, request, dump, &text);
    else
        write_explanation(&job, request, &text);
    warnings_print(&job.module.warnings, 0);
    fputs(text_string(&text), stdout);
    text_free(&text);
    job_close(&job);
    return 0;
}

const Command command_explain = {
    "explain", "MODEL", "Says what a model is, what is integrated out, and how each node is sampled and why.",
    1,         1,       {data_flags, method_flags, explain_flags},
    explain};
