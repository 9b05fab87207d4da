#include "analysis/results/new_rows.h"

#include "analysis/results/cluster_column.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/outcome_names.h"
#include "compiler/model/resolve.h"

#include <string.h>

typedef struct Maker {
    Module *module;
    Instance *fitted;
    const Dataset *fitted_data;
    bool has_history;
    Dataset *rows; // a view, with room for each of the fit's data as well
    bool *is_kept; // by symbol: an outcome that is not to be taken from the fit
    NewRows made;
} Maker;

static void put_datum(Dataset *view, Datum datum) {
    Datum *own = (Datum *)dataset_find(view, datum.name);
    *(own ? own : &view->data.at[view->data.count++]) = datum;
}

// Whether the rows have the columns that a name is made from, by the lets before `end`.
static bool is_given(const Maker *maker, int symbol, int end);

static bool are_given(const Maker *maker, const Term *list, int end) {
    for (const Term *term = list; term; term = term->next)
        if ((term->kind == TERM_NAME && !is_given(maker, term->symbol, end)) || !are_given(maker, term->arguments, end))
            return false;
    return true;
}

static bool is_given(const Maker *maker, int symbol, int end) {
    for (int k = end - 1; k >= 0; k--)
        if (maker->module->lets.at[k]->left->symbol == symbol)
            return are_given(maker, maker->module->lets.at[k]->right, k);
    return dataset_find(maker->rows, maker->module->symbols.at[symbol]) != NULL;
}

// Measurements in a table of their own, whose rows are not the survival times', and which tell of subjects' nodes.
static bool is_of_visits(Instance *fitted, const Endpoints *endpoints, const Relation *relation) {
    const Model *model = &fitted->model;
    if (!relation->target || relation->first_site < 0 || relation->depth != 1 || relation->passes < 1 ||
        !model->arrays[relation->target->symbol].has_data)
        return false;
    EACH (endpoint, *endpoints)
        if (endpoint->sites.count == relation->passes ||
            relation_of(model, *endpoint->sites.at)->loops[0] == *relation->loops)
            return false;
    for (int k = 0; k < model->sites.at[relation->first_site].parent_count; k++) {
        const Relation *parent = relation_of(model, site_parents(model, relation->first_site)[k]);
        EACH (endpoint, *endpoints)
            if (parent->depth && parent->passes == endpoint->sites.count &&
                fitted->latents.facts[parent - model->relations.at].per_subject)
                return true;
    }
    return false;
}

// The name that ends the visits' loop, if the fit's data gave it, counts the new visits.
static void count_visits(Maker *maker, const Relation *relation, int visits) {
    const Term *range = relation->loops[0]->right, *end = term_is_call(range, ":") ? range->arguments->next : NULL;
    const Datum *old = end && end->kind == TERM_NAME ? dataset_find(maker->fitted_data, end->name) : NULL;
    if (!old || old->size != 1)
        return;
    Datum count = *old;
    count.value = TAKE(&maker->module->arena, double, 1);
    *count.value = visits;
    put_datum(maker->rows, count);
}

static void settle_visits(Maker *maker, const Relation *relation) {
    int symbol = relation->target->symbol, visits = 0;
    bool has_visits = is_given(maker, symbol, maker->module->lets.count);
    maker->is_kept[symbol] = true;
    EACH (old, maker->fitted_data->data) {
        const Datum *own = dataset_find(maker->rows, old->name);
        if (!old->rank || old->dim[0] != relation->passes || (own && own->value == old->value))
            continue;
        if (has_visits && maker->has_history) {
            visits = !own ? visits : own->rank ? own->dim[0] : 1;
            continue;
        }
        maker->made.unused_visits = has_visits ? relation->target->name : maker->made.unused_visits;
        Datum none = *old;
        none.size = none.dim[0] = 0;
        none.is_column = false;
        put_datum(maker->rows, none);
    }
    count_visits(maker, relation, visits);
}

// A view of the fit's own rows, with a column changed, still has the fit's files, and so all of its visits.
static void settle_all_visits(Maker *maker) {
    Endpoints endpoints = endpoints_of(maker->fitted);
    EACH (relation, maker->fitted->model.relations)
        if (maker->rows->files.at != maker->fitted_data->files.at && is_of_visits(maker->fitted, &endpoints, relation))
            settle_visits(maker, relation);
    endpoints_free(&endpoints);
}

static void number_clusters(Maker *maker) {
    Arena *arena = &maker->module->arena;
    ClusterColumns columns = cluster_columns_of(maker->fitted);
    maker->made.unseen = TAKE(arena, UnseenClusters, columns.count);
    EACH (column, columns) {
        const Datum *own = dataset_find(maker->rows, column->fitted->name);
        if (!own || own->value == column->fitted->value)
            continue;
        UnseenClusters unseen = {column->loop, TAKE(arena, bool, own->size), own->size};
        put_datum(maker->rows, cluster_column_numbered(arena, column, own, maker->has_history, unseen.is_unseen));
        if (memchr(unseen.is_unseen, true, unseen.rows))
            maker->made.unseen[maker->made.unseen_count++] = unseen;
    }
    FREE(columns.at);
}

static bool is_plain(const Maker *maker, const Term *term) {
    return term && term->kind == TERM_NAME && !term->local && maker->made.bindings.bound[term->symbol];
}

// The row that is to be predicted has no outcome yet.
static void fill_missing_times(Maker *maker, const Term *time, const Term *event, double censored) {
    if (!is_plain(maker, time) || !is_plain(maker, event))
        return;
    Value *times = &maker->made.bindings.value[time->symbol], *events = &maker->made.bindings.value[event->symbol];
    if (times->size != events->size)
        return;
    *times = value_copy(&maker->module->arena, times);
    *events = value_copy(&maker->module->arena, events);
    for (int k = 0; k < times->size; k++)
        if (is_missing(value_at(times, k)) || equals(value_at(times, k), TIME_NOT_GIVEN)) {
            *(times->many ? &times->many[k] : &times->one) = number(TIME_NOT_GIVEN);
            *(events->many ? &events->many[k] : &events->one) = number(censored);
        }
}

static void fill_all_missing_times(Maker *maker) {
    const Model *model = &maker->fitted->model;
    if (model->handwritten)
        fill_missing_times(maker, model->handwritten->time.use, model->handwritten->event.use,
                           model->handwritten->censored);
    EACH (relation, model->relations)
        if (relation->statement->kind == STATEMENT_DRAW && term_is_call(relation->statement->left, "Surv"))
            fill_missing_times(maker, observation_argument(relation->statement, PLACE_TIME),
                               observation_argument(relation->statement, PLACE_EVENT), 0);
}

// Beyond the known latents, new rows need not give the time and the event of a hand-written likelihood.
static BindOptions options_of(Maker *maker, const bool *is_known) {
    const Model *model = &maker->fitted->model;
    bool *is_outcome = TAKE(&maker->module->arena, bool, maker->module->symbols.count);
    BindOptions options = {.is_outcome = is_outcome, .is_kept = maker->is_kept};
    for (int symbol = 0; symbol < maker->module->symbols.count; symbol++) {
        is_outcome[symbol] = is_known && is_known[symbol];
        maker->is_kept[symbol] |=
            maker->has_history && !is_outcome[symbol] && is_given(maker, symbol, maker->module->lets.count);
    }
    if (model->handwritten) {
        is_outcome[model->handwritten->time.use->symbol] = is_outcome[model->handwritten->event.use->symbol] = true;
        options.subject_loop = model->relations.at[model->handwritten->relation].loops[0];
    }
    return options;
}

// The loops that define what rows pick by a column, as in level[centre[i]], and the summaries that stand in them.
typedef struct Summaries {
    bool *is_picked; // by symbol
    LIST(const Statement *) loops;
    Value *learnt;
} Summaries;

static void note_picked(const Term *term, void *summaries) {
    const Term *index = term->kind == TERM_NAME && !term->local ? term->arguments : NULL;
    if (index && index->kind == TERM_NAME && !index->local && index->uses_local)
        ((Summaries *)summaries)->is_picked[term->symbol] = true;
}

static void note_cluster_loop(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Summaries *summaries = context;
    if (depth && statement_target(statement) && summaries->is_picked[statement_target(statement)->symbol])
        PUSH(summaries->loops, *loops);
}

static void forget_summary(const Term *term, void *summaries) {
    if (term->memo && term->uses_local && term->function->flags & (FUNCTION_SUMMARY | FUNCTION_CONTRACTS))
        ((Summaries *)summaries)->learnt[term->memo] = (Value){.size = -1};
}

static void forget_summaries(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Summaries *summaries = context;
    EACH (loop, summaries->loops)
        if (depth && *loop == *loops)
            statement_terms_walk(statement, forget_summary, summaries);
}

// New rows get the fit's summaries of columns. But when all of the fit's own rows are given a value, a cluster's mean
// of that column takes the value too.
static const Bindings *bindings_to_follow(const Maker *maker, const Bindings *fitted) {
    if (maker->rows->files.at != maker->fitted_data->files.at ||
        bind_table_rows(maker->rows) != bind_table_rows(maker->fitted_data))
        return fitted;
    Module *module = maker->module;
    Bindings *copy = TAKE(&module->arena, Bindings, 1);
    *copy = *fitted;
    copy->learnt = TAKE(&module->arena, Value, module->memo_count + 1);
    memcpy(copy->learnt, fitted->learnt, (module->memo_count + 1) * sizeof(Value));
    Summaries summaries = {NEW(bool, module->symbols.count), .learnt = copy->learnt};
    EACH (relation, maker->fitted->model.relations)
        statement_terms_walk(relation->statement, note_picked, &summaries);
    const Statement *blocks[] = {module->script->data, module->script->model};
    for (int k = 0; k < LENGTH(blocks); k++) {
        statements_walk(blocks[k], note_cluster_loop, &summaries);
        statements_walk(blocks[k], forget_summaries, &summaries);
    }
    FREE(summaries.is_picked, summaries.loops.at);
    return copy;
}

NewRows new_rows_of(const Posterior *posterior, const Dataset *rows, const bool *is_known, Arena *elements) {
    Compilation *fit = posterior->compilation;
    Arena *arena = &fit->module->arena;
    int symbols = fit->module->symbols.count;
    Maker maker = {fit->module,
                   *fit->instances.at,
                   fit->bindings.dataset,
                   posterior->effects == EFFECTS_HISTORY,
                   TAKE(arena, Dataset, 1),
                   TAKE(arena, bool, symbols),
                   {.is_made_up = TAKE(arena, bool, symbols)}};
    *maker.rows = *rows;
    maker.rows->data.at = TAKE(arena, Datum, rows->data.count + maker.fitted_data->data.count);
    for (int k = 0; k < rows->data.count; k++)
        maker.rows->data.at[k] = rows->data.at[k];
    settle_all_visits(&maker);
    number_clusters(&maker);

    Ints filled = {0};
    BindOptions options = options_of(&maker, is_known);
    options.fitted = bindings_to_follow(&maker, &fit->bindings);
    options.filled = &filled;
    options.arena = elements;
    maker.made.bindings = bind(fit->module, maker.rows, options);
    EACH (symbol, filled)
        maker.made.is_made_up[*symbol] = true;
    FREE(filled.at);
    if (maker.has_history)
        fill_all_missing_times(&maker);
    return maker.made;
}
