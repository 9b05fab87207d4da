// Faults and likely slips that show in a script without its data.
#include "compiler/model/resolve.h"

#include "compiler/model/unknown.h"

#include <stdlib.h>
#include <string.h>

typedef struct Entry {
    const Statement *statement, *loops[MAX_LOOPS];
    const Term *target;
    int depth, earlier; // `earlier` is the last entry before it for the same symbol, from 1
    enum { UNSEEN, OPEN, DONE } visit;
} Entry;

typedef struct Review {
    Module *module;
    bool *known, is_in_model;
    int *latest; // each symbol's last entry, from 1
    LIST(Entry) entries;
    Ints path;
} Review;

static bool same_terms(const Term *a, const Term *b) {
    for (; a && b; a = a->next, b = b->next)
        if (a->kind != b->kind || a->number != b->number || a->local != b->local ||
            (!a->local && a->kind != TERM_NUMBER && a->name && strcmp(a->name, b->name) != 0) ||
            !same_terms(a->arguments, b->arguments))
            return false;
    return !a && !b;
}

// Whether two references surely name the same elements, each inside its own loops.
static bool same_elements(const Entry *a, const Term *x, const Entry *b, const Term *y) {
    if (!same_terms(x->arguments, y->arguments))
        return false;
    for (int k = 0; x->uses_local && k < a->depth && k < b->depth; k++)
        if (!same_terms(a->loops[k]->right, b->loops[k]->right))
            return false;
    return !x->uses_local || a->depth == b->depth;
}

static void note_definition(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    enum { COMPARED = 64 }; // of a name's earlier statements; the data show any clash that this misses
    Review *review = context;
    Entry entry = {.statement = statement, .target = statement_target(statement), .depth = depth};
    if (!entry.target)
        return;
    memcpy(entry.loops, loops, depth * sizeof *loops);
    entry.earlier = review->latest[entry.target->symbol];
    for (int k = entry.earlier, tried = 0; k && tried < COMPARED; k = review->entries.at[k - 1].earlier, tried++) {
        const Entry *other = &review->entries.at[k - 1];
        bool may_be_skipped = !entry.target->uses_local && (depth || other->depth);          // by an empty loop
        bool may_be_data = other->statement->kind != statement->kind && review->is_in_model; // see transformed.c
        if (!may_be_skipped && !may_be_data && same_elements(&entry, entry.target, other, other->target))
            source_fail(entry.target->span, "'%s' is defined twice\nit is first defined on line %d", entry.target->name,
                        other->statement->span.line);
    }
    PUSH(review->entries, entry);
    review->latest[entry.target->symbol] = review->entries.count;
    review->known[entry.target->symbol] = true;
}

static void find_cycle(Review *review, int place);

static void follow(const Term *term, void *context) {
    Review *review = context;
    if (term->kind != TERM_NAME || term->local)
        return;
    const Entry *from = &review->entries.at[review->path.at[review->path.count - 1]];
    for (int k = review->latest[term->symbol], tried = 0; k && tried < 64;
         k = review->entries.at[k - 1].earlier, tried++) {
        const Entry *to = &review->entries.at[k - 1];
        if (!same_elements(from, term, to, to->target))
            continue;
        if (to->visit == OPEN) {
            const char *chain = "";
            for (int at = review->path.count - 1;
                 at >= 0 && (at == review->path.count - 1 || review->path.at[at + 1] != k - 1); at--)
                chain = arena_format(&review->module->arena, "%s -> %.200s",
                                     review->entries.at[review->path.at[at]].target->name, chain);
            source_fail(term->span, "'%s' depends on itself\nthe cycle is %s%s", term->name, chain, term->name);
        }
        find_cycle(review, k - 1);
    }
}

// Only the size of an argument of length() or dim() is used, so it makes no cycle.
static void follow_terms(Review *review, const Term *list) {
    for (const Term *term = list; term; term = term->next) {
        follow(term, review);
        if (!term->function || !(term->function->flags & FUNCTION_ON_SHAPE))
            follow_terms(review, term->arguments);
    }
}

static void find_cycle(Review *review, int place) {
    Entry *entry = &review->entries.at[place];
    if (entry->visit == DONE)
        return;
    entry->visit = OPEN;
    PUSH(review->path, place);
    follow_terms(review, entry->statement->right);
    follow_terms(review, entry->statement->lower);
    follow_terms(review, entry->statement->upper);
    review->path.count--;
    entry->visit = DONE;
}

static void review_block(Review *review, const Statement *block) {
    review->entries.count = 0;
    memset(review->latest, 0, review->module->symbols.count * sizeof(int));
    statements_walk(block, note_definition, review);
    for (int k = 0; k < review->entries.count; k++)
        find_cycle(review, k);
}

static void check_declared(const Term *term, void *context) {
    const Review *review = context;
    if (term->kind != TERM_NAME || term->local || review->known[term->symbol])
        return;
    Spelling spelling = {.name = term->name};
    for (int k = 0; k < review->module->symbols.count; k++)
        if (review->known[k])
            spelling_try(&spelling, review->module->symbols.at[k]);
    source_fail(term->span, "'%s' is not defined\n%s", term->name,
                unknown_name_hint(review->module, NULL, term->symbol, &spelling,
                                  "give it a distribution, or declare it in the input block"));
}

static void check_statement(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    (void)loops, (void)depth;
    statement_terms_walk(statement, check_declared, context);
}

static bool is_named_like_a_deviation(const Term *term) {
    static const char *const names[] = {"sd", "sigma", "sig"};
    for (int k = 0; term->kind == TERM_NAME && k < LENGTH(names); k++) {
        size_t length = strlen(names[k]), whole = strlen(term->name);
        const char *end = term->name + whole - length;
        if (whole >= length && ((!strncmp(term->name, names[k], length) && strchr("._", term->name[length])) ||
                                (end > term->name && !strcmp(end, names[k]) && strchr("._", end[-1]))))
            return !strstr(term->name, "inv") && !strstr(term->name, "prec") && !strstr(term->name, "tau");
    }
    return false;
}

static void check_precision(const Term *term, void *context) {
    Review *review = context;
    for (const Term *argument = term->family && !term->use ? term->arguments : NULL; argument;
         argument = argument->next) {
        const Parameter *parameter = &term->family->parameter[term->family->repeats ? 0 : argument->place];
        if (argument->label || term->family->lifetime || parameter->shape != SHAPE_SCALAR ||
            strcmp(parameter->name, "precision") != 0)
            continue;
        const Term *mean = term->arguments;
        if (argument->kind == TERM_NUMBER && argument->number >= 10 && mean->kind == TERM_NUMBER && mean->number == 0)
            module_warn(review->module, "precision_as_sd", argument->span,
                        "this is a precision, so the standard deviation is %.3g\nfor a standard deviation of %g, write "
                        "sd = %g; "
                        "to keep it, write precision = %g",
                        1 / sqrt(argument->number), argument->number, argument->number, argument->number);
        else if (is_named_like_a_deviation(argument))
            module_warn(review->module, "precision_as_sd", argument->span,
                        "'%s' is named like a standard deviation, but '%s' takes a precision here\nwrite sd = %s, or "
                        "precision = %s if that is meant",
                        argument->name, term->name, argument->name, argument->name);
    }
}

static void check_slips(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    (void)loops, (void)depth;
    statement_terms_walk(statement, check_precision, context);
}

static void check_data_statement(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    (void)loops, (void)depth, (void)context;
    if (statement->kind != STATEMENT_LOOP && !statement_target(statement))
        source_fail(statement->span, "this belongs in the model block, not in the data block");
    if (statement->weight)
        source_fail(statement->weight->span, "a weight belongs on an observation in the model block");
}

void review_script(Module *module) {
    Review review = {module, NEW(bool, module->symbols.count), .latest = NEW(int, module->symbols.count)};
    const Script *script = module->script;
    for (const Statement *input = script->inputs; input; input = input->next) {
        if (review.known[input->left->symbol] && review.latest[input->left->symbol])
            source_fail(input->left->span, "the input '%s' is declared twice", input->left->name);
        review.known[input->left->symbol] = true;
        review.latest[input->left->symbol] = 1;
        for (const Term *size = input->left->arguments; size; size = size->next)
            if (size->kind == TERM_NAME)
                review.known[size->symbol] = true;
    }
    statements_walk(script->data, check_data_statement, NULL);
    review_block(&review, script->data);
    review.is_in_model = true;
    review_block(&review, script->model);
    const Statement *blocks[] = {script->inputs, script->data, script->model};
    for (int k = 0; script->has_inputs && k < LENGTH(blocks); k++)
        statements_walk(blocks[k], check_statement, &review);
    statements_walk(script->model, check_slips, &review);
    review_habits(module);
    FREE(review.known, review.latest, review.entries.at, review.path.at);
}
