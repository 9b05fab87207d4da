// The syntax tree, with a line for each statement and its terms in prefix form: a + b * c is (+ a (* b c)).
#include "analysis/explain/dump.h"

#include <stdlib.h>
#include <string.h>

static void put_number(Text *out, Arena *arena, double value) {
    const char *digits = arena_format(arena, "%.15g", value);
    if (isnan(value) || isinf(value))
        text_print(out, "%s", isnan(value) ? "NA" : value > 0 ? "Inf" : "-Inf");
    else
        text_print(out, strtod(digits, NULL) == value ? "%.15g" : "%.17g", value);
}

static void put_term(Text *out, Arena *arena, const Term *term) {
    if (term && term->label)
        text_print(out, "%s=", name_as_typed(arena, term->label));
    if (!term || term->kind == TERM_BLANK) {
        text_print(out, "_");
    } else if (term->kind == TERM_NUMBER) {
        put_number(out, arena, term->number);
    } else if (term->kind == TERM_TEXT) {
        text_print(out, "\"%s\"", term->name);
    } else if (term->kind == TERM_NAME) {
        text_print(out, "%s", name_as_typed(arena, term->name));
        for (const Term *subscript = term->arguments; subscript; subscript = subscript->next) {
            text_print(out, subscript == term->arguments ? "[" : " ");
            put_term(out, arena, subscript);
        }
        text_print(out, "%s", term->arguments ? "]" : "");
    } else {
        text_print(out, "(%s", strcmp(term->name, "unary -") != 0 ? term->name : "-");
        for (const Term *argument = term->arguments; argument; argument = argument->next) {
            text_print(out, " ");
            put_term(out, arena, argument);
        }
        text_print(out, ")");
    }
}

static void put_statements(Text *out, Arena *arena, const Statement *list, int depth) {
    static const char *const kinds[] = {[STATEMENT_LOOP] = "for",
                                        [STATEMENT_DEFINE] = "define",
                                        [STATEMENT_DRAW] = "draw",
                                        [STATEMENT_DIRECTIVE] = "directive",
                                        [STATEMENT_CHOICE] = "if"};
    for (const Statement *statement = list; statement; statement = statement->next) {
        text_print(out, "%4d  %*s%s", statement->span.line, 2 * depth, "",
                   statement->right ? kinds[statement->kind] : "declare");
        const Term *sides[] = {statement->left, statement->right, statement->weight};
        for (int k = 0; k < LENGTH(sides); k++)
            if (sides[k]) {
                text_print(out, " ");
                put_term(out, arena, sides[k]);
            }
        if (statement->bounded) {
            text_print(out, " (%c ", statement->bounded);
            put_term(out, arena, statement->lower);
            text_print(out, " ");
            put_term(out, arena, statement->upper);
            text_print(out, ")");
        }
        text_print(out, "\n");
        put_statements(out, arena, statement->body, depth + 1);
    }
}

void dump_tree(const Script *script, Text *out) {
    const struct {
        const char *name;
        const Statement *body;
    } blocks[] = {
        {"var", script->declarations}, {"input", script->inputs}, {"data", script->data}, {"model", script->model}};
    Arena arena = {0};
    for (const Definition *lifetime = script->lifetimes; lifetime; lifetime = lifetime->next) {
        text_print(out, "lifetime ");
        put_term(out, &arena, lifetime->head);
        text_print(out, "\n");
        put_statements(out, &arena, lifetime->body, 0);
    }
    for (int k = 0; k < LENGTH(blocks); k++)
        if (blocks[k].body) {
            text_print(out, "%s\n", blocks[k].name);
            put_statements(out, &arena, blocks[k].body, 0);
        }
    arena_free(&arena);
}
