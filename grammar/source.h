// Scripts' text, places in it, and the messages that point there.
#pragma once

#include "base/call.h"
#include "base/memory.h"

typedef struct Source {
    const char *name;
    const char *text; // UTF-8, ending in NUL
} Source;

typedef struct Span {
    const Source *source; // NULL for a message with no place
    int line, first, end; // `first` and `end` are offsets in bytes
} Span;

// A message is one line, then optionally a newline and a hint. If the span has a source, its line and a caret are shown
// between the two.
// source_fail raises it as a fault (call.h); source_describe adds to `out`.
_Noreturn void source_fail(Span span, const char *format, ...) __attribute__((format(printf, 2, 3)));
void source_describe(Text *out, Span span, const char *severity, const char *message);
SourcePlace source_place(Span span); // its name is the source's own

// Adds the text of a span, on one line and without comments. What stands in quotes or backticks is kept as it is.
void source_excerpt(Text *out, Span span);
const char *source_excerpt_in(Arena *arena, Span span);
Span source_line(const Source *source, int line); // counted from 1; the last line, if there are fewer
