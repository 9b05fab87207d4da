// A libFuzzer target for the parser. Each input is tried as a script and as a let. Seed it with stdlib.
#include "data/encoding.h"
#include "grammar/deparse.h"

#include <assert.h>
#include <stdint.h>
#include <string.h>

// Messages quote spans, so each must lie inside the text and survive being shown.
static void check_span(Span span, size_t length) {
    assert(span.source && span.line > 0 && 0 <= span.first && span.first <= span.end && (size_t)span.end <= length);
}

static void check_terms(const Term *term, size_t length, int depth) {
    for (; term; term = term->next) {
        assert(depth <= MAX_TREE_DEPTH + MAX_NESTING);
        assert(term->name || term->kind == TERM_NUMBER || term->kind == TERM_BLANK);
        check_span(term->span, length);
        check_terms(term->arguments, length, depth + 1);
    }
}

static void check_statements(const Statement *statement, size_t length) {
    for (; statement; statement = statement->next) {
        const Term *terms[] = {statement->left, statement->right, statement->lower, statement->upper};
        Text shown = {0};
        check_span(statement->span, length);
        source_describe(&shown, statement->span, "error", "a message\nand a hint");
        source_excerpt(&shown, statement->span);
        text_free(&shown);
        for (int k = 0; k < LENGTH(terms); k++)
            check_terms(terms[k], length, 0);
        check_statements(statement->body, length);
        check_statements(statement->otherwise, length);
    }
}

static void check_text(const Text *text) {
    Arena arena = {0};
    SyntaxFault script_fault = {0}, let_fault = {0};
    size_t length = strlen(text_string(text));
    char *exact = memory_string(text_string(text)); // with no slack, so that a read past the end shows
    Source source = {"fuzz", exact};
    const Script *script = syntax_parse(&arena, &source, &script_fault);
    const Statement *let = syntax_parse_let(&arena, &source, &let_fault);
    assert(!script == !!script_fault.message.length && !let == !!let_fault.message.length);
    check_statements(let, length);
    if (let)
        assert(term_deparse(&arena, let->right));
    if (script) {
        const Statement *blocks[] = {script->declarations, script->inputs, script->data, script->model};
        for (int k = 0; k < LENGTH(blocks); k++)
            check_statements(blocks[k], length);
        for (const Attachment *attachment = script->attachments; attachment; attachment = attachment->next)
            check_span(attachment->span, length);
        for (const Definition *lifetime = script->lifetimes; lifetime; lifetime = lifetime->next) {
            check_terms(lifetime->head, length, 0);
            check_statements(lifetime->body, length);
        }
    }
    FREE(exact, script_fault.message.bytes, let_fault.message.bytes);
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    Text text = {0}, fault = {0};
    text_add(&text, (const char *)bytes, length);
    if (encoding_normalise(&text, &fault))
        check_text(&text);
    text_free(&text);
    text_free(&fault);
    return 0;
}
