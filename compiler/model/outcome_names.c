#include "compiler/model/outcome_names.h"

#include "compiler/model/resolve.h"
#include "compiler/model/sites.h"

static Usage usage_within(const Module *module, int symbol, int depth);

static void count_read(const Term *term, void *context) {
    Usage *usage = context;
    usage->reads += term_is_name(term, usage->symbol);
    for (const Term *subscript = term->kind == TERM_NAME ? term->arguments : NULL; subscript;
         subscript = subscript->next)
        usage->is_index = usage->is_index || term_is_name(subscript, usage->symbol);
}

static void count_bound(const Term *term, void *context) {
    Usage *usage = context;
    usage->outcomes += term_is_name(term, usage->symbol);
}

static int reads_in(const Term *term, int symbol) {
    Usage usage = {.symbol = symbol};
    terms_walk(term, count_read, &usage);
    return usage.reads;
}

// The same without the terms that follow it in its list.
static int reads_in_one(const Term *term, int symbol) {
    return term ? reads_in(term, symbol) - reads_in(term->next, symbol) : 0;
}

static void count_size(const Term *term, void *context) {
    Usage *usage = context;
    if (term_is_call(term, "length") || term_is_call(term, "nrow") || term_is_call(term, "dim"))
        usage->outcomes += term_is_name(term->arguments, usage->symbol);
}

// What a node is computed from is an outcome if the node is.
static void count_definition(const Statement *statement, Usage *usage) {
    enum { MOST_STEPS = 3 };
    int target = statement_target(statement)->symbol, reads = reads_in(statement->right, usage->symbol);
    if (target == usage->symbol) {
        usage->outcomes += usage->depth > 0;
    } else if (reads && usage->depth < MOST_STEPS) {
        Usage next = usage_within(usage->module, target, usage->depth + 1);
        usage->outcomes += next.reads == next.outcomes ? reads : 0;
    }
}

static void count_history(const Statement *statement, Usage *usage) {
    const Term *id = observation_argument(statement, PLACE_ID);
    for (const Term *each = id ? statement->left->arguments : NULL; each; each = each->next)
        if (reads_in_one(each, usage->symbol)) {
            usage->is_of_history |= each->place == PLACE_ID || each->place < PLACE_TIME;
            usage->is_end_of_history |= each->place == PLACE_TIME;
        }
}

// Whether the term is that name, or a product that has it.
static bool is_factor(const Term *term, int symbol) {
    if (term_is_call(term, "*"))
        return is_factor(term->arguments, symbol) || is_factor(term->arguments->next, symbol);
    return term_is_name(term, symbol);
}

static void count_usage(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Usage *usage = context;
    (void)loops, (void)depth;
    statement_terms_walk(statement, count_read, usage);
    if (statement->kind == STATEMENT_LOOP)
        terms_walk(statement->right, count_size, usage);
    if (statement->kind == STATEMENT_DEFINE)
        count_definition(statement, usage);
    const Term *left = statement->kind == STATEMENT_DRAW ? statement->left : NULL;
    if (left && left->kind == TERM_CALL)
        count_history(statement, usage);
    for (const Term *each = left && left->kind == TERM_CALL ? left->arguments : left; each; each = each->next) {
        usage->outcomes += left->kind != TERM_CALL && term_is_name(each, usage->symbol);
        usage->is_event |= each->place == PLACE_EVENT && term_is_call(left, "Surv") && is_factor(each, usage->symbol);
    }
    if (left && left->kind == TERM_CALL)
        terms_walk(left, count_bound, usage);
    if (left && statement->right->family && statement->right->family->interval)
        terms_walk(statement->right, count_bound, usage);
    terms_walk(statement->weight, count_bound, usage);
    usage->is_weight |= reads_in(statement->weight, usage->symbol) > 0;
    const Term *bounds[] = {statement->lower, statement->upper};
    for (int k = 0; statement->bounded && k < LENGTH(bounds); k++)
        if (bounds[k] && (statement->bounded == 'I' || (left->kind == TERM_CALL && bounds[k]->uses_local)))
            terms_walk(bounds[k], count_bound, usage);
}

static Usage usage_within(const Module *module, int symbol, int depth) {
    Usage usage = {.module = module, .symbol = symbol, .depth = depth};
    statements_walk(module->script->model, count_usage, &usage);
    return usage;
}

// What life_table() or a spline's basis reads before the model starts is a covariate too.
static void count_prepared(const Term *term, void *usage) {
    if (term->function && term->function->options)
        terms_walk(term->arguments, count_read, usage);
}

static void count_preparation(const Statement *statement, const Statement *const *loops, int depth, void *usage) {
    (void)loops, (void)depth;
    statement_terms_walk(statement, count_prepared, usage);
}

static void count_in_data_block(const Statement *statement, const Statement *const *loops, int depth, void *usage) {
    (void)loops, (void)depth;
    statement_terms_walk(statement, count_read, usage);
}

// Counts a read as an outcome's if it defines, row by row, what serves only as the model's outcome.
static void count_towards_outcome(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Usage *usage = context;
    count_in_data_block(statement, loops, depth, usage);
    if (!depth || statement->kind != STATEMENT_DEFINE || !reads_in(statement->right, usage->symbol))
        return;
    int target = statement_target(statement)->symbol;
    Usage in_model = usage_within(usage->module, target, 0), in_data = {.symbol = target};
    statements_walk(usage->module->script->data, count_in_data_block, &in_data);
    if (in_model.reads && in_model.reads == in_model.outcomes && in_data.reads == 1) // which is this definition
        usage->outcomes += reads_in(statement->right, usage->symbol);
}

Usage usage_of(const Module *module, int symbol) {
    Usage usage = usage_within(module, symbol, 0);
    if (!usage.reads) {
        statements_walk(module->script->inputs, count_preparation, &usage);
        statements_walk(module->script->data, count_preparation, &usage);
    }
    Usage prepared = usage;
    if (!usage.reads)
        statements_walk(module->script->data, count_towards_outcome, &prepared);
    return prepared.reads == prepared.outcomes ? prepared : usage;
}

static bool is_covariate_after(const Module *module, int symbol, int first_let) {
    for (int k = first_let; k < module->lets.count; k++) {
        const Statement *let = module->lets.at[k];
        if (reads_in(let->right, symbol) && is_covariate_after(module, let->left->symbol, k + 1))
            return true;
        if (let->left->symbol == symbol)
            return false;
    }
    Usage usage = usage_of(module, symbol);
    statements_walk(module->script->data, count_in_data_block, &usage);
    return usage.reads > usage.outcomes;
}

bool name_is_covariate(const Module *module, int symbol) {
    return symbol >= 0 && is_covariate_after(module, symbol, 0);
}
