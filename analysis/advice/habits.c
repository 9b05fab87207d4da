#include "analysis/advice/habits.h"

#include "compiler/model/bind.h"
#include "compiler/model/resolve.h"
#include "compiler/model/trace.h"

#include <stdlib.h>
#include <string.h>

// The data that a statement observes by rows: its node, or the time in Surv() or Interval(). NULL if there is none.
static const Term *observed_data(const Model *model, const Relation *relation) {
    const Term *term = relation->statement->kind == STATEMENT_DRAW ? relation->statement->left : NULL;
    if (term && !relation->target)
        for (term = term->arguments; term->place != PLACE_TIME;)
            term = term->next;
    bool is_given = term && term->kind == TERM_NAME && !term->local && model->bindings->bound[term->symbol];
    return is_given && term->arguments && model->bindings->value[term->symbol].rank == term_count(term->arguments)
               ? term
               : NULL;
}

typedef struct Mentions {
    int symbol, count;
} Mentions;

// Taking its length is no use of an array's rows.
static void count_mention(const Term *term, void *context) {
    Mentions *mentions = context;
    const Term *sized = term->function && term->function->flags & FUNCTION_ON_SHAPE ? term->arguments : NULL;
    mentions->count += term_is_name(term, mentions->symbol);
    mentions->count -= term_is_name(sized, mentions->symbol);
}

// Marks the rows that a statement observes, and returns false if unknowns pick them.
static bool mark_rows(Model *model, const Relation *relation, const Term *outcome, bool *is_used) {
    const Term *subscript = outcome->arguments;
    int size = model->bindings->value[outcome->symbol].dim[0];
    bool is_known = subscript->kind != TERM_BLANK;
    for (int pass = 0; is_known && pass < relation->passes; pass++) {
        Frame frame;
        model_enter(model, &frame, relation, pass);
        Value rows = trace(model, subscript);
        is_known = value_is_known(&rows) && !value_is_logical(&rows);
        for (int k = 0; is_known && k < rows.size; k++)
            is_used[(int)fmin(fmax(round(value_at(&rows, k).number), 1), size) - 1] = true;
        model_leave(model, &frame);
    }
    return is_known;
}

// Rows that are not observed may serve otherwise, as the first of a time series does, or those kept for a test of the
// fit.
static void check_rows(Model *model, const Relation *first, const Term *outcome) {
    const Value *data = &model->bindings->value[outcome->symbol];
    bool *is_used = NEW(bool, data->dim[0] + 1), is_known = true;
    Mentions others = {outcome->symbol, 0};
    EACH (relation, model->relations) {
        const Term *own = observed_data(model, relation);
        bool observes = own && own->symbol == outcome->symbol;
        is_known = is_known &&
                   !(observes && ((relation < first && relation->depth) || !mark_rows(model, relation, own, is_used)));
        statement_terms_walk(relation->statement, count_mention, &others);
        others.count -= observes;
    }
    int used = 0, given = 0;
    for (int k = 0; k < data->dim[0]; k++) {
        used += is_used[k];
        given += is_used[k] || !is_missing(value_at(data, k));
    }
    const char *loop_hint = model_loop_hint(model, first);
    // The rows of a matrix may be anything, such as the endpoints, so only a loop with no colon is questioned there.
    if (is_known && used < given && ((!others.count && data->rank == 1) || (loop_hint && used <= 2)))
        module_warn(model->module, "unused_data", outcome->span,
                    "the model observes only %d of the %d rows of '%s'\n%s", used, given, outcome->name,
                    loop_hint ? loop_hint
                    : outcome->arguments->uses_local
                        ? "if all are meant, the loop must run from 1 up to their number"
                        : "if all are meant, the subscript must be the counter of a loop over them");
    FREE(is_used);
}

typedef struct Pairing {
    const Model *model;
    const Term *outcome;
    int table_rows;
} Pairing;

static void check_pairing(const Term *term, void *context) {
    const Pairing *pairing = context;
    const Bindings *bindings = pairing->model->bindings;
    if (term->kind == TERM_NAME && !term->local && term->arguments && term->arguments->local == 1 &&
        bindings->bound[term->symbol] && value_rows(&bindings->value[term->symbol]) == pairing->table_rows)
        source_fail(term->span,
                    "'%s' has all %d rows, but a condition left %d of '%s', so their rows do not match\n"
                    "put the same condition on every column, or select the rows with --where",
                    term->name, pairing->table_rows, bindings->value[pairing->outcome->symbol].dim[0],
                    pairing->outcome->name);
}

// Once a let has left rows out of an outcome, the ith row of the table is another subject's.
static void check_filtered_rows(const Model *model, const Relation *own, const Term *outcome) {
    Pairing pairing = {model, outcome, bind_table_rows(model->bindings->dataset)};
    bool has_let = false;
    EACH (let, model->module->lets)
        has_let |= (*let)->left->symbol == outcome->symbol;
    EACH (relation, model->relations)
        if (has_let && relation->depth && relation->loops[0] == own->loops[0])
            statement_terms_walk(relation->statement, check_pairing, &pairing);
}

typedef struct LastRow {
    const Model *model;
    const int *counter; // in the statement's last pass
    const Statement *const *loops;
    const Term *found;
} LastRow;

// Finds data whose last row a loop with no colon picks.
static void find_last_row(const Term *term, void *context) {
    LastRow *search = context;
    const Bindings *bindings = search->model->bindings;
    int k = 0;
    for (const Term *subscript =
             term->kind == TERM_NAME && !term->local && bindings->bound[term->symbol] ? term->arguments : NULL;
         subscript; subscript = subscript->next, k++)
        if (subscript->local && !term_is_call(search->loops[subscript->local - 1]->right, ":") &&
            search->counter[subscript->local - 1] == bindings->value[term->symbol].dim[k])
            search->found = term;
}

// The same slip where nothing is observed by name, as in loglik() or a sum over covariates.
static void check_single_pass(Model *model, const Relation *relation) {
    const char *hint = model_loop_hint(model, relation);
    if (!hint)
        return;
    LastRow search = {model, relation->counters.at + (relation->passes - 1) * relation->depth, relation->loops, NULL};
    statement_terms_walk(relation->statement, find_last_row, &search);
    if (search.found)
        module_warn(model->module, "unused_data", search.found->span, "this loop skips to the end of '%s'\n%s",
                    search.found->name, hint);
}

void advise_on_unused_rows(Model *model) {
    int earlier = model->module->warnings.count;
    EACH (relation, model->relations) {
        const Term *outcome = relation->depth ? observed_data(model, relation) : NULL;
        if (outcome)
            check_rows(model, relation, outcome);
        if (outcome && model->module->has_filter &&
            model->bindings->value[outcome->symbol].dim[0] < bind_table_rows(model->bindings->dataset))
            check_filtered_rows(model, relation, outcome);
    }
    EACH (relation, model->relations)
        if (model->module->warnings.count == earlier)
            check_single_pass(model, relation);
}

typedef struct Scope {
    Model *model;
    const Dataset *dataset;
} Scope;

// Whether a term has a value for each row, as a column does and its mean does not. Only lets before `let` count.
static bool is_column(const Scope *scope, const Term *term, int let) {
    const Module *module = scope->model->module;
    if (term->kind == TERM_NAME && !term->local && !term->uses_local) {
        for (int k = let - 1; k >= 0; k--)
            if (module->lets.at[k]->left->symbol == term->symbol)
                return is_column(scope, module->lets.at[k]->right, k);
        const Datum *datum = dataset_find(scope->dataset, term->name);
        return (datum ? datum->size : scope->model->arrays[term->symbol].data.size) > 1;
    }
    bool is_one = false;
    if (term->function && !(term->function->flags & (FUNCTION_SUMMARY | FUNCTION_ON_SHAPE)))
        for (const Term *argument = term->arguments; argument && !is_one; argument = argument->next)
            is_one = is_column(scope, argument, let);
    return is_one;
}

static bool adds_columns(const Scope *scope, const Term *term, int let) {
    if (term->brackets || !(term_is_call(term, "+") || term_is_call(term, "-")))
        return false;
    const Term *left = term->arguments;
    return (term_is_call(term, "+") && is_column(scope, left, let) && is_column(scope, left->next, let)) ||
           adds_columns(scope, left, let);
}

// A product beside one of its factors was written as a product.
static bool is_lone_product(const Scope *scope, const Term *call, const Term *term, int let) {
    bool is_lone = term_is_call(term, "*") && !term->brackets;
    for (const Term *factor = term->arguments; is_lone && factor; factor = factor->next) {
        is_lone = factor->kind == TERM_NAME && is_column(scope, factor, let);
        for (const Term *other = call->arguments; is_lone && other; other = other->next)
            is_lone = other->kind != TERM_NAME || other->symbol != factor->symbol;
    }
    return is_lone;
}

static void check_designs(const Scope *scope, const Term *list, int let) {
    Module *module = scope->model->module;
    for (const Term *call = list; call; call = call->next) {
        check_designs(scope, call->arguments, let);
        bool is_design = (term_is_call(call, "design") || term_is_call(call, "contrasts")) && !call->formula;
        for (const Term *term = is_design ? call->arguments : NULL; term; term = term->next) {
            bool is_sum = adds_columns(scope, term, let);
            if (term->label || !(is_sum || is_lone_product(scope, call, term, let)))
                continue;
            const char *text = term_deparse(&module->arena, term);
            module_warn(module, "formula_habit", term->span,
                        "this is one column, the %s, with one coefficient\n"
                        "for %s write a formula, %s(~ %s)%s; if the %s is meant, write I(%s)",
                        is_sum ? "sum" : "product", is_sum ? "one each," : "the main effects too,", call->name, text,
                        is_sum ? ", or put commas between the columns" : "", is_sum ? "sum" : "product", text);
        }
    }
}

static void check_statement(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    const Scope *scope = context;
    (void)loops, (void)depth;
    check_designs(scope, statement->right, scope->model->module->lets.count);
}

void advise_on_sums_of_columns(Model *model, const Dataset *dataset) {
    Module *module = model->module;
    Scope scope = {model, dataset};
    for (int k = 0; k < module->lets.count; k++)
        if (!bind_let_is_replaced(module, k))
            check_designs(&scope, module->lets.at[k]->right, k);
    statements_walk(module->script->inputs, check_statement, &scope);
    statements_walk(module->script->data, check_statement, &scope);
    statements_walk(module->script->model, check_statement, &scope);
}
