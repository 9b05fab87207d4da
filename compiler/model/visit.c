// Walks over the statements and terms of a script.
#include "compiler/model/resolve.h"

const Term *statement_target(const Statement *statement) {
    if (statement->kind == STATEMENT_LOOP || !statement->left)
        return NULL;
    if (statement->left->kind == TERM_NAME)
        return statement->left;
    return statement->kind == STATEMENT_DEFINE ? statement->left->arguments : NULL;
}

static void walk(const Statement *list, const Statement **loops, int depth, StatementVisit *visit, void *context) {
    for (const Statement *statement = list; statement; statement = statement->next) {
        visit(statement, loops, depth, context);
        if (statement->kind == STATEMENT_LOOP) {
            loops[depth] = statement;
            walk(statement->body, loops, depth + 1, visit, context);
        }
    }
}

void statements_walk(const Statement *list, StatementVisit *visit, void *context) {
    walk(list, (const Statement *[MAX_LOOPS]){0}, 0, visit, context);
}

void terms_walk(const Term *list, TermVisit *visit, void *context) {
    for (const Term *term = list; term; term = term->next) {
        visit(term, context);
        terms_walk(term->arguments, visit, context);
    }
}

void statement_terms_walk(const Statement *statement, TermVisit *visit, void *context) {
    terms_walk(statement->kind == STATEMENT_LOOP ? NULL : statement->left, visit, context);
    terms_walk(statement->right, visit, context);
    terms_walk(statement->lower, visit, context);
    terms_walk(statement->upper, visit, context);
    terms_walk(statement->weight, visit, context);
}
