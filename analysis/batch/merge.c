// Joins the shards of a run's chains, of a grid or of a calibration.
#include "analysis/batch/batch.h"

#include "analysis/fit/tree.h"
#include "base/file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SHARDS = 1000000, MOST_NAMED = 50 };

typedef struct Shard {
    const char *folder;
    json_t *record;
} Shard;

typedef struct Merge {
    const FitOptions *options;
    Arena arena;
    const char *home, *out; // the folder that --out names, and the one to write in
    Shard *shard;           // in their own order
    int count;
    json_t *record; // of the whole
} Merge;

static int whole_at(const json_t *json, const char *key) { return (int)json_integer_value(json_object_get(json, key)); }

// Takes a folder as one of the shards, or says why it does not belong.
static const char *admit(Merge *merge, const char *folder, const Shard **first) {
    Arena *arena = &merge->arena;
    json_t *record = fit_read_json(folder, "shard.json");
    int place = 0, count = 0;
    if (file_is_same(folder, merge->home))
        call_refuse("--out must not be one of the shards");
    if (!record)
        return "is not a finished shard: it has no shard.json";
    if (json_unpack(json_object_get(record, "shard"), "[i, i]", &place, &count) != 0 || place < 1 || place > count ||
        count > MOST_SHARDS)
        return "has a shard.json that does not say which shard it is";
    if (!*first) {
        merge->count = count;
        merge->shard = TAKE(arena, Shard, count);
    }
    const char *differs =
        !*first                 ? NULL
        : count != merge->count ? "number of shards"
        : !json_equal(json_object_get(record, "version"), json_object_get((*first)->record, "version"))
            ? "release of Cure"
            : record_difference((*first)->record, record);
    if (differs)
        return arena_format(arena, "does not belong with %s: it differs in its %s", (*first)->folder, differs);
    if (merge->shard[place - 1].record)
        return arena_format(arena, "is shard %d/%d, and so is %s", place, count, merge->shard[place - 1].folder);
    merge->shard[place - 1] = (Shard){folder, record};
    *first = *first ? *first : &merge->shard[place - 1];
    return NULL;
}

static void gather(Merge *merge, Names shards) {
    const Shard *first = NULL;
    Text faults = {0};
    EACH (folder, shards) {
        const char *fault = admit(merge, *folder, &first);
        if (fault)
            text_print(&faults, "%s%s %s", faults.length ? "; " : "", *folder, fault);
    }
    int missing = 0;
    for (int k = 0; k < merge->count; k++)
        if (!merge->shard[k].record && missing++ < MOST_NAMED)
            text_print(&faults, "%s%s%d/%d",
                       missing > 1     ? ", "
                       : faults.length ? "; "
                                       : "",
                       missing > 1 ? "" : "shards missing: ", k + 1, merge->count);
    if (missing > MOST_NAMED)
        text_print(&faults, " and %d more", missing - MOST_NAMED);
    if (faults.length || !first)
        source_fail((Span){0}, "%s", text_string(&faults));
    merge->record = json_deep_copy(merge->shard->record);
    json_object_del(merge->record, "shard");
    json_object_del(merge->record, "results");
}

// Returns the number of lines.
static int64_t copy_file(const char *from, const char *to) {
    char buffer[1 << 16];
    int64_t lines = 0;
    FILE *source = file_open(from, "rb"), *copy = source ? file_open(to, "wb") : NULL;
    for (size_t length = 1; copy && length;) {
        length = fread(buffer, 1, sizeof buffer, source);
        for (size_t k = 0; k < length; k++)
            lines += buffer[k] == '\n';
        length = fwrite(buffer, 1, length, copy);
    }
    if (!copy || ferror(source) || !file_close(copy))
        source_fail((Span){0}, "cannot copy %s to %s: %s", from, to, strerror(errno));
    file_close(source);
    return lines;
}

static void merge_chains(Merge *merge) {
    static const char *const counts[] = {"divergences", "depth_limits"};
    RunSettings settings = {.chains = whole_at(json_object_get(merge->record, "settings"), "chains"), .shards = 1};
    Text from = {0}, to = {0};
    for (int j = 0; j < LENGTH(counts); j++) {
        json_int_t total = 0;
        for (int k = 0; k < merge->count; k++)
            total += whole_at(merge->shard[k].record, counts[j]);
        json_object_set_new(merge->record, counts[j], json_integer(total));
    }
    fit_write_json(merge->out, "run.json", merge->record);
    copy_file(fit_path(&merge->arena, merge->shard->folder, "data.R"), fit_path(&merge->arena, merge->out, "data.R"));
    for (int chain = 0; chain < settings.chains; chain++) {
        const char *folder = merge->shard[chain % merge->count].folder;
        copy_file(chain_path(&from, folder, "draws", chain, "bin"), chain_path(&to, merge->out, "draws", chain, "bin"));
        if (copy_file(chain_path(&from, folder, "chain", chain, "csv"),
                      chain_path(&to, merge->out, "chain", chain, "csv.part")) !=
            whole_at(merge->record, "draws") + 1LL)
            source_fail((Span){0}, "%s does not have all its draws\ncopy it again, or run that shard again",
                        from.bytes);
    }
    Fit fit;
    fit_read(&fit, merge->out, "run.json");
    fit.posterior.threads = merge->options->run.threads;
    if (!run_publish(&settings, merge->out))
        source_fail((Span){0}, "cannot name the chain files in %s: %s", merge->out, strerror(errno));
    fit_finish(&fit, merge->options->coda, true, 0);
    file_remove(fit_path(&merge->arena, merge->out, "run.json"));
    host_print("%d chain%s of %d draws; the fit is in %s\n", settings.chains, settings.chains == 1 ? "" : "s",
               fit.posterior.draws.length, merge->home);
    fit_close(&fit);
    text_free(&from);
    text_free(&to);
}

// fit.json goes last, as in a run.
static void copy_fit(Arena *arena, const char *from, const char *to) {
    Entries names = directory_entries(arena, from);
    if (!names.count)
        source_fail((Span){0}, "cannot read %s: %s", from, strerror(errno));
    EACH (name, names) {
        const char *path = fit_path(arena, from, *name);
        if (strcmp(*name, "fit.json") != 0 && file_status(path).kind == PATH_FILE)
            copy_file(path, fit_path(arena, to, *name));
    }
    FREE(names.at);
    copy_file(fit_path(arena, from, "fit.json"), fit_path(arena, to, "fit.json"));
}

static void merge_grid(Merge *merge) {
    Arena *arena = &merge->arena;
    int cells = (int)json_array_size(json_object_get(merge->record, "cells"));
    if (!cells)
        source_fail((Span){0}, "%s/shard.json is damaged: it lists no fits", merge->shard->folder);
    fit_write_json(merge->out, "run.json", merge->record);
    for (int cell = 0; cell < cells; cell++) {
        Folder own =
            folder_open(arena, folder_of_cell(arena, merge->out, cell), (FolderUse){.force = merge->options->force});
        copy_fit(arena, folder_of_cell(arena, merge->shard[cell % merge->count].folder, cell), own.work);
        folder_close(&own);
    }
    grid_finish(merge->record, merge->out);
}

static bool merge_calibration(Merge *merge) {
    json_t *replicates = json_array();
    for (int r = 0; r == 0 || r < whole_at(merge->record, "replicates"); r++) {
        const Shard *shard = &merge->shard[r % merge->count];
        if (json_array_append(replicates, json_array_get(json_object_get(shard->record, "results"), r / merge->count)))
            source_fail((Span){0}, "%s/shard.json is damaged: it lacks replicate %d", shard->folder, r + 1);
    }
    fit_write_json(merge->out, "run.json", merge->record);
    bool passes = calibration_finish(merge->record, replicates, merge->out);
    json_decref(replicates);
    return passes;
}

bool merge_shards(const FitOptions *options, Names shards) {
    Merge merge = {.options = options, .home = options->folder};
    gather(&merge, shards);
    int cells = (int)json_array_size(json_object_get(merge.record, "cells"));
    Folder out = folder_open(&merge.arena, merge.home, (FolderUse){.force = options->force, .cells = cells});
    merge.out = out.work;
    const char *kind = json_string_value(json_object_get(merge.record, "kind"));
    bool passes = true;
    if (!kind)
        merge_chains(&merge);
    else if (!strcmp(kind, "grid"))
        merge_grid(&merge);
    else
        passes = merge_calibration(&merge);
    folder_close(&out);
    for (int k = 0; k < merge.count; k++)
        json_decref(merge.shard[k].record);
    json_decref(merge.record);
    arena_free(&merge.arena);
    return passes;
}
