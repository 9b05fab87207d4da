#include "compiler/model/handwritten.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/model/bind.h"
#include "compiler/model/resolve.h"

#include <limits.h>
#include <string.h>

enum { TIME_VARIABLE = INT_MAX - 1 }; // no state holds it, since it is replaced before any program is made

// Data that are all zeros under dpois, or all ones under dbern, are the trick however its constant is written.
static bool is_term(const Model *model, const Relation *relation) {
    const Statement *statement = relation->statement;
    if (!relation->depth || relation->passes < 1 || relation->first_site < 0)
        return false;
    if (statement->kind == STATEMENT_DIRECTIVE)
        return term_is_call(statement->right, "loglik");
    const Array *array = relation->target ? &model->arrays[relation->target->symbol] : NULL;
    bool is_trick = array && array->has_data && family_is_among(statement->right->family, "dpois dbern");
    for (int k = 0; is_trick && k < array->data.size; k++)
        is_trick = equals(value_at(&array->data, k), family_is_among(statement->right->family, "dbern"));
    return is_trick;
}

static bool has_term(const Model *model) {
    EACH (relation, model->relations)
        if (is_term(model, relation))
            return true;
    return false;
}

bool handwritten_reads_let(const Model *model, const Statement *let) {
    return (!strcmp(let->left->name, "time") || !strcmp(let->left->name, "event")) && has_term(model);
}

static int deepest_counter(const Term *list) {
    int deepest = 0;
    for (const Term *term = list; term; term = term->next)
        deepest = (int)fmax(deepest, fmax(term->local, deepest_counter(term->arguments)));
    return deepest;
}

// The first of the marked names that is read with a loop's counter as a subscript.
static const Term *row_use(const Term *list, const bool *is_marked) {
    for (const Term *term = list; term; term = term->next) {
        if (term->kind == TERM_NAME && !term->local && term->uses_local && is_marked[term->symbol])
            return term;
        const Term *inner = row_use(term->arguments, is_marked);
        if (inner)
            return inner;
    }
    return NULL;
}

static const Term *first_row_use(const Model *model, int symbol) {
    if (symbol < 0 || !model->arrays[symbol].has_data)
        return NULL;
    bool *is_marked = NEW(bool, model->module->symbols.count);
    const Term *use = NULL;
    is_marked[symbol] = true;
    EACH (relation, model->relations)
        use = use ? use : row_use(relation->statement->right, is_marked);
    FREE(is_marked);
    return use;
}

static void note_name(const Term *term, void *symbols) {
    if (term->kind == TERM_NAME)
        PUSH(*(Ints *)symbols, term->symbol);
}

// The script's own use of the name; or else of the one name that its let is made from, with the let's right side.
static const Term *outcome_use(const Model *model, const char *name, const Term **formula) {
    const Term *use = first_row_use(model, module_find(model->module, name));
    *formula = NULL;
    EACH (let, model->module->lets)
        if (!use && !strcmp((*let)->left->name, name))
            *formula = (*let)->right;
    Ints symbols = {0};
    terms_walk(*formula, note_name, &symbols);
    use = symbols.count == 1 ? first_row_use(model, *symbols.at) : use;
    FREE(symbols.at);
    return use;
}

// Marks the time, the event, and all that is computed from a row's own.
static bool *mark_derived(Model *model, Handwritten *handwritten) {
    bool *is_marked = NEW(bool, model->module->symbols.count);
    is_marked[handwritten->time.use->symbol] = is_marked[handwritten->event.use->symbol] = true;
    handwritten->derived = (Ints){.at = TAKE(&model->arena, int, model->relations.count)};
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        EACH (relation, model->relations)
            if (relation->statement->kind == STATEMENT_DEFINE && !is_marked[relation->target->symbol] &&
                row_use(relation->statement->right, is_marked)) {
                has_grown = is_marked[relation->target->symbol] = true;
                handwritten->derived.at[handwritten->derived.count++] = relation->target->symbol;
            }
    }
    return is_marked;
}

static const char *find_relation(Model *model, Handwritten *handwritten) {
    Arena *arena = &model->module->arena;
    bool *is_marked = mark_derived(model, handwritten);
    const Relation *found = NULL, *other = NULL;
    EACH (relation, model->relations)
        if (is_term(model, relation) && row_use(relation->statement->right, is_marked))
            *(found ? &other : &found) = relation;
    FREE(is_marked);
    if (!found)
        return arena_format(arena, "no term depends on '%s' or '%s'", handwritten->time.use->name,
                            handwritten->event.use->name);
    if (other)
        return arena_format(arena,
                            "the terms on lines %d and %d both depend on the time or the event, and a subject "
                            "must have one",
                            found->statement->span.line, other->statement->span.line);
    handwritten->relation = (int)(found - model->relations.at);
    if (deepest_counter(handwritten->time.use->arguments) > found->depth ||
        deepest_counter(handwritten->event.use->arguments) > found->depth)
        return arena_format(arena, "the term on line %d holds several times", found->statement->span.line);
    return NULL;
}

static const Value *events_of(Model *model, Handwritten *handwritten) {
    if (!handwritten->events.size)
        handwritten->events = handwritten->indicator
                                  ? bind_evaluate(model->module, model->bindings, handwritten->indicator, -1)
                                  : model->arrays[handwritten->event.use->symbol].data;
    return &handwritten->events;
}

static const char *find_censored_code(Model *model, Handwritten *handwritten) {
    const Value *events = events_of(model, handwritten), *data = &model->arrays[handwritten->event.use->symbol].data;
    handwritten->censored = value_at(data, 0).number == 0; // for data with no censored row
    for (int k = 0; k < data->size; k++) {
        double event = events->size == data->size ? value_at(events, k).number : -1;
        if (event != 0 && event != 1 && !isnan(event))
            return arena_format(&model->module->arena, "the event must be 1 or 0, as with --let 'event = %s == 2'",
                                handwritten->event.use->name);
        handwritten->censored = event == 0 ? value_at(data, k).number : handwritten->censored;
    }
    return NULL;
}

Handwritten *handwritten_find(Model *model, const char **reason) {
    *reason = NULL;
    if (!has_term(model))
        return NULL;
    const Term *time_formula = NULL;
    Handwritten found = {.horizon = INFINITY};
    found.time.use = outcome_use(model, "time", &time_formula);
    found.event.use = outcome_use(model, "event", &found.indicator);
    if (!found.time.use || !found.event.use || (time_formula && time_formula->kind != TERM_NAME))
        *reason = "Cure does not know which data are the time and the event; name those that the script reads, as in "
                  "cure run ... --let 'time = t' --let 'event = 1 - censored'";
    *reason = *reason ? *reason : find_relation(model, &found);
    *reason = *reason ? *reason : find_censored_code(model, &found);
    return *reason ? NULL : handwritten_copy(model, &found);
}

Handwritten *handwritten_copy(Model *model, const Handwritten *other) {
    Handwritten *copy = TAKE(&model->arena, Handwritten, 1);
    *copy = *other;
    copy->events = (Value){0};
    copy->time.copy = value_copy(&model->arena, &model_array(model, other->time.use->symbol, (Span){0})->data);
    copy->event.copy = value_copy(&model->arena, &model_array(model, other->event.use->symbol, (Span){0})->data);
    copy->memos = TAKE(&model->arena, Expr *, other->derived.count);
    for (int k = 0; k < other->derived.count; k++) {
        int size = model->arrays[other->derived.at[k]].data.size;
        copy->memos[k] = memset(TAKE(&model->arena, Expr, size), 0xFF, size * sizeof(Expr)); // MEMO_UNSET
    }
    return copy;
}

// The site must be entered.
static int own_element(Model *model, const Supposed *outcome) {
    int count = 0;
    const int *element = trace_elements(model, &model->arrays[outcome->use->symbol], outcome->use, &count);
    if (count != 1)
        model_fail(model, outcome->use->span, "a term must have one time and one event");
    return *element;
}

Observation handwritten_observation(Model *model, int site) {
    Handwritten *handwritten = model->handwritten;
    Frame frame;
    site_enter(model, &frame, site);
    Expr time = value_at(&handwritten->time.copy, own_element(model, &handwritten->time));
    Expr event = value_at(events_of(model, handwritten), own_element(model, &handwritten->event));
    model_leave(model, &frame);
    return (Observation){number(0), number(0), time, number(INFINITY), event};
}

// P(0) under dpois(m) is exp(-m), and P(1) under dbern(p) is p.
Expr handwritten_term(Model *model, int site) {
    const Statement *statement = statement_of(model, site);
    Frame frame;
    site_enter(model, &frame, site);
    Value value = trace_quantity(model, statement->right->arguments);
    Expr term = total_of(value.size, value_elements(&value));
    model_leave(model, &frame);
    if (statement->kind == STATEMENT_DIRECTIVE)
        return term;
    return family_is_among(statement->right->family, "dpois") ? negated(term) : log_of(term);
}

static void swap_arrays(Model *model, Handwritten *handwritten) {
    Supposed *outcomes[] = {&handwritten->time, &handwritten->event};
    for (int k = 0; k < LENGTH(outcomes); k++) {
        Value *data = &model->arrays[outcomes[k]->use->symbol].data, kept = *data;
        *data = outcomes[k]->copy;
        outcomes[k]->copy = kept;
    }
    for (int k = 0; k < handwritten->derived.count; k++) {
        Array *array = &model->arrays[handwritten->derived.at[k]];
        Expr *kept = array->memo;
        array->memo = handwritten->memos[k];
        handwritten->memos[k] = kept;
    }
    handwritten->is_swapped = !handwritten->is_swapped;
}

void handwritten_drop(Model *model) {
    if (model->handwritten && model->handwritten->is_swapped)
        swap_arrays(model, model->handwritten);
    model->handwritten = NULL;
}

// Under any view, the model lists every memo that it fills.
static bool as_it_is(Model *model, int site, Expr *unknowns, void *context) {
    (void)model, (void)site, (void)unknowns, (void)context;
    return false;
}

// The real term is traced first, so that all which the rows share is remembered from the real data.
static Expr supposed_term(Model *model, int site, Expr t) {
    Handwritten *handwritten = model->handwritten;
    handwritten_term(model, site);
    Frame frame;
    site_enter(model, &frame, site);
    Expr *time = (Expr *)value_elements(&handwritten->time.copy) + own_element(model, &handwritten->time);
    Expr *event = (Expr *)value_elements(&handwritten->event.copy) + own_element(model, &handwritten->event);
    model_leave(model, &frame);
    Expr real_time = *time, real_event = *event;
    *time = t;
    *event = number(handwritten->censored);
    View *view = model->view;
    model->view = view ? view : as_it_is;
    int remembered = model->touched.count;

    swap_arrays(model, handwritten);
    Expr term = handwritten_term(model, site);
    swap_arrays(model, handwritten);

    while (model->touched.count > remembered)
        model->touched.at[--model->touched.count]->bits = MEMO_UNSET;
    model->view = view;
    *time = real_time;
    *event = real_event;
    return term;
}

// A rule of quadrature has t times a hazard, which at 0 may be 0 times Inf.
static Expr at_time(Expr term, Expr t) {
    const double nearly_zero = 1e-300;
    Expr value = expr_substitute(term, TIME_VARIABLE, t);
    return equals(t, 0) && is_missing(value) ? expr_substitute(term, TIME_VARIABLE, number(nearly_zero)) : value;
}

// The time is a variable until the event has taken the density's part away, which need not be finite at 0 or Inf.
Expr handwritten_censored_term(Model *model, int site, Expr t) {
    Expr term = supposed_term(model, site, graph_variable(&model->graph, TIME_VARIABLE, NONNEGATIVE));
    return at_time(term, t);
}

Expr handwritten_log_survival(Model *model, int site, Expr t) {
    Expr term = supposed_term(model, site, graph_variable(&model->graph, TIME_VARIABLE, NONNEGATIVE));
    Expr log_survival = minus(at_time(term, t), at_time(term, number(0)));
    double horizon = model->handwritten->horizon;
    return isinf(horizon) ? log_survival
                          : plus(log_survival, choose(at_most(t, number(horizon)), number(0), number(NAN)));
}
