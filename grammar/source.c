#include "grammar/source.h"

#include <ctype.h>
#include <string.h>

static bool starts_character(char byte) { return ((unsigned char)byte & 0xC0) != 0x80; }

SourcePlace source_place(Span span) {
    if (!span.source)
        return (SourcePlace){0};
    SourcePlace place = {span.source->name, span.line, 1, 0};
    const char *text = span.source->text;
    for (const char *c = text + span.first; c > text && c[-1] != '\n'; c--)
        place.column += starts_character(c[-1]);
    for (const char *c = text + span.first; *c && c < text + span.end; c++)
        place.length += starts_character(*c);
    return place;
}

static void describe_place(Text *out, Span span, const char *severity, const char *message, int length) {
    enum { CONTEXT = 100 }; // bytes shown on each side, where a line is very long
    const char *text = span.source->text, *at = text + span.first, *start = at;
    int column = source_place(span).column;
    while (start > text && start[-1] != '\n')
        start--;
    const char *end = at + strcspn(at, "\n");
    while (at - start > CONTEXT || !starts_character(*start))
        start++;
    while (end - at > CONTEXT || !starts_character(*end))
        end--;
    text_print(out, "%s:%d:%d: %s: %.*s\n  ", span.source->name, span.line, column, severity, length, message);
    for (const char *c = start; c < end; c++)
        text_add(out, iscntrl((unsigned char)*c) && *c != '\t' ? "?" : c, 1);
    text_print(out, "\n  ");
    for (const char *c = start; c < at; c++)
        if (starts_character(*c))
            text_print(out, *c == '\t' ? "\t" : " ");
    text_print(out, "^");
    for (const char *c = at + 1; c < end && c < text + span.end; c++)
        if (starts_character(*c))
            text_print(out, "~");
    text_print(out, "\n");
}

void source_describe(Text *out, Span span, const char *severity, const char *message) {
    int length = (int)strcspn(message, "\n");
    if (span.source)
        describe_place(out, span, severity, message, length);
    else
        text_print(out, "cure: %s: %.*s\n", severity, length, message);
    if (message[length] && message[length + 1])
        text_print(out, "hint: %s\n", message + length + 1);
}

void source_fail(Span span, const char *format, ...) {
    Text message = {0}, whole = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&message, format, arguments);
    va_end(arguments);
    source_describe(&whole, span, "error", text_string(&message));
    SourcePlace place = source_place(span);
    place.source = place.source ? memory_string(place.source) : NULL;
    call_raise((Fault){FAULT_ERROR, {SEVERITY_ERROR, NULL, text_string(&message), whole.bytes, place}});
}

// The length of the mark at `at`, if it is among the marks of a list that ends in NULL.
static int mark_length(const char *at, const char *const *marks) {
    for (; *marks; marks++)
        if (!strncmp(at, *marks, strlen(*marks)))
            return (int)strlen(*marks);
    return 0;
}

// The end of the quotation that begins at `at`, by the marks of lexer.re; or `at`, if none does.
static const char *quotation_end(const char *at, const char *end) {
    static const char *const kinds[][5] = {{"\"", "\u201C", "\u201D", "\u201E"}, {"'", "\u2018", "\u2019"}, {"`"}};
    for (int k = 0; k < LENGTH(kinds); k++)
        for (const char *c = at + mark_length(at, kinds[k]); c > at && c < end && *c != '\n'; c++)
            if (mark_length(c, kinds[k]))
                return c + mark_length(c, kinds[k]);
    return at;
}

// Likewise for a comment or a blank.
static const char *gap_end(const char *at, const char *end) {
    if (*at == '#')
        return at + strcspn(at, "\n");
    if (strncmp(at, "/*", 2) != 0)
        return at + (isspace((unsigned char)*at) != 0);
    const char *close = strstr(at + 2, "*/");
    return close ? close + 2 : end;
}

void source_excerpt(Text *out, Span span) {
    const char *at = span.source->text + span.first, *end = span.source->text + span.end;
    size_t before = out->length;
    bool gap = false;
    while (at < end) {
        const char *next = gap_end(at, end);
        if (next > at) {
            gap = out->length > before;
        } else {
            next = quotation_end(at, end);
            next += next == at;
            text_print(out, "%s%.*s", gap ? " " : "", (int)(next - at), at);
            gap = false;
        }
        at = next;
    }
}

const char *source_excerpt_in(Arena *arena, Span span) {
    Text text = {0};
    source_excerpt(&text, span);
    const char *kept = arena_string(arena, text_string(&text), text.length);
    text_free(&text);
    return kept;
}

Span source_line(const Source *source, int line) {
    const char *at = source->text;
    for (int k = 1; k < line && strchr(at, '\n'); k++)
        at = strchr(at, '\n') + 1;
    int first = (int)(at - source->text);
    return (Span){source, line, first, first + (int)strcspn(at, "\n")};
}
