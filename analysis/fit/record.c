// What a fit says about itself in JSON, and reading a fit back from that.
#include "analysis/fit/fit.h"

#include "analysis/explain/explain.h"
#include "analysis/results/handwritten_check.h"
#include "base/file.h"
#include "base/thread.h"
#include "compiler/model/conversion.h"
#include "runtime/output/dump.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

// Runs of elements, as [name, first, count], counting from 1 with the first subscript fastest.
static json_t *describe_parameters(const Model *model, const Ints *parameters) {
    json_t *runs = json_array();
    for (int k = 0, count = 0; k < parameters->count; k += count) {
        const Variable *first = &model->variables.at[parameters->at[k]];
        for (count = 1; k + count < parameters->count &&
                        model->variables.at[parameters->at[k + count]].symbol == first->symbol &&
                        model->variables.at[parameters->at[k + count]].element == first->element + count;)
            count++;
        json_array_append_new(runs,
                              json_pack("[s, i, i]", model->arrays[first->symbol].name, first->element + 1, count));
    }
    return runs;
}

json_t *fit_describe(Job *job, const RunSettings *settings) {
    const Source *source = job->module.script->source;
    json_t *columns = json_array(), *labels = json_array(), *parameters = json_array();
    EACH (monitor, job->compilation.monitors) {
        json_array_append_new(columns, json_of_text(monitor->name));
        json_array_append_new(labels, json_of_text(monitor->label));
    }
    for (int v = 0; v < job->compilation.instances.count; v++)
        json_array_append_new(parameters, describe_parameters(&job->compilation.instances.at[v]->model,
                                                              &job->compilation.plan.variants.at[v].parameters));
    json_t *own = json_pack(
        "{s:i, s:i, s:i, s:i, s:i, s:s, s:o, s:o}", "chains", settings->chains, "warmup", settings->warmup, "draws",
        settings->draws, "thin", settings->thin, "ess", settings->ess, "method", method_names[job->options.plan.method],
        "updates", json_of_names(&job->options.plan.updates), "monitors", json_of_names(&job->options.plan.monitors));
    json_t *record = json_pack("{s:i, s:s, s:o, s:o, s:o, s:I, s:o, s:i, s:o, s:o, s:o, s:o, s:o}", "format",
                               FIT_FORMAT, "version", CURE_VERSION, "model", json_of_text(source->name), "script",
                               json_of_text(source->text), "lets", json_of_names(&job->options.lets), "seed",
                               (json_int_t)settings->seed, "data", json_of_files(&job->dataset, 1), "rows",
                               bind_table_rows(&job->dataset), "inits", json_of_files(job->inits.at, job->inits.count),
                               "settings", own, "columns", columns, "labels", labels, "parameters", parameters);
    if (job->module.script->data && job->options.plan.seed != settings->seed)
        json_object_set_new(record, "data_seed", json_integer((json_int_t)job->options.plan.seed));
    if (job->options.data.conditions.count)
        json_object_set_new(record, "where", json_of_names(&job->options.data.conditions));
    if (job->options.data.date_order)
        json_object_set_new(record, "date_order", json_of_text(job->options.data.date_order));
    if (conversion_changes_numbers(&job->module))
        json_object_set_new(record, "dates_in_days", json_true());
    return record;
}

void fit_note_run(json_t *record, Job *job, const RunResult *result) {
    json_object_set_new(record, "plan", explain_plan_json(&job->compilation));
    json_object_set_new(record, "draws", json_integer(result->draws));
    json_object_set_new(record, "divergences", json_integer(result->divergences));
    json_object_set_new(record, "depth_limits", json_integer(result->depth_limits));
    json_object_set_new(record, "least_log_evidence", json_of_number(plan_least_log_evidence(&job->compilation.plan)));
    json_object_set_new(record, "warnings", json_of_warnings(&job->module.warnings));
}

// Only what the model uses, so that a fit can be passed on without the rest of the file.
void fit_write_data(Job *job, const char *folder) {
    const char *path = fit_path(&job->module.arena, folder, "data.R");
    Names used = bind_used_columns(&job->module, &job->dataset);
    FILE *file = file_open(path, "wb");
    for (int k = 0; file && k < used.count; k++) {
        Text text = {0};
        dump_datum(&text, dataset_find(&job->dataset, used.at[k]));
        fwrite(text.bytes, 1, text.length, file);
        text_free(&text);
    }
    if (!file || !file_close(file))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    FREE(used.at);
}

static _Noreturn void damaged(const char *folder, const char *what) {
    source_fail((Span){0}, "the fit in %s is damaged: %s", folder, what);
}

static const char *text_in(const Fit *fit, const json_t *json) {
    if (!json_is_string(json))
        damaged(fit->folder, "its record lacks some text");
    return json_string_value(json);
}

static void map_parameters(Fit *fit) {
    Posterior *posterior = &fit->posterior;
    const json_t *variants = json_object_get(fit->record, "parameters");
    posterior->parameters = NEW(Ints, posterior->compilation->instances.count);
    for (int v = 0; v < posterior->compilation->instances.count; v++) {
        const Model *model = &posterior->compilation->instances.at[v]->model;
        for (size_t k = 0; k < json_array_size(json_array_get(variants, v)); k++) {
            const char *name = "";
            int first = 0, count = 0;
            json_unpack(json_array_get(json_array_get(variants, v), k), "[s, i, i]", &name, &first, &count);
            int symbol = module_find(model->module, name);
            if (symbol < 0 || !model->arrays[symbol].variable || first < 1 ||
                count > model->arrays[symbol].data.size - first + 1)
                damaged(fit->folder, "its parameters are not those of its script");
            for (int element = first - 1; element < first - 1 + count; element++)
                PUSH(posterior->parameters[v], model->arrays[symbol].variable[element]);
        }
        if (posterior->column_count + 1 + posterior->parameters[v].count > posterior->draws.record_size)
            damaged(fit->folder, "its draws do not match its record");
    }
}

Draws fit_open_draws(const char *folder, const json_t *record) {
    json_int_t chains = json_integer_value(json_object_get(json_object_get(record, "settings"), "chains"));
    json_int_t length = json_integer_value(json_object_get(record, "draws"));
    if (chains < 1 || chains > 100000 || length < 1 || length > INT32_MAX / chains)
        damaged(folder, "it does not say how many draws it has");
    Draws draws;
    Text fault = {0};
    if (!draws_open(&draws, folder, (int)chains, (int)length, &fault))
        source_fail((Span){0}, "%s", text_string(&fault));
    if ((int)json_array_size(json_object_get(record, "columns")) >= draws.record_size)
        damaged(folder, "its draws do not match its record");
    return draws;
}

static void open_posterior(Fit *fit) {
    fit->posterior = (Posterior){.compilation = &fit->job->compilation,
                                 .draws = fit_open_draws(fit->folder, fit->record),
                                 .column_count = (int)json_array_size(json_object_get(fit->record, "columns")),
                                 .threads = thread_processors()};
    map_parameters(fit);
    handwritten_check(&fit->posterior);
}

json_t *fit_read_record(const char *folder, const char *name) {
    json_t *record = fit_read_json(folder, name);
    if (!record)
        source_fail((Span){0},
                    "%s is not a finished fit: it has no fit.json\n'cure run --out %s' writes one, unless it has "
                    "--draws-only or is interrupted",
                    folder, folder);
    return record;
}

void fit_read(Fit *fit, const char *folder, const char *name) {
    *fit = (Fit){.folder = folder, .record = fit_read_record(folder, name ? name : "fit.json"), .job = &fit->own_job};
    Job *job = fit->job;
    const json_t *lets = json_object_get(fit->record, "lets"), *warnings = json_object_get(fit->record, "warnings");
    job->options.lets =
        (Names){TAKE(&job->module.arena, const char *, json_array_size(lets)), (int)json_array_size(lets), 0};
    for (int k = 0; k < job->options.lets.count; k++)
        job->options.lets.at[k] = text_in(fit, json_array_get(lets, k));
    const char *script = text_in(fit, json_object_get(fit->record, "script"));
    module_open(&job->module, text_in(fit, json_object_get(fit->record, "model")), script, strlen(script),
                job->options.lets.at, job->options.lets.count);
    warnings_free(&job->module.warnings);
    for (size_t k = 0; k < json_array_size(warnings); k++)
        warnings_add(&job->module.warnings, text_in(fit, json_object_get(json_array_get(warnings, k), "kind")), "%s",
                     text_in(fit, json_object_get(json_array_get(warnings, k), "message")));
    Text data = {0}, fault = {0};
    const char *path = fit_path(&job->module.arena, folder, "data.R");
    if (!text_read_file(&data, path))
        source_fail((Span){0}, "cannot read %s: %s", path, strerror(errno));
    if (data.length && !dataset_parse(&job->dataset, path, &data, &fault))
        source_fail((Span){0}, "%s", text_string(&fault));
    text_free(&data);
    json_int_t rows = json_integer_value(json_object_get(fit->record, "rows"));
    EACH (datum, job->dataset.data)
        datum->is_column = datum->rank == 1 && datum->size == rows;
    job->options.plan.seed = record_data_seed(fit->record);
    job->options.plan.may_sample = record_sampled_symbols(fit->record, &job->module);
    job->next = PASS_BIND;
    job_advance(job, PASS_LINK);
    compilation_settle(&job->compilation);
    open_posterior(fit);
}

// A latent that --update had sampled is integrated out again, since the results must not depend on the method.
void fit_adopt(Fit *fit, const char *folder, json_t *record, Job *job) {
    *fit = (Fit){.folder = folder, .record = record, .job = job};
    if (job->options.plan.updates.count) {
        Bindings bindings = job->compilation.bindings;
        compilation_close(&job->compilation);
        compilation_open(&job->compilation, &job->module, bindings,
                         &(PlanOptions){.may_sample = job->options.plan.may_sample});
        compilation_settle(&job->compilation);
    }
    open_posterior(fit);
}

void fit_close(Fit *fit) {
    posterior_close(&fit->posterior);
    FREE(fit->table.at, fit->criteria.scores);
    if (fit->job == &fit->own_job)
        job_close(fit->job);
    json_decref(fit->record);
}
