// Runs the parser over a script, a let or a condition.
#include "grammar/parsing.h"

#include "grammar/parser.h"

#include <string.h>

static bool read_source(Parsing *parsing, Arena *arena, const Source *source, int opening, SyntaxFault *fault) {
    *parsing = (Parsing){.arena = arena,
                         .source = source,
                         .cursor = (const unsigned char *)source->text,
                         .line = 1,
                         .opening = opening,
                         .last = {source, 1, 0, 0},
                         .is_let = opening != TOKEN_SCRIPT,
                         .is_condition = opening == TOKEN_CONDITION,
                         .script = TAKE(arena, Script, 1),
                         .fault = fault};
    parsing->script->source = source;
    parsing->attachments = &parsing->script->attachments;
    if (strlen(source->text) > MAX_SCRIPT_BYTES)
        parsing_fail(parsing, (Span){0}, "%s is larger than %d MB\ndata belong in a file given with --data",
                     source->name, MAX_SCRIPT_BYTES >> 20);
    return !fault->message.length && grammar_parse(parsing) == 0 && !fault->message.length;
}

Script *syntax_parse(Arena *arena, const Source *source, SyntaxFault *fault) {
    Parsing parsing;
    return read_source(&parsing, arena, source, TOKEN_SCRIPT, fault) ? parsing.script : NULL;
}

Statement *syntax_parse_let(Arena *arena, const Source *source, SyntaxFault *fault) {
    Parsing parsing;
    return read_source(&parsing, arena, source, TOKEN_LET, fault) ? parsing.let : NULL;
}

Statement *syntax_parse_condition(Arena *arena, const Source *source, SyntaxFault *fault) {
    Parsing parsing;
    return read_source(&parsing, arena, source, TOKEN_CONDITION, fault) ? parsing.let : NULL;
}
