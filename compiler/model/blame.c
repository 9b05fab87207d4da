// Messages about a model that say which pass of a loop, and which row of which file, is at fault.
#include "compiler/model/trace.h"

#include <string.h>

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
    if (frame && span.source && span.source != model->book->script->source) // inside a standard lifetime
        span = frame->relation->statement->span;
    int length = (int)strcspn(message.bytes, "\n");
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

static const char *blame_name(Model *model, const Term *term) {
    const Array *array = &model->arrays[term->symbol];
    if (term->local || array->state != ARRAY_READY || !array->has_data)
        return "";
    for (const Term *subscript = term->arguments; subscript; subscript = subscript->next) {
        Value index = subscript->kind == TERM_BLANK ? (Value){0} : trace(model, subscript);
        if (!value_is_known(&index))
            return "";
    }
    int count = 0;
    const int *element = trace_elements(model, array, term, &count);
    if (count != 1)
        return "";
    double value = value_at(&array->data, *element).number;
    return arena_format(&model->scratch, ", where %s is %s%s", model_element_name(model, term->symbol, *element),
                        isnan(value) ? "missing" : arena_format(&model->scratch, "%.10g", value),
                        model_origin(model, &array->data, *element));
}

const char *model_blame(Model *model, const Term *term) {
    model->lenient++;
    const char *text = term->kind == TERM_NAME ? blame_name(model, term) : "";
    for (const Term *argument = term->arguments; argument && !*text; argument = argument->next)
        text = model_blame(model, argument);
    model->lenient--;
    return text;
}
