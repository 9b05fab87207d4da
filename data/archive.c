#include "data/archive.h"

#include "data/format.h"
#include "data/workbook.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

enum { BLOCK_BYTES = 1 << 16, MAX_XML_DEPTH = 100 };

static bool is_damaged(Reader *reader, const char *cause) {
    return reader_fail(reader, 0, "cannot read the workbook or zip archive (%s); copy or save it again", cause);
}

bool archive_has(const Archive *archive, const char *name) {
    return zip_name_locate(archive->zip, name, ZIP_FL_NOCASE) >= 0;
}

typedef bool Consumer(void *context, const char *bytes, int count); // ends with a count of 0

// The limits apply to the size that the archive declares, before anything is unpacked, and then it is held to that.
static bool unpack(Archive *archive, const char *name, Consumer *consume, void *context) {
    Reader *reader = archive->reader;
    zip_stat_t entry;
    if (zip_stat(archive->zip, name, ZIP_FL_NOCASE, &entry) != 0)
        return reader_fail(reader, 0, "the workbook lacks its part '%s'; save it again", name);
    if (!reader_may_unpack(reader, archive->unpacked += (double)entry.size, (double)(reader->end - reader->start)))
        return false;
    zip_file_t *file = zip_fopen_index(archive->zip, entry.index, 0);
    if (!file)
        return is_damaged(reader, zip_strerror(archive->zip));
    char *block = NEW(char, BLOCK_BYTES);
    bool done = true;
    for (zip_int64_t count = 1, left = (zip_int64_t)entry.size; done && count; left -= count) {
        count = zip_fread(file, block, BLOCK_BYTES);
        done = count < 0      ? is_damaged(reader, zip_file_strerror(file))
               : count > left ? is_damaged(reader, "a part is larger than it says")
                              : consume(context, block, (int)count);
    }
    FREE(block);
    zip_fclose(file);
    return done;
}

typedef struct Xml {
    Reader *reader;
    XML_Parser parser;
    XmlHandlers handlers;
    void *context;
    Text text;
    int depth;
    bool has_failed;
} Xml;

static const char *unprefixed(const char *name) { return strchr(name, ':') ? strchr(name, ':') + 1 : name; }

const char *xml_attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2)
        if (!strcmp(unprefixed(attributes[0]), name))
            return attributes[1];
    return "";
}

bool xml_is_true(const char **attributes, const char *name) {
    const char *value = xml_attribute(attributes, name);
    return !strcmp(value, "1") || !strcmp(value, "true");
}

static void go_on_if(Xml *xml, bool is_well) {
    xml->text.length = 0;
    xml->has_failed = !is_well;
    if (!is_well)
        XML_StopParser(xml->parser, XML_FALSE);
}

static void on_open(void *context, const char *element, const char **attributes) {
    Xml *xml = context;
    if (!xml->has_failed)
        go_on_if(xml, ++xml->depth > MAX_XML_DEPTH ? is_damaged(xml->reader, "its XML nests too deeply")
                                                   : xml->handlers.open(xml->context, unprefixed(element), attributes));
}

static void on_close(void *context, const char *element) {
    Xml *xml = context;
    xml->depth--;
    if (!xml->has_failed)
        go_on_if(xml, !xml->handlers.close ||
                          xml->handlers.close(xml->context, unprefixed(element), text_string(&xml->text)));
}

static void on_text(void *context, const char *text, int length) { text_add(&((Xml *)context)->text, text, length); }

// No workbook has one, and its entities could stand for text without end.
static void on_doctype(void *context, const char *name, const char *system, const char *public, int has_subset) {
    (void)name, (void)system, (void)public, (void)has_subset;
    go_on_if(context, is_damaged(((Xml *)context)->reader, "its XML declares a document type"));
}

static bool parse_block(void *context, const char *bytes, int count) {
    Xml *xml = context;
    if (XML_Parse(xml->parser, bytes, count, !count) == XML_STATUS_OK)
        return true;
    return !xml->has_failed && is_damaged(xml->reader, XML_ErrorString(XML_GetErrorCode(xml->parser)));
}

bool archive_parse_xml(Archive *archive, const char *name, XmlHandlers handlers, void *context) {
    Xml xml = {archive->reader, XML_ParserCreate(NULL), handlers, .context = context};
    if (!xml.parser)
        return is_damaged(archive->reader, "out of memory");
    XML_SetUserData(xml.parser, &xml);
    XML_SetElementHandler(xml.parser, on_open, on_close);
    XML_SetCharacterDataHandler(xml.parser, on_text);
    XML_SetStartDoctypeDeclHandler(xml.parser, on_doctype);
    bool done = unpack(archive, name, parse_block, &xml);
    XML_ParserFree(xml.parser);
    text_free(&xml.text);
    return done;
}

static bool keep_block(void *contents, const char *bytes, int count) {
    text_add(contents, bytes, count);
    return true;
}

// Folders do not count, nor the hidden files that macOS adds.
static bool unpack_chosen_file(Archive *archive, Text *contents) {
    LIST(const char *) names = {0};
    for (zip_int64_t i = 0; i < zip_get_num_entries(archive->zip, 0); i++) {
        const char *name = zip_get_name(archive->zip, i, 0);
        const char *base = name && strrchr(name, '/') ? strrchr(name, '/') + 1 : name;
        if (base && *base && *base != '.')
            PUSH(names, name);
    }
    // With one file, a part that was asked for is a part of that file.
    bool is_plain = names.count == 1 && !(archive->reader->part && !strcmp(archive->reader->part, names.at[0]));
    int chosen = is_plain ? 0 : reader_choose(archive->reader, "files", names.at, names.count, -1);
    bool done = chosen >= 0 && unpack(archive, names.at[chosen], keep_block, contents);
    FREE(names.at);
    return done;
}

static bool read_opened(Archive *archive) {
    static const struct {
        const char *sign, *advice;
    } others[] = {{"xl/workbook.bin", "a binary Excel workbook; save it as .xlsx"},
                  {"META-INF/manifest.xml", "an OpenDocument file; save it as .xlsx or CSV"},
                  {"Index/Document.iwa", "from Numbers; export it as .xlsx or CSV"},
                  {"word/document.xml", "a Word document; copy the table into a workbook"}};
    for (int k = 0; k < LENGTH(others); k++)
        if (archive_has(archive, others[k].sign))
            return reader_fail(archive->reader, 0, "the file is %s", others[k].advice);
    if (archive_has(archive, "_rels/.rels") || archive_has(archive, "xl/workbook.xml"))
        return workbook_read(archive);
    Text contents = {0};
    bool done = unpack_chosen_file(archive, &contents) && format_read(archive->reader, &contents);
    text_free(&contents);
    return done;
}

bool archive_read(Reader *reader) {
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t *source = zip_source_buffer_create(reader->start, reader->end - reader->start, 0, &error);
    Archive archive = {reader, .zip = source ? zip_open_from_source(source, ZIP_RDONLY, &error) : NULL};
    bool is_cut_short = zip_error_code_zip(&error) == ZIP_ER_NOZIP; // its list of parts comes last
    bool done = archive.zip ? read_opened(&archive)
                            : is_damaged(reader, is_cut_short ? "it is cut short" : zip_error_strerror(&error));
    if (archive.zip)
        zip_discard(archive.zip);
    else
        zip_source_free(source);
    zip_error_fini(&error);
    return done;
}
