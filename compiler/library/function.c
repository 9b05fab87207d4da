#include "compiler/library/function.h"

#include <string.h>

int function_option(const Function *function, const char *name) {
    int found = -1, matches = 0, place = 0;
    for (const char *option = function->options; *option; option += strspn(option, " "), place++) {
        if (!strncmp(option, name, strlen(name))) {
            found = place;
            matches++;
        }
        option += strcspn(option, " ");
    }
    return matches == 1 ? found : -1;
}

const Value *call_option(const Call *call, const char *name) {
    int place = function_option(call->term->function, name), k = 0;
    for (const Term *argument = call->term->arguments; argument; argument = argument->next, k++)
        if (argument->place == place)
            return &call->argument[k];
    return NULL;
}

void call_warn_of_one_level(Call *call, const char *name, const Levels *levels) {
    call->warning =
        arena_format(call->scratch,
                     "'%s' has the single level \"%s\", so there is nothing to compare and it gets no coefficient\n"
                     "leave it out, or check that these are the rows that you meant",
                     name, levels->word[0]);
}

Value call_fail(Call *call, const char *format, ...) {
    Text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&text, format, arguments);
    va_end(arguments);
    call->fault = arena_string(call->scratch, text.bytes, text.length);
    text_free(&text);
    return value_scalar(number(NAN));
}

// The result keeps the shape of its arguments, and remembers the first column that they came from.
static Value call_for_each(const Function *function, Call *call) {
    const Value *widest = call->argument;
    for (const Value *each = call->argument + 1; each < call->argument + call->count; each++) {
        if (each->size != 1 && widest->size != 1 && !value_same_shape(each, widest))
            return call_fail(call, "'%s' cannot combine %s with %s", call->term->name,
                             value_shape_text(call->scratch, widest), value_shape_text(call->scratch, each));
        if (each->size != 1 ? widest->size == 1 || !widest->columns : widest->size == 1 && each->rank > widest->rank)
            widest = each;
    }
    Value result = widest->rank ? value_array(call->scratch, widest->rank, widest->dim) : value_scalar(number(0));
    result.columns = widest->columns;
    result.is_row = widest->is_row;
    for (int k = 0; k < result.size; k++) {
        Expr argument[MAX_OPERANDS];
        for (int j = 0; j < call->count; j++)
            argument[j] = value_at(&call->argument[j], k);
        *(result.many ? &result.many[k] : &result.one) = function->each(argument);
    }
    return result;
}

Value function_call(const Function *function, Call *call) {
    Value result = function->whole ? function->whole(call) : call_for_each(function, call);
    result.is_condition = function->flags & (FUNCTION_CONDITION | FUNCTION_KEEPS_KIND);
    for (int k = 0; function->flags & FUNCTION_KEEPS_KIND && k < call->count; k++) {
        bool is_a_value = term_is_call(call->term, "ifelse") ? k > 0 : !term_is_call(call->term, "rep") || k == 0;
        result.is_condition &= !is_a_value || value_is_logical(&call->argument[k]);
    }
    return result;
}
