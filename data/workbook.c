#include "data/workbook.h"

#include "data/display.h"
#include "data/worksheet.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_SHEETS = 10000, MOST_FORMATS = 1 << 16 };

// One part of the archive refers to another by an id, which a file of relationships turns into a path.
typedef struct Link {
    const char *id, *kind, *path;
} Link;

typedef struct Tab {
    const char *name, *path;
    bool is_hidden;
} Tab;

typedef struct Contents {
    Workbook workbook;
    Arena arena;
    const char *folder; // of the part whose links are being read
    LIST(Link) links;
    LIST(Tab) tabs;
    bool *is_date_format; // by number
    bool in_formats, in_cell_styles;
    RichText string;
} Contents;

static const char *last_step(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

static bool is_too_long(Contents *contents, int count) {
    return count == MOST_SHEETS && !reader_fail(contents->workbook.archive->reader, 0,
                                                "the workbook has more parts than the limit of %d", MOST_SHEETS);
}

static bool open_link(void *context, const char *element, const char **attributes) {
    Contents *contents = context;
    if (strcmp(element, "Relationship") != 0)
        return true;
    Arena *arena = &contents->arena;
    const char *target = xml_attribute(attributes, "Target");
    PUSH(contents->links,
         {arena_format(arena, "%s", xml_attribute(attributes, "Id")),
          arena_format(arena, "%s", last_step(xml_attribute(attributes, "Type"))),
          arena_format(arena, "%s%s", *target == '/' ? "" : contents->folder, target + (*target == '/'))});
    return !is_too_long(contents, contents->links.count);
}

// The links of "xl/workbook.xml" are in "xl/_rels/workbook.xml.rels", and those of "" are the whole archive's.
static bool read_links(Contents *contents, const char *part) {
    contents->folder = arena_string(&contents->arena, part, last_step(part) - part);
    contents->links.count = 0;
    const char *path = arena_format(&contents->arena, "%s_rels/%s.rels", contents->folder, last_step(part));
    return archive_parse_xml(contents->workbook.archive, path, (XmlHandlers){open_link, NULL}, contents);
}

// The first part of a kind, or the one with this id. NULL if there is none.
static const char *linked_path(const Contents *contents, const char *kind, const char *id) {
    EACH (link, contents->links)
        if (!strcmp(link->kind, kind) && (!id || !strcmp(link->id, id)))
            return link->path;
    return NULL;
}

static bool open_in_workbook(void *context, const char *element, const char **attributes) {
    Contents *contents = context;
    if (!strcmp(element, "workbookPr"))
        contents->workbook.starts_in_1904 |= xml_is_true(attributes, "date1904");
    const char *path =
        strcmp(element, "sheet") ? NULL : linked_path(contents, "worksheet", xml_attribute(attributes, "id"));
    if (path) // and so it is not a chart
        PUSH(contents->tabs, {arena_format(&contents->arena, "%s", xml_attribute(attributes, "name")), path,
                              strcasestr(xml_attribute(attributes, "state"), "hidden") != NULL});
    return !is_too_long(contents, contents->tabs.count);
}

static bool open_in_styles(void *context, const char *element, const char **attributes) {
    Contents *contents = context;
    long number = strtol(xml_attribute(attributes, "numFmtId"), NULL, 10);
    number = number < 0 || number >= MOST_FORMATS ? 0 : number;
    contents->in_formats |= !strcmp(element, "numFmts");
    contents->in_cell_styles |= !strcmp(element, "cellXfs");
    if (contents->in_formats && !strcmp(element, "numFmt"))
        contents->is_date_format[number] = display_is_excel_date((int)number, xml_attribute(attributes, "formatCode"));
    if (contents->in_cell_styles && !strcmp(element, "xf"))
        PUSH(contents->workbook.is_date, contents->is_date_format[number]);
    return true;
}

static bool close_in_styles(void *context, const char *element, const char *text) {
    (void)text;
    Contents *contents = context;
    contents->in_formats &= strcmp(element, "numFmts") != 0;
    contents->in_cell_styles &= strcmp(element, "cellXfs") != 0;
    return true;
}

static bool open_in_strings(void *context, const char *element, const char **attributes) {
    (void)attributes;
    rich_text_open(&((Contents *)context)->string, element);
    return true;
}

static bool close_in_strings(void *context, const char *element, const char *text) {
    Contents *contents = context;
    rich_text_close(&contents->string, element, text);
    if (!strcmp(element, "si")) {
        PUSH(contents->workbook.strings, workbook_keep_text(&contents->workbook, text_string(&contents->string.text)));
        contents->string.text.length = 0;
    }
    return true;
}

// Some writers link to a part that they leave out when it would be empty.
static bool read_part_if_any(Contents *contents, const char *kind, XmlHandlers handlers) {
    Archive *archive = contents->workbook.archive;
    const char *path = linked_path(contents, kind, NULL);
    return !path || !archive_has(archive, path) || archive_parse_xml(archive, path, handlers, contents);
}

static bool read_contents(Contents *contents) {
    Archive *archive = contents->workbook.archive;
    if (archive_has(archive, "_rels/.rels") && !read_links(contents, ""))
        return false;
    const char *main = linked_path(contents, "officeDocument", NULL);
    main = main ? main : "xl/workbook.xml";
    contents->is_date_format = TAKE(&contents->arena, bool, MOST_FORMATS);
    for (int number = 0; number < MOST_FORMATS; number++)
        contents->is_date_format[number] = display_is_excel_date(number, NULL);
    return read_links(contents, main) &&
           archive_parse_xml(archive, main, (XmlHandlers){open_in_workbook, NULL}, contents) &&
           read_part_if_any(contents, "styles", (XmlHandlers){open_in_styles, close_in_styles}) &&
           read_part_if_any(contents, "sharedStrings", (XmlHandlers){open_in_strings, close_in_strings});
}

// The one sheet in view that has rows of numbers, where the others are empty or hold notes. -1 if there is no such.
static bool find_usual_sheet(Contents *contents, int *usual) {
    int tables = 0;
    for (int k = 0; k < contents->tabs.count && tables < 2; k++) {
        bool is_table = false;
        if (!contents->tabs.at[k].is_hidden &&
            !worksheet_has_numbers(&contents->workbook, contents->tabs.at[k].path, &is_table))
            return false;
        if (is_table)
            *usual = tables++ ? -1 : k;
    }
    return true;
}

static bool read_chosen_sheet(Contents *contents) {
    Reader *reader = contents->workbook.archive->reader;
    int count = contents->tabs.count, usual = count == 1 ? 0 : -1;
    if (count > 1 && !reader->part && !find_usual_sheet(contents, &usual))
        return false;
    const char **names = TAKE(&contents->arena, const char *, count);
    for (int k = 0; k < count; k++)
        names[k] = contents->tabs.at[k].name;
    int chosen = reader_choose(reader, "sheets", names, count, usual);
    return chosen >= 0 && worksheet_read(&contents->workbook, contents->tabs.at[chosen].path);
}

bool workbook_read(Archive *archive) {
    Contents contents = {.workbook = {.archive = archive}};
    text_add(&contents.workbook.texts, "", 1);
    bool done = read_contents(&contents) && read_chosen_sheet(&contents);
    FREE(contents.links.at, contents.tabs.at, contents.workbook.strings.at, contents.workbook.is_date.at);
    text_free(&contents.workbook.texts);
    text_free(&contents.string.text);
    arena_free(&contents.arena);
    return done;
}
