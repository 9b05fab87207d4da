#include "compiler/model/bind.h"

#include "base/seed.h"
#include "compiler/model/conversion.h"
#include "compiler/model/outcome_names.h"
#include "compiler/model/resolve.h"
#include "compiler/model/senses.h"
#include "compiler/model/trace.h"

#include <stdlib.h>
#include <string.h>

enum { STAND_IN_ROWS = 12, STAND_IN_WIDTH = 2 };

typedef struct Binder {
    Module *module;
    const Dataset *dataset;
    BindOptions options;
    int rows;           // of the first table, or -1
    bool has_histories; // new rows give the id and the start that the script has
} Binder;

Value bind_datum(Arena *arena, const Datum *datum) {
    Value value = {.rank = datum->rank, .size = datum->size, .many = (Expr *)datum->value};
    memcpy(value.dim, datum->dim, sizeof value.dim);
    int width = datum->rank == 2 ? datum->dim[1] : 1;
    Column *columns = TAKE(arena, Column, width);
    for (int k = 0; k < width; k++)
        columns[k].source = datum;
    value.columns = columns;
    if (datum->kind != DATUM_NUMBERS) {
        Levels *levels = TAKE(arena, Levels, 1);
        bool is_text = datum->kind == DATUM_TEXT;
        *levels = (Levels){(const char *const *)datum->levels, is_text ? datum->level_count : 2, is_text, is_text};
        value.levels = levels;
    }
    return value;
}

static Bindings empty(Module *module, const Bindings *like) {
    Bindings bindings = *like;
    bindings.value = TAKE(&module->arena, Value, module->symbols.count);
    bindings.bound = TAKE(&module->arena, bool, module->symbols.count);
    return bindings;
}

static void set(Bindings *bindings, int symbol, Value value) {
    bindings->value[symbol] = value;
    bindings->bound[symbol] = true;
}

Bindings bind_also(Module *module, const Bindings *bindings, int symbol, Value value) {
    Bindings copy = empty(module, bindings);
    memcpy(copy.value, bindings->value, module->symbols.count * sizeof(Value));
    memcpy(copy.bound, bindings->bound, module->symbols.count * sizeof(bool));
    set(&copy, symbol, value);
    return copy;
}

Value bind_evaluate(Module *module, const Bindings *bindings, const Term *term, int rows) {
    Model model;
    model_open(&model, module, NULL, bindings, true);
    model.lenient = 1;
    model.rows = rows;
    Value value = trace(&model, term);
    if (term->kind != TERM_NAME || term->arguments || model.arrays[term->symbol].has_missing)
        value = value_copy(bindings->arena, &value);
    model_close(&model);
    return value;
}

typedef struct Search {
    const Bindings *bindings;
    bool lacks;
} Search;

static void find_unbound(const Term *term, void *context) {
    Search *search = context;
    search->lacks = search->lacks || (term->kind == TERM_NAME && !search->bindings->bound[term->symbol]);
}

// New rows need no outcome. What they cannot give comes from the fit: whole if it has no rows, else its first row.
static Value from_fit(const Binder *binder, int symbol, int fitted_rows) {
    const Value *old = &binder->options.fitted->value[symbol];
    if (!old->rank || old->dim[0] != fitted_rows)
        return *old;
    if (binder->options.filled)
        PUSH(*binder->options.filled, symbol);
    Value value = *old;
    value.columns = NULL;
    value.dim[0] = binder->rows;
    value.size = old->size / fitted_rows * binder->rows;
    value.many = TAKE(binder->options.arena, Expr, value.size);
    for (int k = 0; k < value.size; k++)
        value.many[k] = value_at(old, k / binder->rows * fitted_rows);
    return value;
}

// Gives new text the codes that the fit's data had, and new dates their form.
static Value recoded(const Binder *binder, const Datum *datum, Value value) {
    const Datum *old = dataset_find(binder->options.fitted->dataset, datum->name);
    Usage usage = usage_of(binder->module, module_find(binder->module, datum->name));
    if (old && old->kind == DATUM_TEXT && !old->dating.kind && usage.is_of_history && usage.reads == usage.outcomes)
        return value; // an id that is new
    bool may_be_new =
        old && (old->kind == DATUM_NUMBERS ||
                (old->dating.kind && !senses_reads_words(binder->module, binder->options.fitted->dataset, old)));
    const Datum *like = may_be_new ? conversion_like(binder->module, datum, old) : NULL;
    if (like)
        return bind_datum(&binder->module->arena, like);
    if (!old || old->kind == DATUM_NUMBERS)
        return value;
    Value known = bind_datum(&binder->module->arena, old);
    if (old->kind == DATUM_LOGICAL) {
        value.levels = datum->kind == DATUM_TEXT ? value.levels : known.levels;
        return value;
    }
    const Levels *own = value.levels;
    value = value_copy(binder->options.arena, &value);
    value.levels = known.levels;
    value.columns = known.columns;
    for (int k = 0; k < value.size; k++) {
        if (is_missing(value.many[k]))
            continue;
        const char *word = own ? own->word[(int)value.many[k].number - own->first]
                               : arena_format(&binder->module->arena, "%.15g", value.many[k].number);
        int code = 0;
        while (code < old->level_count && strcmp(old->levels[code], word) != 0)
            code++;
        if (code == old->level_count)
            source_fail((Span){0}, "%s, row %d: the column '%s' has \"%s\", which the fit's data did not have",
                        datum->file, k + 1, datum->name, word);
        value.many[k] = number(code + 1);
    }
    return value;
}

int bind_table_rows(const Dataset *dataset) {
    EACH (datum, dataset->data)
        if (datum->is_column)
            return datum->size;
    return -1;
}

static bool is_input_with_rows(const Module *module, int symbol) {
    const Statement *input = module->script->inputs;
    while (input && input->left->symbol != symbol)
        input = input->next;
    return input && input->left->arguments;
}

static void bind_lets(const Binder *binder, Bindings *outer) {
    Module *module = binder->module;
    EACH (datum, binder->dataset->data) {
        int symbol = module_find(module, datum->name);
        if (symbol >= 0)
            set(outer, symbol,
                binder->options.fitted ? recoded(binder, datum, bind_datum(&module->arena, datum))
                                       : bind_datum(&module->arena, datum));
    }
    EACH (each, module->lets) {
        const Statement *let = *each;
        if (bind_let_is_replaced(module, (int)(each - module->lets.at)))
            continue;
        if (let->right->kind == TERM_TEXT && !binder->options.fitted &&
            dataset_find(binder->dataset, let->right->name) && is_input_with_rows(module, let->left->symbol))
            source_fail(let->right->span, "quotation marks make text, not the name of a column\nwrite %s",
                        name_as_typed(&module->arena, let->right->name));
        Search search = {outer, false};
        terms_walk(let->right, find_unbound, &search);
        const Value *learnt = let->right->memo ? &outer->learnt[let->right->memo] : NULL;
        if (search.lacks && outer->replaying && learnt && learnt->size &&
            let->right->function->flags & FUNCTION_SUMMARY)
            set(outer, let->left->symbol, *learnt);
        else if (!search.lacks || !(binder->options.fitted || binder->options.stand_in))
            set(outer, let->left->symbol, bind_evaluate(module, outer, let->right, binder->rows));
    }
}

// Small, valid values in the declared shape, so that a script can be explained or built before there are data.
static Value stand_in(const Binder *binder, const Bindings *inner, const Term *declared) {
    Usage usage = usage_of(binder->module, declared->symbol);
    int rank = 0, dim[MAX_RANK];
    for (const Term *size = declared->arguments; size; size = size->next, rank++) {
        bool free_size = size->kind == TERM_BLANK || (size->kind == TERM_NAME && !inner->bound[size->symbol]);
        bool is_first = declared == binder->module->script->inputs->left && !rank;
        dim[rank] = !free_size         ? (int)bind_evaluate(binder->module, inner, size, -1).one.number
                    : !is_first        ? STAND_IN_WIDTH
                    : binder->rows > 0 ? binder->rows
                                       : STAND_IN_ROWS;
    }
    Value value = value_array(&binder->module->arena, rank, dim);
    double shift = 0.9 - 0.1 / (1 + declared->span.line); // so that a later time is later
    for (int k = 0; k < value.size; k++) {
        int row = rank ? k % dim[0] : 0, column = rank ? k / dim[0] : 0;
        value.many[k] = number(usage.is_event    ? (row >> column) & 1
                               : usage.is_index  ? floor(row / 3.0) + 1
                               : usage.is_weight ? 1
                                                 : (k + shift) / (value.size + 1));
    }
    return value;
}

static _Noreturn void input_lacking(const Binder *binder, const Term *declared) {
    Arena *arena = &binder->module->arena;
    Spelling spelling = {.name = declared->name};

    EACH (let, binder->module->lets)
        spelling_try(&spelling, (*let)->left->name);
    EACH (datum, binder->dataset->data)
        spelling_try(&spelling, datum->name);
    if (!binder->dataset->files.count)
        source_fail(declared->span, "the script needs '%s', and no data were given\nadd --data FILE", declared->name);
    source_fail(declared->span,
                "the script needs '%s', and %s has no such column\nsay where it comes from with --let '%s = %s'; the "
                "data have %s",
                declared->name, binder->dataset->files.at[0].path, declared->name,
                spelling.best ? name_as_typed(arena, spelling.best) : "COLUMN", names_of_data(arena, binder->dataset));
}

static void note_subject_loop(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    const Family *family = statement->kind == STATEMENT_DRAW ? statement->right->family : NULL;
    if (depth && family && (statement->left->kind == TERM_CALL || family->interval || statement->bounded == 'I') &&
        term_is_call(loops[0]->right, ":"))
        *(const Term **)context = loops[0]->right->arguments->next;
}

// The name that ends the subjects' loop, if the fit's data gave it a value.
static const Term *row_counter(const Binder *binder) {
    const Statement *loop = binder->options.subject_loop;
    const Term *count = loop && term_is_call(loop->right, ":") ? loop->right->arguments->next : NULL;
    statements_walk(binder->module->script->model, note_subject_loop, &count);
    return count && count->kind == TERM_NAME && !count->arguments && binder->options.fitted->bound[count->symbol]
               ? count
               : NULL;
}

static int fitted_rows_of(const Binder *binder) {
    const Bindings *fitted = binder->options.fitted;
    const Statement *first = binder->module->script->inputs;
    const Term *count = row_counter(binder);
    return count   ? (int)value_at(&fitted->value[count->symbol], 0).number
           : first ? fitted->value[first->left->symbol].dim[0]
                   : bind_table_rows(fitted->dataset);
}

// Whether a name is the end in Surv(end[i] - start[i], ...), where the start is a covariate too.
typedef struct Ending {
    const Module *module;
    int symbol;
    bool found;
} Ending;

static void note_ending(const Term *term, void *context) {
    Ending *ending = context;
    const Term *end = term_is_call(term, "-") ? conversion_subject(term->arguments) : NULL;
    const Term *start = end ? conversion_subject(term->arguments->next) : NULL;
    if (!end || end->kind != TERM_NAME || end->local || end->symbol != ending->symbol || start->kind != TERM_NAME ||
        start->local)
        return;
    Usage usage = usage_of(ending->module, start->symbol);
    ending->found |= usage.reads > usage.outcomes;
}

static void find_ending(const Statement *statement, const Statement *const *loops, int depth, void *ending) {
    (void)loops, (void)depth;
    terms_walk(statement->kind == STATEMENT_DEFINE ? statement->right : statement->left, note_ending, ending);
}

// Predictions do not depend on the new rows' outcomes, so those may be absent, missing or incomplete. But the fit's
// first end may come before a new row's start, so there a complete column of ends is kept.
static bool is_only_outcome(const Binder *binder, int symbol) {
    Usage usage = usage_of(binder->module, symbol);
    if (binder->options.is_kept && binder->options.is_kept[symbol])
        return false;
    if (binder->options.is_outcome && binder->options.is_outcome[symbol])
        return true;
    if (binder->has_histories && usage.is_of_history)
        return false;
    if (!usage.outcomes || usage.reads != usage.outcomes || !binder->options.fitted->bound[symbol])
        return false;
    Ending ending = {binder->module, symbol, false};
    statements_walk(binder->module->script->model, find_ending, &ending);
    statements_walk(binder->module->script->data, find_ending, &ending);
    const Datum *own = ending.found ? dataset_find(binder->dataset, binder->module->symbols.at[symbol]) : NULL;
    for (int row = 0; own && row < own->size; row++)
        if (isnan(own->value[row]))
            return true;
    return !own;
}

static Value input_value(const Binder *binder, const Bindings *outer, const Bindings *inner, const Statement *input) {
    const Term *declared = input->left, *size = declared->arguments;
    const Bindings *fitted = binder->options.fitted;
    if (fitted && is_only_outcome(binder, declared->symbol))
        return from_fit(binder, declared->symbol, fitted_rows_of(binder));
    if (outer->bound[declared->symbol])
        return outer->value[declared->symbol];
    bool has_let = false;
    EACH (let, binder->module->lets)
        has_let = has_let || (*let)->left->symbol == declared->symbol;
    if (fitted && (has_let || !input->right || dataset_find(fitted->dataset, declared->name))) {
        Usage usage = usage_of(binder->module, declared->symbol);
        const Value *old = &fitted->value[declared->symbol];
        int fitted_rows = fitted_rows_of(binder);
        if (old->rank && old->dim[0] == fitted_rows && usage.reads > usage.outcomes && !usage.is_index) {
            EACH (let, binder->module->lets) // fails, and names the column that the new data lack
                if ((*let)->left->symbol == declared->symbol)
                    bind_evaluate(binder->module, outer, (*let)->right, binder->rows);
            input_lacking(binder, declared);
        }
        return from_fit(binder, declared->symbol, fitted_rows);
    }
    if (input->right) {
        bool sized = size && size->kind == TERM_NAME && inner->bound[size->symbol];
        return bind_evaluate(binder->module, inner, input->right,
                             sized ? (int)value_at(&inner->value[size->symbol], 0).number : binder->rows);
    }
    if (!binder->options.stand_in)
        input_lacking(binder, declared);
    return stand_in(binder, inner, declared);
}

// Reads the sizes off the value. A vector serves as a matrix of one column, and a number as a vector of one.
static void fit_declaration(Module *module, Bindings *inner, const Term *declared, Value value) {
    int rank = term_count(declared->arguments), k = 0;
    if (rank && value.rank > rank)
        value = value_squeezed(value);
    if (rank ? value.rank > rank : value.size != 1)
        source_fail(declared->span, "the input '%s' must %s, but it is %s", declared->name,
                    rank ? arena_format(&module->arena, "have %d dimension%s", rank, rank == 1 ? "" : "s")
                         : "be a single number",
                    value_shape_text(&module->arena, &value));
    while (value.rank < rank)
        value.dim[value.rank++] = 1;
    value.rank = rank;
    for (const Term *size = declared->arguments; size; size = size->next, k++) {
        if (size->kind == TERM_NAME && !size->arguments && !inner->bound[size->symbol])
            set(inner, size->symbol, value_scalar(number(value.dim[k])));
        Value wanted =
            size->kind == TERM_BLANK ? value_scalar(number(value.dim[k])) : bind_evaluate(module, inner, size, -1);
        if (wanted.size != 1 || !equals(value_at(&wanted, 0), value.dim[k]))
            source_fail(size->span, "this size is %g, but the input '%s' is %s", value_at(&wanted, 0).number,
                        declared->name, value_shape_text(&module->arena, &value));
    }
    set(inner, declared->symbol, value);
}

static void note_target(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    (void)loops, (void)depth;
    if (statement_target(statement))
        ((bool *)context)[statement_target(statement)->symbol] = true;
}

// A script with no input block does not say which name counts the rows, so that is read off its subjects' loop.
static void complete_from_fit(const Binder *binder, Bindings *bindings) {
    Module *module = binder->module;
    const Bindings *fitted = binder->options.fitted;
    const Term *count = row_counter(binder);
    int fitted_rows = fitted_rows_of(binder);
    bool *computed = NEW(bool, module->symbols.count);
    statements_walk(module->script->data, note_target, computed);
    if (count && !computed[count->symbol] && binder->rows >= 0)
        set(bindings, count->symbol, value_scalar(number(binder->rows)));
    for (int symbol = 0; symbol < module->symbols.count; symbol++) {
        const Value *old = &fitted->value[symbol];
        if ((bindings->bound[symbol] && !is_only_outcome(binder, symbol)) || !fitted->bound[symbol] || computed[symbol])
            continue;
        Usage usage = usage_of(module, symbol);
        bool has_rows = old->rank && old->dim[0] == fitted_rows;
        if (!has_rows ||
            (binder->rows >= 0 && (usage.reads == usage.outcomes || usage.is_index || is_only_outcome(binder, symbol))))
            set(bindings, symbol, from_fit(binder, symbol, fitted_rows));
    }
    FREE(computed);
}

static void run_data_block(Module *module, Bindings *bindings, uint64_t seed) {
    Model model;
    model_open(&model, module, module->script->data, bindings, true);
    model.lenient = 1;
    model.rng = seed_data_block(seed);
    Bindings after = bind_also(module, bindings, 0, bindings->value[0]);
    after.bound[0] = bindings->bound[0];
    EACH (relation, model.relations) {
        const Term *target = relation->target;
        const Array *array = model_array(&model, target->symbol, target->span);
        if (relation != &model.relations.at[array->first_relation])
            continue;
        Expr *many = TAKE(bindings->arena, Expr, array->data.size);
        for (int k = 0; k < array->data.size; k++)
            many[k] = trace_element(&model, target->symbol, k, target->span);
        set(&after, target->symbol, array->data);
        after.value[target->symbol].many = many;
    }
    FREE(model.rng);
    model_close(&model);
    *bindings = after;
}

static Bindings bind_outer(const Binder *binder) {
    Module *module = binder->module;
    const Bindings *fitted = binder->options.fitted;
    if (!fitted)
        senses_apply(module, binder->dataset);
    Bindings outer = {.dataset = binder->dataset, .replaying = fitted != NULL, .arena = binder->options.arena};
    outer.learnt = fitted ? fitted->learnt : TAKE(&module->arena, Value, module->memo_count + 1);
    outer = empty(module, &outer);
    bind_lets(binder, &outer);
    return outer;
}

static bool gives_histories(const Binder *binder, const Bindings *outer) {
    bool has_any = false;
    for (int symbol = 0; symbol < binder->module->symbols.count; symbol++) {
        const Value *old = &binder->options.fitted->value[symbol];
        if (!old->rank || old->dim[0] != fitted_rows_of(binder) || !usage_of(binder->module, symbol).is_of_history)
            continue;
        if (!outer->bound[symbol])
            return false;
        has_any = true;
    }
    return has_any;
}

// The fit's first time stands in for every row's, and may come before a row's own start.
static void end_after_starts(const Binder *binder, Bindings *bindings) {
    const double latest = 1e100;
    for (int symbol = 0; symbol < binder->module->symbols.count; symbol++) {
        Value *value = &bindings->value[symbol];
        if (!bindings->bound[symbol] || !value->rank || value->dim[0] != binder->rows ||
            !usage_of(binder->module, symbol).is_end_of_history || !is_only_outcome(binder, symbol))
            continue;
        *value = value_copy(bindings->arena, value);
        for (int k = 0; k < value->size; k++)
            value->many[k] = number(latest);
    }
}

Bindings bind_lets_alone(Module *module, const Dataset *dataset, bool may_lack) {
    return bind_outer(
        &(Binder){module, dataset, {.stand_in = may_lack, .arena = &module->arena}, bind_table_rows(dataset), false});
}

Bindings bind(Module *module, const Dataset *dataset, BindOptions options) {
    options.arena = options.arena ? options.arena : &module->arena;
    Binder binder = {module, dataset, options, bind_table_rows(dataset), false};
    for (int k = 0; options.fitted && binder.rows < 0 && k < dataset->data.count; k++) { // arrays, as from JSON
        const Datum *datum = &dataset->data.at[k], *old = dataset_find(options.fitted->dataset, datum->name);
        if (old && old->rank && old->dim[0] == fitted_rows_of(&binder))
            binder.rows = datum->rank ? datum->dim[0] : 1;
    }
    if (options.fitted && binder.rows < 1)
        source_fail((Span){0}, "the new data have no rows of the fit's covariates");
    Bindings outer = bind_outer(&binder);
    binder.has_histories = options.fitted && gives_histories(&binder, &outer);
    Bindings inner = module->script->has_inputs ? empty(module, &outer) : outer;
    if (module->row_weights &&
        outer.bound[module->row_weights - 1]) // first, for the defaults that are fitted to the rows
        set(&inner, module->row_weights - 1, outer.value[module->row_weights - 1]);
    for (const Statement *input = module->script->inputs; input; input = input->next)
        fit_declaration(module, &inner, input->left, input_value(&binder, &outer, &inner, input));
    if (options.fitted && !module->script->has_inputs)
        complete_from_fit(&binder, &inner);
    if (binder.has_histories)
        end_after_starts(&binder, &inner);
    if (module->script->data)
        run_data_block(module, &inner, options.seed);
    return inner;
}
