// What the passes share: the names that a module knows, its warnings, and hints for a misspelt name.
#include "compiler/model/module.h"

#include "compiler/model/resolve.h"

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

const Family *resolve_find_family(const Module *module, const char *name) {
    for (int k = module->lifetimes.count - 1; k >= 0; k--)
        if (!strcmp(module->lifetimes.at[k]->family.name, name))
            return &module->lifetimes.at[k]->family;
    return family_find(name);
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

void module_close(Module *module) {
    arena_free(&module->arena);
    FREE(module->lets.at, module->symbols.at, module->slots.at, module->lifetimes.at, module->switches.at);
    warnings_free(&module->warnings);
    *module = (Module){0};
}
