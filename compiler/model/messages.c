// Messages about a model that say which pass of a loop, and which row of which file, is at fault.
#include "compiler/model/model.h"

#include <string.h>

// A slip that was only warned of is often the cause of the error, whose own place may be far from it.
static void print_slips(const Module *module) {
    EACH (warning, module->warnings)
        if (!strcmp(warning->kind, "likely_slip") && warning->display)
            warning_tell(warning);
}

void model_fail(Model *model, Span span, const char *format, ...) {
    Text message = {0}, when = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&message, format, arguments);
    va_end(arguments);
    const Frame *frame = model->frame;
    while (frame && frame->local)
        frame = frame->outer;
    for (int k = 0; frame && k < frame->relation->depth; k++)
        text_print(&when, "%s%s = %d", k ? ", " : ", when ", frame->relation->loops[k]->left->name, frame->counter[k]);
    if (frame && span.source && span.source != model->module->script->source) // inside a standard lifetime
        span = frame->relation->statement->span;
    int length = (int)strcspn(message.bytes, "\n");
    print_slips(model->module);
    source_fail(span, "%.*s%s%s", length, message.bytes, text_string(&when), message.bytes + length);
}

const char *model_element_name(Model *model, int symbol, int element) {
    const Array *array = &model->arrays[symbol];
    return element_name(&model->scratch, array->name, array->data.rank, array->data.dim, element);
}

const char *model_variable_name(Model *model, int variable) {
    return model_element_name(model, model->variables.at[variable].symbol, model->variables.at[variable].element);
}

const char *model_origin(Model *model, const Value *data, int element) {
    const Column *column = value_column(data, element);
    const Datum *source = column ? column->source : NULL;
    if (!source)
        return "";
    int row = data->rank ? element % data->dim[0] : 0;
    if (!source->is_column || row >= source->size)
        return arena_format(&model->scratch, " (%s)", source->file);
    if (!source->line)
        return arena_format(&model->scratch, " (%s, row %d, column '%s')", source->file, row + 1, source->name);
    return arena_format(&model->scratch, " (%s:%d, row %d, column '%s')", source->file, source->line[row], row + 1,
                        source->name);
}

static const char *hint_for_loop(Model *model, const Relation *relation, int depth) {
    const Statement *loop = relation->loops[depth];
    if (term_is_call(loop->right, ":") || loop->right->uses_local || !relation->passes)
        return NULL;
    const int *counters = relation->counters.at + depth;
    int first = counters[0], last = counters[(relation->passes - 1) * relation->depth];
    Arena *arena = &model->scratch;
    const Term *range = loop->right;
    bool lists_ends = term_is_call(range, "c") && term_count(range->arguments) == 2;
    if (last < 2 || (lists_ends ? first != 1 : first != last))
        return NULL;
    const Term *end = lists_ends ? range->arguments->next : range;
    return arena_format(arena,
                        term_is_operator(end) ? "the loop on line %d takes %s; for all from 1, write for (%s in 1:(%s))"
                                              : "the loop on line %d takes %s; for all from 1, write for (%s in 1:%s)",
                        loop->span.line, lists_ends ? "two values" : "a single value", loop->left->name,
                        term_deparse(arena, end));
}

const char *model_loop_hint(Model *model, const Relation *relation) {
    const char *hint = NULL;
    for (int depth = 0; depth < relation->depth && !hint; depth++)
        hint = hint_for_loop(model, relation, depth);
    return hint;
}

// Whether a name's data are all whole numbers from `low` to `high`, where they are not missing.
static bool has_codes(const Model *model, const Term *term, double low, double high) {
    const Array *array = term->kind == TERM_NAME && !term->local ? &model->arrays[term->symbol] : NULL;
    bool has = array && array->has_data;
    for (int k = 0; has && k < array->data.size; k++) {
        double x = value_at(&array->data, k).number;
        has = isnan(x) || (x >= low && x <= high && x == floor(x));
    }
    return has;
}

const char *model_indicator_hint(Model *model, const Term *time, const Term *event) {
    enum { MOST_CODES = 9 };
    Arena *arena = &model->scratch;
    if (has_codes(model, time, 0, 1))
        return arena_format(arena, "the time comes first and the event second: write Surv(%s, %s)",
                            source_excerpt_in(arena, event->span), source_excerpt_in(arena, time->span));
    if (!has_codes(model, event, 0, MOST_CODES))
        return "";
    const Column *column = model->arrays[event->symbol].data.columns;
    const char *source = name_as_typed(arena, column && column->source ? column->source->name : event->name);
    return has_codes(model, event, 1, 2)
               ? arena_format(arena, "if events are coded 2 and censoring 1, write --let '%s = %s == 2'", event->name,
                              source)
               : arena_format(arena,
                              "say which codes count as the event, as in --let '%s = %s == 1' or --let '%s = %s > 0'",
                              event->name, source, event->name, source);
}
