#include "analysis/results/cluster_column.h"

#include "analysis/results/arms.h"
#include "base/order.h"
#include "compiler/model/outcome_names.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

// How the script reads one name.
typedef struct Reading {
    const Model *model;
    int symbol, row_reads, subscripts, ids;
    const Statement *loop; // that defines all which it picks
    bool picks_others;
} Reading;

static bool is_row_read(const Term *term, int symbol) { return term_is_name(term, symbol) && term->uses_local; }

static void note_read(const Term *term, void *context) {
    Reading *reading = context;
    reading->row_reads += is_row_read(term, reading->symbol);
    if (term->kind != TERM_NAME || term->local || !is_row_read(term->arguments, reading->symbol))
        return;
    const Model *model = reading->model;
    int first = model->arrays[term->symbol].first_relation;
    const Statement *loop = first < 0 ? NULL : model->relations.at[first].loops[0];
    reading->picks_others |= !loop || (reading->loop && reading->loop != loop);
    reading->loop = loop;
    reading->subscripts++;
}

typedef struct DataSearch {
    const Model *model;
    bool reads_data;
} DataSearch;

// A constant vector or matrix, such as the mean of a normal vector, is the same for all clusters if it is read whole.
static void note_data(const Term *term, void *context) {
    DataSearch *search = context;
    const Array *array = term->kind == TERM_NAME && !term->local ? &search->model->arrays[term->symbol] : NULL;
    const Datum *datum = array ? dataset_find(search->model->bindings->dataset, array->name) : NULL;
    search->reads_data |= array && array->has_data && (term->uses_local || (datum && datum->is_column));
}

static bool is_loop_of_like_clusters(const Instance *fitted, const Statement *loop) {
    const Model *model = &fitted->model;
    DataSearch search = {model, false};
    bool has_effects = false, has_others = false;
    EACH (relation, model->relations) {
        if (relation->loops[0] != loop)
            continue;
        statement_terms_walk(relation->statement, note_data, &search);
        if (relation->first_site >= 0)
            *(fitted->latents.facts[relation - model->relations.at].is_effect ? &has_effects : &has_others) = true;
    }
    return has_effects && !has_others && !search.reads_data;
}

static void note_name(const Term *term, void *symbols) {
    if (term->kind == TERM_NAME)
        PUSH(*(Ints *)symbols, term->symbol);
}

// The column of that name, or the one that its let is made from if nothing else reads that.
static const Datum *source_of(const Model *model, int symbol) {
    const Module *module = model->module;
    Ints own = {0}, others = {0};
    EACH (let, module->lets)
        terms_walk((*let)->right, note_name, (*let)->left->symbol == symbol ? &own : &others);
    int source = own.count ? *own.at : symbol;
    bool is_alone = own.count < 2 && (source == symbol || !usage_of(module, source).reads);
    EACH (other, others)
        is_alone &= *other != source && *other != symbol;
    FREE(own.at, others.at);
    const Datum *datum = is_alone ? dataset_find(model->bindings->dataset, module->symbols.at[source]) : NULL;
    return datum && datum->rank == 1 ? datum : NULL;
}

ClusterColumns cluster_columns_of(const Instance *fitted) {
    const Model *model = &fitted->model;
    ClusterColumns columns = {0};
    for (int symbol = 0; symbol < model->module->symbols.count; symbol++) {
        Reading reading = {.model = model, .symbol = symbol};
        EACH (relation, model->relations) {
            const Statement *statement = relation->statement;
            statement_terms_walk(statement, note_read, &reading);
            if (statement->kind == STATEMENT_DRAW && !relation->target)
                reading.ids += is_row_read(observation_argument(statement, PLACE_ID), symbol);
        }
        bool only_picks =
            reading.loop && !reading.picks_others && reading.row_reads == reading.subscripts + reading.ids;
        const Datum *source =
            only_picks && is_loop_of_like_clusters(fitted, reading.loop) ? source_of(model, symbol) : NULL;
        if (source)
            PUSH(columns, {source, reading.loop, reading.ids > 0});
    }
    return columns;
}

typedef struct Cluster {
    const char *word;
    double value; // in the fit's column; NaN until a new cluster has been given one
    bool is_taken;
} Cluster;
typedef LIST(Cluster) Clusters;

static int by_word(const void *a, const void *b) {
    return strcmp(((const Cluster *)a)->word, ((const Cluster *)b)->word);
}

static const char *word_of(Arena *arena, const Datum *column, double value) {
    return column->kind == DATUM_NUMBERS ? arena_format(arena, "%.15g", value) : arm_word(arena, column, value);
}

// Each once, in the order of their words.
static Clusters clusters_in(Arena *arena, const Datum *column) {
    Doubles values = {0};
    for (int row = 0; row < column->size; row++)
        if (!isnan(column->value[row]))
            PUSH(values, column->value[row]);
    order_sort(values.at, values.count);
    Clusters clusters = {0};
    for (int k = 0; k < values.count; k++)
        if (!k || values.at[k] != values.at[k - 1])
            PUSH(clusters, {word_of(arena, column, values.at[k]), values.at[k], false});
    if (clusters.count)
        order_items(clusters.at, clusters.count, sizeof(Cluster), by_word);
    FREE(values.at);
    return clusters;
}

static Cluster *find_cluster(const Clusters *clusters, const char *word) {
    return clusters->count ? bsearch(&(Cluster){.word = word}, clusters->at, clusters->count, sizeof(Cluster), by_word)
                           : NULL;
}

// New clusters need numbers of their own only if their rows are tied together, by a history or an id.
Datum cluster_column_numbered(Arena *arena, const ClusterColumn *column, const Datum *own, bool are_all_new,
                              bool *is_unseen) {
    Clusters old = clusters_in(arena, column->fitted), new = clusters_in(arena, own);
    EACH (cluster, new) {
        Cluster *seen = are_all_new ? NULL : find_cluster(&old, cluster->word);
        cluster->value = seen ? seen->value : NAN;
        if (seen)
            cluster->is_taken = seen->is_taken = true;
    }
    int next = 0;
    EACH (cluster, new) {
        while (!cluster->is_taken && next < old.count && old.at[next].is_taken)
            next++;
        if (!cluster->is_taken && next == old.count && (are_all_new || column->is_id))
            source_fail((Span){0}, "%s: '%s' has more clusters than the fit's %d\npredict for fewer at a time",
                        own->file, own->name, old.count);
        if (!cluster->is_taken)
            cluster->value = old.at[next < old.count ? next++ : 0].value;
    }
    Datum numbered = *column->fitted;
    numbered.size = numbered.dim[0] = own->size;
    numbered.file = own->file;
    numbered.line = own->line;
    numbered.is_column = own->is_column;
    numbered.value = TAKE(arena, double, own->size);
    for (int row = 0; row < own->size; row++) {
        const Cluster *cluster =
            isnan(own->value[row]) ? NULL : find_cluster(&new, word_of(arena, own, own->value[row]));
        numbered.value[row] = cluster ? cluster->value : NAN;
        is_unseen[row] = cluster && !cluster->is_taken;
    }
    FREE(old.at, new.at);
    return numbered;
}
