// Parses a script and its lets, and runs in order the passes that need no data.
#include "compiler/model/module.h"

#include "base/embedded.h"
#include "compiler/model/resolve.h"
#include "compiler/model/weights.h"
#include "data/encoding.h"

#include <string.h>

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
