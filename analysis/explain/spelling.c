// From expressions over named variables to forms, with loop counters in place of one subject's numbers.
#include "analysis/explain/symbols.h"

#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_NODES = 400, LONGEST_REPEATED = 28 };

void symbols_use_counters(Symbols *symbols, int site) {
    const Relation *relation = relation_of(symbols->model, site);
    size_t first = (size_t)symbols->model->sites.at[site].pass * relation->depth;
    symbols->counters.count = 0;
    for (int k = 0; k < relation->depth; k++)
        PUSH(symbols->counters, {relation->loops[k], relation->counters.at[first + k]});
}

// Two loops with one counter and one range count the same things.
static const Counter *counter_of(const Symbols *symbols, const Statement *loop) {
    EACH (counter, symbols->counters)
        if (counter->loop == loop || (!strcmp(counter->loop->left->name, loop->left->name) &&
                                      !strcmp(page_excerpt(symbols->page, counter->loop->right->span),
                                              page_excerpt(symbols->page, loop->right->span))))
            return counter;
    return NULL;
}

typedef struct Search {
    const Symbols *symbols;
    const Relation *relation;
    int array, dimension, index;
    const Term *found;
} Search;

// The value of i, i + 1, i - 1 or id[i], where i is printed by name; else NaN.
static double subscript_value(const Search *search, const Term *term) {
    if (term->local) {
        const Counter *counter = counter_of(search->symbols, search->relation->loops[term->local - 1]);
        return counter ? (double)counter->value : NAN;
    }
    const Term *first = term->arguments;
    if (!first || !first->local)
        return NAN;
    double value = subscript_value(search, first);
    if ((term_is_call(term, "+") || term_is_call(term, "-")) && first->next && first->next->kind == TERM_NUMBER)
        return value + (term_is_call(term, "+") ? first->next->number : -first->next->number);
    const Array *array = term->kind == TERM_NAME && !first->next ? &search->symbols->model->arrays[term->symbol] : NULL;
    return array && array->has_data && value >= 1 && value <= array->data.size
               ? value_at(&array->data, (int)value - 1).number
               : NAN;
}

static void try_use(const Term *term, void *context) {
    Search *search = context;
    const Term *subscript = term_is_name(term, search->array) ? term_at(term->arguments, search->dimension) : NULL;
    if (subscript && (!search->found || subscript->local) && subscript_value(search, subscript) == search->index)
        search->found = subscript;
}

static const char *index_text(const Symbols *symbols, int array, int dimension, int index) {
    Search search = {symbols, NULL, array, dimension, index, NULL};
    EACH (relation, symbols->model->relations) {
        search.relation = relation;
        statement_terms_walk(relation->statement, try_use, &search);
    }
    return search.found ? page_excerpt(symbols->page, search.found->span)
                        : arena_format(&symbols->page->arena, "%d", index);
}

static int index_in(const Value *shape, int element, int dimension) {
    for (int k = 0; k < dimension; k++)
        element /= shape->dim[k];
    return element % shape->dim[dimension] + 1;
}

// The dimensions in which two elements of an array differ, as a set of bits.
static unsigned differences(const Value *shape, int a, int b) {
    unsigned set = 0;
    for (int k = 0; k < shape->rank; k++)
        set |= (unsigned)(index_in(shape, a, k) != index_in(shape, b, k)) << k;
    return set;
}

static Form *slice_name(const Symbols *symbols, int array, int element, unsigned blanks, const char *filler) {
    Arena *arena = &symbols->page->arena;
    const Array *at = &symbols->model->arrays[array];
    const char *list = "";
    for (int k = 0; k < at->data.rank; k++)
        list = arena_format(arena, "%s%s%s", list, k ? "," : "",
                            blanks >> k & 1 ? filler : index_text(symbols, array, k, index_in(&at->data, element, k)));
    return form_name(arena, at->name, at->data.rank ? list : NULL);
}

const Form *symbols_element(Symbols *symbols, int array, int element) {
    return slice_name(symbols, array, element, 0, "");
}

const Form *symbols_site(Symbols *symbols, int site) {
    const Model *model = symbols->model;
    const Variable *first = &model->variables.at[model->sites.at[site].first_variable];
    const Variable *last = first + model->sites.at[site].variable_count - 1;
    return slice_name(symbols, first->symbol, first->element,
                      differences(&model->arrays[first->symbol].data, first->element, last->element), "");
}

static void note_counter(const Term *term, void *set) { *(unsigned *)set |= term->local ? 1U << (term->local - 1) : 0; }

// A law's functions take a letter if there are several laws, and then the counters that its arguments use.
static const char *law_subscripts(Symbols *symbols, const Term *law, const Relation *relation, const int *value) {
    Page *page = symbols->page;
    int place = 0;
    while (place < symbols->laws.count && symbols->laws.at[place] != law)
        place++;
    if (place == symbols->laws.count)
        PUSH(symbols->laws, law);
    const char *list = symbols->has_many_laws || place ? arena_format(&page->arena, "%c", 'A' + place % 26) : "";
    unsigned used = 0;
    terms_walk(law->arguments, note_counter, &used);
    for (int k = 0; k < relation->depth; k++) {
        const Counter *counter = counter_of(symbols, relation->loops[k]);
        if (used >> k & 1)
            list = page_joined(page, list, ",",
                               !value || (counter && counter->value == value[k])
                                   ? relation->loops[k]->left->name
                                   : arena_format(&page->arena, "%d", value[k]));
    }
    return list;
}

void symbols_say_laws(Symbols *symbols) {
    EACH (law, symbols->printed_laws)
        EACH (relation, symbols->model->relations) {
            Span span = relation->statement->span;
            if ((*law)->span.first < span.first || (*law)->span.first >= span.end)
                continue;
            const char *subscripts = law_subscripts(symbols, *law, relation, NULL);
            subscripts = *subscripts ? arena_format(&symbols->page->arena, "_%s", subscripts) : "";
            page_say(symbols->page, 0, "Here `S%s`, `f%s` and the like belong to `%s`.", subscripts, subscripts,
                     page_excerpt(symbols->page, (*law)->span));
        }
    symbols->printed_laws.count = 0;
}

typedef struct Speller {
    Symbols *symbols;
    Arena *arena;
    NodeMap place; // in `done`
    Forms done;
} Speller;

static const Form *spell(Speller *speller, Expr e);

typedef struct Element {
    int array, element;
} Element;

static bool is_element(const Symbols *symbols, Expr e, Element *element) {
    const Model *model = symbols->model;
    int v = node_if(e, OP_VARIABLE) ? node_of(e)->variable : -1, place = v - model->variables.count;
    if (v < 0 || (place >= 0 && symbols->all.at[place].law))
        return false;
    *element = place < 0 ? (Element){model->variables.at[v].symbol, model->variables.at[v].element}
                         : (Element){symbols->all.at[place].array, symbols->all.at[place].element};
    return true;
}

static const Form *spell_variable(Speller *speller, const Node *node) {
    Symbols *symbols = speller->symbols;
    Element element;
    if (is_element(symbols, expr_of(node), &element)) {
        Form *name = slice_name(symbols, element.array, element.element, 0, "");
        name->is_count = node->range.whole && node->variable < symbols->model->variables.count;
        return name;
    }
    const Symbol *symbol = &symbols->all.at[node->variable - symbols->model->variables.count];
    bool is_new = true;
    EACH (law, symbols->printed_laws)
        is_new &= *law != symbol->law;
    if (is_new)
        PUSH(symbols->printed_laws, symbol->law);
    const Form *curves =
        form_curves(speller->arena, law_subscripts(symbols, symbol->law, symbol->relation, symbol->counter),
                    spell(speller, symbol->time));
    return symbol->is_density ? form_log(speller->arena, curves + CURVE_DENSITY) : curves + CURVE_CUMULATIVE;
}

// Whether a term is the product of two elements. That of the data comes first.
static bool is_pair(const Symbols *symbols, Expr e, Element *pair) {
    const Node *node = node_if(e, OP_MUL);
    if (!node || !is_element(symbols, node->operand[0], pair) || !is_element(symbols, node->operand[1], pair + 1))
        return false;
    int order = symbols->model->arrays[pair[1].array].has_data - symbols->model->arrays[pair[0].array].has_data;
    if (order ? order > 0 : pair[1].array < pair[0].array) {
        Element first = pair[1];
        pair[1] = pair[0];
        pair[0] = first;
    }
    return true;
}

// The terms of a sum that run with term `first` along one whole dimension of two arrays, as X[i,]' beta[].
static const Form *inner_product(Speller *speller, const Node *sum, int first, bool *is_taken) {
    const Symbols *symbols = speller->symbols;
    Element lead[2], pair[2];
    if (!is_pair(symbols, sum->operand[first], lead))
        return NULL;
    const Value *a = &symbols->model->arrays[lead[0].array].data, *b = &symbols->model->arrays[lead[1].array].data;
    int along_a = a->rank - 1;
    bool *is_member = TAKE(speller->arena, bool, sum->count);
    for (int along_b = 0; along_a >= 0 && along_b < b->rank; along_b++) {
        int count = 0;
        for (int k = first; k < sum->count; k++)
            count += is_member[k] = !is_taken[k] && sum->factor[k] == sum->factor[first] &&
                                    is_pair(symbols, sum->operand[k], pair) && pair[0].array == lead[0].array &&
                                    pair[1].array == lead[1].array &&
                                    !(differences(a, pair[0].element, lead[0].element) & ~(1U << along_a)) &&
                                    !(differences(b, pair[1].element, lead[1].element) & ~(1U << along_b)) &&
                                    index_in(a, pair[0].element, along_a) == index_in(b, pair[1].element, along_b);
        if (count < 2 || count != a->dim[along_a] || count != b->dim[along_b])
            continue;
        for (int k = first; k < sum->count; k++)
            is_taken[k] |= is_member[k];
        return form_infix(speller->arena, slice_name(symbols, lead[0].array, lead[0].element, 1U << along_a, ""), "' ",
                          "^{\\top}", slice_name(symbols, lead[1].array, lead[1].element, 1U << along_b, ""));
    }
    return NULL;
}

static const Form *spell_sum(Speller *speller, const Node *sum) {
    Arena *arena = speller->arena;
    const Form *total = form_number(arena, sum->offset);
    bool *is_taken = TAKE(arena, bool, sum->count);
    for (int k = 0; k < sum->count; k++) {
        if (is_taken[k])
            continue;
        const Form *term = inner_product(speller, sum, k, is_taken);
        term = form_scaled(arena, sum->factor[k], term ? term : spell(speller, sum->operand[k]));
        total = sum->count == 1 && sum->offset == 0 ? term : form_plus(arena, total, term);
    }
    return total;
}

// A chain of choices among an array's elements by one unknown subscript, as theta[g[i]]; or the log of one.
static const Form *spell_pick(Speller *speller, const Node *choice) {
    const Node *test = node_if(choice->operand[0], OP_EQUAL);
    bool is_log = node_if(choice->operand[1], OP_LOG);
    Element first = {0}, element = {0};
    unsigned along = 0;
    Expr rest = expr_of(choice);
    for (int place = 1; test && !is_missing(rest); place++) {
        const Node *link = node_if(rest, OP_CHOOSE);
        Expr option = link ? link->operand[1] : rest;
        option = !is_log ? option : node_if(option, OP_LOG) ? node_of(option)->operand[0] : number(0);
        if ((link && !same(link->operand[0], equal(test->operand[0], number(place)))) ||
            !is_element(speller->symbols, option, &element))
            return NULL;
        first = place == 1 ? element : first;
        const Value *shape = &speller->symbols->model->arrays[first.array].data;
        along |= differences(shape, first.element, element.element);
        if (element.array != first.array || along & (along - 1) ||
            (along && index_in(shape, element.element, __builtin_ctz(along)) != place))
            return NULL;
        rest = link ? link->operand[2] : number(NAN);
    }
    if (!along)
        return NULL;
    const Form *name =
        slice_name(speller->symbols, first.array, first.element, along, spell(speller, test->operand[0])->text);
    return is_log ? form_log(speller->arena, name) : name;
}

static const Form *indicator(Arena *arena, const Form *a, const char *text, const char *latex, const Form *b) {
    const Form *test = form_infix(arena, a, text, latex, b);
    return form_call(arena, "I", 1, &test);
}

// Checks that an argument is in its domain are left out. A bound that one unknown puts on another stays.
static bool is_real_bound(const Symbols *symbols, Expr test) {
    const Node *node = node_if(test, OP_LESS) ? node_of(test) : node_if(test, OP_AT_MOST);
    return node && !is_number(node->operand[0]) && !is_number(node->operand[1]) && symbols_depend(symbols, test, -1);
}

static const Form *log_gamma_of(Arena *arena, const Form *x) {
    return form_log(arena, form_call(arena, "Gamma", 1, &x));
}

// Infinity times a quantity that is not negative is infinite, since a continuous one is zero with no chance.
static const Form *product_of(Arena *arena, const Node *node, const Form *const *x) {
    for (int k = 0; k < 2; k++)
        if (x[k]->kind == FORM_NUMBER && isinf(x[k]->number) && is_nonnegative(node->operand[!k]))
            return x[k];
    return form_times(arena, x[0], x[1]);
}

// A choice between 1 and 0 is an indicator.
static const Form *spell_choice(Arena *arena, const Node *node, const Form *const *x) {
    Expr test = node->operand[0];
    bool is_indicator = node_if(test, OP_LESS) || node_if(test, OP_AT_MOST) || node_if(test, OP_EQUAL);
    if (is_indicator && form_is(x[1], 1) && form_is(x[2], 0))
        return x[0];
    if (is_indicator && form_is(x[1], 0) && form_is(x[2], 1))
        return form_plus(arena, x[2], form_scaled(arena, -1, x[0]));
    return form_call(arena, "ifelse", 3, x);
}

static const Form *spell_operation(Speller *speller, const Node *node, const Form *const *x) {
    Arena *arena = speller->arena;
    const Form *one = form_number(arena, 1);
    switch (node->operation) {
    case OP_MUL0:
        if (!isinf(node->operand[0].number) || !is_nonnegative(node->operand[1]) || !range_of(node->operand[1]).whole)
            return product_of(arena, node, x);
        return form_scaled(arena, node->operand[0].number < 0 ? 1 : -1,
                           form_log(arena, indicator(arena, x[1], " = ", "=", form_number(arena, 0))));
    case OP_MUL: return product_of(arena, node, x);
    case OP_DIV:
        if (form_is(x[0], INFINITY) && is_nonnegative(node->operand[1]))
            return x[0];
        return form_times(arena, x[0], form_power(arena, x[1], form_number(arena, -1)));
    case OP_POW: return form_power(arena, x[0], x[1]);
    case OP_SQRT: return form_power(arena, x[0], form_number(arena, 0.5));
    case OP_EXP: return form_exp(arena, x[0]);
    case OP_LOG: return form_log(arena, x[0]);
    case OP_EXPM1: return form_scaled(arena, -1, form_plus(arena, one, form_scaled(arena, -1, form_exp(arena, x[0]))));
    case OP_LOG1P: return form_log(arena, form_plus(arena, one, x[0]));
    case OP_LOG_ADD:
    case OP_LOG_SUB:
        return form_log(arena,
                        form_plus(arena, form_exp(arena, x[0]),
                                  form_scaled(arena, node->operation == OP_LOG_ADD ? 1 : -1, form_exp(arena, x[1]))));
    case OP_LGAMMA: return log_gamma_of(arena, x[0]);
    case OP_LOG_RISING:
        return form_plus(arena, log_gamma_of(arena, form_plus(arena, x[0], x[1])),
                         form_scaled(arena, -1, log_gamma_of(arena, x[0])));
    case OP_LESS: return indicator(arena, x[0], " < ", "<", x[1]);
    case OP_AT_MOST: return indicator(arena, x[0], " <= ", "\\le", x[1]);
    case OP_EQUAL: return indicator(arena, x[0], " = ", "=", x[1]);
    case OP_REQUIRE: return form_log(arena, x[0]);
    case OP_CHOOSE: return spell_choice(arena, node, x);
    case OP_LOGISTIC: return form_call(arena, "ilogit", 1, x);
    case OP_ATOM: return x[0];
    default: break;
    }
    const char *name = operation_facts[node->operation].name;
    return strncmp(name, "log_", strlen("log_")) != 0
               ? form_call(arena, name, node->count, x)
               : form_log(arena, form_call(arena, name + strlen("log_"), node->count, x));
}

static const Form *free_letter(const Symbols *symbols) {
    const char *name = "s";
    while (module_find(symbols->model->module, name) >= 0)
        name = arena_format(&symbols->page->arena, "%ss", name);
    return form_name(&symbols->page->arena, name, NULL);
}

static const Form *spell(Speller *speller, Expr e) {
    if (is_number(e))
        return form_number(speller->arena, e.number);
    if (same(e, speller->symbols->shortened))
        return free_letter(speller->symbols);
    const Node *node = node_of(e);
    const Expr *place = node_map_find(&speller->place, node);
    if (place)
        return speller->done.at[(int)place->number];
    const Form *form = NULL, *operand[MAX_OPERANDS] = {0};
    if (node->operation == OP_VARIABLE) {
        form = spell_variable(speller, node);
    } else if (node->operation == OP_SUM) {
        form = spell_sum(speller, node);
    } else if (node->operation == OP_EITHER) {
        form = spell(speller, node->operand[2]);
    } else if (node->operation == OP_REQUIRE && !is_real_bound(speller->symbols, node->operand[0])) {
        form = form_number(speller->arena, 0);
    } else if (node->operation == OP_CHOOSE) {
        form = spell_pick(speller, node);
    }
    if (!form) {
        for (int k = 0; k < MAX_OPERANDS; k++)
            operand[k] = k < node->count ? spell(speller, node->operand[k]) : operand[0];
        form = spell_operation(speller, node, operand);
    }
    node_map_put(&speller->place, node, number(speller->done.count));
    PUSH(speller->done, form);
    return form;
}

const Form *symbols_form(Symbols *symbols, Expr e) {
    static const Form too_long = {FORM_NAME, .text = "...", .latex = "\\ldots ", .is_too_long = true};
    Speller speller = {symbols, &symbols->page->arena, {0}, {0}};
    Nodes nodes = walk_nodes(&e, 1);
    const Form *form = nodes.count > MOST_NODES || symbols->is_full ? &too_long : spell(&speller, e);
    node_map_free(&speller.place);
    FREE(nodes.at, speller.done.at);
    return form;
}

const Form *symbols_exp(Symbols *symbols, Expr e) { return form_exp(&symbols->page->arena, symbols_form(symbols, e)); }

void symbols_shorten(Symbols *symbols, Expr e) {
    const Form *form = symbols_form(symbols, e);
    symbols->shortened = form->kind == FORM_SUM && strlen(form->text) > LONGEST_REPEATED ? e : number(0);
}

void symbols_shorten_within(Symbols *symbols, Expr e) {
    const Form *whole = symbols_exp(symbols, e);
    Nodes nodes = walk_nodes(&e, !whole->is_too_long);
    size_t most = LONGEST_REPEATED;
    Expr best = number(0);
    EACH (node, nodes) {
        const Form *part = (*node)->operation == OP_SUM ? symbols_form(symbols, expr_of(*node)) : whole;
        const char *at = part->kind == FORM_SUM ? strstr(whole->text, part->text) : NULL;
        size_t saved = 0;
        while (at && (at = strstr(at + 1, part->text)))
            saved += strlen(part->text);
        best = saved > most && strlen(part->text) > LONGEST_REPEATED ? expr_of(*node) : best;
        most = same(best, expr_of(*node)) ? saved : most;
    }
    symbols->shortened = best;
    FREE(nodes.at);
}

void symbols_say_shortened(Symbols *symbols, int depth) {
    Expr e = symbols->shortened;
    symbols->shortened = number(0);
    if (is_number(e))
        return;
    Arena *arena = &symbols->page->arena;
    const Form *form = form_infix(arena, free_letter(symbols), " = ", "=", symbols_form(symbols, e));
    page_equation(symbols->page, depth, arena_format(arena, "where %s", form->text),
                  arena_format(arena, "\\textrm{where } %s", form->latex));
}
