// cure explain
#include "compiler/command/commands.h"

#include "compiler/advice/advice.h"
#include "compiler/explain/explain.h"

static const Flag explain_flags[] = {
    {"--latex", NULL, "write a LaTeX document"}, {"--dot", NULL, "write the graph with its plates, for Graphviz"}, {0}};

static int explain(Request *request) {
    if (request_has(request, "--latex") && request_has(request, "--dot"))
        request_fail(request, "give --latex or --dot, not both");
    Job job;
    job_read_script(&job, request, request_all(request, "--let"));
    job_read_data(&job, request);
    bool is_made_up = !job.dataset.files.count && job.book.script->has_inputs && bind_needs_data(&job.book);
    job_open_study(&job, is_made_up);
    study_plan(&job.study, &job.options);
    if (!is_made_up)
        advise_on_model(&job.study, &job.dataset);
    Text text = {0};
    if (request_has(request, "--dot"))
        explain_dot(&job.study, &text);
    else
        explain_study(&job.study, is_made_up, request_has(request, "--latex"), &text);
    warnings_print(&job.book.warnings, 0);
    fputs(text_string(&text), stdout);
    text_free(&text);
    job_close(&job);
    return 0;
}

const Command command_explain = {
    "explain", "MODEL", "Says what a model is, what is integrated out, and how each node is sampled and why.",
    1,         1,       {data_flags, method_flags, explain_flags},
    explain};
