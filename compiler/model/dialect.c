// Rewrites what OpenBUGS and NIMBLE spell or mean otherwise, so that later passes see one language.
#include "compiler/model/resolve.h"

#include "compiler/model/choices.h"

#include <string.h>

typedef struct Translation {
    Module *module;
    Arena *arena;
    bool is_nimble, is_openbugs;
} Translation;

static bool statements_set(const Statement *list, const char *name) {
    for (const Statement *statement = list; statement; statement = statement->next) {
        const Term *target = statement_target(statement);
        if ((target && target->kind == TERM_NAME && !strcmp(target->name, name)) ||
            statements_set(statement->body, name))
            return true;
    }
    return false;
}

bool script_sets(const Module *module, const char *name) {
    const Script *script = module->script;
    EACH (let, module->lets)
        if (statements_set(*let, name))
            return true;
    return script && (statements_set(script->inputs, name) || statements_set(script->declarations, name) ||
                      statements_set(script->data, name) || statements_set(script->model, name));
}

bool term_is_arithmetic(const Term *term) {
    return term_is_call(term, "+") || term_is_call(term, "-") || term_is_call(term, "*") || term_is_call(term, "/");
}

static bool is_own_lifetime(const Translation *translation, const char *name) {
    for (const Definition *each = translation->module->script->lifetimes; each; each = each->next)
        if (!strcmp(each->head->name, name))
            return true;
    return false;
}

static Term *new_number(Arena *arena, Span span, double value) {
    Term *term = term_new(arena, TERM_NUMBER, span, NULL, NULL);
    term->number = value;
    return term;
}

// Makes `term` the call name(first, what it was), in its place. `first` may be NULL.
static void wrap(Arena *arena, Term *term, const char *name, Term *first) {
    Term *inner = term_new(arena, term->kind, term->span, term->name, term->arguments);
    inner->number = term->number;
    inner->use = term->use;
    term->use = USE_LAW;
    if (first)
        first->next = inner;
    term->kind = TERM_CALL;
    term->name = name;
    term->arguments = first ? first : inner;
}

// OpenBUGS's cdf.norm(x, ...), pdf.norm(x, ...) and dev.norm(x, ...), and other names that cannot mean anything else.
static void translate_name(const Translation *translation, Term *call) {
    static const char *const names[][2] = {{"gen.gamma", "dgen.gamma"}, {"dgeom0", "dgeom"},     {"pow_int", "pow"},
                                           {"dlaplace", "ddexp"},       {"dmultinom", "dmulti"}, {"dwishart", "dwish"},
                                           {"dinvwishart", "dinvwish"}, {"nimC", "c"},           {"nimRep", "rep"},
                                           {"nimStep", "step"},         {"nimEquals", "equals"}};
    static const char *const prefixes[][2] = {{"cdf.", "p"}, {"pdf.", "d"}, {"dev.", "logdensity."}};
    for (int k = 0; k < LENGTH(names); k++)
        call->name = term_is_call(call, names[k][0]) ? names[k][1] : call->name;
    for (int k = 0; k < LENGTH(prefixes); k++) {
        if (strncmp(call->name, prefixes[k][0], strlen(prefixes[k][0])) != 0)
            continue;
        const char *law = call->name + strlen(prefixes[k][0]);
        law = strcmp(law, "geom0") ? law : "geom";
        if (!family_find(arena_format(translation->arena, "d%s", law)))
            return;
        bool is_deviance = !strcmp(prefixes[k][0], "dev.");
        call->name = arena_format(translation->arena, "%s%s", prefixes[k][1], law);
        if (is_deviance)
            wrap(translation->arena, call, "*", new_number(translation->arena, call->span, -2));
        return;
    }
}

// In NIMBLE a distribution that is used as a function has R's parameters, in R's order, with R's defaults.
typedef struct RParameter {
    const char *name, *ours;
    double otherwise; // NaN if it must be given
} RParameter;
typedef struct RLaw {
    const char *name; // without its d, p or q
    RParameter parameter[2];
} RLaw;

static const RLaw r_laws[] = {
    {"norm", {{"mean", "mean", 0}, {"sd", "sd", 1}}},
    {"lnorm", {{"meanlog", "meanlog", 0}, {"sdlog", "sdlog", 1}}},
    {"weibull", {{"shape", "shape", NAN}, {"scale", "scale", 1}}},
    {"exp", {{"rate", "rate", 1}}},
    {"gamma", {{"shape", "shape", NAN}, {"rate", "rate", 1}}},
    {"invgamma", {{"shape", "shape", NAN}, {"scale", "scale", 1}}},
    {"logis", {{"location", "mean", 0}, {"scale", "scale", 1}}},
    {"dexp", {{"location", "mean", 0}, {"scale", "scale", 1}}},
    {"unif", {{"min", "lower", 0}, {"max", "upper", 1}}},
    {"beta", {{"shape1", "a", NAN}, {"shape2", "b", NAN}}},
    {"chisq", {{"df", "df", NAN}}},
    {"t", {{"df", "df", NAN}}},
    {"pois", {{"lambda", "mean", NAN}}},
    {"binom", {{"size", "size", NAN}, {"prob", "p", NAN}}},
    {"nbinom", {{"size", "size", NAN}, {"prob", "p", NAN}}},
    {"multi", {{"size", "size", NAN}, {"prob", "weight", NAN}}},
    {"cat", {{"prob", "weight", NAN}}},
    {"dirch", {{"alpha", "alpha", NAN}}},
};

static void add_argument(Arena *arena, Term *call, const char *label, double value) {
    Term **end = &call->arguments;
    while (*end)
        end = &(*end)->next;
    *end = new_number(arena, call->span, value);
    (*end)->label = label;
}

// Takes an argument such as log = TRUE out of the call.
static bool take_switch(Term *call, const char *name, bool otherwise) {
    for (Term **at = &call->arguments; *at; at = &(*at)->next) {
        const Term *given = *at;
        if (!given->label || strcmp(given->label, name) != 0)
            continue;
        bool is_word = given->kind == TERM_NAME && (!strcmp(given->name, "TRUE") || !strcmp(given->name, "FALSE"));
        if (!is_word && given->kind != TERM_NUMBER)
            source_fail(given->span, "'%s' must be written TRUE or FALSE", name);
        *at = given->next;
        return is_word ? *given->name == 'T' : given->number != 0;
    }
    return otherwise;
}

// A name that is not R's usual one, as in dgamma(x, 2, scale = s), stands for the last parameter and means the same
// here.
static void name_parameters(Arena *arena, Term *call, const RLaw *law) {
    int count = law->parameter[1].name ? 2 : 1;
    bool is_given[2] = {0};
    for (Term *argument = call->arguments->next; argument; argument = argument->next) {
        int k = 0;
        while (argument->label && k < count && strcmp(argument->label, law->parameter[k].name) != 0)
            k++;
        is_given[k < count ? k : count - 1] |= argument->label != NULL;
        argument->label = argument->label && k < count ? law->parameter[k].ours : argument->label;
    }
    for (int k = 0; k < count; k++) {
        Term *argument = call->arguments->next;
        while (argument && argument->label)
            argument = argument->next;
        if (!is_given[k] && argument)
            argument->label = law->parameter[k].ours;
        else if (!is_given[k] && !isnan(law->parameter[k].otherwise))
            add_argument(arena, call, law->parameter[k].ours, law->parameter[k].otherwise);
    }
    if (!strcmp(law->name, "t")) {
        add_argument(arena, call, "mean", 0);
        add_argument(arena, call, "precision", 1);
    }
}

static void translate_r_function(const Translation *translation, Term *call) {
    Arena *arena = translation->arena;
    char use = *call->name;
    const RLaw *law = NULL;
    for (int k = 0; k < LENGTH(r_laws) && strchr("dpq", use); k++)
        law = strcmp(r_laws[k].name, call->name + 1) ? law : &r_laws[k];
    const Family *family = strchr("dpq", use) && !function_find(call->name)
                               ? family_find(arena_format(arena, "d%s", call->name + 1))
                               : NULL;
    if (!law && family && !family->value)
        source_fail(call->span,
                    "NIMBLE has no function '%s', so its parameters would be a guess\n"
                    "write R's name for it, as in dweibull(x, shape, scale)",
                    call->name);
    if (!law || !call->arguments)
        return;
    bool is_log = take_switch(call, use == 'd' ? "log" : "log.p", false),
         is_upper = use != 'd' && !take_switch(call, "lower.tail", true);
    if (!call->arguments)
        return;
    name_parameters(arena, call, law);
    if (use == 'd' && is_log)
        call->name = arena_format(arena, "logdensity.%s", law->name);
    if (use == 'q' && is_log)
        wrap(arena, call->arguments, "exp", NULL);
    if (use == 'q' && is_upper)
        wrap(arena, call->arguments, "-", new_number(arena, call->span, 1));
    if (use == 'p')
        call->use = is_upper ? USE_LOG_SURVIVAL : USE_LOG_CDF;
    if (use == 'p' && !is_log)
        wrap(arena, call, "exp", NULL);
}

// `is_law` is for the call after ~, and any lifetime inside it.
static void translate_term(const Translation *translation, Term *term, bool is_law);

// NIMBLE's rate is 1 / scale, and what BUGS and Cure call the rate is its lambda.
static void translate_weibull(const Translation *translation, Term *law) {
    for (Term *argument = law->arguments; argument; argument = argument->next) {
        if (!argument->label || strcmp(argument->label, "rate") != 0)
            continue;
        if (!translation->is_nimble)
            source_fail(argument->span,
                        "this script truncates as NIMBLE does, where a Weibull's rate is not Cure's\n"
                        "write lambda = for S(t) = exp(-lambda t^shape), or scale = for NIMBLE's 1 / rate");
        argument->label = "scale";
        wrap(translation->arena, argument, "/", new_number(translation->arena, argument->span, 1));
    }
}

static bool takes_a_lifetime(const Family *family) {
    for (int k = 0; k < family_arity(family); k++)
        if (family->parameter[k].shape == SHAPE_LIFETIME)
            return true;
    return false;
}

static void translate_call(const Translation *translation, Term *call, bool is_law) {
    const Family *family = resolve_find_family(translation->module, call->name);
    const Function *function = function_find(call->name);
    // A lifetime has its parameters alone, where a density has a value too.
    int place = 0;
    for (Term *argument = call->arguments; argument; argument = argument->next, place++) {
        const Family *inner =
            argument->kind == TERM_CALL ? resolve_find_family(translation->module, argument->name) : NULL;
        bool takes_laws =
            function ? function->flags & FUNCTION_OF_LIFETIME && place : family && takes_a_lifetime(family);
        translate_term(translation, argument,
                       inner && takes_laws && term_count(argument->arguments) == family_arity(inner));
    }
    if (is_own_lifetime(translation, call->name))
        return;
    for (const Term *argument = call->arguments; family && argument; argument = argument->next)
        if (argument->label && !strcmp(argument->label, "cholesky"))
            source_fail(argument->span, "Cure does not support 'cholesky =', since it factors a matrix itself\n"
                                        "give the matrix t(U) %%*%% U under its own name, such as cov = or prec =");
    if (translation->is_openbugs && term_is_call(call, "dgeom"))
        source_fail(call->span,
                    "OpenBUGS has two geometric laws, and its 'dgeom' counts from 1 where Cure's counts from 0\n"
                    "write dgeom0(p) for the number of failures, and take 1 from counts of trials");
    if (translation->is_openbugs && term_is_call(call, "trunc")) // which rounds down there, and not towards 0
        call->name = "floor";
    if (is_law && (translation->is_nimble || translation->module->script->truncates_as_nimble) && family &&
        family_is_among(family, "dweib"))
        translate_weibull(translation, call);
    if (translation->is_nimble && !is_law)
        translate_r_function(translation, call);
    translate_name(translation, call);
}

// In OpenBUGS ':' binds last, so that a + 1 : b - 1 runs from a + 1 to b - 1. The parser has it bind first, as R does.
static void widen_range(Arena *arena, Term *term) {
    if (!term_is_arithmetic(term))
        return;
    Term *left = term->arguments, *right = left->next;
    bool starts_left = term_is_call(left, ":") && !left->brackets;
    if (!starts_left && (!term_is_call(right, ":") || right->brackets))
        return;
    Term *from = (starts_left ? left : right)->arguments, *to = from->next;
    if (starts_left) {
        to->next = right;
        from->next = term_new(arena, TERM_CALL, term->span, term->name, to);
    } else {
        left->next = from;
        from->next = NULL;
        from = term_new(arena, TERM_CALL, term->span, term->name, left);
        from->next = to;
    }
    term->name = ":";
    term->arguments = from;
}

static void translate_term(const Translation *translation, Term *term, bool is_law) {
    if (term && term->kind == TERM_CALL)
        translate_call(translation, term, is_law);
    if (term && translation->is_openbugs)
        widen_range(translation->arena, term);
    for (Term *subscript = term && term->kind == TERM_NAME ? term->arguments : NULL; subscript;
         subscript = subscript->next)
        translate_term(translation, subscript, false);
}

// NIMBLE reads logit(p) ~ D as logit_p ~ D and logit(p) <- logit_p.
static void lift_link(Arena *arena, Statement *draw) {
    Term *link = draw->left;
    const Function *function = link->kind == TERM_CALL ? function_find(link->name) : NULL;
    if (!function || !function->inverse || term_count(link->arguments) != 1 || link->arguments->kind != TERM_NAME)
        return;
    draw->left = term_copy(arena, link->arguments);
    draw->left->name = arena_format(arena, "%s_%s", link->name, link->arguments->name);
    Statement *definition = TAKE(arena, Statement, 1);
    *definition = (Statement){STATEMENT_DEFINE, draw->span, link, term_copy(arena, draw->left), .next = draw->next};
    draw->next = definition;
}

static void translate_statements(const Translation *translation, Statement *list) {
    for (Statement *statement = list; statement; statement = statement->next) {
        bool is_draw = statement->kind == STATEMENT_DRAW;
        translate_term(translation, statement->right, is_draw);
        if (translation->is_openbugs && statement->kind != STATEMENT_LOOP) // for the ranges in its subscripts
            translate_term(translation, statement->left, false);
        translate_term(translation, statement->lower, false);
        translate_term(translation, statement->upper, false);
        translate_statements(translation, statement->body);
        if (is_draw && translation->is_nimble)
            lift_link(translation->arena, statement);
        // OpenBUGS's generic law only adds its argument to the log likelihood, whatever stands on the left.
        if (is_draw && term_is_call(statement->right, "dloglik") && !statement->bounded &&
            !is_own_lifetime(translation, "dloglik")) {
            statement->kind = STATEMENT_DIRECTIVE;
            statement->left = NULL;
            statement->right->name = "loglik";
        }
    }
}

void dialect_translate(Module *module) {
    Script *script = module->script;
    // OpenBUGS has none of these, so a script with one only borrows from its spelling.
    script->is_openbugs &= !script->is_nimble && !script->has_inputs && !script->data && !script->lifetimes;
    Translation translation = {module, &module->arena, script->is_nimble, script->is_openbugs};
    choices_settle(module);
    translate_statements(&translation, script->data);
    translate_statements(&translation, script->model);
}
