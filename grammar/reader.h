// What the lexer and the parser share while they read one source.
#pragma once

#include "grammar/syntax.h"

typedef struct Reader {
    Arena *arena;
    const Source *source;
    const unsigned char *cursor;
    int line;
    int opening;            // the token that picks the grammar, until it is sent
    int previous[3];        // the last tokens, newest first
    Span last;              // of the token before the newest
    Span open[MAX_NESTING]; // brackets not yet closed
    int depth;
    bool is_let;
    Script *script;
    Statement *let;
    Text *fault;
} Reader;

// Chains under construction.
typedef struct Terms {
    Term *first, *last;
} Terms;
typedef struct Statements {
    Statement *first, *last;
} Statements;

// Keeps the first message only.
void reader_fail(Reader *reader, Span span, const char *format, ...) __attribute__((format(printf, 3, 4)));
void reader_unexpected(Reader *reader, Span span, const char *wanted);

Term *reader_term(Reader *reader, TermKind kind, Span span, const char *name, Term *arguments);
Term *reader_operator(Reader *reader, Span span, const char *name, Term *left, Term *right);
Statement *reader_statement(Reader *reader, StatementKind kind, Span span, Term *left, Term *right);
void reader_block(Reader *reader, Span span, Statement **block, Statement *body);
Terms terms_add(Terms terms, Term *term);
Statements statements_join(Statements a, Statements b);
