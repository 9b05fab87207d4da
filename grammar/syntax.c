#include "grammar/reader.h"

#include "grammar/parser.h"

#include <string.h>

void reader_fail(Reader *reader, Span span, const char *format, ...) {
    if (reader->fault->length)
        return;
    Text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&message, format, arguments);
    va_end(arguments);
    source_describe(reader->fault, span, "error", text_string(&message));
    text_free(&message);
}

void reader_unexpected(Reader *reader, Span span, const char *wanted) {
    const char *text = reader->source->text, *hint = "";
    Span open = reader->depth ? reader->open[reader->depth - 1] : (Span){0};
    if (!text[span.first] && open.source) {
        reader_fail(reader, open, "this '%c' is never closed", text[open.first]);
        return;
    }
    if (open.source && text[open.first] != '{' && open.line < span.line)
        hint = arena_format(reader->arena, "the '%c' on line %d is still open", text[open.first], open.line);
    else if (!open.source && !reader->is_let)
        hint = "statements go inside a block: model { ... }";
    else if (reader->previous[1] == ')' && text[span.first] == '{')
        hint = "the language has no `if`; write ifelse(condition, yes, no)";
    if (text[span.first])
        reader_fail(reader, span, "expected %s, but found '%.*s'\n%s", wanted, span.end - span.first, text + span.first,
                    hint);
    else
        reader_fail(reader, reader->last, "expected %s after this", wanted);
}

Term *reader_term(Reader *reader, TermKind kind, Span span, const char *name, Term *arguments) {
    Term *term = TAKE(reader->arena, Term, 1);
    *term = (Term){.kind = kind, .span = span, .name = name, .arguments = arguments};
    for (const Term *argument = arguments; argument; argument = argument->next)
        term->depth = argument->depth >= term->depth ? argument->depth + 1 : term->depth;
    if (term->depth > MAX_TREE_DEPTH)
        reader_fail(reader, span, "this expression is more than %d operations deep\nuse sum() or inprod()",
                    MAX_TREE_DEPTH);
    return term;
}

Term *reader_operator(Reader *reader, Span span, const char *name, Term *left, Term *right) {
    left->next = right;
    return reader_term(reader, TERM_CALL, span, name, left);
}

Statement *reader_statement(Reader *reader, StatementKind kind, Span span, Term *left, Term *right) {
    Statement *statement = TAKE(reader->arena, Statement, 1);
    *statement = (Statement){.kind = kind, .span = span, .left = left, .right = right};
    return statement;
}

void reader_block(Reader *reader, Span span, Statement **block, Statement *body) {
    if (*block)
        reader_fail(reader, span, "a script has only one block of this kind\nmove these lines into the first");
    *block = body;
}

Terms terms_add(Terms terms, Term *term) {
    if (terms.last)
        terms.last->next = term;
    return (Terms){terms.first ? terms.first : term, term};
}

Statements statements_join(Statements a, Statements b) {
    if (!a.first || !b.first)
        return a.first ? a : b;
    a.last->next = b.first;
    return (Statements){a.first, b.last};
}

static bool read_source(Reader *reader, Arena *arena, const Source *source, int opening, Text *fault) {
    *reader = (Reader){.arena = arena,
                       .source = source,
                       .cursor = (const unsigned char *)source->text,
                       .line = 1,
                       .opening = opening,
                       .last = {source, 1, 0, 0},
                       .is_let = opening == TOKEN_LET,
                       .script = TAKE(arena, Script, 1),
                       .fault = fault};
    reader->script->source = source;
    if (strlen(source->text) > MAX_SCRIPT_BYTES)
        reader_fail(reader, (Span){0}, "%s is larger than %d MB\ndata belong in a file given with --data", source->name,
                    MAX_SCRIPT_BYTES >> 20);
    return !fault->length && grammar_parse(reader) == 0 && !fault->length;
}

Script *syntax_parse(Arena *arena, const Source *source, Text *fault) {
    Reader reader;
    return read_source(&reader, arena, source, TOKEN_SCRIPT, fault) ? reader.script : NULL;
}

Statement *syntax_parse_let(Arena *arena, const Source *source, Text *fault) {
    Reader reader;
    return read_source(&reader, arena, source, TOKEN_LET, fault) ? reader.let : NULL;
}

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

bool term_is_call(const Term *term, const char *name) { return term->kind == TERM_CALL && !strcmp(term->name, name); }
