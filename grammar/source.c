#include "grammar/source.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool starts_character(char byte) { return ((unsigned char)byte & 0xC0) != 0x80; }

static void describe_place(Text *out, Span span, const char *severity, const char *message, int length) {
    enum { CONTEXT = 100 }; // bytes shown on each side, where a line is very long
    const char *text = span.source->text, *at = text + span.first, *start = at;
    int column = 1;
    for (; start > text && start[-1] != '\n'; start--)
        column += starts_character(start[-1]);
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
    fflush(stdout);
    fputs(text_string(&whole), stderr);
    _Exit(1); // other threads may be running, and nothing is left to tidy
}

void source_excerpt(Text *out, Span span) {
    const char *text = span.source->text;
    size_t before = out->length;
    bool gap = false;
    for (int at = span.first; at < span.end; at++) {
        if (text[at] == '#') {
            at += (int)strcspn(text + at, "\n") - 1;
        } else if (isspace((unsigned char)text[at])) {
            gap = out->length > before;
        } else {
            text_print(out, "%s%c", gap ? " " : "", text[at]);
            gap = false;
        }
    }
}

Span source_line(const Source *source, int line) {
    const char *at = source->text;
    for (int k = 1; k < line && strchr(at, '\n'); k++)
        at = strchr(at, '\n') + 1;
    int first = (int)(at - source->text);
    return (Span){source, line, first, first + (int)strcspn(at, "\n")};
}
