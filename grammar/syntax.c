#include "grammar/parsing.h"

#include <string.h>

void parsing_fail(Parsing *parsing, Span span, const char *format, ...) {
    if (parsing->fault->message.length)
        return;
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&parsing->fault->message, format, arguments);
    va_end(arguments);
    parsing->fault->span = span;
}

void parsing_unexpected(Parsing *parsing, Span span, const char *wanted) {
    const char *text = parsing->source->text, *hint = parsing_hint(parsing, span);
    Span open = parsing->depth ? parsing->open[parsing->depth - 1] : (Span){0};
    if (!text[span.first] && open.source) {
        parsing_fail(parsing, open, "this '%c' is never closed", text[open.first]);
        return;
    }
    if (text[span.first])
        parsing_fail(parsing, span, "expected %s, but found '%.*s'\n%s", wanted, span.end - span.first,
                     text + span.first, hint);
    else
        parsing_fail(parsing, parsing->last, "expected %s after this\n%s", wanted, hint);
}

Term *term_new(Arena *arena, TermKind kind, Span span, const char *name, Term *arguments) {
    Term *term = TAKE(arena, Term, 1);
    *term = (Term){.kind = kind, .span = span, .name = name, .arguments = arguments};
    for (const Term *argument = arguments; argument; argument = argument->next)
        term->depth = argument->depth >= term->depth ? argument->depth + 1 : term->depth;
    return term;
}

Term *term_copy(Arena *arena, const Term *term) {
    Term *copy = TAKE(arena, Term, 1), **end = &copy->arguments;
    *copy = *term;
    copy->next = NULL;
    for (const Term *argument = term->arguments; argument; argument = argument->next, end = &(*end)->next)
        *end = term_copy(arena, argument);
    return copy;
}

Term *parsing_term(Parsing *parsing, TermKind kind, Span span, const char *name, Term *arguments) {
    Term *term = term_new(parsing->arena, kind, span, name, arguments);
    if (term->depth > MAX_TREE_DEPTH)
        parsing_fail(parsing, span, "this expression is more than %d operations deep\nuse sum() or inprod()",
                     MAX_TREE_DEPTH);
    return term;
}

Term *parsing_operator(Parsing *parsing, Span span, const char *name, Term *left, Term *right) {
    left->next = right;
    return parsing_term(parsing, TERM_CALL, span, name, left);
}

Statement *parsing_statement(Parsing *parsing, StatementKind kind, Span span, Term *left, Term *right) {
    Statement *statement = TAKE(parsing->arena, Statement, 1);
    *statement = (Statement){.kind = kind, .span = span, .left = left, .right = right};
    return statement;
}

void parsing_block(Parsing *parsing, Span span, Statement **block, Statement *body) {
    if (*block)
        parsing_fail(parsing, span, "a script has only one block of this kind\nmove these lines into the first");
    *block = body;
}

Statement *parsing_choice(Parsing *parsing, Span span, Term *condition, Statement *body, Statement *otherwise) {
    Statement *choice = parsing_statement(parsing, STATEMENT_CHOICE, span, NULL, condition);
    choice->body = body;
    choice->otherwise = otherwise;
    return choice;
}

void parsing_model(Parsing *parsing, Span span, Statement *body) {
    parsing_block(parsing, span, &parsing->script->model, body);
    parsing->script->has_model = true;
}

Statement *parsing_bounded(Statement *draw, Span span, char kind, Term *lower, Term *upper) {
    draw->span = span;
    draw->bounded = kind;
    draw->lower = lower->kind == TERM_BLANK ? NULL : lower;
    draw->upper = upper->kind == TERM_BLANK ? NULL : upper;
    return draw;
}

TermChain terms_add(TermChain terms, Term *term) {
    if (terms.last)
        terms.last->next = term;
    return (TermChain){terms.first ? terms.first : term, term};
}

StatementChain statements_join(StatementChain a, StatementChain b) {
    if (!a.first || !b.first)
        return a.first ? a : b;
    a.last->next = b.first;
    return (StatementChain){a.first, b.last};
}

void syntax_fail(const SyntaxFault *fault) { source_fail(fault->span, "%s", fault->message.bytes); }

int term_count(const Term *list) {
    int count = 0;
    for (; list; list = list->next)
        count++;
    return count;
}

Term *term_at(Term *list, int place) {
    while (list && place-- > 0)
        list = list->next;
    return list;
}

bool term_is_operator(const Term *term) {
    return term->kind == TERM_CALL && term->arguments &&
           (strchr("+-*/^:%<>=!&|~", *term->name) || !strcmp(term->name, "unary -"));
}

bool term_is_call(const Term *term, const char *name) { return term->kind == TERM_CALL && !strcmp(term->name, name); }

bool term_is_name(const Term *term, int symbol) {
    return term && term->kind == TERM_NAME && !term->local && term->symbol == symbol;
}
