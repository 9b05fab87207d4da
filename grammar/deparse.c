#include "grammar/deparse.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DIGITS = 15 };

const char *name_as_typed(Arena *arena, const char *name) {
    bool is_plain = isalpha((unsigned char)*name);
    for (const char *c = name; *c; c++)
        is_plain = is_plain && (isalnum((unsigned char)*c) || *c == '.' || *c == '_');
    return is_plain ? name : arena_format(arena, "`%s`", name);
}

// With the fewest digits that serve, and an exponent only if that is shorter: 10000, but 1e+05.
static const char *number_text(Arena *arena, double x) {
    double rounded = strtod(arena_format(arena, "%.*e", DIGITS - 1, x), NULL);
    int decimals = 0;
    while (decimals < DIGITS && strtod(arena_format(arena, "%.*e", decimals, x), NULL) != rounded)
        decimals++;
    const char *scientific = arena_format(arena, "%.*e", decimals, x), *mark = strchr(scientific, 'e');
    int places = mark ? decimals - (int)strtoll(mark + 1, NULL, 10) : 0;
    const char *fixed = arena_format(arena, "%.*f", places > 0 ? places : 0, x);
    return strlen(fixed) <= strlen(scientific) ? fixed : scientific;
}

static void put_term(Arena *arena, Text *out, const Term *term, int brackets);

static void put_arguments(Arena *arena, Text *out, const Term *list) {
    for (const Term *argument = list; argument; argument = argument->next) {
        if (argument->label)
            text_print(out, "%s = ", name_as_typed(arena, argument->label));
        put_term(arena, out, argument, argument->brackets);
        text_print(out, argument->next ? ", " : "");
    }
}

// The tree has one name for & and &&, and for | and ||, so the source must say which it was.
static const char *sign_of(const Term *call) {
    const char *name = call->name, *text = call->span.source->text;
    const char *at = *name == '&' || *name == '|' ? strchr(text + call->arguments->span.end, *name) : NULL;
    return at && at[1] != *name ? name + 1 : name;
}

static void put_operator(Arena *arena, Text *out, const Term *call) {
    static const char *const tight[] = {"^", ":", "/", "%%", "%/%"};
    const Term *left = call->arguments, *right = left->next;
    const char *gap = " ";
    for (int k = 0; k < LENGTH(tight); k++)
        gap = strcmp(tight[k], call->name) ? gap : "";
    if (!right)
        text_print(out, "%s", call->name + strlen(call->name) - 1); // "unary -", "!" or "~"
    put_term(arena, out, left, left->brackets);
    if (right) {
        text_print(out, "%s%s%s", gap, sign_of(call), gap);
        put_term(arena, out, right, right->brackets);
    }
}

static void put_term(Arena *arena, Text *out, const Term *term, int brackets) {
    for (int k = 0; k < brackets; k++)
        text_print(out, "(");
    if (term->kind == TERM_NUMBER) {
        text_print(out, "%s", term->name ? term->name : number_text(arena, term->number));
    } else if (term->kind == TERM_TEXT) {
        text_print(out, "\"%s\"", term->name);
    } else if (term->kind == TERM_NAME) {
        text_print(out, term->arguments ? "%s[" : "%s", name_as_typed(arena, term->name));
        put_arguments(arena, out, term->arguments);
        text_print(out, term->arguments ? "]" : "");
    } else if (term_is_call(term, "[")) {
        put_term(arena, out, term->arguments, term->arguments->brackets);
        text_print(out, "[");
        put_arguments(arena, out, term->arguments->next);
        text_print(out, "]");
    } else if (term_is_operator(term)) {
        put_operator(arena, out, term);
    } else if (term->kind == TERM_CALL) {
        text_print(out, "%s(", term->name);
        put_arguments(arena, out, term->arguments);
        text_print(out, ")");
    }
    for (int k = 0; k < brackets; k++)
        text_print(out, ")");
}

const char *term_deparse(Arena *arena, const Term *term) {
    Text text = {0};
    put_term(arena, &text, term, 0);
    const char *kept = arena_string(arena, text_string(&text), text.length);
    text_free(&text);
    return kept;
}
