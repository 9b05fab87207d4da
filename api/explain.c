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
    call_refuse("--dump takes tree, graph, integrated, plan or kernels, not '%s'", name);
}

// Returns whether the inputs were made up.
static bool link_model(Job *job) {
    job_advance(job, PASS_READ);
    job->makes_up_inputs = !job->dataset.files.count && job->module.script->has_inputs && bind_needs_data(&job->module);
    job_advance(job, PASS_LINK);
    return job->makes_up_inputs;
}

static void write_dump(Job *job, const struct Dump *dump, Text *text) {
    if (!dump->write) {
        dump_tree(job->module.script, text);
        return;
    }
    if (link_model(job))
        text_print(text, "No data were given, so small inputs were made up.\n\n");
    listing_keep_names(&job->compilation);
    job_advance(job, PASS_PLAN);
    dump->write(&job->compilation, text);
}

static void write_explanation(Job *job, Request *request, Text *text) {
    bool is_made_up = link_model(job);
    job_advance(job, PASS_PLAN);
    if (!is_made_up)
        advise_on_model(&job->compilation, &job->dataset);
    if (request_has(request, "--dot"))
        explain_dot(&job->compilation, text);
    else
        explain_compilation(&job->compilation, is_made_up, request_has(request, "--latex"), text);
}

static cure_status explain(Request *request) {
    if (request_has(request, "--latex") && request_has(request, "--dot"))
        call_refuse("give --latex or --dot, not both");
    const struct Dump *dump = request_has(request, "--dump") ? find_dump(request) : NULL;
    if (dump && (request_has(request, "--latex") || request_has(request, "--dot")))
        call_refuse("--dump writes plain text, so leave out --latex and --dot");
    Job job;
    JobOptions options = job_options(request);
    job_open(&job, &options, PASS_PARSE);
    Text text = {0};
    if (dump)
        write_dump(&job, dump, &text);
    else
        write_explanation(&job, request, &text);
    warnings_print(&job.module.warnings, 0);
    host_write(&text);
    text_free(&text);
    job_close(&job);
    return CURE_OK;
}

const Command command_explain = {
    {"explain", "MODEL", "Says what a model is, what is integrated out, and how each node is sampled and why."},
    1,
    1,
    {data_flags, method_flags, explain_flags},
    explain};
