#include "data/format.h"

#include "data/encoding.h"
#include "data/packing.h"
#include "data/scanner.h"

#include <string.h>

// Each is NULL in a program that leaves it out.
#pragma weak archive_read
#pragma weak statistical_read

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
    } signatures[] = {
        {"\xD0\xCF\x11\xE0", "an old Excel workbook, or one with a password; save it as .xlsx, with none"},
        {"\x28\xB5\x2F\xFD", "compressed by zstd; unpack it, or use gzip, bzip2 or xz"},
        {"7z\xBC\xAF", "a 7-Zip archive; unpack it"},
        {"PAR1\x15", "in Parquet format; save the table as CSV"},
        {"CDOo", "a WinBUGS document; copy the data into a text file"},
        {"**COMPRESSED**", "a SAS CPORT file; export it with the XPORT engine, or as CSV"},
        {"{\\rtf", "rich text; save it as plain text"},
        {"%PDF-", "a PDF; save the table as CSV"}};
    for (int i = 0; i < LENGTH(signatures); i++)
        if (has_at(contents, 0, signatures[i].magic))
            return signatures[i].advice;
    return has_at(contents, 257, "ustar") && !contents->bytes[256] ? "a tar archive; unpack it" : NULL;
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
        scanner.at = text_find_or_end(scanner.at, '\n');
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
    const char *next_line = text_find_or_end(scanner.at, '\n');
    return !next_line[strspn(next_line, " \t\n")] || strchr(next_line, '=') || strstr(next_line, "<-");
}

// R's save() writes a line such as RDX3 before what saveRDS() writes: a letter for the form, then a version.
static bool is_serialized(const Text *contents) {
    static const char *const workspaces[] = {"RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n"};
    for (int i = 0; i < LENGTH(workspaces); i++)
        if (has_at(contents, 0, workspaces[i]))
            return true;
    if (contents->length > 6 && !memcmp(contents->bytes, "X\n\0\0\0", 5))
        return true;
    // A table of one column, named A, could begin so too, but would hardly go on with the oldest R that can read it.
    const char *second = has_at(contents, 0, "A\n2\n") || has_at(contents, 0, "A\n3\n") ? contents->bytes + 4 : NULL;
    const char *third = second ? strchr(second, '\n') : NULL;
    return third && (!strncmp(third, "\n131840\n", 8) || !strncmp(third, "\n197888\n", 8));
}

static bool is_left_out(Reader *reader, const char *formats) {
    return reader_fail(reader, 0, "only the `cure` command reads %s; use `cure run`, or export the data as CSV",
                       formats);
}

bool format_read(Reader *reader, Text *contents) {
    enum { MOST_WRAPPINGS = 2 }; // as for an .rds file in a zip archive
    reader->start = text_string(contents);
    reader->end = reader->start + contents->length;
    bool is_archive = has_at(contents, 0, "PK\x03\x04"), is_packed = packing_is_known(contents);
    if ((is_archive || is_packed) && ++reader->wrappings > MOST_WRAPPINGS)
        return reader_fail(reader, 0, "the file has archives within archives; unpack it");
    if (is_packed)
        return packing_undo(reader, contents) && format_read(reader, contents);
    if (is_archive)
        return archive_read ? archive_read(reader) : is_left_out(reader, "workbooks and zip archives");
    if (is_serialized(contents))
        return serialized_read(reader);
    Package package = SAS_DATA;
    if (find_package(contents, &package))
        return statistical_read
                   ? statistical_read(reader, contents, package)
                   : reader_fail(
                         reader, 0,
                         "only the `cure` command for Linux reads SAS, Stata and SPSS files; export the data as CSV");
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
