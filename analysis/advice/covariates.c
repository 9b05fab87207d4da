// Columns of a linear predictor that the data cannot tell apart, and groups of subjects with no events.
#include "analysis/advice/slips.h"

#include "analysis/advice/null_space.h"

#include <stdlib.h>
#include <string.h>

typedef struct Covariate {
    const Expr *value; // by row; NULL for an intercept
    int rows;
    const char *name;
    bool is_measured; // it comes from a column of a file, or is a vector of its own
} Covariate;

typedef struct Predictor {
    Model *model;
    const Relation *relation; // whose outermost loop counts the rows
    Span span;
    LIST(Covariate) columns;
} Predictor;

static bool is_row_of_data(const Model *model, const Term *term, int rank) {
    if (term->kind != TERM_NAME || term->local || term_count(term->arguments) != rank)
        return false;
    const Array *array = &model->arrays[term->symbol];
    return array->has_data && !array->has_missing && array->data.rank == rank && term->arguments->local == 1;
}

// Random effects are told apart by their common prior, so they may be collinear or have no events.
static bool is_fixed_effect(const Model *model, const Term *term) {
    if (term->kind != TERM_NAME || term->local || model->arrays[term->symbol].has_data)
        return false;
    int r = model->arrays[term->symbol].first_relation;
    for (; r >= 0; r = model->relations.at[r].next) {
        const Relation *relation = &model->relations.at[r];
        if (relation->first_site >= 0 && relation->passes > 0)
            return !model->sites.at[relation->first_site].parent_count;
    }
    return false;
}

static void add_column(Predictor *predictor, const Term *term, int column) {
    const Value *data = &predictor->model->arrays[term->symbol].data;
    const Column *origin = value_column(data, column * data->dim[0]);
    Arena *arena = &predictor->model->module->arena;
    const char *name = origin && origin->label ? origin->label
                       : data->rank == 1       ? term->name
                                               : arena_format(arena, "%s[, %d]", term->name, column + 1);
    PUSH(predictor->columns, {value_elements(data) + (size_t)column * data->dim[0], data->dim[0], name,
                              data->rank == 1 || (origin && origin->source && origin->source->is_column)});
}

// Reads b * x[i], b * X[i, 2] or inprod(X[i, ], b), either way round.
static bool add_product(Predictor *predictor, const Term *term) {
    const Model *model = predictor->model;
    bool is_inner = term_is_call(term, "inprod") || term_is_call(term, "%*%");
    for (int side = 0; side < 2 && (is_inner || term_is_call(term, "*")); side++) {
        const Term *data = term_at(term->arguments, side), *effect = term_at(term->arguments, !side);
        if (!is_fixed_effect(model, effect) || (!is_inner && effect->uses_local))
            continue;
        const Term *second = is_row_of_data(model, data, 2) ? data->arguments->next : NULL;
        int width = second ? model->arrays[data->symbol].data.dim[1] : 0, before = predictor->columns.count;
        for (int column = 0; column < width; column++)
            if (is_inner ? second->kind == TERM_BLANK : second->kind == TERM_NUMBER && second->number == column + 1)
                add_column(predictor, data, column);
        if (!is_inner && is_row_of_data(model, data, 1))
            add_column(predictor, data, 0);
        if (predictor->columns.count > before)
            return true;
    }
    return false;
}

static int row_at(const Relation *relation, int pass) {
    return relation->counters.at[(size_t)pass * relation->depth] - 1;
}

static bool read_row(const Predictor *predictor, int row, double *x) {
    EACH (column, predictor->columns) {
        if (column->value && (row < 0 || row >= column->rows))
            return false;
        *x++ = column->value ? column->value[row].number : 1;
    }
    return true;
}

static bool is_constant(const Covariate *column) {
    for (int row = 1; column->value && row < column->rows; row++)
        if (!same(column->value[row], column->value[0]))
            return false;
    return true;
}

// The columns that vary among those in a direction: how many, their names, and the last.
static int varying_in(const Predictor *predictor, const NullSpace *space, int k, const char **names, int *last) {
    int count = 0;
    *names = "";
    for (int j = 0; j < space->width; j++)
        if (space->basis[(size_t)k * space->width + j] != 0 && !is_constant(&predictor->columns.at[j])) {
            *names = arena_format(&predictor->model->module->arena, "%s%s'%s'", *names, count++ ? ", " : "",
                                  predictor->columns.at[j].name);
            *last = j;
        }
    return count;
}

static void check_columns(const Predictor *predictor, double *x) {
    Module *module = predictor->model->module;
    bool has_intercept = false;
    EACH (column, predictor->columns)
        has_intercept |= !column->value;
    EACH (column, predictor->columns) {
        if (!column->value || !is_constant(column))
            continue;
        if (has_intercept || column->is_measured || !equals(column->value[0], 1))
            module_warn(
                module, "collinear", predictor->span,
                "'%s' is %g in every row, so its coefficient is no effect of a covariate\nleave that column out",
                column->name, column->value[0].number);
        has_intercept |= equals(column->value[0], 1);
    }
    NullSpace space = null_space_new(predictor->columns.count);
    for (int pass = 0; space.count && pass < predictor->relation->passes; pass++)
        if (read_row(predictor, row_at(predictor->relation, pass), x))
            null_space_add(&space, x);
    for (int k = 0, last = 0; k < space.count; k++) {
        const char *names = NULL;
        if (varying_in(predictor, &space, k, &names, &last) > 1)
            module_warn(module, "collinear", predictor->span,
                        "the columns %s are collinear: each follows from the rest, so only the priors tell their "
                        "coefficients apart\nleave one of them out",
                        names);
    }
    null_space_free(&space);
}

static bool has_same_rows(const Relation *a, const Relation *b) {
    Text ranges[2] = {{0}};
    source_excerpt(&ranges[0], a->loops[0]->right->span);
    source_excerpt(&ranges[1], b->loops[0]->right->span);
    bool is_same = !strcmp(text_string(&ranges[0]), text_string(&ranges[1]));
    text_free(&ranges[0]);
    text_free(&ranges[1]);
    return is_same;
}

static void warn_of_group(const Predictor *predictor, int size, const char *group) {
    module_warn(predictor->model->module, "no_events", predictor->span,
                "there is no event in the %d row%s %s, so the data bound that effect on one side only\n"
                "merge the group with another, or give its coefficient an informative prior",
                size, size == 1 ? "" : "s", group);
}

// A direction in which the events do not vary marks a group if the other rows take just one more value in it.
static void check_direction(const Predictor *predictor, const NullSpace *space, int k, double *x) {
    Arena *arena = &predictor->model->module->arena;
    int size = 0, member = -1, last = 0;
    double level = 0;
    for (int pass = 0; pass < predictor->relation->passes; pass++) {
        int row = row_at(predictor->relation, pass);
        double value = row != member && read_row(predictor, row, x) ? null_space_product(space, k, x) : 0;
        if (value == 0)
            continue;
        if (size++ && fabs(value - level) > 1e-6 * fabs(level))
            return;
        level = value;
        member = row;
    }
    const char *names = NULL;
    int count = size ? varying_in(predictor, space, k, &names, &last) : 0;
    if (count)
        warn_of_group(
            predictor, size,
            count > 1 ? arena_format(arena, "of the level that the columns %s set apart", names)
                      : arena_format(arena, "where %s is %g", names, predictor->columns.at[last].value[member].number));
}

// With an intercept added, since a baseline hazard acts as one.
static void check_events(Predictor *predictor, double *x) {
    Model *model = predictor->model;
    PUSH(predictor->columns, {0});
    NullSpace space = null_space_new(predictor->columns.count);
    int constants = -1, events = 0;
    EACH (column, predictor->columns)
        constants += is_constant(column);
    EACH (outcome, model->relations) {
        bool counts = relation_is_outcome(outcome) && outcome->depth && has_same_rows(outcome, predictor->relation);
        double time = 0;
        for (int pass = 0; counts && space.count > constants && pass < outcome->passes; pass++)
            if (outcome_has_event(model, outcome, pass, &time) && read_row(predictor, row_at(outcome, pass), x)) {
                null_space_add(&space, x);
                events++;
            }
    }
    for (int k = 0; events && space.count > constants && k < space.count; k++)
        check_direction(predictor, &space, k, x);
    null_space_free(&space);
}

// Effects picked by a factor, as in b[group[i]].
static void check_levels(const Predictor *predictor, const Term *factor, int levels) {
    Model *model = predictor->model;
    const Value *code = &model->arrays[factor->symbol].data;
    int *size = NEW(int, levels + 1), empty = levels, events = 0; // a size of -1 marks a level with an event
    EACH (outcome, model->relations) {
        bool counts = relation_is_outcome(outcome) && outcome->depth && has_same_rows(outcome, predictor->relation);
        for (int pass = 0; counts && empty && pass < outcome->passes; pass++) {
            int row = row_at(outcome, pass);
            double time = 0, level = row >= 0 && row < code->size ? value_at(code, row).number : 0;
            if (level < 1 || level > levels || size[(int)level] < 0)
                continue;
            bool has_event = outcome_has_event(model, outcome, pass, &time);
            size[(int)level] = has_event ? -1 : size[(int)level] + 1;
            empty -= has_event;
            events += has_event;
        }
    }
    Arena *arena = &model->module->arena;
    for (int level = 1; events && level <= levels; level++) {
        int word = code->levels ? level - code->levels->first : -1;
        if (size[level] > 0)
            warn_of_group(predictor, size[level],
                          word >= 0 && word < code->levels->count
                              ? arena_format(arena, "where '%s' is %s", factor->name, code->levels->word[word])
                              : arena_format(arena, "where '%s' is %d", factor->name, level));
    }
    FREE(size);
}

static void check_predictor(Model *model, const Relation *relation, const Term *term);

static void add_terms(Predictor *predictor, const Term *term) {
    enum { MOST_LEVELS = 19 }; // more are clusters, of which some are bound to have no event
    const Model *model = predictor->model;
    bool is_sum = term_is_call(term, "+") || term_is_call(term, "-");
    if (is_fixed_effect(model, term)) {
        int size = model->arrays[term->symbol].data.size;
        if (!term->uses_local)
            PUSH(predictor->columns, {0});
        else if (!term->arguments->next && is_row_of_data(model, term->arguments, 1) && size <= MOST_LEVELS)
            check_levels(predictor, term->arguments, size);
    } else if (term->kind == TERM_CALL && term->uses_local && !add_product(predictor, term)) {
        for (const Term *argument = term->arguments; argument; argument = argument->next)
            if (is_sum)
                add_terms(predictor, argument);
            else
                check_predictor(predictor->model, predictor->relation, argument);
    }
}

static void check_predictor(Model *model, const Relation *relation, const Term *term) {
    Predictor predictor = {model, relation, term->span, {0}};
    add_terms(&predictor, term);
    int rows = 0, width = predictor.columns.count;
    EACH (column, predictor.columns)
        rows = column->rows > rows ? column->rows : rows;
    if (width < rows && width <= MOST_RANKED_COLUMNS) {
        double *x = NEW(double, width + 1);
        check_columns(&predictor, x);
        check_events(&predictor, x);
        FREE(x);
    }
    FREE(predictor.columns.at);
}

// Marks the arrays that the likelihood depends on. Rows for prediction may be as constant as they like.
static void note_needed(const Model *model, const Term *list, bool *is_needed) {
    for (const Term *term = list; term; term = term->next) {
        note_needed(model, term->arguments, is_needed);
        if (term->kind != TERM_NAME || term->local || is_needed[term->symbol])
            continue;
        is_needed[term->symbol] = true;
        for (int r = model->arrays[term->symbol].first_relation; r >= 0; r = model->relations.at[r].next)
            note_needed(model, model->relations.at[r].statement->right, is_needed);
    }
}

void advise_on_covariates(Model *model) {
    bool *is_needed = NEW(bool, model->module->symbols.count);
    EACH (relation, model->relations)
        if (relation->first_site >= 0 && (!relation->target || model->arrays[relation->target->symbol].has_data)) {
            note_needed(model, relation->target, is_needed);
            note_needed(model, relation->statement->right, is_needed);
        }
    EACH (relation, model->relations)
        if (relation->depth && relation->passes > 0 && (!relation->target || is_needed[relation->target->symbol]))
            check_predictor(model, relation, relation->statement->right);
    FREE(is_needed);
}
