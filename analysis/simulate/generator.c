#include "analysis/simulate/generator.h"

#include "analysis/simulate/draw.h"
#include "compiler/library/law.h"
#include "compiler/model/resolve.h"
#include "compiler/model/trace.h"
#include "data/encoding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const Statement *generator_parse(Module *module, const char *flag, const char *text) {
    Text wrapped = {0}, fault = {0};
    text_print(&wrapped, "model {\n%s\n}", text);
    if (!encoding_normalise(&wrapped, &fault))
        source_fail((Span){0}, "%s: %s", flag, text_string(&fault));
    Source *source = TAKE(&module->arena, Source, 1);
    *source = (Source){flag, arena_string(&module->arena, wrapped.bytes, wrapped.length)};
    text_free(&wrapped);
    SyntaxFault slip = {0};
    Script *script = syntax_parse(&module->arena, source, &slip), *own = module->script;
    if (!script)
        syntax_fail(&slip);
    const Statement *statement = script->model;
    if (!statement || statement->next || statement->kind == STATEMENT_LOOP || !statement->left ||
        statement->left->kind != TERM_NAME)
        source_fail((Span){0}, "%s needs a name and its value, not '%s'", flag, text);
    int lets = module->lets.count; // the module's own script and lets are resolved already
    module->script = script;
    module->lets.count = 0;
    resolve_script(module);
    module->script = own;
    module->lets.count = lets;
    return statement;
}

const Statement *generator_parse_right(Module *module, const char *flag, const char *text) {
    text += strspn(text, " ");
    size_t length = strcspn(text, " (");
    bool is_law = strchr(text, '(') && resolve_find_family(module, arena_string(&module->arena, text, length));
    return generator_parse(module, flag, arena_format(&module->arena, "%s %c %s", flag + 2, is_law ? '~' : '=', text));
}

static bool is_column(const Generator *generator, const Term *term) {
    const Datum *datum = term->kind == TERM_NAME ? dataset_find(generator->bindings.dataset, term->name) : NULL;
    return datum && datum->is_column;
}

// Whether the result has an element for each row that depends on the other rows.
static bool compares_rows(const Term *term) {
    return term_is_call(term, "scale") || term_is_call(term, "factor") ||
           (term->function && term->function->flags & FUNCTION_ORDERS);
}

// With several arguments, as in max(x, 0.1), a summary is of the row's own values.
static bool summarises(const Term *term) {
    const Function *function = term->function;
    return function && function->flags & (FUNCTION_SUMMARY | FUNCTION_ON_SHAPE) &&
           (function->most >= 0 || !term->arguments->next);
}

static bool reads_column(const Generator *generator, const Term *term) {
    bool reads = is_column(generator, term);
    for (const Term *argument = term->arguments; argument && !reads; argument = argument->next)
        reads = reads_column(generator, argument);
    return reads;
}

// Whether it gathers several values from one row, as c(x, y) does.
static bool gathers(const Generator *generator, const Term *term) {
    if (term_is_call(term, "c") || term_is_call(term, "cbind") || term_is_call(term, "rbind"))
        return reads_column(generator, term);
    for (const Term *argument = term->arguments; argument; argument = argument->next)
        if (gathers(generator, argument))
            return true;
    return false;
}

// Over whole columns, the max(x, 0) in mean(max(x, 0)) would silently become one number.
static void refuse_row_summaries(const Generator *generator, const Term *list) {
    for (const Term *term = list; term; term = term->next) {
        bool is_of_row = term->function && term->function->flags & FUNCTION_SUMMARY && !summarises(term);
        if (is_of_row && reads_column(generator, term))
            source_fail(term->span, "inside a summary of all rows, this could be of each row or of them all\n"
                                    "compute it first with --column; pmin() and pmax() work row by row");
        refuse_row_summaries(generator, term->arguments);
    }
}

// Evaluates the calls that need whole columns, while the model still has them.
static void note_columns(Generator *generator, const Term *term) {
    if (term->memo && (summarises(term) || compares_rows(term)) && reads_column(generator, term->arguments) &&
        !gathers(generator, term->arguments)) {
        refuse_row_summaries(generator, term->arguments);
        Value value = trace(&generator->model, term);
        PUSH(generator->whole_calls, {term, value_copy(&generator->model.module->arena, &value), compares_rows(term)});
        generator->by_rows = true;
        return;
    }
    generator->by_rows |= is_column(generator, term);
    if (is_column(generator, term) && term->arguments && term->arguments->kind != TERM_BLANK)
        source_fail(term->span,
                    "a column stands here for each row's own value, so it takes no subscript\n"
                    "compute the value first, as in --column 'first = %s[1]'",
                    term->name);
    for (const Term *argument = term->arguments; argument; argument = argument->next)
        note_columns(generator, argument);
}

void generator_open(Generator *generator, Module *module, const Statement *statement, const Dataset *dataset,
                    int rows) {
    int symbols = module->symbols.count;
    *generator = (Generator){.statement = statement,
                             .bindings = {TAKE(&module->arena, Value, symbols), TAKE(&module->arena, bool, symbols),
                                          TAKE(&module->arena, Value, module->memo_count + 1), .dataset = dataset}};
    EACH (datum, dataset->data) {
        int symbol = module_find(module, datum->name);
        if (symbol >= 0) {
            generator->bindings.value[symbol] = bind_datum(&module->arena, datum);
            generator->bindings.bound[symbol] = true;
        }
    }
    model_open(&generator->model, module, NULL, &generator->bindings, true);
    if (statement->kind == STATEMENT_DRAW) {
        const Term *parts[] = {statement->right, statement->lower, statement->upper};
        for (int k = 0; k < LENGTH(parts); k++)
            if (parts[k])
                note_columns(generator, parts[k]);
        return;
    }
    generator->value = trace_quantity(&generator->model, statement->right);
    if (generator->value.size != 1 && generator->value.size != rows)
        source_fail(statement->right->span, "this must be one number, or one for each of the %d rows, not %s", rows,
                    value_shape_text(&module->arena, &generator->value));
}

static void enter_row(Generator *generator, int row) {
    Module *module = generator->model.module;
    EACH (datum, generator->bindings.dataset->data) {
        int symbol = module_find(module, datum->name);
        if (symbol >= 0 && datum->is_column && row < datum->size) {
            Value *value = &generator->bindings.value[symbol];
            *value = (Value){.size = 1, .one = number(datum->value[row]), .levels = value->levels};
        }
    }
    model_close(&generator->model);
    model_open(&generator->model, module, NULL, &generator->bindings, true);
    EACH (call, generator->whole_calls) {
        Value value = call->value;
        if (call->by_rows && row < value.size)
            value = (Value){.size = 1, .one = value_at(&value, row), .levels = value.levels};
        generator->model.memo[call->term->memo] = value;
        generator->model.memo_state[call->term->memo] = MEMO_LASTING;
    }
}

double generator_draw(Generator *generator, gsl_rng *rng, int row) {
    const Statement *statement = generator->statement;
    if (statement->kind != STATEMENT_DRAW)
        return value_at(&generator->value, row).number;
    if (generator->by_rows)
        enter_row(generator, row);
    Frame frame;
    Relation relation = {.statement = statement};
    double value = 0;
    model_enter(&generator->model, &frame, &relation, 0);
    const Law *law = trace_statement_law(&generator->model, statement);
    if (law_shape(law).size != 1)
        source_fail(statement->right->span, "this must give a single number for each row");
    draw_from_law(&generator->model, law, statement->right->span, rng, &value);
    model_leave(&generator->model, &frame);
    return value;
}

void generator_close(Generator *generator) {
    model_close(&generator->model);
    FREE(generator->whole_calls.at);
}
