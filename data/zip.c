// Opens a zip archive, and reads it as a workbook or unpacks the file that was chosen from it.
#include "data/archive.h"
#include "data/format.h"
#include "data/workbook.h"

#include <string.h>
#include <zip.h>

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
    bool done = chosen >= 0 && archive_unpack(archive, names.at[chosen], contents);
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
                            : archive_fail(reader, is_cut_short ? "it is cut short" : zip_error_strerror(&error));
    if (archive.zip)
        zip_discard(archive.zip);
    else
        zip_source_free(source);
    zip_error_fini(&error);
    return done;
}
