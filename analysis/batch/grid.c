// A fit for every combination of some lets, and their ranking.
#include "analysis/batch/batch.h"

#include "compiler/model/choices.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_CELLS = 500 };

typedef struct Axis {
    const char *name;
    Names values;
} Axis;
typedef LIST(Axis) Axes;

// Values are separated by the commas that are outside brackets and quotation marks.
static Axis read_axis(Arena *arena, const char *text) {
    const char *sign = strchr(text, '=');
    Axis axis = {sign ? arena_trimmed(arena, text, sign - text) : "", {TAKE(arena, const char *, strlen(text)), 0, 0}};
    bool is_whole = *axis.name, in_quotes = false;
    int depth = 0;
    for (const char *first = sign ? sign + 1 : text, *c = first; is_whole && c[-1]; c++) {
        in_quotes ^= *c == '"';
        depth += in_quotes ? 0 : (*c == '(' || *c == '[') - (*c == ')' || *c == ']');
        if (*c && (*c != ',' || depth > 0 || in_quotes))
            continue;
        axis.values.at[axis.values.count] = arena_trimmed(arena, first, c - first);
        is_whole = *axis.values.at[axis.values.count++];
        first = c + 1;
    }
    if (!is_whole)
        call_refuse("--grid needs a name and its values, as in 'J = 1, 5', not '%s'", text);
    return axis;
}

static bool is_in_name(char c) { return isalnum((unsigned char)c) || c == '.' || c == '_' || c & 0x80; }

static const char *find_name(const char *text, const char *name) {
    for (const char *at = text; (at = strstr(at, name)); at++)
        if ((at == text || !is_in_name(at[-1])) && !is_in_name(at[strlen(name)]))
            return at;
    return NULL;
}

// The name of a choice alone stands for all its words.
static const char *with_words(Arena *arena, const JobOptions *options, const char *text) {
    if (strchr(text, '='))
        return text;
    Job job;
    job_open(&job, options, PASS_PARSE);
    const char *words = choices_words(&job.module, arena_trimmed(arena, text, strlen(text)));
    text = words ? arena_format(arena, "%s = %s", text, words) : text;
    job_close(&job);
    return text;
}

static Axes read_axes(Arena *arena, Names texts, const JobOptions *options, int *cells) {
    Axes axes = {TAKE(arena, Axis, texts.count), 0, 0};
    *cells = 1;
    EACH (text, texts) {
        Axis axis = read_axis(arena, with_words(arena, options, *text));
        bool is_taken = false;
        EACH (other, axes)
            is_taken |= !strcmp(other->name, axis.name);
        EACH (let, options->lets)
            is_taken |= find_name(*let, axis.name) == *let + strspn(*let, " ");
        if (is_taken)
            call_refuse("'%s' is given by --grid, so no other --grid or --let can give it", axis.name);
        axes.at[axes.count++] = axis;
        if ((*cells *= axis.values.count) > MOST_CELLS)
            call_refuse("a grid has at most %d combinations", MOST_CELLS);
    }
    return axes;
}

// The last axis runs fastest. Each goes just before the first let that mentions it, or else after them all.
static Names cell_lets(Arena *arena, Names given, const Axes *axes, int cells, int cell, const char **label) {
    Names lets = {TAKE(arena, const char *, given.count + axes->count), 0, 0};
    const char **own = TAKE(arena, const char *, axes->count);
    *label = "";
    for (int k = 0; k < axes->count; k++) {
        const Axis *axis = &axes->at[k];
        cells /= axis->values.count;
        own[k] = arena_format(arena, "%s = %s", axis->name, axis->values.at[cell / cells % axis->values.count]);
        *label = arena_format(arena, "%s%s%s", *label, k ? ", " : "", own[k]);
    }
    for (int place = 0; place <= given.count; place++) {
        for (int k = 0; k < axes->count; k++)
            if (own[k] && (place == given.count || find_name(given.at[place], axes->at[k].name))) {
                lets.at[lets.count++] = own[k];
                own[k] = NULL;
            }
        if (place < given.count)
            lets.at[lets.count++] = given.at[place];
    }
    return lets;
}

void grid_finish(const json_t *record, const char *folder) {
    Arena own = {0}, *arena = &own;
    const json_t *cells = json_object_get(record, "cells");
    Names folders = {0}, labels = {0};
    Text csv = {0};
    for (int k = 0; k < (int)json_array_size(cells); k++) {
        PUSH(folders, folder_of_cell(arena, folder, k));
        const char *label = json_string_value(json_array_get(cells, k));
        PUSH(labels, arena_format(arena, "fit-%d: %s", k + 1, label ? label : ""));
    }
    RankingPage page = {.is_optional = true};
    rank_fits(folders, labels, "elpd_loo", &csv, &page);
    fit_write_file(folder, "comparison.csv", &csv);
    if (page.html.length)
        fit_write_file(folder, "comparison.html", &page.html);
    else
        host_note("the grid is complete but for comparison.html; 'cure compare --html' will say why");
    text_free(&page.html);
    record_finish(record, folder, "grid.json");
    host_print("%d fits are in %s\n", folders.count, folder_final_name(arena, folder));
    text_free(&csv);
    FREE(folders.at, labels.at);
    arena_free(arena);
}

// Every cell's lets are read before any is fitted, so that a slip in the last costs nothing.
static json_t *describe_grid(Arena *arena, const FitOptions *options, const Axes *axes, int cells) {
    json_t *record = NULL, *labels = json_array();
    for (int cell = 0; cell < cells; cell++) {
        Job job;
        const char *label = NULL;
        JobOptions own = options->job;
        own.lets = cell_lets(arena, own.lets, axes, cells, cell, &label);
        job_open(&job, &own, PASS_PARSE);
        json_array_append_new(labels, json_of_text(label));
        for (int k = 0; k < job.module.lets.count; k++)
            EACH (axis, *axes)
                if (!strcmp(axis->name, job.module.lets.at[k]->left->name) && !bind_let_is_used(&job.module, k))
                    source_fail((Span){0}, "--grid varies '%s', which neither the script nor a let uses", axis->name);
        if (!cell) {
            job_advance(&job, PASS_READ);
            record = record_of_batch(options, &job, "grid");
        }
        job_close(&job);
    }
    json_object_set_new(record, "cells", labels);
    return record;
}

static bool is_finished(Arena *arena, const char *folder) {
    return access(fit_path(arena, folder, "fit.json"), F_OK) == 0 &&
           access(fit_path(arena, folder, "run.json"), F_OK) != 0;
}

bool grid_run(const FitOptions *options, Names texts) {
    const RunSettings *settings = &options->run;
    Arena arena = {0};
    int cells = 0;
    Axes axes = read_axes(&arena, texts, &options->job, &cells);
    if (settings->draws_only || settings->shards > cells)
        call_refuse("--grid cannot go with --draws-only, nor with more shards than combinations");
    json_t *record = describe_grid(&arena, options, &axes, cells);
    Folder out = folder_open(&arena, options->folder, (FolderUse){options->force, settings->resume, cells});
    const char *folder = out.work;
    if (settings->resume)
        record_check_resumable(record, folder);
    fit_write_json(folder, "run.json", record);
    FitOptions own = *options;
    own.run.shard = 0;
    own.run.shards = 1;
    own.run.is_shard = false;
    own.is_quiet = true;
    bool is_whole = true;
    for (int cell = settings->shard; cell < cells && is_whole; cell += settings->shards) {
        const char *label = NULL;
        own.folder = folder_of_cell(&arena, folder, cell);
        own.job.lets = cell_lets(&arena, options->job.lets, &axes, cells, cell, &label);
        if (settings->resume && is_finished(&arena, own.folder))
            continue;
        host_remark("fit %d of %d: %s\n", cell + 1, cells, label);
        is_whole = fit_run(&own);
    }
    if (is_whole && settings->is_shard && settings->shards == 1)
        fit_write_lone_shard(folder, record);
    if (is_whole && settings->shards > 1)
        record_finish(record, folder, "shard.json");
    else if (is_whole)
        grid_finish(record, folder);
    folder_close(&out);
    json_decref(record);
    arena_free(&arena);
    return is_whole;
}
