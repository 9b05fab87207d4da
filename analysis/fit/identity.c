// Records of grids and calibrations, and whether two records are of the same run.
#include "analysis/fit/fit.h"

#include "base/file.h"
#include "base/seed.h"

#include <string.h>

json_t *record_of_batch(const FitOptions *options, const Job *job, const char *kind) {
    const Source *source = job->module.script->source;
    json_t *record = json_pack(
        "{s:i, s:s, s:s, s:o, s:o, s:O, s:o, s:o}", "format", FIT_FORMAT, "version", CURE_VERSION, "kind", kind,
        "model", json_of_text(source->name), "script", json_of_text(source->text), "flags", options->flags, "data",
        json_of_files(&job->dataset, 1), "inits", json_of_files(job->inits.at, job->inits.count));
    if (options->run.shards > 1)
        json_object_set_new(record, "shard", json_pack("[i, i]", options->run.shard + 1, options->run.shards));
    return record;
}

static bool differ_in(const json_t *a, const json_t *b, const char *part) {
    const json_t *one = json_object_get(a, part), *other = json_object_get(b, part);
    return (one || other) && !json_equal(one, other);
}

const char *record_difference(const json_t *a, const json_t *b) {
    static const char *const parts[] = {"kind",  "script", "lets",    "seed",      "settings",
                                        "flags", "rows",   "columns", "parameters"};
    static const char *const files[] = {"data", "inits"};
    static const char *const readings[] = {"where", "date_order", "dates_in_days"}; // which make other data of one file
    for (int part = 0; part < LENGTH(files); part++) {
        const json_t *one = json_object_get(a, files[part]), *other = json_object_get(b, files[part]);
        for (size_t k = 0; k < json_array_size(one) || k < json_array_size(other); k++)
            if (!json_equal(json_object_get(json_array_get(one, k), "checksum"),
                            json_object_get(json_array_get(other, k), "checksum")))
                return files[part];
    }
    for (int part = 0; part < LENGTH(readings); part++)
        if (differ_in(a, b, readings[part]))
            return "data";
    for (int part = 0; part < LENGTH(parts); part++)
        if (differ_in(a, b, parts[part]))
            return parts[part];
    return NULL;
}

void record_check_resumable(const json_t *record, const char *folder) {
    json_t *earlier = fit_read_json(folder, "run.json");
    const char *differs = !earlier                              ? NULL
                          : differ_in(earlier, record, "shard") ? "shard"
                                                                : record_difference(earlier, record);
    if (differs)
        source_fail((Span){0},
                    "cannot resume the run in %s, which differs in its %s\ngive the same command as before, or --force "
                    "to start again",
                    folder, differs);
    json_decref(earlier);
}

void record_recall_release(JobOptions *options, const char *folder) {
    json_t *earlier = fit_read_json(folder, "run.json");
    const char *version = CURE_VERSION, *model = "", *script = "";
    bool is_other =
        earlier &&
        json_unpack(earlier, "{s:s, s:s, s:s}", "version", &version, "model", &model, "script", &script) == 0 &&
        strcmp(version, CURE_VERSION) != 0;
    options->resumes_first_release = is_other && !strcmp(version, "0.1.0");
    options->resumes_unlabelled = options->resumes_first_release || (is_other && !strcmp(version, "0.2.0"));
    Text standard = {0};
    text_print(&standard, "%s.cure", options->model);
    if (is_other && job_names_standard_script(options) && !strcmp(model, standard.bytes)) {
        options->model = memory_string(model);
        options->script = memory_string(script);
    }
    text_free(&standard);
    json_decref(earlier);
}

uint64_t record_data_seed(const json_t *record) {
    const char *version = json_string_value(json_object_get(record, "version"));
    const json_t *own = json_object_get(record, "data_seed");
    uint64_t seed = json_integer_value(own ? own : json_object_get(record, "seed"));
    bool is_old = version && (!strcmp(version, "0.1.0") || !strcmp(version, "0.2.0"));
    return is_old ? seed_of_old_data_block(seed) : seed;
}

const bool *record_sampled_symbols(const json_t *record, Module *module) {
    const json_t *variants = json_object_get(record, "parameters");
    bool *sampled = TAKE(&module->arena, bool, module->symbols.count);
    for (size_t v = 0; v < json_array_size(variants); v++)
        for (size_t k = 0; k < json_array_size(json_array_get(variants, v)); k++) {
            const char *name = json_string_value(json_array_get(json_array_get(json_array_get(variants, v), k), 0));
            int symbol = name ? module_find(module, name) : -1;
            if (symbol >= 0)
                sampled[symbol] = true;
        }
    return sampled;
}

void record_recall_choices(Job *job, const char *folder) {
    json_t *earlier = fit_read_json(folder, "run.json");
    if (earlier) {
        job->options.plan.seed = record_data_seed(earlier);
        job->options.plan.may_sample = record_sampled_symbols(earlier, &job->module);
    }
    json_decref(earlier);
}

void record_finish(const json_t *record, const char *folder, const char *name) {
    Arena arena = {0};
    fit_write_json(folder, name, record);
    file_remove(fit_path(&arena, folder, "run.json"));
    arena_free(&arena);
}
