#include "compiler/model/module.h"

#include "base/embedded.h"
#include "compiler/model/resolve.h"
#include "compiler/model/weights.h"
#include "data/encoding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int *slot_for(const Module *module, const char *name) {
    unsigned hash = 2166136261U;
    for (const char *c = name; *c; c++)
        hash = (hash ^ (unsigned char)*c) * 16777619U;
    int *slot = &module->slots.at[hash % module->slots.count];
    while (*slot && strcmp(module->symbols.at[*slot - 1], name) != 0)
        slot = slot + 1 < module->slots.at + module->slots.count ? slot + 1 : module->slots.at;
    return slot;
}

int module_find(const Module *module, const char *name) {
    return module->slots.count ? *slot_for(module, name) - 1 : -1;
}

int module_symbol(Module *module, const char *name) {
    if (2 * module->symbols.count >= module->slots.count) {
        FREE(module->slots.at);
        module->slots.count = 4 * module->symbols.count + 127;
        module->slots.at = NEW(int, module->slots.count);
        for (int k = 0; k < module->symbols.count; k++)
            *slot_for(module, module->symbols.at[k]) = k + 1;
    }
    int *slot = slot_for(module, name);
    if (!*slot) {
        PUSH(module->symbols, name);
        *slot = module->symbols.count;
    }
    return *slot - 1;
}

void module_warn(Module *module, const char *kind, Span span, const char *format, ...) {
    Text message = {0}, display = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&message, format, arguments);
    va_end(arguments);
    source_describe(&display, span, "warning", message.bytes);
    const char *hint = strchr(message.bytes, '\n');
    const char *place = span.source ? arena_format(&module->arena, "%s:%d: ", span.source->name, span.line) : "";
    Warning *warning = warnings_add(&module->warnings, kind, "%s%.*s%s%s", place, (int)strcspn(message.bytes, "\n"),
                                    message.bytes, hint && hint[1] ? "; " : "", hint ? hint + 1 : "");
    if (warning) {
        warning->display = memory_string(display.bytes);
        warning->place = source_place(span);
    }
    text_free(&message);
    text_free(&display);
}

const char *names_of_data(Arena *arena, const Dataset *dataset) {
    enum { MOST_NAMED = 40 };
    const char *names = "";
    for (int k = 0; k < dataset->data.count && k < MOST_NAMED; k++)
        names = arena_format(arena, "%s%s%s", names, k ? ", " : "", name_as_typed(arena, dataset->data.at[k].name));
    return names;
}

void spelling_try(Spelling *spelling, const char *candidate) {
    int distance = text_distance(spelling->name, candidate), length = (int)strlen(spelling->name);
    if (strcmp(spelling->name, candidate) != 0 && 3 * distance <= length + (length > 1) &&
        (!spelling->best || distance < spelling->distance))
        *spelling = (Spelling){spelling->name, candidate, distance};
}

const char *spelling_hint(Arena *arena, const Spelling *spelling, const char *otherwise) {
    if (!spelling->best)
        return otherwise;
    const char *typed = *spelling->best == '-' ? spelling->best : name_as_typed(arena, spelling->best);
    return arena_format(arena, typed == spelling->best ? "did you mean '%s'?" : "did you mean %s, in backticks?",
                        typed);
}

static const Source *source_of(Module *module, const char *name, const char *bytes, size_t length) {
    Text text = {0}, fault = {0};
    text_add(&text, bytes, length);
    if (!encoding_normalise(&text, &fault))
        source_fail((Span){0}, "%s: %s", name, text_string(&fault));
    Source *source = TAKE(&module->arena, Source, 1);
    *source = (Source){arena_format(&module->arena, "%s", name),
                       arena_string(&module->arena, text_string(&text), text.length)};
    text_free(&text);
    return source;
}

static void *parsed(void *tree, const SyntaxFault *fault) {
    if (!tree)
        syntax_fail(fault);
    return tree;
}

void module_open_lifetimes(Module *module) {
    SyntaxFault fault = {0};
    for (const EmbeddedFile *file = embedded_files; file->path; file++)
        if (!strncmp(file->path, "stdlib/lifetimes/", strlen("stdlib/lifetimes/"))) {
            Source *source = TAKE(&module->arena, Source, 1);
            *source = (Source){file->path, file->text};
            resolve_lifetimes(module, parsed(syntax_parse(&module->arena, source, &fault), &fault), true);
        }
}

// A script may have any name, so the name counts only if the text is none.
static void refuse_data_as_script(const char *name, const char *text, size_t length) {
    static const char *const endings[] = {".csv", ".tsv", ".json", ".xlsx", ".xls", ".rds", ".rdata",
                                          ".rda", ".gz",  ".dta",  ".sav",  ".por", ".xpt", ".sas7bdat"};
    const char *ending = strrchr(name, '.');
    bool is_named_so = false;
    for (int k = 0; ending && k < LENGTH(endings); k++)
        is_named_so |= !strcasecmp(ending, endings[k]);
    Arena arena = {0};
    Text fault = {0}, plain = {0};
    text_add(&plain, text, is_named_so ? length : 0);
    if (is_named_so && !(encoding_normalise(&plain, &fault) &&
                         syntax_parse(&arena, &(Source){name, text_string(&plain)}, &(SyntaxFault){0})))
        source_fail((Span){0},
                    "%s is named like a data file, and is no script\n"
                    "name a script first and the data after --data, as in: cure run weibull --data %s",
                    name, name);
    arena_free(&arena);
    text_free(&plain);
}

void module_open(Module *module, const char *name, const char *text, size_t length, const char *const *lets,
                 int let_count) {
    SyntaxFault fault = {0};
    module_open_lifetimes(module);
    refuse_data_as_script(name, text, length);
    module->script = parsed(syntax_parse(&module->arena, source_of(module, name, text, length), &fault), &fault);
    if (!module->script->has_model)
        source_fail(source_line(module->script->source, 1), "this script has no model\n%s",
                    module->script->attachments ? "it holds data, which go after --data"
                                                : "write one as model { ... }");
    for (int k = 0; k < let_count; k++) {
        const Source *source = source_of(module, "--let", lets[k], strlen(lets[k]));
        PUSH(module->lets, parsed(syntax_parse_let(&module->arena, source, &fault), &fault));
    }
    dialect_translate(module);
    resolve_lifetimes(module, module->script, false);
    resolve_script(module);
    review_script(module);
    weights_resolve(module);
}

void module_close(Module *module) {
    arena_free(&module->arena);
    FREE(module->lets.at, module->symbols.at, module->slots.at, module->lifetimes.at, module->switches.at);
    warnings_free(&module->warnings);
    *module = (Module){0};
}
