// What the lexer and the parser share while they read one source.
#pragma once

#include "grammar/syntax.h"

typedef struct Parsing {
    Arena *arena;
    const Source *source;
    const unsigned char *cursor;
    int line;
    int opening;            // the token that picks the grammar, until it is sent
    int previous[3];        // the last tokens, newest first
    Span last;              // of the token before the newest
    Span open[MAX_NESTING]; // brackets not yet closed
    int depth;
    bool is_let, is_condition;
    bool has_if;              // until then, `else` is a name like any other
    Purpose heading;          // what the last line outside the blocks says of a list that may follow
    Attachment **attachments; // the end of the script's chain
    Script *script;
    Statement *let;
    SyntaxFault *fault;
} Parsing;

// Chains under construction.
typedef struct TermChain {
    Term *first, *last;
} TermChain;
typedef struct StatementChain {
    Statement *first, *last;
} StatementChain;

// Keeps the first message only.
void parsing_fail(Parsing *parsing, Span span, const char *format, ...) __attribute__((format(printf, 3, 4)));
void parsing_unexpected(Parsing *parsing, Span span, const char *wanted);
// The repair, where the text around an unexpected token shows a known slip; else "".
const char *parsing_hint(const Parsing *parsing, Span found);
// Outside the blocks: moves past an attachment, its heading or a comment, and returns whether there was one.
bool parsing_pass_attachment(Parsing *parsing);

Term *parsing_term(Parsing *parsing, TermKind kind, Span span, const char *name, Term *arguments);
Term *parsing_operator(Parsing *parsing, Span span, const char *name, Term *left, Term *right);
Statement *parsing_statement(Parsing *parsing, StatementKind kind, Span span, Term *left, Term *right);
Statement *parsing_bounded(Statement *draw, Span span, char kind, Term *lower, Term *upper);
Statement *parsing_choice(Parsing *parsing, Span span, Term *condition, Statement *body, Statement *otherwise);
void parsing_model(Parsing *parsing, Span span, Statement *body);
void parsing_block(Parsing *parsing, Span span, Statement **block, Statement *body);
TermChain terms_add(TermChain terms, Term *term);
StatementChain statements_join(StatementChain a, StatementChain b);
