// Data that never reach the likelihood.
#include "analysis/advice/slips.h"

#include "analysis/advice/habits.h"
#include "compiler/model/choices.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/resolve.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static void note_name(const Term *term, void *is_read) {
    if (term->kind == TERM_NAME && !term->local)
        ((bool *)is_read)[term->symbol] = true;
}

static void note_statement(const Statement *statement, const Statement *const *loops, int depth, void *is_read) {
    (void)loops, (void)depth;
    statement_terms_walk(statement, note_name, is_read);
}

// An input also counts as read if it is the first to give a size that is.
static void check_inputs(Module *module) {
    bool *is_read = NEW(bool, module->symbols.count), *is_sized = NEW(bool, module->symbols.count);
    statements_walk(module->script->data, note_statement, is_read);
    statements_walk(module->script->model, note_statement, is_read);
    for (const Statement *input = module->script->inputs; input; input = input->next) {
        terms_walk(input->right, note_name, is_read);
        terms_walk(input->left->arguments, note_name, is_read);
    }
    for (const Statement *input = module->script->inputs; input; input = input->next) {
        bool gives_size = false;
        for (const Term *size = input->left->arguments; size; size = size->next)
            if (size->kind == TERM_NAME) {
                gives_size |= !is_sized[size->symbol];
                is_sized[size->symbol] = true;
            }
        if (!is_read[input->left->symbol] && (!gives_size || input->right || input == module->script->inputs))
            module_warn(
                module, "unused_data", input->left->span,
                "the input '%s' never reaches the model\nuse it in the model, or take it out of the input block",
                input->left->name);
    }
    FREE(is_read, is_sized);
}

static const char *hint_for(Module *module, const char *name, const char *otherwise) {
    Spelling spelling = {.name = name};
    for (const Statement *input = module->script->inputs; input; input = input->next)
        spelling_try(&spelling, input->left->name);
    for (const Statement *choice = module->script->choices; choice; choice = choice->next)
        spelling_try(&spelling, choice->left->name);
    for (int symbol = 0; !module->script->has_inputs && symbol < module->symbols.count; symbol++)
        spelling_try(&spelling, module->symbols.at[symbol]);
    return spelling_hint(&module->arena, &spelling, otherwise);
}

static bool is_among(const Names *names, const char *name) {
    EACH (each, *names)
        if (!strcmp(*each, name))
            return true;
    return false;
}

// The statement that models times as if all were events, if nothing else in the model could allow for censoring.
static const Relation *uncensored_times(const Instance *instance) {
    Model *model = instance->latents.model;
    const Relation *found = NULL;
    EACH (relation, model->relations) {
        const Statement *statement = relation->statement;
        double time = 0;
        if (instance->latents.facts[relation - model->relations.at].is_censored || relation->trick != 0 ||
            term_is_call(statement->right, "loglik"))
            return NULL;
        for (int pass = 0; relation_is_outcome(relation) && pass < relation->passes; pass++)
            if (!outcome_has_event(model, relation, pass, &time))
                return NULL;
        if (statement->kind == STATEMENT_DRAW && relation->passes > 1 &&
            statement->right->family->support == SUPPORT_POSITIVE && model->sites.at[relation->first_site].is_observed)
            found = relation;
    }
    return found;
}

// Two values, under one of the usual names: a column of sexes or treatments looks the same otherwise.
static bool is_event_column(const Datum *datum) {
    static const char *const stems[] = {"event", "status", "cens",   "dead",  "death", "died",
                                        "delta", "fail",   "relaps", "recur", "cnsr",  "observed"};
    bool is_named = false;
    for (int k = 0; k < LENGTH(stems); k++)
        is_named |= strcasestr(datum->name, stems[k]) != NULL;
    double first = NAN, second = NAN;
    for (int k = 0; is_named && k < datum->size; k++) {
        double value = datum->value[k];
        if (isnan(value) || value == first || value == second)
            continue;
        if (!isnan(second))
            return false;
        *(isnan(first) ? &first : &second) = value;
    }
    return !isnan(second);
}

// How many characters two names share at their start or their end, as survtime and survcens do, or t2 and d2.
// One letter is chance.
static int shared_letters(const char *a, const char *b) {
    int start = 0, end = 0, a_length = (int)strlen(a), b_length = (int)strlen(b);
    while (a[start] && !strncasecmp(a, b, start + 1))
        start++;
    while (end < a_length && end < b_length && !strcasecmp(a + a_length - end - 1, b + b_length - end - 1))
        end++;
    int most = start > end ? start : end;
    return most > 1 || (end && isdigit((unsigned char)a[a_length - 1])) ? most : 0;
}

// Of several endpoints' indicators, a time's own is named most like it, or else is the nearest column, after it if two
// are.
static const Datum *indicator_for(const Dataset *dataset, const Names *used, const Datum *time, int rows) {
    const Datum *best = NULL;
    double best_score = 0;
    EACH (datum, dataset->data) {
        if (is_among(used, datum->name) || datum->size != rows || !is_event_column(datum))
            continue;
        int shared = time ? shared_letters(time->name, datum->name) : 0;
        double distance = time ? fabs((double)(datum - time) - 0.25) : (double)(datum - dataset->data.at);
        double score = shared + 1 / (1 + distance);
        if (score > best_score) {
            best = datum;
            best_score = score;
        }
    }
    return best;
}

// The indicator as Surv() needs it, for a column with these values.
static const char *indicator_text(Arena *arena, const Datum *column, const char *element) {
    double most = 0;
    for (int k = 0; k < column->size; k++)
        most = fmax(most, column->value[k]);
    if (column->kind == DATUM_TEXT)
        return arena_format(arena, "%s == \"WORD\"", element);
    if (strcasestr(column->name, "cnsr") || strcasestr(column->name, "censored"))
        return arena_format(arena, "%s == 0", element);
    return most == 1 ? element : arena_format(arena, "%s == %g", element, most);
}

static void check_censoring(const Instance *instance, const Dataset *dataset, const Names *used) {
    const Relation *times = uncensored_times(instance);
    if (!times)
        return;
    Module *module = instance->model.module;
    Arena *arena = &module->arena;
    const Term *left = times->statement->left, *time = times->target ? times->target : left->arguments;
    while (!times->target && time->place != PLACE_TIME)
        time = time->next;
    bool is_name = time->kind == TERM_NAME && !time->local;
    const Column *origin = is_name ? instance->model.arrays[time->symbol].data.columns : NULL;
    const Datum *column = indicator_for(
        dataset, used, origin && origin->source ? dataset_find(dataset, origin->source->name) : NULL, times->passes);
    if (!column)
        return;
    const char *row = is_name && term_count(time->arguments) == 1 ? source_excerpt_in(arena, time->arguments->span)
                                                                  : times->loops[0]->left->name;
    const char *element = arena_format(arena, "%s[%s]", name_as_typed(arena, column->name), row);
    module_warn(module, "unused_data", left->span,
                "every time here counts as an event, and '%s' in %s is never used\n"
                "if it marks the events, %swrite Surv(%s, %s) on the left, where the second must be 1 for an event",
                column->name, column->file, module->script->has_inputs ? "add it to the input block and " : "",
                source_excerpt_in(arena, time->span), indicator_text(arena, column, element));
}

void advise_on_unused(const Instance *instance, const Dataset *dataset) {
    Module *module = instance->model.module;
    check_inputs(module);
    for (int k = 0; k < module->lets.count; k++) {
        const Term *name = module->lets.at[k]->left;
        if (bind_let_is_used(module, k) || bind_let_is_replaced(module, k) ||
            handwritten_reads_let(&instance->model, module->lets.at[k]))
            continue;
        if (instance->model.arrays[name->symbol].first_relation >= 0)
            module_warn(
                module, "unused_data", name->span,
                "'%s' is a node of the model and no input, so this let does not fix it\nto fix it, edit a copy of "
                "the script",
                name->name);
        else
            module_warn(module, "unused_data", name->span, "the script never uses '%s'\n%s", name->name,
                        hint_for(module, name->name, "use it, or leave this --let out"));
    }
    Names used = bind_used_columns(module, dataset);
    check_censoring(instance, dataset, &used);
    EACH (datum, dataset->data) {
        if (is_among(&used, datum->name) || datum->is_column)
            continue;
        if (choices_words(module, datum->name))
            module_warn(module, "unused_data", (Span){0},
                        "'%s' is a choice, which only a let can make, so its value in %s is not used\n"
                        "write --let '%s = \"WORD\"'",
                        datum->name, datum->file, datum->name);
        else
            module_warn(module, "unused_data", (Span){0}, "the script never uses '%s', from %s\n%s", datum->name,
                        datum->file,
                        hint_for(module, datum->name, "if it is meant to matter, check its name; else take it out"));
    }
    FREE(used.at);
    advise_on_unused_rows(instance->latents.model);
    advise_on_sums_of_columns(instance->latents.model, dataset);
}
