#include "analysis/job/rows.h"

#include "compiler/model/resolve.h"
#include "compiler/model/senses.h"
#include "data/encoding.h"

#include <stdlib.h>
#include <string.h>

// The conditions are read as the last lets of a script with an empty model.
typedef struct Selection {
    Module module;
    const Dataset *dataset;
    Bindings bindings;
    int rows; // of the table that the conditions read, or -1 until one is met
} Selection;

void rows_open_module(Module *module, Names lets) {
    static const char script[] = "model { }";
    *module = (Module){0};
    module_open(module, "--let", script, strlen(script), lets.at, lets.count);
}

// The first '=' that stands alone, outside quotation marks; or NULL.
static const char *find_lone_equals(const char *text) {
    char quote = 0;
    for (const char *at = text; *at; at++) {
        quote = (char)(*at == quote ? 0 : !quote && strchr("\"'`", *at) ? *at : quote);
        if (!quote && *at == '=' && at[1] != '=' && (at == text || !strchr("=!<>", at[-1])))
            return at;
    }
    return NULL;
}

static Statement *parse_condition(Module *module, const char *condition) {
    Text text = {0}, fault = {0};
    text_print(&text, "%s", condition);
    if (!encoding_normalise(&text, &fault))
        source_fail((Span){0}, "--where: %s", text_string(&fault));
    Source *source = TAKE(&module->arena, Source, 1);
    *source = (Source){"--where", arena_string(&module->arena, text.bytes, text.length)};
    text_free(&text);
    SyntaxFault slip = {0};
    Statement *statement = syntax_parse_condition(&module->arena, source, &slip);
    const char *equals = statement ? NULL : find_lone_equals(source->text);
    if (equals)
        source_fail((Span){source, 1, (int)(equals - source->text), (int)(equals - source->text) + 1},
                    "a condition compares with ==\nas in --where 'PARAMCD == \"OS\" && AGE >= 65'");
    if (!statement)
        syntax_fail(&slip);
    resolve_term(&(Resolver){.module = module}, statement->right);
    statement->left->symbol = module_symbol(module, arena_format(&module->arena, "--where %d", module->lets.count));
    return statement;
}

static void note_name(const Term *term, void *is_read) {
    if (term->kind == TERM_NAME)
        ((bool *)is_read)[term->symbol] = true;
}

// Leaves only the lets that the conditions need. The others may well fail on rows that are about to go.
static void prune_lets(Module *module, const Dataset *dataset, int first_condition) {
    bool *is_read = NEW(bool, module->symbols.count), *is_column = NEW(bool, module->symbols.count);
    for (int k = first_condition; k < module->lets.count; k++)
        terms_walk(module->lets.at[k]->right, note_name, is_read);
    for (int symbol = 0; symbol < module->symbols.count; symbol++) {
        is_column[symbol] = is_read[symbol] && dataset_find(dataset, module->symbols.at[symbol]);
        is_read[symbol] &= !is_column[symbol];
    }
    int first = first_condition;
    for (int k = first_condition - 1; k >= 0; k--) {
        Statement *let = module->lets.at[k];
        if (!is_read[let->left->symbol])
            continue;
        if (is_column[let->left->symbol])
            source_fail(let->left->span, "--where needs both the column '%s' and this let\ngive the let another name",
                        let->left->name);
        is_read[let->left->symbol] = false;
        terms_walk(let->right, note_name, is_read);
        module->lets.at[--first] = let;
    }
    module->lets.count -= first;
    memmove(module->lets.at, module->lets.at + first, module->lets.count * sizeof *module->lets.at);
    FREE(is_read, is_column);
}

// The column of words that a condition compares with a word, as in ITTFL == "Y"; or NULL.
static const Term *compared_words(const Selection *selection, const Term *term) {
    if (!term_is_call(term, "==") && !term_is_call(term, "!="))
        return NULL;
    const Term *a = term->arguments, *b = a->next, *name = a->kind == TERM_TEXT ? b : b->kind == TERM_TEXT ? a : NULL;
    const Datum *column =
        name && name->kind == TERM_NAME && !name->arguments ? dataset_find(selection->dataset, name->name) : NULL;
    return column && column->kind == DATUM_TEXT ? name : NULL;
}

// SAS and R write ITTFL == "" for an empty cell, which most formats give as missing. Returns NULL for any other test.
static const Datum *column_tested_for_blanks(const Selection *selection, const Term *term) {
    const Term *words = compared_words(selection, term);
    if (!words || *(words == term->arguments ? words->next : term->arguments)->name)
        return NULL;
    const Datum *column = dataset_find(selection->dataset, words->name);
    return column->rank == 1 ? column : NULL;
}

static Value compare_with_blank(Arena *arena, const Datum *column, bool wants_blank) {
    Value value = value_vector(arena, column->size);
    for (int row = 0; row < column->size; row++) {
        bool is_blank = isnan(column->value[row]) || !*column->levels[(int)column->value[row] - 1];
        value.many[row] = number(is_blank == wants_blank);
    }
    return value;
}

static Value evaluate_test(Selection *selection, const Term *term) {
    Module *module = &selection->module;
    Bindings bindings = selection->bindings;
    const Term *words = compared_words(selection, term);
    if (words) { // as factor() does, which lets a column of mostly numbers be compared with its odd word
        Value plain = bindings.value[words->symbol];
        plain.columns = NULL;
        bindings = bind_also(module, &bindings, words->symbol, plain);
    }
    const Datum *blanks = column_tested_for_blanks(selection, term);
    Value value = blanks ? compare_with_blank(&module->arena, blanks, term_is_call(term, "=="))
                         : bind_evaluate(module, &bindings, term, selection->rows);
    if (value.rank > 1 || (!value.rank && !term_is_call(term, "is.na")))
        source_fail(
            term->span,
            "a condition needs a value for each row, and this is %s\ncompare a column with something, as in AGE >= 65",
            value_shape_text(&module->arena, &value));
    if (selection->rows >= 0 && value.size != selection->rows)
        source_fail(term->span, "this has %d values, where the condition before has %d", value.size, selection->rows);
    selection->rows = value.size;
    value = value_copy(&module->arena, &value);
    // A flag is often one word or nothing, and then nothing means no.
    bool is_flag = words && dataset_find(selection->dataset, words->name)->level_count == 1;
    for (Expr *x = value.many ? value.many : &value.one, *end = x + value.size; x < end; x++) {
        *x = is_flag && is_missing(*x) ? number(term_is_call(term, "!=")) : *x;
        if ((value.levels && value.levels->is_text) || (!is_missing(*x) && !equals(*x, 0) && !equals(*x, 1)))
            source_fail(term->span, "a condition must be true or false in each row\ncompare this with something, as in "
                                    "AGE >= 65 or ITTFL == \"Y\"");
    }
    return value;
}

// As in R, a missing value matters only if the other side does not settle the answer.
static void join(double *truth, const double *other, int rows, double settling) {
    for (int row = 0; row < rows; row++)
        truth[row] = truth[row] == settling || other[row] == settling ? settling : isnan(other[row]) ? NAN : truth[row];
}

// For each row 1, 0, or NAN if a missing value leaves it open. The caller frees them.
static double *truth_of(Selection *selection, const Term *term) {
    bool is_negation = term_is_call(term, "!"), is_either = term_is_call(term, "||");
    if (!is_negation && !is_either && !term_is_call(term, "&&")) {
        Value value = evaluate_test(selection, term);
        return memory_copy(value_elements(&value), value.size, sizeof(double));
    }
    double *truth = truth_of(selection, term->arguments);
    double *other = is_negation ? NULL : truth_of(selection, term->arguments->next);
    for (int row = 0; is_negation && row < selection->rows; row++)
        truth[row] = 1 - truth[row];
    if (other)
        join(truth, other, selection->rows, is_either);
    FREE(other);
    return truth;
}

static const Datum *table_with_rows(const Dataset *dataset, int rows) {
    EACH (datum, dataset->data)
        if (datum->is_column && datum->size == rows)
            return datum;
    source_fail((Span){0}, "--where selects rows of a table, and no --data file holds one of that length\n"
                           "give the subjects' values as a CSV file, a workbook or a data frame");
}

static void keep_true_rows(Selection *selection, Dataset *dataset, const double *truth, Span span) {
    const Datum *table = table_with_rows(dataset, selection->rows);
    bool *is_kept = NEW(bool, selection->rows);
    int kept = 0, open = 0;
    for (int row = 0; row < selection->rows; row++) {
        kept += is_kept[row] = truth[row] == 1;
        open += isnan(truth[row]) != 0;
    }
    if (!kept)
        source_fail(span, "none of the %d rows of %s meets the condition\n'cure describe' shows the columns' values",
                    selection->rows, table->file);
    if (open)
        module_warn(&selection->module, "dropped_rows", span,
                    "%d of the %d rows of %s %s left out because a missing value leaves the condition open\n"
                    "to settle it, test for those with is.na()",
                    open, selection->rows, table->file, open == 1 ? "is" : "are");
    dataset_keep_rows(dataset, selection->rows, is_kept);
    FREE(is_kept);
}

int rows_select(Dataset *dataset, Names conditions, Names lets, Warnings *warnings) {
    Selection selection = {.dataset = dataset, .rows = -1};
    Module *module = &selection.module;
    rows_open_module(module, lets);
    EACH (condition, conditions)
        PUSH(module->lets, parse_condition(module, *condition));
    prune_lets(module, dataset, lets.count);
    senses_apply(module, dataset);
    module->lets.count -= conditions.count;
    Statement *const *parsed = module->lets.at + module->lets.count;
    selection.bindings = bind_lets_alone(module, dataset, false);
    double *truth = truth_of(&selection, parsed[0]->right);
    for (int k = 1; k < conditions.count; k++) {
        double *other = truth_of(&selection, parsed[k]->right);
        join(truth, other, selection.rows, 0);
        FREE(other);
    }
    keep_true_rows(&selection, dataset, truth, conditions.count == 1 ? parsed[0]->right->span : (Span){0});
    EACH (own, module->warnings) {
        Warning *warning = warnings_add(warnings, own->kind, "%s", own->message);
        if (warning)
            warning->display = memory_string(own->display);
    }
    FREE(truth);
    module_close(module);
    return selection.rows;
}

void rows_check_arrays(const Module *module, const Dataset *dataset, int rows) {
    Names used = bind_used_columns(module, dataset);
    EACH (name, used) {
        const Datum *datum = dataset_find(dataset, *name);
        if (!datum->is_column && datum->rank && datum->dim[0] == rows && bind_table_rows(dataset) != rows)
            source_fail((Span){0},
                        "'%s' in %s has %d rows as the table had, but is not in it, so --where cannot select from it\n"
                        "make it a column of the table",
                        datum->name, datum->file, rows);
    }
    FREE(used.at);
}

void rows_drop_missing(Module *module, Dataset *dataset) {
    Text report = {0};
    Names required = bind_required_columns(module, dataset);
    if (dataset_drop_missing(dataset, required.at, required.count, &report)) {
        for (char *c = report.bytes; *c; c++)
            *c = *c == '\n' ? (c[1] ? ';' : 0) : *c;
        module_warn(module, "dropped_rows", (Span){0}, "%s", report.bytes);
    }
    text_free(&report);
    FREE(required.at);
}

// The lets that the script needs in every row, found as if they were its columns.
static Names required_lets(const Module *module) {
    Module without_lets = *module;
    Dataset made = {0};
    without_lets.lets.count = 0;
    EACH (let, module->lets)
        if (!dataset_find(&made, (*let)->left->name))
            PUSH(made.data, {.name = (char *)(*let)->left->name});
    Names required = bind_required_columns(&without_lets, &made);
    FREE(made.data.at);
    return required;
}

// A let that is missing in every row comes from a mean over missing values, say, and may mend once those rows go.
static int count_missing(const Value *value, int rows, bool *is_kept) {
    int count = 0;
    for (int k = 0; k < value->size; k++)
        count += is_missing(value_at(value, k));
    for (int k = 0; count < value->size && k < value->size; k++)
        is_kept[k % rows] &= !is_missing(value_at(value, k));
    return count < value->size ? count : 0;
}

// Returns which rows are complete, or NULL if all are. The lets are worked out in a module of their own, which then
// goes.
static bool *find_complete_rows(const Module *module, const Dataset *dataset, Text *causes) {
    int rows = bind_table_rows(dataset);
    Names required = required_lets(module), lets = {0};
    EACH (let, module->lets)
        PUSH(lets, (*let)->span.source->text);
    Module own;
    rows_open_module(&own, rows > 0 && required.count ? lets : (Names){0});
    Bindings bindings = bind_lets_alone(&own, dataset, true);
    bool *is_kept = NEW(bool, rows > 0 ? rows : 0);
    for (int row = 0; row < rows; row++)
        is_kept[row] = true;
    EACH (name, required) {
        int symbol = module_find(&own, *name);
        const Value *value = symbol >= 0 && bindings.bound[symbol] ? &bindings.value[symbol] : NULL;
        int count = value && value->rank && value->dim[0] == rows ? count_missing(value, rows, is_kept) : 0;
        if (count)
            text_print(causes, "%s%d in '%s'", causes->length ? ", " : "", count, *name);
    }
    module_close(&own);
    FREE(required.at, lets.at, causes->length ? NULL : is_kept);
    return causes->length ? is_kept : NULL;
}

bool rows_have_missing_lets(Module *module, const Dataset *dataset) {
    Text causes = {0};
    bool *is_kept = find_complete_rows(module, dataset, &causes), found = is_kept != NULL;
    FREE(is_kept);
    text_free(&causes);
    return found;
}

void rows_drop_missing_lets(Module *module, Dataset *dataset) {
    Text causes = {0};
    for (bool *is_kept; (is_kept = find_complete_rows(module, dataset, &causes)); causes.length = 0) {
        int rows = bind_table_rows(dataset);
        dataset_keep_rows(dataset, rows, is_kept);
        module_warn(module, "dropped_rows", (Span){0},
                    "dropped %d of %d rows for values that lets leave missing (%s)\n"
                    "to select rows on purpose, use --where",
                    rows - bind_table_rows(dataset), rows, causes.bytes);
        FREE(is_kept);
    }
    text_free(&causes);
}
