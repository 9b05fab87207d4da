// SAS, Stata and SPSS files, through ReadStat. Codes and dates stay the numbers that the file has.
#include "data/display.h"
#include "data/encoding.h"
#include "data/labels.h"
#include "data/number.h"
#include "data/sas.h"

#include <math.h>
#include <readstat.h>
#include <stdlib.h>
#include <string.h>

typedef struct Variable {
    char *name;
    Doubles values; // for strings, indices into `words`
    Words words;
    Display display;
    int label_set; // or -1
} Variable;

typedef LIST(Label) LabelSet;

typedef struct Import {
    Reader *reader;
    Package package;
    const Ints *deleted; // rows, rising
    int passed;          // of those
    readstat_off_t position;
    LIST(Variable) variables;
    Words set_names;
    LIST(LabelSet) label_sets; // in the same order
    int64_t cells;
    bool has_broken_row, has_foreign_text;
    Text word;
} Import;

// ReadStat reads the bytes that were checksummed, rather than the path again, which may be a pipe.
static int on_open(const char *path, void *context) {
    (void)path;
    ((Import *)context)->position = 0;
    return 0;
}

static int on_close(void *context) {
    (void)context;
    return 0;
}

static readstat_off_t on_seek(readstat_off_t offset, readstat_io_flags_t whence, void *context) {
    Import *import = context;
    readstat_off_t size = import->reader->end - import->reader->start;
    readstat_off_t base = whence == READSTAT_SEEK_SET ? 0 : whence == READSTAT_SEEK_CUR ? import->position : size;
    if (offset < -base || offset > size - base)
        return -1;
    return import->position = base + offset;
}

static ssize_t on_read(void *buffer, size_t wanted, void *context) {
    Import *import = context;
    const char *at = import->reader->start + import->position;
    size_t left = import->reader->end - at, count = wanted < left ? wanted : left;
    if (count)
        memcpy(buffer, at, count);
    import->has_broken_row |= count < wanted && strspn(at, " ") < count; // a transport file is padded with spaces
    import->position += (readstat_off_t)count;
    return (ssize_t)count;
}

static readstat_error_t on_update(long size, readstat_progress_handler handler, void *user, void *context) {
    (void)size, (void)handler, (void)user, (void)context;
    return READSTAT_OK;
}

// The result lasts until the next call.
static const char *tidied(Import *import, const char *text) {
    Text raw = {(char *)(text ? text : ""), text ? strlen(text) : 0, 0};
    import->has_foreign_text = import->has_foreign_text || encoding_foreign_line(&raw);
    encoding_tidy(raw.bytes, raw.length, &import->word);
    while (import->word.length && import->word.bytes[import->word.length - 1] == ' ')
        import->word.bytes[--import->word.length] = 0;
    return import->word.bytes + strspn(import->word.bytes, " ");
}

// Stata gives a set's labels after the variables that use it, and SPSS before.
static int find_label_set(Import *import, const char *name) {
    int set = words_index(&import->set_names, name, strlen(name));
    if (set == import->label_sets.count)
        PUSH(import->label_sets, {0});
    return set;
}

static bool is_string(readstat_value_t value) { return readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING; }

static int on_label(const char *name, readstat_value_t value, const char *word, void *context) {
    Import *import = context;
    if (name && !is_string(value) && !readstat_value_is_missing(value, NULL)) {
        int set = find_label_set(import, name);
        PUSH(import->label_sets.at[set], {readstat_double_value(value), memory_string(tidied(import, word))});
    }
    return READSTAT_HANDLER_OK;
}

static int on_variable(int index, readstat_variable_t *variable, const char *labels, void *context) {
    (void)index;
    Import *import = context;
    const char *name = readstat_variable_get_name(variable), *format = readstat_variable_get_format(variable);
    if (!name || import->variables.count == MAX_COLUMNS)
        return READSTAT_HANDLER_ABORT;
    bool is_number = readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_NUMERIC;
    PUSH(import->variables, {.name = memory_string(tidied(import, name)),
                             .display = display_of(import->package, format && is_number ? format : ""),
                             .label_set = labels && is_number ? find_label_set(import, labels) : -1});
    return READSTAT_HANDLER_OK;
}

static double read_string(Import *import, Variable *variable, const char *text) {
    const char *at = tidied(import, text), *end = at + strlen(at);
    return number_is_missing(at, end) ? NAN : (double)words_index(&variable->words, at, end - at);
}

static bool is_deleted(Import *import, int row) {
    while (import->passed < import->deleted->count && import->deleted->at[import->passed] < row)
        import->passed++;
    return import->passed < import->deleted->count && import->deleted->at[import->passed] == row;
}

static int on_value(int row, readstat_variable_t *source, readstat_value_t value, void *context) {
    Import *import = context;
    if (is_deleted(import, row))
        return READSTAT_HANDLER_OK;
    int index = readstat_variable_get_index(source);
    if (index < 0 || index >= import->variables.count || ++import->cells > MAX_ELEMENTS)
        return READSTAT_HANDLER_ABORT;
    Variable *variable = &import->variables.at[index];
    if (row - import->passed != variable->values.count || (!is_string(value) && variable->words.list.count))
        return READSTAT_HANDLER_ABORT;
    double number = readstat_value_is_missing(value, source) ? NAN
                    : is_string(value) ? read_string(import, variable, readstat_string_value(value))
                                       : readstat_double_value(value);
    PUSH(variable->values, isnan(number) ? NAN : number);
    return READSTAT_HANDLER_OK;
}

// With `is_raw`, text comes as the file has it, and not decoded as the file says.
static readstat_error_t parse(Import *import, bool is_raw) {
    static readstat_error_t (*const parsers[])(readstat_parser_t *, const char *, void *) = {
        [SAS_DATA] = readstat_parse_sas7bdat, [SAS_TRANSPORT] = readstat_parse_xport, [STATA] = readstat_parse_dta,
        [SPSS_DATA] = readstat_parse_sav,     [SPSS_PORTABLE] = readstat_parse_por,
    };
    readstat_parser_t *parser = readstat_parser_init();
    readstat_set_open_handler(parser, on_open);
    readstat_set_close_handler(parser, on_close);
    readstat_set_seek_handler(parser, on_seek);
    readstat_set_read_handler(parser, on_read);
    readstat_set_update_handler(parser, on_update);
    readstat_set_io_ctx(parser, import);
    readstat_set_variable_handler(parser, on_variable);
    readstat_set_value_handler(parser, on_value);
    readstat_set_value_label_handler(parser, on_label);
    if (is_raw)
        readstat_set_handler_character_encoding(parser, NULL);
    readstat_error_t error = parsers[import->package](parser, import->reader->file->path, import);
    readstat_parser_free(parser);
    return error;
}

static bool add_column(Import *import, Variable *variable, int rows) {
    if (variable->values.count != rows)
        return reader_fail(import->reader, 0, "column '%s' is cut short; export the file again", variable->name);
    Datum datum = {.name = variable->name, .rank = 1, .dim = {rows}, .size = rows, .stray = -1, .is_column = true};
    datum.value = memory_resize(variable->values.at, rows, sizeof(double));
    variable->name = NULL;
    variable->values.at = NULL;
    words_to_levels(&variable->words, &datum);
    if (datum.kind == DATUM_NUMBERS) {
        datum.dating = variable->display.dating;
        datum.lacks_labels = variable->display.names_labels;
    }
    if (datum.kind == DATUM_NUMBERS && variable->label_set >= 0)
        EACH (label, import->label_sets.at[variable->label_set])
            labels_add(&datum, label->code, label->word);
    labels_settle(&datum);
    return reader_add(import->reader, &datum, 0);
}

// A transport file does not count its rows, so only a broken row or record shows that it was cut short. In Stata's
// files the value labels come last, and ReadStat does without them.
static bool lacks_its_end(const Import *import) {
    static const char closing[] = "</stata_dta>";
    const char *start = import->reader->start;
    size_t length = import->reader->end - start;
    if (import->package == SAS_TRANSPORT)
        return import->has_broken_row || length % SAS_RECORD_BYTES;
    return import->package == STATA && *start == '<' && !memmem(start, length, closing, strlen(closing));
}

static bool add_columns(Import *import, readstat_error_t error) {
    Reader *reader = import->reader;
    if (error == READSTAT_ERROR_USER_ABORT)
        return reader_fail(reader, 0, "the file is damaged, or over the limit of %d columns or %d cells", MAX_COLUMNS,
                           MAX_ELEMENTS);
    if (error != READSTAT_OK)
        return reader_fail(reader, 0, "cannot read the file (%s); export it again, or as CSV",
                           readstat_error_message(error));
    if (lacks_its_end(import))
        return reader_fail(reader, 0, "cannot read the file (it is cut short); export it again, or as CSV");
    if (!import->cells)
        return reader_fail(reader, 0, "the file holds no data");
    if (import->has_foreign_text)
        reader_caution(reader, "some text is not in UTF-8 or Windows-1252, and the file does not name its encoding, so "
                               "those words look wrong\nexport the file as UTF-8");
    EACH (variable, import->variables)
        if (!add_column(import, variable, import->variables.at[0].values.count))
            return false;
    return true;
}

// Leaves it ready for another attempt.
static void clear(Import *import) {
    EACH (variable, import->variables) {
        FREE(variable->name, variable->values.at);
        words_free(&variable->words);
    }
    EACH (set, import->label_sets) {
        EACH (label, *set)
            FREE(label->word);
        FREE(set->at);
    }
    FREE(import->variables.at, import->label_sets.at);
    words_free(&import->set_names);
    text_free(&import->word);
    *import = (Import){import->reader, import->package, .deleted = import->deleted};
}

bool statistical_read(Reader *reader, Text *contents, Package package) {
    Ints deleted = {0};
    Import import = {reader, package, .deleted = &deleted};
    bool done = package == SAS_TRANSPORT ? sas_choose_member(reader, contents)
                : package == SAS_DATA    ? sas_find_deleted(reader, contents, &deleted)
                                         : true;
    if (done) {
        // Stata's older files name no encoding, and ReadStat would take even UTF-8 in them for Windows-1252.
        readstat_error_t error = parse(&import, package == STATA);
        if (error == READSTAT_ERROR_CONVERT_BAD_STRING) { // the file is not in the encoding that it names
            clear(&import);
            error = parse(&import, true);
        }
        done = add_columns(&import, error);
    }
    clear(&import);
    FREE(deleted.at);
    return done;
}
