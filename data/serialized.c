// Files from R's saveRDS() and save(): which of the objects in them are the data.
#include "data/dump.h"
#include "data/serial.h"

#include <stdlib.h>
#include <string.h>

static bool is_array(const Literal *literal) { return literal->type != MEMBERS && literal->type != NOT_DATA; }
static bool is_frame(const Literal *literal) {
    return literal->type == MEMBERS && literal_has_class(literal, "data.frame");
}
// A list with a class is a fitted model or the like.
static bool is_plain_list(const Literal *literal) {
    return literal->type == MEMBERS && !literal_attribute(literal, "class", "class");
}

static bool is_column(const Literal *literal) {
    const Literal *dim = literal_attribute(literal, "dim", "dim");
    return is_array(literal) && (!dim || !dim->values.count || dim->values.at[0] == literal->values.count);
}

// Gives each member its name, and takes out those that have none, are hidden or cannot be used.
static void tidy_members(Literal *list, bool (*is_usable)(const Literal *)) {
    int kept = 0;
    for (int i = 0; i < list->members.count; i++) {
        Literal member = list->members.at[i];
        const char *name = literal_name(list, i);
        if (!name || !*name || !strcmp(name, ".Random.seed") || !is_usable(&member)) {
            literal_free(&member);
            continue;
        }
        member.name = member.name ? member.name : memory_string(name);
        list->members.at[kept++] = member;
    }
    list->members.count = kept;
}

static bool is_data(const Literal *literal) { return is_array(literal) || is_frame(literal) || is_plain_list(literal); }

// The objects that could be meant: the data frames, or if there are none the lists.
static Ints find_tables(const Literal *list) {
    Ints tables = {0};
    for (int i = 0; i < list->members.count; i++)
        if (is_frame(&list->members.at[i]))
            PUSH(tables, i);
    for (int i = 0, frames = tables.count; !frames && i < list->members.count; i++)
        if (is_plain_list(&list->members.at[i]))
            PUSH(tables, i);
    return tables;
}

// Any object can be asked for, but only the tables are offered.
static Literal *choose(Reader *reader, const Literal *list, const Ints *tables) {
    bool is_asked = reader->part != NULL;
    int count = is_asked ? list->members.count : tables->count;
    const char **names = NEW(const char *, count);
    for (int i = 0; i < count; i++)
        names[i] = list->members.at[is_asked ? i : tables->at[i]].name;
    int chosen = reader_choose(reader, is_asked ? "objects" : "data sets", names, count, count == 1 ? 0 : -1);
    FREE(names);
    return chosen < 0 ? NULL : &list->members.at[is_asked ? chosen : tables->at[chosen]];
}

// The vectors beside a table may be stale copies of its columns, so the columns win.
static bool add_arrays(Reader *reader, Literal *list) {
    int columns = reader->dataset->data.count;
    EACH (member, list->members) {
        if (!is_array(member))
            continue;
        int place = words_find(&reader->names, member->name);
        if (place >= 0 && place < columns && reader->dataset->data.at[place].file == reader->file->path)
            reader_caution(reader,
                           "'%s' is both in a data set and beside it, and is taken from the data set\n"
                           "to read the data set alone, add a colon and its name to the file's",
                           member->name);
        else if (!dump_add(reader, member->name, member))
            return false;
    }
    return true;
}

static bool add_object(Reader *reader, Literal *object) {
    if (is_array(object))
        return dump_add(reader, object->name, object);
    tidy_members(object, is_frame(object) ? is_column : is_data);
    if (object->members.count > MAX_COLUMNS)
        return reader_fail(reader, 0, "more columns or objects than the limit of %d", MAX_COLUMNS);
    if (is_frame(object))
        return dump_add(reader, NULL, object);
    bool is_asked = reader->part != NULL, done = true;
    Ints tables = find_tables(object);
    if (is_asked || tables.count) {
        Literal *chosen = choose(reader, object, &tables);
        done = chosen && add_object(reader, chosen);
    }
    FREE(tables.at);
    return done && (is_asked || add_arrays(reader, object));
}

bool serialized_read(Reader *reader) {
    Literal object = {0};
    int before = reader->dataset->data.count;
    const char *start = *reader->start == 'R' ? strchr(reader->start, '\n') + 1 : reader->start;
    bool done = serial_parse(reader, start, &object);
    if (done && is_array(&object))
        done = reader_fail(reader, 0,
                           "the file holds one array, which has no name; save a data frame or a list with names");
    done = done && (!is_data(&object) || add_object(reader, &object));
    literal_free(&object);
    return done && (reader->dataset->data.count > before ||
                    reader_fail(reader, 0, "the file holds no data frame and no named array"));
}
