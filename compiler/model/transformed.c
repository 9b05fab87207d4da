// Nodes that a model computes from data and then observes, as WinBUGS allows: dN[i, j] <- ..., and dN[i, j] ~
// dpois(...). Their definitions, and those that these need, move to the data block, where JAGS would have them. Only
// the data can show that two statements meet in one element: beta[1] <- 0 beside beta[k] ~ ... is usually no such case.
#include "compiler/model/model.h"

#include "compiler/model/resolve.h"

#include <stdlib.h>

typedef struct Survey {
    Model model;
    bool *is_moved; // by symbol
    // Of the search from one symbol:
    bool *is_needed;
    bool is_data, reads_data;
    int symbol;
    bool is_read;
} Survey;

static bool has_statement(const Model *model, int symbol, StatementKind kind) {
    for (int r = model->arrays[symbol].first_relation; r >= 0; r = model->relations.at[r].next)
        if (model->relations.at[r].statement->kind == kind)
            return true;
    return false;
}

static bool is_complete(const Value *value) {
    for (int k = 0; k < value->size; k++)
        if (is_missing(value_at(value, k)))
            return false;
    return true;
}

static void follow_definitions(Survey *survey, int symbol);

static void follow_terms(Survey *survey, const Term *list) {
    const Model *model = &survey->model;
    for (const Term *term = list; term; term = term->next) {
        const Term *sized = term->function && term->function->flags & FUNCTION_ON_SHAPE ? term->arguments : NULL;
        if (sized && sized->kind == TERM_NAME && !sized->local && model->bindings->bound[sized->symbol])
            continue;
        follow_terms(survey, term->arguments);
        if (term->kind != TERM_NAME || term->local || survey->is_needed[term->symbol])
            continue;
        if (has_statement(model, term->symbol, STATEMENT_DRAW) && !survey->is_moved[term->symbol])
            survey->is_data &=
                model->bindings->bound[term->symbol] && is_complete(&model->bindings->value[term->symbol]);
        else
            follow_definitions(survey, term->symbol);
    }
}

// Follows what says which elements a statement sets.
static void follow_extent(Survey *survey, const Relation *relation) {
    follow_terms(survey, relation->target->arguments);
    for (int k = 0; k < relation->depth; k++)
        follow_terms(survey, relation->loops[k]->right);
}

static void follow_definitions(Survey *survey, int symbol) {
    const Model *model = &survey->model;
    survey->is_needed[symbol] = true;
    for (int r = model->arrays[symbol].first_relation; r >= 0; r = model->relations.at[r].next) {
        const Relation *relation = &model->relations.at[r];
        follow_extent(survey, relation);
        if (relation->statement->kind == STATEMENT_DEFINE)
            follow_terms(survey, relation->statement->right);
    }
}

static void note_reading(const Term *term, void *context) {
    Survey *survey = context;
    survey->is_read |= term_is_name(term, survey->symbol);
}

static void note_data(const Term *term, void *context) {
    ((Survey *)context)->reads_data |= term->kind == TERM_NAME && !term->local && term->arguments;
}

// As in `rate <- 1` beside `rate ~ dexp(1)`: the model uses the node, and no row of data sets it. That is a starting
// value or a second thought, and to take it as observed would fix the parameter.
static bool looks_like_a_parameter(Survey *survey, int symbol) {
    survey->symbol = symbol;
    survey->is_read = survey->reads_data = false;
    bool is_array = false;
    EACH (relation, survey->model.relations) {
        const Statement *statement = relation->statement;
        bool is_own = relation->target && relation->target->symbol == symbol;
        if (!is_own)
            statement_terms_walk(statement, note_reading, survey);
        if (is_own && statement->kind == STATEMENT_DEFINE)
            terms_walk(statement->right, note_data, survey);
        is_array |= is_own && relation->target->arguments;
    }
    return survey->is_read && !(is_array && survey->reads_data);
}

// The data block would size the array by its definitions alone.
static void declare_size(Module *module, const Array *array, const Term *target) {
    Statement *declaration = TAKE(&module->arena, Statement, 1);
    Term *name = term_copy(&module->arena, target), **end = &name->arguments;
    for (int k = 0; k < array->data.rank; k++, end = &(*end)->next) {
        *end = term_new(&module->arena, TERM_NUMBER, target->span, NULL, NULL);
        (*end)->number = array->data.dim[k];
    }
    *declaration = (Statement){STATEMENT_DEFINE, target->span, name, .next = module->script->declarations};
    module->script->declarations = declaration;
}

// Whether definitions give values to elements that have a distribution. Rows of data may give only some of them, as
// when the rest are censored; a constant for only some is a constraint that the loop should have left out.
static bool is_observed(Survey *survey, int symbol) {
    Model *model = &survey->model;
    const Term *target = model->relations.at[model->arrays[symbol].first_relation].target;
    const Array *array = model_array(model, symbol, target->span);
    int drawn = 0;
    EACH (variable, model->variables)
        drawn += variable->symbol == symbol;
    bool is_partial = model->twofold[symbol] < drawn;
    if (!model->twofold[symbol] || (is_partial && !survey->reads_data))
        return false;
    if (is_partial && !array->declared && !array->has_data)
        declare_size(model->module, array, target);
    return true;
}

// Returns whether the symbol is now to be moved.
static bool try_symbol(Survey *survey, int symbol) {
    Model *model = &survey->model;
    int count = model->module->symbols.count;
    if (survey->is_moved[symbol] || !has_statement(model, symbol, STATEMENT_DEFINE) ||
        !has_statement(model, symbol, STATEMENT_DRAW))
        return false;
    survey->is_needed = NEW(bool, count);
    survey->is_data = true;
    follow_definitions(survey, symbol);
    bool moves = survey->is_data && !looks_like_a_parameter(survey, symbol) && is_observed(survey, symbol);
    for (int k = 0; moves && k < count; k++)
        survey->is_moved[k] |= survey->is_needed[k];
    FREE(survey->is_needed);
    return moves;
}

// Takes the definitions out of a list, and returns them inside copies of their loops.
static Statement *take_definitions(Arena *arena, Statement **list, const bool *is_moved) {
    Statement *taken = NULL, **end = &taken;
    while (*list) {
        Statement *statement = *list;
        Statement *body =
            statement->kind == STATEMENT_LOOP ? take_definitions(arena, &statement->body, is_moved) : NULL;
        bool moves = body || (statement->kind == STATEMENT_DEFINE && is_moved[statement_target(statement)->symbol]);
        if (moves) {
            *end = TAKE(arena, Statement, 1);
            **end = *statement;
            (*end)->body = body;
            (*end)->next = NULL;
            end = &(*end)->next;
        }
        if (moves && !statement->body)
            *list = statement->next;
        else
            list = &statement->next;
    }
    return taken;
}

bool model_move_transformed_data(Module *module, const Bindings *bindings) {
    Survey survey = {.is_moved = NEW(bool, module->symbols.count)};
    model_open(&survey.model, module, module->script->model, bindings, false);
    survey.model.twofold = TAKE(&survey.model.arena, int, module->symbols.count);
    for (bool grew = true; grew;) { // one such node may be computed from another
        grew = false;
        for (int symbol = 0; symbol < module->symbols.count; symbol++)
            grew |= try_symbol(&survey, symbol);
    }
    model_close(&survey.model);
    Statement **end = &module->script->data;
    while (*end)
        end = &(*end)->next;
    *end = take_definitions(&module->arena, &module->script->model, survey.is_moved);
    FREE(survey.is_moved);
    return *end != NULL;
}
