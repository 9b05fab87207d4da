#include "runtime/data/format.h"

#include "runtime/data/encoding.h"
#include "runtime/data/scanner.h"

#include <string.h>

static bool has_at(const Text *contents, size_t offset, const char *magic) {
    return contents->length >= offset + strlen(magic) && !memcmp(contents->bytes + offset, magic, strlen(magic));
}

static bool find_package(const Text *contents, Package *package) {
    static const struct {
        size_t offset;
        const char *magic;
        Package package;
    } signatures[] = {{12, "\xC2\xEA\x81\x60\xB3\x14\x11\xCF", SAS_DATA},
                      {0, "HEADER RECORD*******LIB", SAS_TRANSPORT},
                      {0, "<stata_dta>", STATA},
                      {1, "\x01\x01", STATA}, // before Stata 13: the release, the byte order, then 1
                      {1, "\x02\x01", STATA},
                      {0, "$FL2", SPSS_DATA},
                      {0, "$FL3", SPSS_DATA}};
    for (int i = 0; i < LENGTH(signatures); i++)
        if (has_at(contents, signatures[i].offset, signatures[i].magic) &&
            (signatures[i].offset != 1 || (contents->bytes[0] >= 102 && contents->bytes[0] <= 115))) {
            *package = signatures[i].package;
            return true;
        }
    // The tag follows 456 characters, which are broken into lines.
    *package = SPSS_PORTABLE;
    return contents->length > 480 && memmem(contents->bytes + 456, 24, "SPSSPORT", 8);
}

static const char *describe_foreign(const Text *contents) {
    static const struct {
        const char *magic, *advice;
    } signatures[] = {{"PK\x03\x04", "a spreadsheet or a zip archive; save the table as CSV"},
                      {"\xD0\xCF\x11\xE0", "an Excel workbook; save the table as CSV"},
                      {"\x1F\x8B", "compressed; unpack it or, if R saved it, use write.csv() or dump()"},
                      {"RDX2\n", "an R workspace; use write.csv() or dump()"},
                      {"RDX3\n", "an R workspace; use write.csv() or dump()"},
                      {"CDOo", "a WinBUGS document; copy the data into a text file"},
                      {"**COMPRESSED**", "a SAS CPORT file; export it with the XPORT engine, or as CSV"},
                      {"{\\rtf", "rich text; save it as plain text"},
                      {"%PDF-", "a PDF; save the table as CSV"}};
    for (int i = 0; i < LENGTH(signatures); i++)
        if (has_at(contents, 0, signatures[i].magic))
            return signatures[i].advice;
    return NULL;
}

// Text copied from Markdown may keep its lines of backticks.
static void blank_out_fence(Text *contents) {
    char *open = contents->bytes + strspn(contents->bytes, " \n");
    char *close = strncmp(open, "```", 3) ? NULL : strstr(open, "\n```");
    if (close && !close[4 + strspn(close + 4, " \n")]) {
        memset(open, ' ', strcspn(open, "\n"));
        memset(close + 1, ' ', 3);
    }
}

static bool is_json(Scanner scanner) {
    while (!strncmp(scanner.at, "//", 2)) { // not allowed, but the JSON reader is the one to say so
        scanner.at = strchrnul(scanner.at, '\n');
        scanner.at += strspn(scanner.at, " \t\n");
    }
    if (scanner_symbol(&scanner, "{"))
        return true;
    return scanner_symbol(&scanner, "[") && (*scanner.at == '{' || *scanner.at == '[');
}

// Takes care over tables that begin alike: a title of "n = 300", or a column named "dose[mg]".
static bool is_dump(Scanner scanner) {
    Scanner call = scanner;
    if ((scanner_word(&call, "list") || scanner_word(&call, "structure")) && *call.at == '(')
        return true;
    Text name = {0};
    bool named = scanner_name(&scanner, &name) && strcasecmp(name.bytes, "sep") != 0;
    text_free(&name);
    if (!named)
        return false;
    if (scanner_symbol(&scanner, "["))
        return *scanner.at == ']' || *scanner.at == ',';
    if (!scanner_symbol(&scanner, "="))
        return scanner_symbol(&scanner, "<-");
    if (scanner_word(&scanner, "c") || scanner_word(&scanner, "structure") || scanner_word(&scanner, "list"))
        return true;
    const char *next_line = strchrnul(scanner.at, '\n');
    return !next_line[strspn(next_line, " \t\n")] || strchr(next_line, '=') || strstr(next_line, "<-");
}

bool format_read(Reader *reader, Text *contents) {
    reader->start = text_string(contents);
    reader->end = reader->start + contents->length;
    Package package = SAS_DATA;
    if (find_package(contents, &package))
        return statistical_read ? statistical_read(reader, package)
                                : reader_fail(reader, 0,
                                              "only the `cure` command reads SAS, Stata and SPSS files; use `cure "
                                              "run`, or export the data as CSV");
    const char *foreign = describe_foreign(contents);
    if (foreign)
        return reader_fail(reader, 0, "the file is %s", foreign);
    int line = encoding_foreign_line(contents);
    if (line)
        return reader_fail(reader, line, "this is not text in UTF-8, UTF-16 or Windows-1252; save the file as UTF-8");
    Text cause = {0};
    if (!encoding_normalise(contents, &cause)) {
        reader_fail(reader, 0, "%s", cause.bytes);
        text_free(&cause);
        return false;
    }
    blank_out_fence(contents);
    reader->start = contents->bytes;
    reader->end = contents->bytes + contents->length;
    Scanner scanner = scanner_start(reader);
    return is_json(scanner) ? json_read(reader) : is_dump(scanner) ? dump_read(reader) : delimited_read(reader);
}
