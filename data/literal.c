#include "data/literal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct Parser {
    Scanner *scanner;
    Reader *reader;
    Text word;
    int depth;
} Parser;

// Elements are appended to the literal, so that c() copies nothing.
static bool parse_value(Parser *parser, Literal *literal);

static bool admit(Parser *parser, Literal *literal, LiteralType type) {
    if (literal->type != ONLY_MISSING && (literal->type == STRINGS) != (type == STRINGS))
        return reader_fail(parser->reader, parser->scanner->last_line,
                           "this vector mixes text with numbers; write NA, without quotes, for a missing value");
    literal->type = type > literal->type ? type : literal->type;
    return true;
}

static bool append(Parser *parser, Literal *literal, double value) {
    if (literal->values.count == MAX_ELEMENTS)
        return reader_fail(parser->reader, literal->line, "more elements than the limit of %d", MAX_ELEMENTS);
    PUSH(literal->values, value);
    return true;
}

static bool append_series(Parser *parser, Literal *literal, double first, double step, double count) {
    bool done = reader_imply(parser->reader, count, parser->scanner->last_line);
    for (int i = 0; done && i < count; i++)
        done = append(parser, literal, first + i * step);
    return done;
}

static bool finish_number(Parser *parser, Literal *literal, double first) {
    if (!isnan(first) && !admit(parser, literal, NUMBERS))
        return false;
    if (!scanner_symbol(parser->scanner, ":"))
        return append(parser, literal, first);
    double last = 0;
    if (!scanner_number(parser->scanner, &last) || !isfinite(last - first))
        return scanner_expected(parser->scanner, "a finite number on each side of ':'");
    literal->is_scalar = false;
    literal->has_integers = true;
    return append_series(parser, literal, first, last < first ? -1 : 1, floor(fabs(last - first) + 1e-10) + 1);
}

// Takes `name =` if that comes next, leaving the name in the parser.
static bool take_tag(Parser *parser) {
    Scanner ahead = *parser->scanner;
    if (!scanner_name(&ahead, &parser->word) || !scanner_symbol(&ahead, "="))
        return false;
    *parser->scanner = ahead;
    return true;
}

static bool parse_named(Parser *parser, Literal *literal) {
    literal->line = parser->scanner->line;
    literal->name = take_tag(parser) ? memory_string(parser->word.bytes) : NULL;
    return parse_value(parser, literal);
}

static bool close_call(Parser *parser, int line) {
    if (scanner_symbol(parser->scanner, ")"))
        return true;
    Text wanted = {0};
    text_print(&wanted, "',' or the ')' to the '(' on line %d", line);
    scanner_expected(parser->scanner, wanted.bytes);
    text_free(&wanted);
    return false;
}

static bool parse_elements(Parser *parser, Literal *literal) {
    do {
        if (take_tag(parser) && literal->tags.count == literal->values.count)
            PUSH(literal->tags, memory_string(parser->word.bytes));
        if (!parse_value(parser, literal))
            return false;
        if (literal->type == MEMBERS || literal->attributes.count)
            return reader_fail(parser->reader, parser->scanner->last_line, "c() may hold only numbers or text");
    } while (scanner_symbol(parser->scanner, ","));
    return true;
}

static bool parse_members(Parser *parser, Literal *literal) {
    literal->type = MEMBERS;
    while (*parser->scanner->at != ')') {
        if (literal->members.count == MAX_COLUMNS)
            return reader_fail(parser->reader, literal->line, "the list is longer than the limit of %d", MAX_COLUMNS);
        PUSH(literal->members, {0});
        if (!parse_named(parser, &literal->members.at[literal->members.count - 1]))
            return false;
        if (!scanner_symbol(parser->scanner, ","))
            break;
    }
    return true;
}

static bool parse_structure(Parser *parser, Literal *literal) {
    literal->has_data_tag = take_tag(parser);
    if (literal->has_data_tag && strcmp(parser->word.bytes, ".Data") != 0)
        return reader_fail(parser->reader, parser->scanner->last_line, "structure() must begin with its values, not %s",
                           parser->word.bytes);
    if (!parse_value(parser, literal))
        return false;
    while (scanner_symbol(parser->scanner, ",")) {
        PUSH(literal->attributes, {0});
        Literal *attribute = &literal->attributes.at[literal->attributes.count - 1];
        if (!parse_named(parser, attribute))
            return false;
        if (!attribute->name)
            return reader_fail(parser->reader, attribute->line, "this argument of structure() needs a name, like .Dim");
    }
    return true;
}

static bool parse_numeric(Parser *parser, Literal *literal) {
    return parse_elements(parser, literal) && admit(parser, literal, NUMBERS);
}

static bool parse_integers(Parser *parser, Literal *literal) {
    int first = literal->values.count;
    bool done = parse_numeric(parser, literal);
    for (int i = first; i < literal->values.count; i++)
        literal->values.at[i] = trunc(literal->values.at[i]);
    literal->has_integers = true;
    return done;
}

static bool parse_zeros(Parser *parser, Literal *literal) {
    double count = 0;
    if (!scanner_number(parser->scanner, &count) || !(count >= 0))
        return scanner_expected(parser->scanner, "a length");
    return count < 1 || (admit(parser, literal, NUMBERS) && append_series(parser, literal, 0, 0, floor(count)));
}

static bool parse_empty(Parser *parser, Literal *literal) {
    (void)literal;
    return scanner_word(parser->scanner, "0") || scanner_expected(parser->scanner, "a length of 0");
}

static bool parse_call(Parser *parser, Literal *literal) {
    static const struct {
        const char *name;
        bool (*parse)(Parser *, Literal *);
    } calls[] = {{"c", parse_elements},          {"list", parse_members},       {"structure", parse_structure},
                 {"as.integer", parse_integers}, {"as.numeric", parse_numeric}, {"as.double", parse_numeric},
                 {"integer", parse_zeros},       {"numeric", parse_zeros},      {"double", parse_zeros},
                 {"logical", parse_empty},       {"character", parse_empty}};
    Scanner *scanner = parser->scanner;
    for (int i = 0; i < LENGTH(calls); i++) {
        if (!scanner_word(scanner, calls[i].name))
            continue;
        int line = scanner->line;
        if (!scanner_symbol(scanner, "("))
            return scanner_expected(scanner, "'('");
        if (parser->depth == MAX_DATA_NESTING)
            return reader_fail(parser->reader, line, "calls nest deeper than the limit of %d", MAX_DATA_NESTING);
        parser->depth++;
        bool done = scanner_symbol(scanner, ")") || (calls[i].parse(parser, literal) && close_call(parser, line));
        parser->depth--;
        literal->is_scalar &= calls[i].parse != parse_elements && literal->values.count == 1;
        return done;
    }
    return scanner_expected(scanner, "a value written out, as by R's dump()");
}

static bool parse_value(Parser *parser, Literal *literal) {
    Scanner *scanner = parser->scanner;
    const char *start = scanner->at;
    double number = 0;
    literal->is_scalar = true;
    if (scanner_number(scanner, &number)) {
        literal->has_integers |= start[strspn(start, "0123456789")] == 'L';
        return finish_number(parser, literal, number);
    }
    bool is_true = scanner_word(scanner, "TRUE") || scanner_word(scanner, "T");
    if (is_true || scanner_word(scanner, "FALSE") || scanner_word(scanner, "F"))
        return admit(parser, literal, LOGICALS) && append(parser, literal, is_true);
    if (scanner_string(scanner, &parser->word))
        return admit(parser, literal, STRINGS) &&
               append(parser, literal, words_index(&literal->words, parser->word.bytes, parser->word.length));
    return scanner_word(scanner, "NULL") || parse_call(parser, literal);
}

bool literal_parse(Scanner *scanner, Literal *literal) {
    Parser parser = {.scanner = scanner, .reader = scanner->reader};
    literal->line = scanner->line;
    bool done = parse_value(&parser, literal);
    text_free(&parser.word);
    return done;
}

Literal *literal_attribute(const Literal *literal, const char *name, const char *old_name) {
    for (int i = literal->attributes.count - 1; i >= 0; i--)
        if (!strcmp(literal->attributes.at[i].name, name) || !strcmp(literal->attributes.at[i].name, old_name))
            return &literal->attributes.at[i];
    return NULL;
}

const char *literal_string(const Literal *literal, int i) {
    bool exists = literal && literal->type == STRINGS && i < literal->values.count && !isnan(literal->values.at[i]);
    return exists ? literal->words.list.at[(int)literal->values.at[i]] : NULL;
}

const char *literal_name(const Literal *literal, int i) {
    if (i < literal->members.count && literal->members.at[i].name)
        return literal->members.at[i].name;
    return i < literal->tags.count ? literal->tags.at[i]
                                   : literal_string(literal_attribute(literal, "names", ".Names"), i);
}

bool literal_has_class(const Literal *literal, const char *name) {
    const Literal *classes = literal_attribute(literal, "class", "class");
    for (int i = 0; literal_string(classes, i); i++)
        if (!strcmp(literal_string(classes, i), name))
            return true;
    return false;
}

void literal_free(Literal *literal) {
    EACH (tag, literal->tags)
        FREE(*tag);
    FREE(literal->tags.at);
    EACH (member, literal->members)
        literal_free(member);
    EACH (attribute, literal->attributes)
        literal_free(attribute);
    FREE(literal->members.at);
    FREE(literal->attributes.at);
    FREE(literal->values.at);
    FREE(literal->name);
    words_free(&literal->words);
}
