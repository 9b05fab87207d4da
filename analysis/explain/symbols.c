#include "analysis/explain/symbols.h"

#include "compiler/library/law.h"
#include "compiler/model/resolve.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SYMBOLS = 500 };

// Tracing needs some data as numbers: subscripts, event indicators, knots. So does all that they are computed from.
static void keep_numbers(const Term *term, void *context) {
    Symbols *symbols = context;
    if (term->kind != TERM_NAME || term->local || symbols->keep[term->symbol] >= KEEP_NUMBERS)
        return;
    symbols->keep[term->symbol] = KEEP_NUMBERS;
    const Model *model = symbols->model;
    for (int r = model->arrays[term->symbol].first_relation; r >= 0; r = model->relations.at[r].next)
        if (model->relations.at[r].first_site < 0)
            terms_walk(model->relations.at[r].statement->right, keep_numbers, symbols);
}

static void keep_within(Symbols *symbols, const Term *term) {
    keep_numbers(term, symbols);
    terms_walk(term->arguments, keep_numbers, symbols);
}

static void note_range(const Term *term, void *has_range) {
    *(bool *)has_range |= term->function && !term->function->each && !(term->function->flags & FUNCTION_OF_LIFETIME);
}

static bool takes_any_arguments(const Symbols *symbols, const Term *call) {
    if (call->function)
        return call->function->each || call->function->flags & (FUNCTION_OF_LIFETIME | FUNCTION_ON_SHAPE) ||
               term_is_call(call, "inprod") || term_is_call(call, "%*%") ||
               (call->memo && symbols->model->memo_state[call->memo] == MEMO_LASTING);
    bool has_range = false;
    const Lifetime *lifetime = call->family ? call->family->lifetime : NULL;
    for (const Statement *line = lifetime ? lifetime->definition->body : NULL; line; line = line->next)
        terms_walk(line->right, note_range, &has_range);
    return !has_range && !(call->family && call->family->fault);
}

static void note_needs(const Term *term, void *context) {
    if (term_is_call(term, "ifelse"))
        keep_within(context, term->arguments);
    else if (term->kind == TERM_NAME || (term->kind == TERM_CALL && !takes_any_arguments(context, term)))
        terms_walk(term->arguments, keep_numbers, context);
}

// A count that is a power of a latent must be a number for the latent to be integrated out.
static bool is_power_of_latent(const Model *model, const Relation *relation) {
    int site = relation->first_site;
    for (int k = 0; relation->passes && k < model->sites.at[site].parent_count; k++) {
        int parent = site_parents(model, site)[k];
        if (model->sites.at[parent].role == ROLE_LATENT && laplace_find(family_of(model, parent)))
            return family_is_discrete(family_of(model, site));
    }
    return false;
}

static void note_statement(Symbols *symbols, const Relation *relation) {
    const Statement *statement = relation->statement;
    statement_terms_walk(statement, note_needs, symbols);
    if (statement->kind != STATEMENT_DRAW)
        return;
    const Family *family = statement->right->family;
    for (const Term *term = relation->target ? NULL : statement->left->arguments; term; term = term->next)
        if (term_is_call(statement->left, "Surv") && term->place == PLACE_EVENT)
            keep_within(symbols, term);
        else if (term->kind == TERM_NAME && !term->local && !symbols->keep[term->symbol])
            symbols->keep[term->symbol] = KEEP_LIMITS;
    bool is_label = family->support == SUPPORT_COUNT && family->parameter->shape == SHAPE_VECTOR;
    if (relation->target && (relation->trick != 0 || family->value || family->interval || is_label ||
                             is_power_of_latent(symbols->model, relation)))
        keep_within(symbols, relation->target);
    const Term *first = statement->right->arguments;
    if (relation->trick != 0 && first->kind == TERM_NAME && !first->local) // so that the trick's constant cancels
        symbols->keep[first->symbol] = KEEP_ALL;
}

static bool is_lifetime(const Symbols *symbols, const Relation *relation) {
    return relation->statement->kind == STATEMENT_DRAW &&
           (!relation->target || symbols->latents->facts[relation - symbols->model->relations.at].is_censored);
}

static bool has_inner_law(const Term *law) {
    for (int k = 0; k < family_arity(law->family); k++)
        if (law->family->parameter[k].shape == SHAPE_LIFETIME)
            return true;
    return false;
}

static void note_law(const Term *term, void *context) {
    if (term->kind == TERM_CALL && term->family && term->use == USE_LAW && !has_inner_law(term))
        PUSH(((Symbols *)context)->laws, term);
}

static bool holds(const Symbols *symbols, const Expr *roots, int count, int site, bool only_latents) {
    const Model *model = symbols->model;
    Ints variables = {0};
    bool found = false;
    walk_variables(roots, count, &variables);
    for (int k = 0; k < variables.count && !found; k++) {
        int v = variables.at[k], place = v - model->variables.count;
        if (place < 0)
            found = only_latents ? model->sites.at[model->variables.at[v].site].role == ROLE_LATENT
                                 : site < 0 || model->variables.at[v].site == site;
        else if (!only_latents && place < symbols->all.count)
            found = holds(symbols, symbols->all.at[place].inputs.at, symbols->all.at[place].inputs.count, site, false);
    }
    FREE(variables.at);
    return found;
}

bool symbols_depend(const Symbols *symbols, Expr e, int site) { return holds(symbols, &e, 1, site, false); }

static bool must_be_written_out(const Symbols *symbols, const Expr *roots, int count) {
    return holds(symbols, roots, count, -1, true) ||
           (symbols->exposed >= 0 && holds(symbols, roots, count, symbols->exposed, false));
}

static Expr variable_at(const Symbols *symbols, const Symbol *symbol, Range range) {
    return graph_variable(&symbols->model->graph, symbols->model->variables.count + (int)(symbol - symbols->all.at),
                          range);
}

// Of a datum, only its sign is kept.
static Range range_for(Expr value) {
    Range range = range_of(value);
    return is_number(value) ? (Range){range.low > 0   ? DBL_MIN
                                      : range.low < 0 ? -DBL_MAX
                                                      : 0,
                                      DBL_MAX, range.whole}
                            : range;
}

static Expr name_element(void *context, int array, int element, Expr value) {
    Symbols *symbols = context;
    const Model *model = symbols->model;
    const Array *at = &model->arrays[array];
    if (is_number(value) ? !isfinite(value.number) || symbols->keep[array] >= KEEP_NUMBERS || at->data.size == 1 ||
                               (symbols->keep[array] == KEEP_LIMITS && equals(value, 0))
                         : symbols->keep[array] == KEEP_ALL || node_if(value, OP_VARIABLE))
        return value;
    symbols->is_full |= symbols->all.count >= MOST_SYMBOLS;
    if (symbols->is_full || must_be_written_out(symbols, &value, 1))
        return value;
    EACH (symbol, symbols->all) { // equal bounds of an interval must stay equal
        bool is_same_time = !symbol->law && symbols->keep[array] == KEEP_LIMITS &&
                            symbols->keep[symbol->array] == KEEP_LIMITS && same(symbol->inputs.at[0], value);
        if (!symbol->law && symbol->element == element && (symbol->array == array || is_same_time))
            return variable_at(symbols, symbol, range_for(value));
    }
    Symbol symbol = {.array = array, .element = element};
    PUSH(symbol.inputs, value);
    PUSH(symbols->all, symbol);
    return variable_at(symbols, &symbols->all.at[symbols->all.count - 1], range_for(value));
}

// A named law has one argument: the law that it stands for.
static Expr curve_at(const Law *law, Expr t, bool is_density) {
    Symbols *symbols = law->model->naming->context;
    const Law *real = inner_law(law, 0);
    const Frame *frame = law->model->frame;
    while (frame->local)
        frame = frame->outer;
    Range range = is_density ? (Range){-DBL_MAX, DBL_MAX, false} : (Range){0, DBL_MAX, false};
    EACH (symbol, symbols->all)
        if (symbol->law == real->term && symbol->counter == frame->counter && same(symbol->time, t) &&
            symbol->is_density == is_density)
            return variable_at(symbols, symbol, range);
    Symbol symbol = {0, 0, real->term, frame->relation, frame->counter, t, is_density, {0}};
    law_inputs(real, &symbol.inputs);
    PUSH(symbol.inputs, t);
    PUSH(symbols->all, symbol);
    return variable_at(symbols, &symbols->all.at[symbols->all.count - 1], range);
}

static Expr named_density(const Law *law, Expr t) { return curve_at(law, t, true); }

static Expr named_survival(const Law *law, Expr t) {
    const Law *real = inner_law(law, 0);
    if (equals(t, INFINITY) && !real->family->lifetime && !has_inner_law(real->term))
        return number(-INFINITY);
    Expr limit = equals(t, INFINITY) ? law_log_survival(real, t) : t;
    return equals(t, INFINITY) && is_number(limit) ? limit : negated(curve_at(law, t, false));
}

static Law *name_law(void *context, Law *law) {
    static const Family named = {.name = "",
                                 .support = SUPPORT_POSITIVE,
                                 .log_density = named_density,
                                 .log_survival = named_survival,
                                 .may_be_infinite = true};
    const Symbols *symbols = context;
    const Frame *frame = symbols->model->frame;
    if (!frame || frame->local || law->term->use != USE_LAW || law->family->support != SUPPORT_POSITIVE ||
        !is_lifetime(symbols, frame->relation) || (has_inner_law(law->term) && !symbols->names_whole_laws))
        return law;
    Exprs inputs = {0};
    law_inputs(law, &inputs);
    bool is_written_out = must_be_written_out(symbols, inputs.at, inputs.count);
    FREE(inputs.at);
    if (is_written_out)
        return law;
    Law *stand_in = TAKE(law->scratch, Law, 1);
    *stand_in = *law;
    stand_in->family = &named;
    stand_in->count = 1;
    stand_in->guard = number(0);
    stand_in->argument = TAKE(law->scratch, Value, 1);
    stand_in->argument->law = law;
    return stand_in;
}

void symbols_open(Symbols *symbols, Page *page, const Latents *latents) {
    Model *model = latents->model;
    *symbols = (Symbols){page, model, latents, .naming = {name_element, name_law, symbols}, .exposed = -1};
    symbols->keep = memory_zeroed(model->module->symbols.count, sizeof *symbols->keep);
    EACH (relation, model->relations) {
        note_statement(symbols, relation);
        if (is_lifetime(symbols, relation))
            terms_walk(relation->statement->right, note_law, symbols);
    }
    symbols->has_many_laws = symbols->laws.count > 1;
    model_clear(model, NULL, NULL);
}

void symbols_clear(Symbols *symbols) {
    model_clear(symbols->model, NULL, NULL);
    EACH (symbol, symbols->all)
        FREE(symbol->inputs.at);
    symbols->all.count = symbols->counters.count = 0;
    symbols->is_full = false;
    symbols->shortened = number(0);
    symbols->model->naming = &symbols->naming;
    symbols->model->is_probing = true;
}

void symbols_close(Symbols *symbols) {
    symbols_clear(symbols);
    symbols->model->naming = NULL;
    symbols->model->is_probing = false;
    FREE(symbols->keep, symbols->all.at, symbols->counters.at, symbols->laws.at, symbols->printed_laws.at);
}
