// Terms: names, and calls with their arguments.
#include "compiler/model/resolve.h"

#include "compiler/model/unknown.h"

#include <string.h>

static const char *signature(Arena *arena, const Family *family) {
    const char *text = "";
    for (int k = 0; k < family_arity(family); k++)
        text = arena_format(arena, "%s%s%s", text, k ? ", " : "", family->parameter[k].name);
    return arena_format(arena, "%s(%s)", family->name, text);
}

static const char *other_names(Arena *arena, const Family *family) {
    const char *text = "";
    for (const Alternative *each = alternatives; each->name; each++)
        if (each->convert && family_alternative(family, each->name) == each)
            text = arena_format(arena, "%s%s%s", text, *text ? ", " : ", and also takes ", each->name);
    return text;
}

static void resolve_law(Resolver *resolver, Term *term);

static bool is_lifetime_of_script(const Module *module, const char *name) {
    const Family *family = resolve_find_family(module, name);
    return family && family->lifetime;
}

// A distribution with its parameters and no value, which cannot be a number.
static bool is_bare_law(const Module *module, const Term *term) {
    const Family *family = term->kind == TERM_CALL ? resolve_find_family(module, term->name) : NULL;
    return family && !family->value && !function_find(term->name) &&
           term_count(term->arguments) == family_arity(family);
}

static void refuse_law_for_number(Resolver *resolver, const Term *call, const Term *first) {
    const Family *family = call->family;
    bool lacks_lifetime = false;
    for (const Term *argument = first; argument && !family->repeats; argument = argument->next)
        lacks_lifetime |=
            family->parameter[argument->place].shape == SHAPE_LIFETIME && !is_bare_law(resolver->module, argument);
    for (const Term *argument = first; argument && !family->repeats; argument = argument->next) {
        const Parameter *parameter = &family->parameter[argument->place];
        if (parameter->shape == SHAPE_LIFETIME || !is_bare_law(resolver->module, argument))
            continue;
        Arena *arena = &resolver->module->arena;
        source_fail(argument->span, "the %s of '%s' is a number, but this is a distribution\n%s", parameter->name,
                    call->name,
                    lacks_lifetime ? arena_format(arena, "the arguments are in the wrong order: it is %s",
                                                  signature(arena, family))
                                   : "give the parameter a name, and its prior a statement of its own with ~");
    }
}

static void place_named(Resolver *resolver, const Family *family, Term *argument) {
    for (argument->place = family_arity(family) - 1; argument->place >= 0; argument->place--)
        if (!strcmp(family->parameter[argument->place].name, argument->label))
            return;
    argument->alternative = family_alternative(family, argument->label);
    if (!argument->alternative)
        source_fail(argument->span, "'%s' has no parameter named '%s'\nit is %s%s", family->name, argument->label,
                    signature(&resolver->module->arena, family), other_names(&resolver->module->arena, family));
    argument->place = argument->alternative->place;
}

// Named arguments take their places first, and the others fill what is left, in order.
static void place_arguments(Resolver *resolver, Term *term, Term *first) {
    const Family *family = term->family;
    int arity = family_arity(family), count = term_count(first), next = 0;
    if (family->repeats ? count < 1 : count != arity)
        source_fail(term->span, "'%s' takes %d argument%s, not %d\nit is %s", term->name,
                    arity + (first != term->arguments), arity + (first != term->arguments) == 1 ? "" : "s",
                    term_count(term->arguments), signature(&resolver->module->arena, family));
    bool taken[MAX_PARAMETERS] = {0};
    for (Term *argument = first; argument && !family->repeats; argument = argument->next)
        if (argument->label) {
            place_named(resolver, family, argument);
            if (taken[argument->place])
                source_fail(argument->span, "'%s' is given its %s twice", term->name,
                            family->parameter[argument->place].name);
            taken[argument->place] = true;
        }
    for (Term *argument = first; argument; argument = argument->next) {
        while (next < MAX_PARAMETERS && taken[next])
            next++;
        argument->place = argument->label && !family->repeats ? argument->place : next++;
    }
    refuse_law_for_number(resolver, term, first);
    for (Term *argument = first; argument; argument = argument->next) {
        if (!family->repeats && family->parameter[argument->place].shape == SHAPE_LIFETIME)
            resolve_law(resolver, argument);
        else
            resolve_term(resolver, argument);
        term->uses_local = term->uses_local || argument->uses_local;
    }
}

void resolve_family(Resolver *resolver, Term *term) {
    term->family = resolve_find_family(resolver->module, term->name);
    if (!term->family)
        unknown_distribution(resolver->module, term);
    place_arguments(resolver, term, term->arguments);
}

// A lifetime where one is expected: a call, or inside a definition, one of its parameters.
static void resolve_law(Resolver *resolver, Term *term) {
    if (term->kind == TERM_NAME && !term->arguments && resolver->lifetime) {
        resolve_term(resolver, term);
        if (term->local <= resolver->lifetime->arity) {
            resolver->lifetime->family.parameter[term->local - 1].shape = SHAPE_LIFETIME;
            return;
        }
    }
    if (term->kind != TERM_CALL || (function_find(term->name) && !is_lifetime_of_script(resolver->module, term->name)))
        source_fail(term->span, "a lifetime is needed here\nfor example dweib(shape, rate)");
    resolve_family(resolver, term);
    Support support = term->family->support;
    if (!term->family->log_survival ||
        (support != SUPPORT_POSITIVE && support != SUPPORT_UNIT && !term->family->bounds) ||
        family_is_discrete(term->family))
        source_fail(term->span, "'%s' is not a lifetime\na lifetime is a continuous distribution of positive times",
                    term->name);
}

static bool resolve_family_function(Resolver *resolver, Term *term) {
    static const struct {
        const char *prefix;
        FamilyUse use;
    } uses[] = {{"d", USE_DENSITY}, {"p", USE_CDF}, {"q", USE_QUANTILE}, {"logdensity.", USE_LOG_DENSITY}};
    int log_tail = term->use;
    for (int k = 0; k < LENGTH(uses) && !term->family; k++) {
        size_t length = strlen(uses[k].prefix);
        if (!strncmp(term->name, uses[k].prefix, length))
            term->family = resolve_find_family(resolver->module,
                                               arena_format(&resolver->module->arena, "d%s", term->name + length));
        term->use = uses[k].use;
    }
    const Family *family = term->family;
    if (!family || (term->use == USE_CDF && !family->log_survival) || (term->use == USE_QUANTILE && !family->quantile))
        return false;
    term->use = family->value ? USE_VALUE : log_tail ? log_tail : term->use;
    if (!family->value && term_count(term->arguments) == family_arity(family))
        source_fail(term->span,
                    "as a function, '%s' needs a value before its parameters\nto give a node this distribution, "
                    "write ~ in place of <-",
                    term->name);
    if (!term->arguments)
        source_fail(term->span, "'%s' needs arguments", term->name);
    for (const Term *argument = term->arguments; argument && !family->lifetime; argument = argument->next)
        if (argument->label && (!strcmp(argument->label, "log") || !strcmp(argument->label, "log.p") ||
                                !strcmp(argument->label, "lower.tail")))
            source_fail(argument->span,
                        "'%s' has no argument named '%s'\n"
                        "write logdensity.%s(x, ...) for a log density and 1 - p%s(x, ...) for an upper tail, with the "
                        "parameters of %s",
                        term->name, argument->label, family->name + 1, family->name + 1,
                        signature(&resolver->module->arena, family));
    const char *label = family->value ? NULL : term->arguments->label;
    for (int k = 0; label && k < family_arity(family); k++)
        if (!strcmp(family->parameter[k].name, label) || family_alternative(family, label))
            source_fail(term->arguments->span, "'%s' needs its value first, and then its parameters", term->name);
    if (!family->value)
        resolve_term(resolver, term->arguments);
    term->uses_local = term->arguments->uses_local;
    place_arguments(resolver, term, family->value ? term->arguments : term->arguments->next);
    return true;
}

// Functions take their arguments in order, so a name that R would read otherwise must not be passed over.
static void check_names(const Term *call) {
    static const struct {
        const char *function, *name; // any function if NULL
        int place;                   // -1 for one that Cure lacks
    } names[] = {{NULL, "na.rm", -1},
                 {"rep", "length.out", -1},
                 {"rep", "length", -1},
                 {"rep", "len", -1},
                 {"rep", "x", 0},
                 {"ifelse", "test", 0},
                 {"ifelse", "condition", 0},
                 {"ifelse", "yes", 1},
                 {"ifelse", "no", 2},
                 {"quantile", "x", 0},
                 {"quantile", "probs", 1},
                 {"quantile", "levels", 1},
                 {"pow", "x", 0},
                 {"pow", "y", 1},
                 {"event_quantiles", "time", 0},
                 {"event_quantiles", "event", 1},
                 {"event_quantiles", "J", 2},
                 {"interp.lin", "x", 0},
                 {"interp.lin", "xs", 1},
                 {"interp.lin", "ys", 2},
                 {"rep", "times", 1},
                 {"rep", "each", 1}};
    int place = 0;
    for (const Term *argument = call->arguments; argument; argument = argument->next, place++)
        for (int k = 0; argument->label && k < LENGTH(names); k++) {
            if ((names[k].function && !term_is_call(call, names[k].function)) ||
                strcmp(names[k].name, argument->label) != 0)
                continue;
            if (names[k].place < 0)
                source_fail(argument->span, "'%s' has no argument named '%s'", call->name, argument->label);
            if (names[k].place != place)
                source_fail(argument->span, "'%s' must be argument %d of '%s'\nfunctions take their arguments in order",
                            argument->label, names[k].place + 1, call->name);
        }
}

// As in R, named arguments take their places first, and a name may be cut short.
static void place_options(Term *call) {
    const Function *function = call->function;
    unsigned taken = 0;
    for (Term *argument = call->arguments; argument; argument = argument->next) {
        if (!argument->label)
            continue;
        argument->place = function_option(function, argument->label);
        if (argument->place < 0 || taken >> argument->place & 1)
            source_fail(argument->span, "'%s' has no place for an argument named '%s'\nit takes these: %s", call->name,
                        argument->label, function->options);
        taken |= 1U << argument->place;
        bool is_switch = argument->place == function_option(function, "intercept") ||
                         argument->place == function_option(function, "raw");
        if (is_switch && argument->kind == TERM_NAME && (!strcmp(argument->name, "T") || !strcmp(argument->name, "F")))
            argument->name = *argument->name == 'T' ? "TRUE" : "FALSE";
    }
    int next = 0;
    for (Term *argument = call->arguments; argument; argument = argument->next) {
        while (taken >> next & 1)
            next++;
        argument->place = argument->label ? argument->place : next++;
    }
}

static void check_count(const Term *call) {
    static const struct {
        const char *function, *hint;
    } extras[] = {{"factor", "to choose the first level, write relevel(x, \"level\")"},
                  {"log", "for another base, write log(x) / log(base)"},
                  {"mean", "put the values in a vector, as in mean(c(a, b))"},
                  {"sd", "put the values in a vector, as in sd(c(a, b))"},
                  {"scale", "to centre without scaling, write x - mean(x)"}};
    const Function *function = call->function;
    int count = term_count(call->arguments);
    bool has_too_many = function->most >= 0 && count > function->most;
    if (count >= function->least && !has_too_many)
        return;
    const char *hint = "", *bound = function->most == function->least ? "" : has_too_many ? "at most " : "at least ";
    for (int k = 0; has_too_many && k < LENGTH(extras); k++)
        hint = term_is_call(call, extras[k].function) ? extras[k].hint : hint;
    int wanted = has_too_many ? function->most : function->least;
    source_fail(call->span, "'%s' takes %s%d argument%s, not %d\n%s", call->name, bound, wanted, wanted == 1 ? "" : "s",
                count, hint);
}

static void resolve_call(Resolver *resolver, Term *term) {
    term->name = term_is_call(term, "as.factor") ? "factor" : term->name;
    if (term_is_call(term, "%in%"))
        resolve_membership(resolver->module, term);
    if ((term_is_call(term, "design") || term_is_call(term, "contrasts")) && term_count(term->arguments) == 1 &&
        term_is_call(term->arguments, "~"))
        resolve_formula(resolver->module, term);
    if (term_is_call(term, "~"))
        source_fail(term->span, "a formula must be the only argument of design() or contrasts()\njoin its terms with "
                                "+, as in design(~ a + b)");
    if (term_is_call(term, ":") && term_is_call(term->arguments, ":") && !term->arguments->brackets)
        source_fail(
            term->span,
            "a range has two ends, and goes up by 1\nfor an interaction, write a formula, as in design(~ a:b:c)");
    const Function *function = term->function = function_find(term->name);
    if (!function && !resolve_family_function(resolver, term))
        unknown_function(resolver, term);
    if (!function)
        return;
    if (function->flags & FUNCTION_IN_LIFETIME && !resolver->lifetime)
        source_fail(term->span, "'%s' stands only in the definition of a lifetime", term->name);
    check_names(term);
    check_count(term);
    if (function->options)
        place_options(term);
    for (Term *argument = term->arguments; argument; argument = argument->next) {
        (function->flags & FUNCTION_OF_LIFETIME && argument != term->arguments ? resolve_law : resolve_term)(resolver,
                                                                                                             argument);
        term->uses_local = term->uses_local || argument->uses_local;
    }
    bool may_learn = function->flags & (FUNCTION_SUMMARY | FUNCTION_CONTRACTS) ||
                     (term_is_call(term, "/") && !term->arguments->next->uses_local);
    if (((function->whole && !term->uses_local) || may_learn) && !resolver->lifetime)
        term->memo = ++resolver->module->memo_count;
}

// Scripts were free to define TRUE and FALSE before these were known, so those that do still may.
static bool resolve_constant(const Module *module, Term *term) {
    static const struct {
        const char *name;
        double value;
        bool may_be_set;
    } constants[] = {{"Inf", INFINITY, false}, {"NA", NAN, false}, {"TRUE", 1, true}, {"FALSE", 0, true}};
    for (int k = 0; k < LENGTH(constants) && !term->local && !term->arguments; k++)
        if (!strcmp(term->name, constants[k].name) &&
            !(constants[k].may_be_set &&
              (term->span.source->text[term->span.first] == '`' || script_sets(module, term->name)))) {
            term->kind = TERM_NUMBER;
            term->number = constants[k].value;
            return true;
        }
    return false;
}

static void resolve_name(Resolver *resolver, Term *term) {
    for (int k = resolver->local_count; k > 0 && !term->local; k--)
        term->local = strcmp(resolver->local[k - 1], term->name) ? 0 : k;
    term->uses_local = term->local;
    if (resolve_constant(resolver->module, term))
        return;
    if (!term->local && resolver->lifetime) {
        Spelling spelling = {.name = term->name};
        for (int k = 0; k < resolver->local_count; k++)
            spelling_try(&spelling, resolver->local[k]);
        source_fail(
            term->span, "'%s' is not known inside this lifetime\n%s", term->name,
            spelling_hint(&resolver->module->arena, &spelling, "make it a parameter, or set it on an earlier line"));
    } else if (!term->local) {
        term->symbol = module_symbol(resolver->module, term->name);
    }
    if (term_count(term->arguments) > MAX_RANK)
        source_fail(term->span, "an array has at most %d dimensions", MAX_RANK);
    for (Term *subscript = term->arguments; subscript; subscript = subscript->next) {
        resolve_term(resolver, subscript);
        term->uses_local = term->uses_local || subscript->uses_local;
    }
}

void resolve_term(Resolver *resolver, Term *term) {
    if (term && term->kind == TERM_NAME)
        resolve_name(resolver, term);
    else if (term && term->kind == TERM_CALL)
        resolve_call(resolver, term);
}
