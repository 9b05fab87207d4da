// Which names a script and its lets read.
#include "compiler/model/bind.h"

#include "compiler/model/resolve.h"
#include "compiler/model/weights.h"

#include <stdlib.h>

typedef struct Reading {
    bool *wanted;
    bool skips_optional; // places where a missing value has a meaning
} Reading;

static void note_terms(Reading *reading, const Term *list) {
    for (const Term *term = list; term; term = term->next) {
        if (term->kind == TERM_NAME && !term->local)
            reading->wanted[term->symbol] = true;
        if (!reading->skips_optional || !(term_is_call(term, "Interval") || term_is_call(term, "is.na")))
            note_terms(reading, term->arguments);
    }
}

static void note_statement(const Statement *statement, const Statement *const *loops, int depth, void *reading) {
    (void)loops, (void)depth;
    const Term *parts[] = {statement->kind == STATEMENT_LOOP ? NULL : statement->left, statement->right,
                           statement->lower, statement->upper, statement->weight};
    for (int k = 0; k < LENGTH(parts); k++)
        note_terms(reading, parts[k]);
}

static void forget_target(const Statement *statement, const Statement *const *loops, int depth, void *reading) {
    (void)loops, (void)depth;
    if (statement_target(statement))
        ((Reading *)reading)->wanted[statement_target(statement)->symbol] = false;
}

// What must come from outside the script, after the lets from `first_let` on have had their turn.
static bool *wanted_names(const Module *module, int first_let, bool only_required) {
    const Script *script = module->script;
    Reading reading = {NEW(bool, module->symbols.count), only_required};
    bool *is_input = NEW(bool, module->symbols.count);
    for (const Statement *declaration = script->declarations; declaration; declaration = declaration->next)
        note_terms(&reading, declaration->left->arguments);
    statements_walk(script->data, note_statement, &reading);
    statements_walk(script->model, note_statement, &reading);
    for (const Statement *input = script->inputs; input; input = input->next) {
        is_input[input->left->symbol] = true;
        reading.wanted[input->left->symbol] |= !only_required;
    }
    if (only_required)
        statements_walk(script->model, forget_target, &reading);
    for (int symbol = 0; script->has_inputs && symbol < module->symbols.count; symbol++)
        reading.wanted[symbol] &= is_input[symbol];
    EACH (symbol, module->switches)
        reading.wanted[*symbol] = true;
    if (weights_let(module))
        reading.wanted[weights_let(module)->left->symbol] = true;
    // A let hides the column of its own name, unless it reads it.
    for (int k = module->lets.count - 1; k >= first_let; k--) {
        bool *own = &reading.wanted[module->lets.at[k]->left->symbol], is_read = *own || !(only_required || first_let);
        *own = false;
        note_terms(&reading, is_read ? module->lets.at[k]->right : NULL);
    }
    FREE(is_input);
    return reading.wanted;
}

static Names columns_among(const Module *module, const Dataset *dataset, bool *wanted) {
    Names names = {0};
    EACH (datum, dataset->data)
        if (module_find(module, datum->name) >= 0 && wanted[module_find(module, datum->name)])
            PUSH(names, datum->name);
    FREE(wanted);
    return names;
}

Names bind_used_columns(const Module *module, const Dataset *dataset) {
    return columns_among(module, dataset, wanted_names(module, 0, false));
}
Names bind_required_columns(const Module *module, const Dataset *dataset) {
    return columns_among(module, dataset, wanted_names(module, 0, true));
}

bool bind_let_is_used(const Module *module, int let) {
    bool *wanted = wanted_names(module, let + 1, false), is_used = wanted[module->lets.at[let]->left->symbol];
    FREE(wanted);
    return is_used;
}

static bool is_read_by_a_later_let(const Module *module, int let) {
    int symbol = module->lets.at[let]->left->symbol;
    Reading reading = {NEW(bool, module->symbols.count), false};
    do
        note_terms(&reading, module->lets.at[++let]->right);
    while (module->lets.at[let]->left->symbol != symbol);
    bool is_read = reading.wanted[symbol];
    FREE(reading.wanted);
    return is_read;
}

bool bind_let_is_replaced(const Module *module, int let) {
    bool is_set_again = false;
    for (int later = let + 1; later < module->lets.count; later++)
        is_set_again |= module->lets.at[later]->left->symbol == module->lets.at[let]->left->symbol;
    return is_set_again && !is_read_by_a_later_let(module, let);
}

bool bind_needs_data(const Module *module) {
    Reading reading = {wanted_names(module, 0, false), false};
    bool needs = false;
    statements_walk(module->script->data, forget_target, &reading);
    statements_walk(module->script->model, forget_target, &reading);
    for (const Statement *input = module->script->inputs; input; input = input->next)
        reading.wanted[input->left->symbol] &= !input->right || input->left->arguments;
    for (int symbol = 0; symbol < module->symbols.count; symbol++)
        needs |= reading.wanted[symbol];
    FREE(reading.wanted);
    return needs;
}
