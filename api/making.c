// Making a request. Each step is a protected call in the request's own heap, and the first fault is kept for cure_run.
#include "api/commands.h"

#include "analysis/fit/tree.h"
#include "api/foreign_flags.h"
#include "base/file.h"
#include "data/words.h"

#include <string.h>

// The arguments of any of the public functions here.
typedef struct Addition {
    Request *request;
    const char *file, *name, *text;
    size_t length;
    const double *values;
    const int *dimensions;
    const char *const *levels, *const *words;
    int rank, level_count;
    bool is_column;
} Addition;

static void add(Task *task, Addition addition) {
    Request *request = addition.request;
    if (request && !request->fault.kind)
        request->fault = call_run(&(ProtectedCall){.heap = request->heap}, task, &addition);
}

static const char *copy_of(const char *text) {
    if (!text)
        call_refuse("a name or an operand is NULL");
    return memory_string(text);
}

static void find_command(void *context) {
    const Addition *addition = context;
    Spelling spelling = {.name = copy_of(addition->name)};
    for (int k = 0; command_at(k); k++) {
        if (!strcmp(command_at(k)->face.name, spelling.name)) {
            addition->request->command = command_at(k);
            return;
        }
        spelling_try(&spelling, command_at(k)->face.name);
    }
    call_refuse("there is no command '%s'%s%s", spelling.name, spelling.best ? "; " : "",
                spelling_hint(&(Arena){0}, &spelling, ""));
}

cure_request *cure_request_new(const char *command) {
    Heap *heap = heap_new();
    Request *request = heap ? heap_allocate(heap, sizeof *request, true) : NULL;
    if (!request) {
        heap_free(heap);
        return NULL;
    }
    request->heap = heap;
    add(find_command, (Addition){request, .name = command});
    return request;
}

static void remove_scratch_folder(void *folder) { tree_remove(folder); }

void cure_request_free(cure_request *request) {
    if (!request)
        return;
    if (request->scratch_folder)
        call_run(&(ProtectedCall){.heap = request->heap}, remove_scratch_folder, (void *)request->scratch_folder);
    heap_free(request->transcript.heap);
    heap_free(request->heap);
}

static void add_operand(void *context) {
    const Addition *addition = context;
    PUSH(addition->request->operands, copy_of(addition->text));
}

void cure_add_operand(cure_request *request, const char *operand) {
    add(add_operand, (Addition){request, .text = operand});
}

static const Flag *find_flag(const Command *command, const char *name) {
    Arena arena = {0};
    const char *typed = *name == '-' ? name : arena_format(&arena, "--%s", name);
    Spelling spelling = {.name = typed};
    const Flag *flag = NULL;
    for (int k = 0; (flag = cure_option_at(&command->face, k)); k++) {
        if (!strcmp(flag->name, name) || !strcmp(flag->name + strspn(flag->name, "-"), name))
            return flag;
        spelling_try(&spelling, flag->name);
    }
    for (int k = 0; (flag = cure_option_at(&command->face, k)); k++)
        if (flag_is_meant_by(flag->name, name))
            spelling.best = flag->name;
    call_refuse("there is no flag '%s'%s%s", typed, spelling.best ? "; " : "", spelling_hint(&arena, &spelling, ""));
}

static void add_option(void *context) {
    const Addition *addition = context;
    const Flag *flag = find_flag(addition->request->command, copy_of(addition->name));
    if (!flag->value != !addition->text)
        call_refuse(flag->value ? "%s needs a value" : "%s takes no value", flag->name);
    PUSH(addition->request->settings, {flag->name, flag->value ? copy_of(addition->text) : ""});
}

void cure_add_option(cure_request *request, const char *name, const char *value) {
    add(add_option, (Addition){request, .name = name, .text = value});
}

static void give_bytes(void *context) {
    const Addition *addition = context;
    GivenFile file = {.name = copy_of(addition->file)};
    if (given_find(&addition->request->given, file.name))
        call_refuse("the file '%s' is given twice", file.name);
    text_add(&file.contents, addition->length ? addition->text : "", addition->length);
    PUSH(addition->request->given, file);
}

void cure_give_file(cure_request *request, const char *file, const void *bytes, size_t length) {
    add(give_bytes, (Addition){request, file, .text = bytes, .length = length});
}

static void read_words(const char *const *cells, Datum *datum) {
    Words words = {0};
    datum->value = NEW(double, datum->size);
    for (int row = 0; row < datum->size; row++)
        datum->value[row] = cells[row] ? (double)words_index(&words, cells[row], strlen(cells[row])) : NAN;
    words_to_levels(&words, datum);
}

static Datum datum_of(const Addition *addition) {
    Datum datum = {
        .name = (char *)copy_of(addition->name), .rank = addition->rank, .stray = -1, .is_column = addition->is_column};
    if (datum.rank < 0 || datum.rank > MAX_RANK)
        call_refuse("'%s' has %d subscripts, and an array can have up to %d", datum.name, datum.rank, MAX_RANK);
    double size = 1;
    for (int k = 0; k < datum.rank; k++) {
        size *= datum.dim[k] = addition->dimensions[k];
        if (datum.dim[k] < 0 || size > MAX_ELEMENTS)
            call_refuse("'%s' must have from 0 to %d elements", datum.name, MAX_ELEMENTS);
    }
    datum.size = (int)size;
    if (addition->words)
        read_words(addition->words, &datum);
    else
        datum.value = memory_copy(addition->values, datum.size, sizeof(double));
    if (addition->levels && addition->level_count > 0) {
        datum.kind = DATUM_TEXT;
        datum.levels = NEW(char *, datum.level_count = addition->level_count);
        for (int k = 0; k < datum.level_count; k++)
            datum.levels[k] = (char *)copy_of(addition->levels[k]);
    }
    return datum;
}

static void give_datum(void *context) {
    const Addition *addition = context;
    GivenFiles *given = &addition->request->given;
    const char *name = copy_of(addition->file);
    if (!given_find(given, name))
        PUSH(*given, {.name = name});
    GivenFile *file = &given->at[given_find(given, name) - given->at];
    if (file->contents.bytes)
        call_refuse("the file '%s' is given twice", name);
    PUSH(file->data, datum_of(addition));
}

void cure_give_column(cure_request *request, const char *file, const char *name, const double *values, int rows,
                      const char *const *levels, int level_count) {
    add(give_datum, (Addition){request, file, name, .values = values, .rank = 1, .dimensions = &rows, .levels = levels,
                               .level_count = level_count, .is_column = true});
}

void cure_give_array(cure_request *request, const char *file, const char *name, const double *values, int rank,
                     const int *dimensions) {
    add(give_datum, (Addition){request, file, name, .values = values, .rank = rank, .dimensions = dimensions});
}

void cure_give_words(cure_request *request, const char *file, const char *name, const char *const *words, int rows) {
    add(give_datum, (Addition){request, file, name, .words = words, .rank = 1, .dimensions = &rows, .is_column = true});
}

static void make_scratch_folder(void *context) {
    Request *request = ((Addition *)context)->request;
    if (!request->scratch_folder && !(request->scratch_folder = file_scratch_folder(&(Arena){0})))
        source_fail((Span){0}, "cannot make a temporary folder");
}

const char *cure_scratch_folder(cure_request *request) {
    add(make_scratch_folder, (Addition){.request = request});
    return request ? request->scratch_folder : NULL;
}

void cure_work_in_place(cure_request *request) {
    if (request)
        request->works_in_place = true;
}

void cure_use_kernels(cure_request *request, const void *narrow, const void *wide) {
    if (!request)
        return;
    request->has_own_kernels = true;
    request->narrow_kernels = narrow;
    request->wide_kernels = wide;
}
