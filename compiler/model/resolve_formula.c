// Expands the formula of design(~ ...) into its variables and effects, as R's terms() does.
#include "compiler/model/resolve.h"

#include "compiler/library/formula.h"

#include <stdlib.h>
#include <string.h>

typedef LIST(Effect) Effects;

typedef struct Expansion {
    Arena *arena;
    Term *variables, **end;
    LIST(const char *) names;
    bool has_intercept, is_removing;
} Expansion;

static const struct {
    const char *name, *hint;
} unsupported[] = {
    {"offset", "add the offset to the linear predictor in the script"},
    {"strata", "give each stratum its own baseline in the script"},
    {"cluster", "for clustered times, use a script with a frailty, such as gamma_frailty"},
    {"frailty", "use a script with a frailty, such as gamma_frailty"},
    {"||", "a random effect needs statements in the script, as in gamma_frailty; for 'or', write I(a | b)"},
};

static Effect effect_joined(Effect a, const Effect *b) {
    for (int k = 0; k < LENGTH(a.bits); k++)
        a.bits[k] |= b->bits[k];
    return a;
}

static bool is_among(const Effects *effects, const Effect *effect) {
    EACH (each, *effects)
        if (!memcmp(each, effect, sizeof *effect))
            return true;
    return false;
}

static void add(Effects *effects, Effect effect, const Term *where) {
    if (is_among(effects, &effect))
        return;
    if (effects->count == MAX_FORMULA_EFFECTS)
        source_fail(where->span, "this formula has more than %d terms", MAX_FORMULA_EFFECTS);
    PUSH(*effects, effect);
}

static void add_products(Effects *effects, const Effects *left, const Effects *right, const Term *where) {
    EACH (a, *left)
        EACH (b, *right)
            add(effects, effect_joined(*a, b), where);
}

// The one effect that has all their variables.
static Effect whole_of(const Effects *effects) {
    Effect whole = {0};
    EACH (effect, *effects)
        whole = effect_joined(whole, effect);
    return whole;
}

static Effect variable_effect(Expansion *expansion, const Term *term) {
    const char *name = term_deparse(expansion->arena, term);
    if (term->kind == TERM_TEXT)
        source_fail(term->span, "quotation marks make text, not the name of a column\nwrite %s",
                    name_as_typed(expansion->arena, term->name));
    for (int k = 0; k < LENGTH(unsupported); k++)
        if (term_is_call(term, unsupported[k].name))
            source_fail(term->span, "a formula here cannot have %s\n%s", name, unsupported[k].hint);
    int place = 0;
    while (place < expansion->names.count && strcmp(expansion->names.at[place], name) != 0)
        place++;
    if (place == MAX_FORMULA_VARIABLES)
        source_fail(term->span, "a formula has at most %d variables\nbind some into a matrix with cbind()",
                    MAX_FORMULA_VARIABLES);
    if (place == expansion->names.count) {
        PUSH(expansion->names, name);
        *expansion->end = term_copy(expansion->arena, term);
        expansion->end = &(*expansion->end)->next;
    }
    Effect effect = {0};
    effect_flip(&effect, place);
    return effect;
}

static Effects expand(Expansion *expansion, const Term *term);

// What a minus sign takes away. Under it, 1 and 0 change places.
static Effects expand_removed(Expansion *expansion, const Term *term) {
    expansion->is_removing = !expansion->is_removing;
    Effects effects = expand(expansion, term);
    expansion->is_removing = !expansion->is_removing;
    return effects;
}

static Effects expand_power(Expansion *expansion, const Term *term) {
    const Term *exponent = term->arguments->next;
    if (exponent->kind != TERM_NUMBER || exponent->number < 2 || exponent->number != floor(exponent->number))
        source_fail(exponent->span,
                    "in a formula, ^ gives interactions up to an order, which is 2 or more\n"
                    "for a power, write I(%s)",
                    term_deparse(expansion->arena, term));
    Effects base = expand(expansion, term->arguments), effects = {0};
    add_products(&effects, &base, &base, term);
    for (int order = 3; order <= exponent->number && order <= base.count; order++) {
        Effects lower = effects;
        effects = (Effects){0};
        add_products(&effects, &base, &lower, term);
        FREE(lower.at);
    }
    FREE(base.at);
    return effects;
}

static Effects expand_pair(Expansion *expansion, const Term *term) {
    bool removes = term_is_call(term, "-"), crosses = term_is_call(term, "*");
    Effects left = expand(expansion, term->arguments), effects = {0};
    Effects right = (removes ? expand_removed : expand)(expansion, term->arguments->next);
    if (!removes && !term_is_call(term, "+") && (!left.count || !right.count))
        source_fail(term->span,
                    "in a formula, '%s' joins variables and does no arithmetic\nfor arithmetic, write I(%s)",
                    term->name, term_deparse(expansion->arena, term));
    EACH (effect, left)
        if (term_is_call(term, "%in%"))
            add(&effects, effect_joined(whole_of(&right), effect), term);
        else if (!term_is_call(term, ":") && !(removes && is_among(&right, effect)))
            add(&effects, *effect, term);
    EACH (effect, right)
        if (term_is_call(term, "/"))
            add(&effects, effect_joined(whole_of(&left), effect), term);
        else if (crosses || term_is_call(term, "+"))
            add(&effects, *effect, term);
    if (crosses || term_is_call(term, ":"))
        add_products(&effects, &left, &right, term);
    FREE(left.at, right.at);
    return effects;
}

static Effects expand(Expansion *expansion, const Term *term) {
    static const char *const pairs[] = {"+", "-", "*", ":", "/", "%in%"};
    for (int k = 0; k < LENGTH(pairs); k++)
        if (term_is_call(term, pairs[k]))
            return expand_pair(expansion, term);
    if (term_is_call(term, "^"))
        return expand_power(expansion, term);
    Effects effects = {0};
    if (term_is_call(term, "unary -"))
        FREE(expand_removed(expansion, term->arguments).at);
    else if (term->kind != TERM_NUMBER)
        PUSH(effects, variable_effect(expansion, term));
    else if (term->number == 0 || term->number == 1)
        expansion->has_intercept = (term->number == 1) != expansion->is_removing;
    else
        source_fail(term->span, "the only numbers in a formula are 1 and 0, for an intercept or none\n"
                                "arithmetic goes inside I(), as in I(age - 60)");
    return effects;
}

static int order_of(const Effect *effect) {
    int order = 0;
    for (int k = 0; k < LENGTH(effect->bits); k++)
        order += __builtin_popcountll(effect->bits[k]);
    return order;
}

// R drops such a power in silence, though its writer always meant a square.
static void check_power(const Term *term, void *module) {
    const Term *base = term_is_call(term, "^") ? term->arguments : NULL;
    if (base && !term_is_operator(base))
        module_warn(
            module, "formula_habit", term->span,
            "in a formula, ^ gives interactions, so this is the variable itself, as in R\nfor a power, write I(%s)",
            term_deparse(&((Module *)module)->arena, term));
    for (const Term *part = term_is_operator(term) ? term->arguments : NULL; part; part = part->next)
        check_power(part, module);
}

void resolve_formula(Module *module, Term *call) {
    Expansion expansion = {&module->arena, .has_intercept = true};
    expansion.end = &expansion.variables;
    check_power(call->arguments, module);
    Effects effects = expand(&expansion, call->arguments->arguments);
    // Main effects come first, then the interactions of two, and so on.
    Effect *sorted = TAKE(&module->arena, Effect, effects.count);
    for (int order = 1, done = 0; done < effects.count; order++)
        EACH (effect, effects)
            if (order_of(effect) == order)
                sorted[done++] = *effect;
    ModelFormula *formula = TAKE(&module->arena, ModelFormula, 1);
    *formula = (ModelFormula){TAKE(&module->arena, const char *, expansion.names.count), sorted, effects.count,
                              expansion.has_intercept};
    for (int k = 0; k < expansion.names.count; k++)
        formula->names[k] = expansion.names.at[k];
    call->formula = formula;
    call->arguments = expansion.variables;
    FREE(effects.at, expansion.names.at);
}
