// Terms other than names and laws: numbers, text and function calls.
#include "compiler/model/trace.h"

#include "compiler/model/labelling.h"
#include "compiler/model/learnt.h"

#include <string.h>

static void check_text(Model *model, const Term *term, const Value *value, bool words_allowed) {
    if (!value->levels || !value->levels->is_text)
        return;
    const Datum *source = value->columns ? value->columns->source : NULL;
    if (source && source->kind == DATUM_TEXT && source->stray >= 0) {
        Value whole = {.rank = 1, .dim = {source->size}, .columns = value->columns};
        model->frame = NULL;
        model_fail(model, term->span,
                   "'%s' is not a number%s\nmend the cell, or leave it empty if it is missing; if the "
                   "column is meant as words, write factor(%s)",
                   source->levels[(int)source->value[source->stray] - 1], model_origin(model, &whole, source->stray),
                   source->name);
    }
    if (!words_allowed && term->kind == TERM_TEXT) {
        model->frame = NULL;
        model_fail(model, term->span, "this is text, where a number is needed\nleave out the quotation marks");
    }
    if (!words_allowed) {
        model->frame = NULL;
        model_fail(model, term->span,
                   "this is text%s%s, where a number is needed\nit has %s; pick one with ==, or make it a whole "
                   "argument of design()",
                   source ? " from the column " : "", source ? source->name : "",
                   levels_text(&model->scratch, value->levels));
    }
}

Value trace_quantity(Model *model, const Term *term) {
    Value value = trace(model, term);
    check_text(model, term, &value, false);
    return value;
}

Value trace_known(Model *model, const Term *term, const char *what) {
    Value value = trace(model, term);
    if (!value_is_known(&value))
        model_fail(model, term->span, "%s must be data, but this depends on an unknown", what);
    return value;
}

Expr trace_scalar(Model *model, const Term *term, const char *what) {
    Value value = trace_quantity(model, term);
    if (value.size != 1)
        model_fail(
            model, term->span, "%s must be a single number, but this is %s\n%s", what,
            value_shape_text(&model->scratch, &value),
            !model->frame || model->frame->local ? ""
            : model->frame->relation->depth
                ? "is a subscript missing?"
                : "a statement is about one subject: put it in a loop, as in for (i in 1:n) { ... time[i] ... }");
    return value_at(&value, 0);
}

double trace_number(Model *model, const Term *term, const char *what) {
    trace_known(model, term, what);
    return trace_scalar(model, term, what).number;
}

static void label_unknown(Model *model, Expr e, const char *label) {
    if (node_if(e, OP_VARIABLE) && node_of(e)->variable < model->variables.count &&
        !model->variables.at[node_of(e)->variable].label)
        model->variables.at[node_of(e)->variable].label = label;
    for (int k = 1; node_if(e, OP_CHOOSE) && k < 3; k++)
        label_unknown(model, node_of(e)->operand[k], label);
}

// A coefficient takes the name of the column that it multiplies.
static void label_coefficients(Model *model, const Term *term, const Value *argument) {
    bool is_scalar_product = term_is_call(term, "*");
    if (!is_scalar_product && !term_is_call(term, "inprod") && !term_is_call(term, "%*%"))
        return;
    for (int side = 0; side < 2; side++) {
        const Value *data = &argument[side], *unknown = &argument[!side];
        int width = data->is_row ? data->size : data->rank == 2 && !is_scalar_product ? data->dim[1] : 0;
        for (int k = 0; data->columns && width == unknown->size && k < width; k++)
            label_unknown(model, value_at(unknown, k), data->columns[k].label);
    }
}

static const Value *row_weights_of(const Model *model) {
    int symbol = model->module->row_weights - 1;
    return symbol >= 0 && model->bindings->bound[symbol] ? &model->bindings->value[symbol] : NULL;
}

static Value call_function(Model *model, const Term *term, Value *learnt) {
    const Function *function = term->function;
    int column = term->memo && learnt->size >= 0 ? learnt_column(model, term) : 0;
    if (learnt_has_summary(model, learnt, column))
        return value_scalar(learnt->many[column]);
    Value few[4];
    Call call = {term,
                 few,
                 term_count(term->arguments),
                 &model->scratch,
                 &model->module->arena,
                 model->rows,
                 learnt,
                 model->bindings->replaying && learnt->many,
                 model->is_net,
                 &model->has_background,
                 .weights = row_weights_of(model)};
    call.argument = call.count > LENGTH(few) ? TAKE(&model->scratch, Value, call.count) : few;
    int k = 0, lenient = (function->flags & (FUNCTION_ON_NA | FUNCTION_ON_SHAPE)) != 0;
    model->lenient += lenient;
    for (const Term *argument = term->arguments; argument; argument = argument->next, k++) {
        Value *value = &call.argument[k];
        if (function->flags & FUNCTION_ON_SHAPE && argument->kind == TERM_NAME && !argument->local &&
            !argument->arguments)
            *value = model_array(model, argument->symbol, argument->span)->data;
        else
            *value = function->flags & FUNCTION_ON_DATA
                         ? trace_known(model, argument,
                                       term_is_call(term, ":") ? "the end of a range" : "this function's argument")
                         : trace(model, argument);
        if (k > 0 && argument->kind == TERM_TEXT && term_is_call(term, "ifelse"))
            model_fail(model, argument->span,
                       "'ifelse' chooses between numbers, and this is text\n"
                       "for two groups, use the condition itself; for more, number them inside factor()");
        if (!term_is_call(term, "factor") && !(function->flags & FUNCTION_ON_SHAPE))
            check_text(model, argument, value, function->flags & FUNCTION_ON_TEXT);
        // The branch that known data rule out is not read, so it may hold missing values.
        if (k == 0 && value->size == 1 && term_is_call(term, "ifelse") && is_number(value_at(value, 0)) &&
            !is_missing(value_at(value, 0))) {
            model->lenient -= lenient;
            return trace_quantity(model, term_at(term->arguments, value_at(value, 0).number != 0 ? 1 : 2));
        }
    }
    model->lenient -= lenient;
    if (call.count == 2 && model->is_linked && !model->view)
        label_coefficients(model, term, call.argument);
    // In the model a NaN is undefined arithmetic and not a missing datum, so a factor of zero overrides that too.
    bool has_no_missing = (model->is_linked && !model->lenient) || (model->frame && model->frame->local);
    if (has_no_missing && term_is_call(term, "*") && call.argument[0].size == 1 && call.argument[1].size == 1 &&
        (equals(value_at(call.argument, 0), 0) || equals(value_at(call.argument + 1, 0), 0)))
        return value_scalar(number(0));
    if (term->memo)
        learnt_hold_arguments(model, &call);
    Value result = function_call(function, &call);
    if (call.fault)
        model_fail(model, term->span, "%s", call.fault);
    if (call.warning && !model->bindings->replaying)
        module_warn(model->module, "unused_data", term->span, "%s", call.warning);
    if (column > 0)
        learnt_keep_summary(model, &call, column, &result);
    return result;
}

// A call that uses no loop counter is computed once. A summary of data is computed once for good, from the fit's data.
static Value trace_call(Model *model, const Term *term) {
    if (!term->memo)
        return call_function(model, term, &(Value){0});
    Value *memo = &model->memo[term->memo], *learnt = &model->bindings->learnt[term->memo];
    if (!term->function->whole || term->uses_local)
        return call_function(model, term, learnt);
    bool is_product = term->function->flags & FUNCTION_CONTRACTS,
         is_summary = is_product || term->function->flags & FUNCTION_SUMMARY;
    if (is_summary && model->bindings->replaying && learnt->size)
        return *learnt;
    if (model->memo_state[term->memo])
        return *memo;
    Value value = call_function(model, term, learnt);
    bool known = value_is_known(&value), summarises = false;
    for (const Term *argument = term->arguments; argument; argument = argument->next)
        summarises = summarises || (argument->kind != TERM_NUMBER &&
                                    !(argument->kind == TERM_NAME && model->arrays[argument->symbol].data.size == 1));
    if (is_summary && summarises && known && (!is_product || value.size == 1) && !model->view && !model->naming)
        *learnt = value_copy(&model->module->arena, &value);
    if (!model->frame || term_is_call(term, ":"))
        return value;
    bool lasts = known && !model->view && !model->naming && !model->lenient;
    model->memo_state[term->memo] = lasts ? MEMO_LASTING : MEMO_UNTIL_CLEARED;
    return *memo = value_copy(lasts ? &model->arena : &model->graph.arena, &value);
}

Value trace(Model *model, const Term *term) {
    Value value = value_scalar(number(term->number));
    value.is_condition = term->kind == TERM_NUMBER && term->name && isfinite(term->number); // TRUE or FALSE
    if (term->kind == TERM_NAME)
        return model->graph.labels ? labelled_name(model, term, trace_name(model, term)) : trace_name(model, term);
    if (term->kind == TERM_CALL && term->function && !term->function->each && !term->function->whole)
        return trace_subscripted_result(model, term);
    if (term->kind == TERM_CALL && term->function)
        return trace_call(model, term);
    if (term->kind == TERM_CALL && term->use)
        return trace_family_call(model, term);
    if (term->kind == TERM_CALL)
        value.law = trace_law(model, term);
    if (term->kind == TERM_TEXT) {
        Levels *levels = TAKE(&model->module->arena, Levels, 1);
        *levels = (Levels){&term->name, 1, 0, true};
        value.levels = levels;
    }
    return value;
}
