// Text to tokens. No word is reserved: a keyword is one only where the grammar has a place for it.
#include "grammar/parser.h"

#include <stdlib.h>
#include <string.h>

typedef const unsigned char *Cursor;

// Whether the bracket ahead opens on a distribution, as in NIMBLE's T(dnorm(0, 1), 0, ). A script may itself define a
// lifetime named T.
static bool wraps_a_call(const Parsing *parsing) {
    for (const Definition *each = parsing->script->lifetimes; each; each = each->next)
        if (!each->head->name[1] && each->head->name[0] == parsing->cursor[-1])
            return false;
    const char *inside = strchr((const char *)parsing->cursor, '(') + 1;
    return inside[strcspn(inside, "(),")] == '(';
}

static bool may_start_statement(int previous) {
    static const int ends[] = {'{', '}', ';', ')', ']', TOKEN_NAME, TOKEN_NUMBER, TOKEN_TEXT, TOKEN_ELSE};
    for (int k = 0; k < LENGTH(ends); k++)
        if (previous == ends[k])
            return true;
    return false;
}

static int word(Parsing *parsing, const char *name) {
    static const struct {
        const char *name;
        int token;
    } sections[] = {{"model", TOKEN_MODEL}, {"data", TOKEN_DATA},         {"input", TOKEN_INPUT},
                    {"var", TOKEN_VAR},     {"lifetime", TOKEN_LIFETIME}};
    const int *previous = parsing->previous;
    char next = (char)parsing->cursor[strspn((const char *)parsing->cursor, " \t\n")];
    if (!parsing->depth && !parsing->is_let && previous[0] != TOKEN_VAR && previous[0] != ',')
        for (int k = 0; k < LENGTH(sections); k++)
            if (!strcmp(name, sections[k].name))
                return sections[k].token;
    if (next == '(' && !strcmp(name, "for"))
        return TOKEN_FOR;
    if (previous[2] == TOKEN_FOR && !strcmp(name, "in"))
        return TOKEN_IN;
    if (next == '(' && previous[0] == ')' && !name[1] && strchr("TIC", name[0]))
        return TOKEN_BOUND;
    bool is_in_block = parsing->depth && parsing->source->text[parsing->open[parsing->depth - 1].first] == '{';
    if (is_in_block && next == '(' && !strcmp(name, "if") && may_start_statement(previous[0])) {
        parsing->has_if = true;
        return TOKEN_IF;
    }
    if (is_in_block && parsing->has_if && !strcmp(name, "else"))
        return TOKEN_ELSE;
    if (next == '(' && previous[0] == '~' && is_in_block && !name[1] && strchr("TI", name[0]) && wraps_a_call(parsing))
        return TOKEN_WRAPPER;
    return TOKEN_NAME;
}

static int bracket(Parsing *parsing, Span span, char sign) {
    const char *closing = strchr(")]}", sign);
    if (!closing && parsing->depth == MAX_NESTING) {
        parsing_fail(parsing, span, "brackets are nested more than %d deep", MAX_NESTING);
    } else if (!closing) {
        parsing->open[parsing->depth++] = span;
    } else if (!parsing->depth) {
        parsing_fail(parsing, span, "this '%c' closes nothing", sign);
    } else {
        Span open = parsing->open[--parsing->depth];
        char opened = parsing->source->text[open.first];
        if (opened != (sign == ')' ? '(' : sign == ']' ? '[' : '{'))
            parsing_fail(parsing, span, "this '%c' does not match the '%c' on line %d", sign, opened, open.line);
    }
    return sign;
}

static int stray(Parsing *parsing, Span span, Cursor at) {
    int length = span.end - span.first;
    unsigned code = length == 1 ? at[0] : at[0] & (0xFFU >> (length + 1));
    for (int k = 1; k < length; k++)
        code = code << 6 | (at[k] & 0x3FU);
    bool shown = code > 0x9F ? length > 1 : code > ' ' && code < 0x7F;
    parsing_fail(parsing, span, "the character '%.*s' (U+%04X) has no meaning here\n%s", shown ? length : 0, at, code,
                code > 0x7F ? "retype it, or write a name with accents in backticks" : parsing_hint(parsing, span));
    return TOKEN_GRAMMAR_error;
}

// The text between a pair of quotation marks, each of one or three bytes.
static const char *quoted(Parsing *parsing, Cursor start) {
    int before = *start < 0x80 ? 1 : 3, after = parsing->cursor[-1] < 0x80 ? 1 : 3;
    return arena_string(parsing->arena, (const char *)start + before, parsing->cursor - start - before - after);
}

static Span span_from(Parsing *parsing, Cursor start) {
    Cursor text = (Cursor)parsing->source->text;
    Span span = {parsing->source, parsing->line, (int)(start - text), (int)(parsing->cursor - text)};
    for (; start < parsing->cursor; start++)
        parsing->line += *start == '\n';
    return span;
}

// Returns a token, or -1 for white space and comments.
static int scan(Parsing *parsing, GRAMMAR_STYPE *value, Span *span) {
    Cursor start = parsing->cursor, marker = start;
#define SPAN (*span = span_from(parsing, start))
#define GIVE(token) return SPAN, token
#define COPY arena_string(parsing->arena, (const char *)start, parsing->cursor - start)
    if (parsing_pass_attachment(parsing))
        GIVE(-1);
    /*!re2c
    re2c:define:YYCTYPE = "unsigned char";
    re2c:define:YYCURSOR = "parsing->cursor";
    re2c:define:YYMARKER = "marker";
    re2c:yyfill:enable = 0;

    // Word processors and PDF files bring their own spaces, dashes and quotation marks.
    blank  = [ \t\n\r\f\v\u00A0\u2000-\u200D\u2028\u2029\u202F\u205F\u2060\u3000\uFEFF];
    minus  = [\-\u2010-\u2013\u2212];
    name   = [A-Za-z] [A-Za-z0-9._]*;
    number = ([0-9]+ "."? [0-9]* | "." [0-9]+) ([eE] ("+" | minus)? [0-9]+)?;
    double = ["\u201C\u201D\u201E];
    single = ['\u2018\u2019];

    "\x00" { parsing->cursor--; GIVE(TOKEN_YYEOF); }
    blank+ | "#" [^\n\x00]* | "/*" ([^*\x00] | "*"+ [^*/\x00])* "*"+ "/" | "%_%" { GIVE(-1); }
    "/*" { parsing_fail(parsing, SPAN, "this comment is never closed"); return TOKEN_GRAMMAR_error; }

    // A model kept as the body of an R function.
    (name blank* ("<-" | "=") blank*)? "function" blank* "(" blank* ")" { GIVE(TOKEN_MODEL); }
    (name blank* ("<-" | "=") blank*)? "nimble::"? "nimbleCode" blank* / "(" { GIVE(TOKEN_NIMBLE); }

    name ("::" name)? {
        const char *name = COPY;
        int token = word(parsing, name);
        if (token == TOKEN_BOUND || token == TOKEN_WRAPPER)
            value->TOKEN_BOUND = name[0];
        else
            value->TOKEN_NAME = name;
        GIVE(token);
    }
    "`" [^`\n\x00]+ "`" { value->TOKEN_NAME = quoted(parsing, start); GIVE(TOKEN_NAME); }
    double ([^\n\x00] \ double)* double | single ([^\n\x00] \ single)* single {
        value->TOKEN_TEXT = quoted(parsing, start);
        GIVE(TOKEN_TEXT);
    }
    double | single | "`" {
        SPAN;
        parsing_fail(parsing, *span, "this quotation is never closed\n%s", parsing_hint(parsing, *span));
        return TOKEN_GRAMMAR_error;
    }
    number | [0-9]+ "L" { // R marks whole numbers so
        char *digits = COPY, *dash = strchr(digits, 0xE2);
        if (dash)
            memcpy(dash, "-00", 3);
        value->TOKEN_NUMBER = strtod(digits, NULL);
        GIVE(TOKEN_NUMBER);
    }

    "%" [^%\n\x00 ]* "%" { value->TOKEN_SPECIAL = COPY; GIVE(TOKEN_SPECIAL); }
    "<" minus | [\u2190] { GIVE(TOKEN_ARROW); }
    "<=" | [\u2264] { GIVE(TOKEN_AT_MOST); }
    ">=" | [\u2265] { GIVE(TOKEN_AT_LEAST); }
    "!=" | [\u2260] { GIVE(TOKEN_UNEQUAL); }
    "==" { GIVE(TOKEN_EQUAL); }
    "||" | "|" { GIVE(TOKEN_OR); }
    "&&" | "&" { GIVE(TOKEN_AND); }
    "**" | [\u02C6] | "^" { GIVE('^'); }
    "~" | [\u02DC\u223C\uFF5E] { GIVE('~'); }
    "*" | [\u00D7\u2217] { GIVE('*'); }
    minus { GIVE('-'); }
    [+/<>=!:,;] { GIVE(*start); }
    [(){}[\]] { return bracket(parsing, SPAN, (char)*start); }
    // Unseen, and left by both a broken word and a minus sign, so no reading of it is safe.
    [\u00AD] {
        parsing_fail(parsing, SPAN, "there is a soft hyphen (U+00AD) here, which may be invisible\n"
                                    "delete it, or type '-' if a minus sign is meant");
        return TOKEN_GRAMMAR_error;
    }
    [^] { return stray(parsing, SPAN, start); }
    * { return stray(parsing, SPAN, start); }
    */
}

int grammar_lex(GRAMMAR_STYPE *value, Span *span, Parsing *parsing) {
    int token = parsing->opening;
    parsing->opening = 0;
    parsing->last = *span;
    while (!token && (token = scan(parsing, value, span)) == -1)
        token = 0;
    memmove(parsing->previous + 1, parsing->previous, 2 * sizeof *parsing->previous);
    parsing->previous[0] = token;
    return parsing->fault->message.length ? TOKEN_GRAMMAR_error : token;
}
