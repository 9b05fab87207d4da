// Finds the datum behind a faulty term, by tracing its subscripts again.
#include "compiler/model/trace.h"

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
