#include "data/archive.h"

#include <expat.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

enum { BLOCK_BYTES = 1 << 16, MAX_XML_DEPTH = 100 };

bool archive_fail(Reader *reader, const char *cause) {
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
        return archive_fail(reader, zip_strerror(archive->zip));
    char *block = NEW(char, BLOCK_BYTES);
    bool done = true;
    for (zip_int64_t count = 1, left = (zip_int64_t)entry.size; done && count; left -= count) {
        count = zip_fread(file, block, BLOCK_BYTES);
        done = count < 0      ? archive_fail(reader, zip_file_strerror(file))
               : count > left ? archive_fail(reader, "a part is larger than it says")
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
        go_on_if(xml, ++xml->depth > MAX_XML_DEPTH ? archive_fail(xml->reader, "its XML nests too deeply")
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
    go_on_if(context, archive_fail(((Xml *)context)->reader, "its XML declares a document type"));
}

static bool parse_block(void *context, const char *bytes, int count) {
    Xml *xml = context;
    if (XML_Parse(xml->parser, bytes, count, !count) == XML_STATUS_OK)
        return true;
    return !xml->has_failed && archive_fail(xml->reader, XML_ErrorString(XML_GetErrorCode(xml->parser)));
}

bool archive_parse_xml(Archive *archive, const char *name, XmlHandlers handlers, void *context) {
    Xml xml = {archive->reader, XML_ParserCreate(NULL), handlers, .context = context};
    if (!xml.parser)
        return archive_fail(archive->reader, "out of memory");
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

bool archive_unpack(Archive *archive, const char *name, Text *contents) {
    return unpack(archive, name, keep_block, contents);
}
