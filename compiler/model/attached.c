#include "compiler/model/attached.h"

#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

// What the model does with a name.
typedef struct NameUse {
    bool is_drawn, is_computed, is_read;
} NameUse;

static void note_read(const Term *term, void *uses) {
    if (term->kind == TERM_NAME && !term->local)
        ((NameUse *)uses)[term->symbol].is_read = true;
}

static void note_statement(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    NameUse *uses = context;
    const Term *target = statement_target(statement);
    (void)loops, (void)depth;
    const Term *parts[] = {target                              ? target->arguments
                           : statement->kind == STATEMENT_LOOP ? NULL
                                                               : statement->left,
                           statement->right, statement->lower, statement->upper, statement->weight};
    for (int k = 0; k < LENGTH(parts); k++)
        terms_walk(parts[k], note_read, uses);
    if (target)
        *(statement->kind == STATEMENT_DRAW ? &uses[target->symbol].is_drawn : &uses[target->symbol].is_computed) =
            true;
}

// Adds the values on the lines that they have in the script, so that messages point there.
static void add_in_place(Text *text, Span span) {
    int line = 1;
    for (size_t k = 0; k < text->length; k++)
        line += text->bytes[k] == '\n';
    for (; line < span.line; line++)
        text_add(text, "\n", 1);
    text_print(text, "%.*s ", span.end - span.first, span.source->text + span.first);
}

static void read_into(Dataset *dataset, const Source *source, Text *text) {
    Text fault = {0};
    if (!dataset_parse(dataset, source->name, text, &fault))
        source_fail((Span){0}, "%s\nCure runs no R, so values in a script are written out; or give them with --data",
                    text_string(&fault));
    text_free(text);
}

// Data have names that the model needs and does not define, or outcomes. Starting values have other nodes, or the
// missing elements of data that came before.
static Purpose purpose_of(const Module *module, const NameUse *uses, const Attachment *attachment,
                          const Dataset *values, const bool *is_given) {
    int needed = 0, given = 0, outcomes = 0, parents = 0;
    EACH (datum, values->data) {
        int symbol = module_find(module, datum->name);
        if (symbol < 0)
            continue;
        needed += !uses[symbol].is_drawn && !uses[symbol].is_computed;
        given += is_given[symbol];
        outcomes += uses[symbol].is_drawn && !uses[symbol].is_read;
        parents += uses[symbol].is_drawn && uses[symbol].is_read;
    }
    if (needed && !parents) // whatever a comment above them says
        return PURPOSE_DATA;
    if (needed || attachment->purpose)
        return attachment->purpose ? attachment->purpose : PURPOSE_DATA;
    if (given || (parents && !outcomes))
        return PURPOSE_INITS;
    if (parents)
        source_fail(attachment->span,
                    "these could be data or starting values\nput a line above them that says # Data or # Inits");
    return PURPOSE_DATA;
}

static void note_given(const Module *module, const Dataset *values, bool *is_given) {
    EACH (datum, values->data)
        if (module_find(module, datum->name) >= 0)
            is_given[module_find(module, datum->name)] = true;
}

Dataset *attached_read(Module *module, Dataset *dataset, int *count) {
    const Script *script = module->script;
    NameUse *uses = NEW(NameUse, module->symbols.count);
    bool *is_given = NEW(bool, module->symbols.count);
    statements_walk(script->data, note_statement, uses);
    statements_walk(script->model, note_statement, uses);
    LIST(Dataset) inits = {0};
    Text data = {0};
    const char *replaced = NULL;
    for (const Attachment *attachment = script->attachments; attachment; attachment = attachment->next) {
        Dataset values = {0};
        Text text = {0};
        add_in_place(&text, attachment->span);
        read_into(&values, script->source, &text);
        if (purpose_of(module, uses, attachment, &values, is_given) == PURPOSE_INITS) {
            PUSH(inits, values);
            continue;
        }
        EACH (datum, values.data)
            if (!replaced && dataset_find(dataset, datum->name))
                replaced = dataset_find(dataset, datum->name)->name;
        note_given(module, &values, is_given);
        add_in_place(&data, attachment->span);
        dataset_free(&values);
    }
    if (replaced)
        module_warn(module, "unused_data", (Span){0},
                    "%s gives '%s' too, so none of the data and starting values in %s are used",
                    dataset_find(dataset, replaced)->file, replaced, script->source->name);
    else if (data.length)
        read_into(dataset, script->source, &data);
    while (replaced && inits.count)
        dataset_free(&inits.at[--inits.count]);
    text_free(&data);
    FREE(uses, is_given);
    *count = inits.count;
    return inits.at;
}
