// The pipeline, from a script's text to kernels that are ready to run.
#include "analysis/job/job.h"

#include "compiler/emit/toolchain.h"

#include <string.h>

// Binding may show that the model computes some of its own data. Those statements move, and it is bound again.
static Bindings bind_data(Job *job) {
    BindOptions options = {.seed = job->options.plan.seed, .stand_in = job->makes_up_inputs};
    Bindings bindings = bind(&job->module, &job->dataset, options);
    if (bind_table_rows(&job->dataset) == 0)
        source_fail((Span){0}, "no rows of %s are left to fit", job->dataset.files.at->path);
    return model_move_transformed_data(&job->module, &bindings) ? bind(&job->module, &job->dataset, options) : bindings;
}

// The form that each pass leaves can be seen with `cure explain --dump`.
void job_advance(Job *job, CompilerPass last) {
    Compilation *compilation = &job->compilation;
    for (; job->next <= last; job->next++)
        switch (job->next) {
        case PASS_PARSE: // text to a syntax tree, with every name resolved (--dump tree)
            job_parse_script(job);
            break;
        case PASS_READ: // files to arrays, and the choice of rows
            job_read_data(job);
            break;
        case PASS_BIND: // lets, inputs and the data block to values
            job->bindings = bind_data(job);
            break;
        case PASS_LINK: // loops to a graph of sites, among which the latents are marked (--dump graph)
            compilation_open(compilation, &job->module, job->bindings, &job->options.plan);
            break;
        case PASS_PLAN: // latents integrated out, samplers chosen, terms lowered (--dump integrated, plan, kernels)
            compilation->formulas.compiled = job->options.kernels;
            compilation_plan(compilation, &job->options.plan);
            break;
        case PASS_EMIT: // kernels to C, which is compiled and loaded (cure build --emit-c)
            if (!job->options.has_own_kernels)
                toolchain_load_kernels(compilation);
            break;
        }
}

void job_open(Job *job, const JobOptions *options, CompilerPass last) {
    *job = (Job){.options = *options};
    job_advance(job, last);
}

void job_open_copy(Job *job, const Job *other) {
    const Source *source = other->module.script->source;
    *job = (Job){.options = other->options, .next = PASS_BIND, .borrows_data = true, .dataset = other->dataset};
    module_open(&job->module, source->name, source->text, strlen(source->text), job->options.lets.at,
                job->options.lets.count);
}

void job_close(Job *job) {
    if (job->next > PASS_LINK)
        compilation_close(&job->compilation);
    EACH (inits, job->inits)
        dataset_free(inits);
    FREE(job->inits.at);
    if (!job->borrows_data)
        dataset_free(&job->dataset);
    module_close(&job->module);
}
