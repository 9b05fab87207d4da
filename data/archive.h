// Zip archives, through libzip, and the XML files in them, through Expat.
#pragma once

#include "data/reader.h"

typedef struct Archive {
    Reader *reader;
    struct zip *zip;
    double unpacked; // bytes so far, which the limits apply to
} Archive;

bool archive_has(const Archive *archive, const char *name);
bool archive_unpack(Archive *archive, const char *name, Text *contents);
bool archive_fail(Reader *reader, const char *cause); // says that the archive is damaged, and returns false

// Names come without their prefixes. A handler that finds a fault words it with reader_fail, and returns false.
typedef struct XmlHandlers {
    bool (*open)(void *context, const char *element, const char **attributes);
    bool (*close)(void *context, const char *element, const char *text); // the text since the last tag; may be NULL
} XmlHandlers;
bool archive_parse_xml(Archive *archive, const char *name, XmlHandlers handlers, void *context);
const char *xml_attribute(const char **attributes, const char *name); // "" if it is absent
bool xml_is_true(const char **attributes, const char *name);
