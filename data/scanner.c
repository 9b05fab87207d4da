#include "data/scanner.h"

#include "data/encoding.h"
#include "data/number.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static bool begins(const char *at, const char *text) { return *at == *text && !strncmp(at, text, strlen(text)); }

static bool advance(Scanner *scanner, const char *at) {
    for (; scanner->at < at; scanner->at++)
        scanner->line += *scanner->at == '\n';
    scanner->last_line = scanner->line;
    for (;;) {
        if (*at == '#')
            at = text_find_or_end(at, '\n');
        else if (*at && (unsigned char)*at <= ' ')
            scanner->line += *at++ == '\n';
        else
            break;
    }
    scanner->at = at;
    return true;
}

Scanner scanner_start(Reader *reader) {
    Scanner scanner = {reader, reader->start, 1, 1};
    advance(&scanner, reader->start);
    return scanner;
}

// Characters beyond ASCII count as letters, apart from the punctuation from U+2000 on.
static const char *name_end(const char *at) {
    while (isalnum((unsigned char)*at) || *at == '.' || *at == '_' || (*at & 0x80 && *at != '\xE2'))
        at++;
    return at;
}

bool scanner_symbol(Scanner *scanner, const char *symbol) {
    return begins(scanner->at, symbol) && advance(scanner, scanner->at + strlen(symbol));
}

bool scanner_word(Scanner *scanner, const char *word) {
    return begins(scanner->at, word) && name_end(scanner->at) == scanner->at + strlen(word) &&
           scanner_symbol(scanner, word);
}

bool scanner_number(Scanner *scanner, double *value) {
    static const char *const missing[] = {"NA", "NaN", "NA_real_", "NA_integer_", "NA_character_"};
    Number number;
    const char *end = number_scan(scanner->at, scanner->reader->end, false, &number);
    if (end) {
        end += *end == 'L';
        *value = number.value;
        return name_end(end) == end && advance(scanner, end);
    }
    *value = NAN;
    for (int i = 0; i < LENGTH(missing); i++)
        if (scanner_word(scanner, missing[i]))
            return true;
    return false;
}

// Adds what the escape after a backslash stands for, and returns its end.
static const char *unescape(const char *at, Text *text) {
    int most = *at == 'x' ? 2 : *at == 'u' ? 4 : *at == 'U' ? 8 : 0;
    if (!most) {
        text_add(text, *at == 'n' ? "\n" : *at == 't' ? "\t" : *at == 'r' ? "\r" : at, 1);
        return at + 1;
    }
    bool braced = *++at == '{';
    int64_t code = 0;
    for (at += braced; most-- && isxdigit((unsigned char)*at); at++)
        code = code * 16 + (*at <= '9' ? *at - '0' : (*at | ' ') - 'a' + 10);
    bool valid = code > 0 && code <= 0x10FFFF && (code < 0xD800 || code >= 0xE000);
    encoding_add(text, valid ? (int)code : 0xFFFD);
    return at + (braced && *at == '}');
}

static bool scan_quoted(Scanner *scanner, const char *open, const char *close, Text *text) {
    if (!begins(scanner->at, open))
        return false;
    text->length = 0;
    text_add(text, "", 0);
    const char *at = scanner->at + strlen(open);
    while (*at && !begins(at, close))
        if (*at == '\\' && at[1])
            at = unescape(at + 1, text);
        else
            text_add(text, at++, 1);
    return *at && advance(scanner, at + strlen(close));
}

bool scanner_string(Scanner *scanner, Text *text) {
    return scan_quoted(scanner, "\"", "\"", text) || scan_quoted(scanner, "'", "'", text) ||
           scan_quoted(scanner, "\u201C", "\u201D", text);
}

bool scanner_name(Scanner *scanner, Text *text) {
    const char *at = scanner->at;
    if (isdigit((unsigned char)at[*at == '.']))
        return false;
    const char *end = name_end(at);
    if (end == at)
        return scanner_string(scanner, text) || scan_quoted(scanner, "`", "`", text);
    text->length = 0;
    text_add(text, at, end - at);
    return advance(scanner, end);
}

bool scanner_expected(Scanner *scanner, const char *wanted) {
    if (!*scanner->at)
        return reader_fail(scanner->reader, scanner->last_line, "expected %s, but the file ends", wanted);
    return reader_fail(scanner->reader, scanner->line, "expected %s, not '%.*s'", wanted,
                       reader_excerpt(scanner->at, scanner->reader->end), scanner->at);
}
