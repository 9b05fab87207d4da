// SAS, Stata and SPSS files, through ReadStat. Value labels are ignored, so that codes stay numbers.
#include "runtime/data/number.h"
#include "runtime/data/reader.h"

#include <math.h>
#include <readstat.h>
#include <stdlib.h>
#include <string.h>

typedef struct Variable {
    char *name;
    Doubles values; // for strings, indices into `words`
    Words words;
} Variable;

typedef struct Import {
    Reader *reader;
    readstat_off_t position;
    LIST(Variable) variables;
    long cells;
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
    import->position += (readstat_off_t)count;
    return (ssize_t)count;
}

static readstat_error_t on_update(long size, readstat_progress_handler handler, void *user, void *context) {
    (void)size, (void)handler, (void)user, (void)context;
    return READSTAT_OK;
}

static int on_variable(int index, readstat_variable_t *variable, const char *labels, void *context) {
    (void)index, (void)labels;
    Import *import = context;
    const char *name = readstat_variable_get_name(variable);
    if (!name || import->variables.count == MAX_COLUMNS)
        return READSTAT_HANDLER_ABORT;
    PUSH(import->variables, {.name = memory_string(name)});
    return READSTAT_HANDLER_OK;
}

static double read_string(Variable *variable, const char *at) {
    at = at ? at + strspn(at, " ") : "";
    const char *end = at + strlen(at);
    return number_is_missing(at, end) ? NAN : (double)words_index(&variable->words, at, end - at);
}

static int on_value(int row, readstat_variable_t *source, readstat_value_t value, void *context) {
    Import *import = context;
    int index = readstat_variable_get_index(source);
    if (index < 0 || index >= import->variables.count || ++import->cells > MAX_ELEMENTS)
        return READSTAT_HANDLER_ABORT;
    Variable *variable = &import->variables.at[index];
    bool is_string = readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING;
    if (row != variable->values.count || (!is_string && variable->words.list.count))
        return READSTAT_HANDLER_ABORT;
    double number = readstat_value_is_missing(value, source) ? NAN
                    : is_string                              ? read_string(variable, readstat_string_value(value))
                                                             : readstat_double_value(value);
    PUSH(variable->values, isnan(number) ? NAN : number);
    return READSTAT_HANDLER_OK;
}

static readstat_error_t parse(Import *import, Package package) {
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
    readstat_error_t error = parsers[package](parser, import->reader->file->path, import);
    readstat_parser_free(parser);
    return error;
}

static bool add_column(Reader *reader, Variable *variable, int rows) {
    if (variable->values.count != rows)
        return reader_fail(reader, 0, "column '%s' is cut short; export the file again", variable->name);
    Datum datum = {.name = variable->name, .rank = 1, .dim = {rows}, .size = rows, .stray = -1, .is_column = true};
    datum.value = memory_resize(variable->values.at, rows, sizeof(double));
    variable->name = NULL;
    variable->values.at = NULL;
    words_to_levels(&variable->words, &datum);
    return reader_add(reader, &datum, 0);
}

bool statistical_read(Reader *reader, Package package) {
    // A transport file does not count its rows, so only its 80-byte records show that it was cut short.
    if (package == SAS_TRANSPORT && (reader->end - reader->start) % 80)
        return reader_fail(reader, 0, "cannot read the file (it is cut short); export it again, or as CSV");
    Import import = {.reader = reader};
    readstat_error_t error = parse(&import, package);
    bool done = error == READSTAT_OK && import.cells;
    if (error == READSTAT_ERROR_USER_ABORT)
        reader_fail(reader, 0, "the file is damaged, or over the limit of %d columns or %d cells", MAX_COLUMNS,
                    MAX_ELEMENTS);
    else if (error != READSTAT_OK)
        reader_fail(reader, 0, "cannot read the file (%s); export it again, or as CSV", readstat_error_message(error));
    else if (!done)
        reader_fail(reader, 0, "the file holds no data");
    EACH (variable, import.variables) {
        done = done && add_column(reader, variable, import.variables.at[0].values.count);
        free(variable->name);
        free(variable->values.at);
        words_free(&variable->words);
    }
    free(import.variables.at);
    return done;
}
