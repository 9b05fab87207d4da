// Unrolls an array's statements when it is first read, to find its size and who defines each element.
#include "compiler/model/model.h"

#include "compiler/library/law.h"
#include "compiler/model/trace.h"
#include "compiler/model/unknown.h"

#include <string.h>

static void enumerate(Model *model, Relation *relation, int *counter, int depth, double *turns) {
    if (depth == relation->depth) {
        for (int k = 0; k < depth; k++)
            PUSH(relation->counters, counter[k]);
        relation->passes++;
        return;
    }
    const Term *range = relation->loops[depth]->right;
    Relation outer = *relation;
    outer.depth = depth;
    Frame frame = {&outer, counter, NULL, model->frame, model->scratch, model->graph.line};
    model->frame = &frame;
    Value values = trace_known(model, range, "a loop's range");
    // If a range does not depend on the counters, every outer pass has it, and the total is known before it is walked.
    turns[depth + 1] = (range->uses_local ? 1 : turns[depth]) * values.size;
    if (turns[depth + 1] > MAX_PASSES || relation->passes + (double)values.size > MAX_PASSES)
        model_fail(model, range->span, "these loops make more than %d passes", MAX_PASSES);
    for (int k = 0; k < values.size; k++) {
        double value = value_at(&values, k).number;
        if (value != floor(value) || fabs(value) > 2e9)
            model_fail(model, range->span, "a loop's counter must be a whole number, not %g", value);
        counter[depth] = (int)value;
        enumerate(model, relation, counter, depth + 1, turns);
    }
    model_leave(model, &frame);
}

void model_unroll(Model *model, Relation *relation) {
    if (relation->passes >= 0)
        return;
    relation->passes = 0;
    enumerate(model, relation, (int[MAX_LOOPS]){0}, 0, (double[MAX_LOOPS + 1]){1});
}

void model_add_sites(Model *model, Relation *relation) {
    relation->first_site = model->sites.count;
    for (int pass = 0; pass < relation->passes; pass++)
        PUSH(model->sites, {.relation = (int)(relation - model->relations.at), .pass = pass});
}

static Value right_shape(Model *model, const Relation *relation) {
    const Statement *statement = relation->statement;
    const Family *family = statement->right->family;
    if (statement->kind == STATEMENT_DEFINE)
        return trace(model, statement->right);
    return family_is_joint(family) || family->by_element ? law_shape(trace_law(model, statement->right))
                                                         : value_scalar(number(0));
}

// Widens the shape to hold one pass's target. Blank subscripts, or none, take their lengths from the right side.
static void widen(Model *model, const Relation *relation, Value *shape, bool from_right) {
    const Term *target = relation->target;
    int rank = term_count(target->arguments), k = 0, blanks = 0;
    for (const Term *subscript = target->arguments; subscript; subscript = subscript->next)
        blanks += subscript->kind == TERM_BLANK;
    Value right = (blanks || !rank) && from_right ? right_shape(model, relation) : (Value){0};
    right = rank && right.rank != blanks ? value_squeezed(right) : right;
    if (!rank && from_right && !shape->rank) {
        shape->rank = right.size == 1 ? 0 : right.rank;
        memcpy(shape->dim, right.dim, sizeof right.dim);
    }
    if (rank && shape->rank && rank != shape->rank)
        model_fail(model, target->span, "'%s' has %d subscripts here but %d elsewhere", target->name, rank,
                   shape->rank);
    shape->rank = rank ? rank : shape->rank;
    blanks = 0;
    for (const Term *subscript = target->arguments; subscript; subscript = subscript->next, k++) {
        double most = 0;
        if (subscript->kind == TERM_BLANK) {
            most = !from_right || shape->dim[k] ? 0 : blanks < right.rank ? right.dim[blanks] : 1;
            blanks++;
        } else {
            Value index = trace_known(model, subscript, "a subscript on the left");
            for (int j = 0; j < index.size; j++)
                most = fmax(most, value_at(&index, j).number);
        }
        shape->dim[k] = most > shape->dim[k] ? (int)fmin(most, MAX_ELEMENTS + 1.0) : shape->dim[k];
    }
}

static void set_size(Model *model, Value *shape, const Term *term) {
    double size = 1;
    for (int k = 0; k < shape->rank; k++)
        size *= shape->dim[k];
    if (size > MAX_ELEMENTS / 5.0)
        model_fail(model, term->span, "'%s' would have more than %d elements, which is the limit", term->name,
                   MAX_ELEMENTS / 5);
    shape->size = (int)size;
}

static void infer_shape(Model *model, Array *array) {
    for (int from_right = 0; from_right < 2; from_right++)
        for (int r = array->first_relation; r >= 0; r = model->relations.at[r].next) {
            const Relation *relation = &model->relations.at[r];
            if (!relation->passes && !array->data.rank)
                array->data =
                    (Value){.rank = relation->target->arguments ? term_count(relation->target->arguments) : 1};
            for (int pass = 0; pass < (from_right && relation->passes ? 1 : relation->passes); pass++) {
                Frame frame;
                model_enter(model, &frame, relation, pass);
                widen(model, relation, &array->data, from_right);
                model_leave(model, &frame);
            }
        }
    set_size(model, &array->data, model->relations.at[array->first_relation].target);
}

static void apply_declaration(Model *model, Array *array) {
    Value shape = {0};
    Frame *frame = model->frame;
    model->frame = NULL;
    for (const Term *size = array->declared->arguments; size; size = size->next) {
        double length = size->kind == TERM_BLANK ? NAN : trace_number(model, size, "a declared size");
        if (!(length >= 0) || length != floor(length))
            model_fail(model, size->span, "a declared size must be a whole number");
        shape.dim[shape.rank++] = (int)fmin(length, MAX_ELEMENTS);
    }
    set_size(model, &shape, array->declared);
    if (array->has_data && !value_same_shape(&shape, &array->data))
        model_fail(model, array->declared->span, "'%s' is declared as %s, but the data have %s", array->name,
                   value_shape_text(&model->scratch, &shape), value_shape_text(&model->scratch, &array->data));
    model->frame = frame;
    array->data.rank = shape.rank;
    array->data.size = shape.size;
    memcpy(array->data.dim, shape.dim, sizeof shape.dim);
}

static bool is_given(const Array *array, int element) {
    return array->has_data && !is_missing(value_at(&array->data, element));
}

static const char *twice_hint(Model *model, const Relation *relation, const Statement *other) {
    const Statement *own = relation->statement;
    if (other == own)
        return own->kind == STATEMENT_DRAW && !relation->target->arguments && !own->right->uses_local
                   ? "each pass of the loop defines it: move it out of the loop, or give it the counter as a subscript"
                   : "each pass of the loop defines it: give it the loop's counter as a subscript";
    if (other->kind == own->kind || model->is_data)
        return arena_format(&model->scratch, "it is also defined on line %d", other->span.line);
    return arena_format(
        &model->scratch,
        "it is also defined on line %d. A node has either <- or ~: an outcome can be computed from data "
        "alone in a data block, and starting values go in --inits",
        other->span.line);
}

static void claim(Model *model, Array *array, int r, int pass) {
    const Relation *relation = &model->relations.at[r];
    const Term *target = relation->target;
    int symbol = target->symbol, count = 0;
    const int *element = trace_elements(model, array, target, &count);
    Site *site = relation->first_site < 0 ? NULL : &model->sites.at[relation->first_site + pass];
    if (site)
        site->first_variable = model->variables.count;
    for (int k = 0; k < count; k++) {
        Owner *owner = &array->owner[element[k]];
        const char *name = owner->relation || (!site && is_given(array, element[k]))
                               ? model_element_name(model, symbol, element[k])
                               : NULL;
        const Statement *other = owner->relation ? model->relations.at[owner->relation - 1].statement : NULL;
        if (other && other->kind != relation->statement->kind && model->twofold)
            model->twofold[symbol]++;
        else if (other)
            model_fail(model, target->span, "'%s' is defined twice\n%s", name, twice_hint(model, relation, other));
        if (is_given(array, element[k]) && relation->statement->kind == STATEMENT_DEFINE)
            model_fail(model, target->span, "'%s' is computed here, but the data also give it%s\nrename one of them",
                       name, model_origin(model, &array->data, element[k]));
        *owner = (Owner){r + 1, pass};
        if (site && is_given(array, element[k])) {
            site->is_observed = true;
        } else if (site) {
            array->variable[element[k]] = model->variables.count;
            PUSH(model->variables, {relation->first_site + pass, symbol, element[k], .range = ANY_REAL});
            site->variable_count++;
        }
    }
    // A symmetric matrix's upper triangle shares the variables of its lower one.
    int order = (int)lround(sqrt(count));
    if (site && relation->statement->right->family->support == SUPPORT_DEFINITE &&
        site->variable_count == order * order)
        for (int k = 0; k < count; k++)
            if (k % order < k / order)
                array->variable[element[k]] = array->variable[element[k / order + k % order * order]];
}

static void claim_all(Model *model, Array *array) {
    int size = array->data.size;
    array->owner = TAKE(&model->arena, Owner, size);
    array->memo = memset(TAKE(&model->arena, Expr, size), 0xFF, size * sizeof(Expr));
    for (int r = array->first_relation; r >= 0; r = model->relations.at[r].next) {
        Relation *relation = &model->relations.at[r];
        if (relation->statement->kind == STATEMENT_DRAW && !model->is_data) {
            array->variable = array->variable ? array->variable : TAKE(&model->arena, int, size);
            model_add_sites(model, relation);
        }
        for (int pass = 0; pass < relation->passes; pass++) {
            Frame frame;
            model_enter(model, &frame, relation, pass);
            claim(model, array, r, pass);
            model_leave(model, &frame);
        }
    }
}

static _Noreturn void undefined(Model *model, const Array *array, Span use) {
    Spelling spelling = {.name = array->name};
    const Dataset *dataset = model->bindings->dataset;
    for (int k = 0; k < model->module->symbols.count; k++)
        if (model->bindings->bound[k] || model->arrays[k].first_relation >= 0)
            spelling_try(&spelling, model->arrays[k].name);
    Text files = {0};
    if (dataset) {
        EACH (datum, dataset->data)
            spelling_try(&spelling, datum->name);
        EACH (file, dataset->files)
            text_print(&files, "%s%s", files.length ? " or " : "", file->path);
    }
    const char *hint = model->relations.count ? "give it a distribution, or supply it with --data or --let"
                       : files.length
                           ? arena_format(&model->scratch, "the data have %s", names_of_data(&model->scratch, dataset))
                           : "no data were given; add --data FILE";
    model->frame = NULL;
    model_fail(model, use, "'%s' is not defined%s%s\n%s", array->name, files.length ? ", and is not in " : "",
               text_string(&files),
               unknown_name_hint(model->module, dataset, (int)(array - model->arrays), &spelling, hint));
}

Array *model_array(Model *model, int symbol, Span use) {
    Array *array = &model->arrays[symbol];
    if (array->state == ARRAY_READY)
        return array;
    if (array->state == ARRAY_OPEN && array->has_data) // as in for (i in 1:length(y)) { y[i] ~ ... }
        return array;
    if (array->state == ARRAY_OPEN)
        model_fail(model, use, "the size of '%s' depends on '%s' itself", array->name, array->name);
    array->state = ARRAY_OPEN;
    array->has_data = model->bindings->bound[symbol];
    if (!array->has_data && array->first_relation < 0)
        undefined(model, array, use);
    array->data = array->has_data ? model->bindings->value[symbol] : (Value){0};
    for (int k = 0; array->has_data && k < array->data.size && !array->has_missing; k++)
        array->has_missing = is_missing(value_at(&array->data, k));
    int lenient = model->lenient;
    model->lenient = model->is_data;
    bool declared = array->declared && (array->declared->arguments || !array->has_data);
    if (declared)
        apply_declaration(model, array);
    for (int r = array->first_relation; r >= 0; r = model->relations.at[r].next)
        model_unroll(model, &model->relations.at[r]);
    if (!array->has_data && !(declared && array->declared->arguments))
        infer_shape(model, array);
    if (array->first_relation >= 0)
        claim_all(model, array);
    model->lenient = lenient;
    array->state = ARRAY_READY;
    return array;
}
