#include "analysis/results/arm_column.h"

#include "analysis/results/arms.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

// The names that some distribution's arguments are made from. An outcome's bounds are not among them.
typedef struct Covariates {
    bool *has; // by symbol
    bool has_grown;
} Covariates;

// A summary or a size, such as a quantile of the times, is the same for every row.
static void add_names(Covariates *covariates, const Term *list) {
    for (const Term *term = list; term; term = term->next) {
        if (term->kind == TERM_NAME && !term->local && !covariates->has[term->symbol])
            covariates->has[term->symbol] = covariates->has_grown = true;
        if (!term->function || term->uses_local || !(term->function->flags & (FUNCTION_SUMMARY | FUNCTION_ON_SHAPE)))
            add_names(covariates, term->arguments);
    }
}

static void follow_statement(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Covariates *covariates = context;
    const Term *target = statement_target(statement);
    (void)loops, (void)depth;
    if (statement->kind == STATEMENT_DRAW
            ? statement->right->family->support != SUPPORT_CONDITION
            : statement->kind == STATEMENT_DIRECTIVE || (target && covariates->has[target->symbol]))
        add_names(covariates, statement->right);
}

static bool *covariate_names(const Module *module) {
    Covariates covariates = {NEW(bool, module->symbols.count), true};
    while (covariates.has_grown) {
        covariates.has_grown = false;
        statements_walk(module->script->model, follow_statement, &covariates);
        statements_walk(module->script->data, follow_statement, &covariates);
        for (const Statement *input = module->script->inputs; input; input = input->next)
            add_names(&covariates, covariates.has[input->left->symbol] ? input->right : NULL);
        EACH (let, module->lets)
            add_names(&covariates, covariates.has[(*let)->left->symbol] ? (*let)->right : NULL);
    }
    return covariates.has;
}

static bool tells_events(const Datum *column, const Doubles *arms, const Observed *observed) {
    bool seen[MOST_GUESSED_ARMS][2] = {{false}}, any[2] = {false}, is_mixed = false;
    for (int row = 0; row < observed->count && row < column->size; row++)
        for (int arm = 0, event = observed->event[row] == 1; arm < arms->count; arm++)
            if (column->value[row] == arms->at[arm]) {
                seen[arm][event] = any[event] = true;
                is_mixed = is_mixed || seen[arm][!event];
            }
    return any[0] && any[1] && !is_mixed;
}

static bool sounds_like_arms(const char *name) {
    static const char *const words[] = {"treat", "trt", "arm", "rx", "group", "drug", "therap"};
    for (int k = 0; k < LENGTH(words); k++)
        if (!strncasecmp(name, words[k], strlen(words[k])))
            return true;
    return false;
}

// Failing a telling name, the first that the script or its lets mention.
const Datum *observed_arm_column(const Module *module, const Dataset *dataset, const Observed *endpoints, int count) {
    Names used = bind_used_columns(module, dataset);
    bool *is_covariate = covariate_names(module);
    const Datum *best = NULL;
    int best_rank = INT32_MAX;
    EACH (name, used) {
        const Datum *column = dataset_find(dataset, *name);
        int rank =
            sounds_like_arms(*name) ? module_find(module, *name) - module->symbols.count : module_find(module, *name);
        if (!is_covariate[module_find(module, *name)] || rank > best_rank || column->rank != 1 ||
            column->size != endpoints->count)
            continue;
        Doubles arms = arms_of(column, MOST_GUESSED_ARMS);
        bool fits = arms.count > 1 && 2 * arms.count <= column->size;
        for (int k = 0; fits && k < count; k++)
            fits = !tells_events(column, &arms, &endpoints[k]);
        best = fits ? column : best;
        best_rank = fits ? rank : best_rank;
        FREE(arms.at);
    }
    FREE(used.at, is_covariate);
    return best;
}
