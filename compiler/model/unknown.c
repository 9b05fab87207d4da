#include "compiler/model/unknown.h"

#include <string.h>

typedef struct Habit {
    const char *names; // separated by spaces, and compared without regard to case
    const char *hint;
} Habit;

// Laws as Stan, R and textbooks name them. Each hint names the parameters, since those may differ too.
static const Habit laws[] = {
    {"normal N norm gaussian dgauss rnorm", "write dnorm(mean, sd = s); a second argument with no name is a precision"},
    {"lognormal lnorm dlognormal dlognorm rlnorm",
     "write dlnorm(meanlog, sd = s); a second argument with no name is a precision"},
    {"weibull weib rweibull", "write dweib(shape, scale = s) for the scale of R and Stan, or dweib(shape, rate)"},
    {"exponential exp expo dexpo dexponential rexp", "write dexp(rate)"},
    {"gamma Ga rgamma", "write dgamma(shape, rate)"},
    {"beta rbeta", "write dbeta(a, b)"},
    {"uniform U unif duniform runif", "write dunif(lower, upper)"},
    {"poisson pois dpoisson rpois", "write dpois(mean)"},
    {"bernoulli bern dbernoulli", "write dbern(p)"},
    {"binomial bin binom dbinomial rbinom", "write dbin(p, size), with the chance first"},
    {"categorical dcategorical", "write dcat(weight)"},
    {"dirichlet ddirichlet", "write ddirch(alpha)"},
    {"cauchy dcauchy", "write dt(location, scale = s, df = 1)"},
    {"halfcauchy half_cauchy dhalfcauchy", "write dt(0, scale = s, df = 1) T(0, )"},
    {"halfnormal half_normal dhalfnorm dhalfnormal dhnorm", "write dnorm(0, sd = s) T(0, )"},
    {"student_t t dstudent", "write dt(mean, scale = s, df = k)"},
    {"loglogistic dloglogistic dllogis", "write dloglogis(shape, scale)"},
    {"gompertz", "write dgompertz(shape, rate)"},
    {"gengamma", "write dgengamma(mu, sigma, Q) for Prentice's form, or dgen.gamma(shape, rate, power) for Stacy's"},
    {"dsurvspline dspline", "write dspline.hazard(eta, gamma, knots), or dspline.odds or dspline.normal"},
    {"dpexp dpwexp piecewise", "write dpiecewise(rate, cut), with the inner cut points only"},
    {"inv_gamma invgamma igamma digamma", "write dinvgamma(shape, scale)"},
    {"T", "write T(distribution, lower, upper), or T(lower, upper) after the distribution"},
    {0},
};

static const Habit functions[] = {
    {"ln", "the natural logarithm is log()"},
    {"inv_logit invlogit inv.logit logistic sigmoid", "write ilogit()"},
    {"gamma gammafn", "write exp(loggam(x))"},
    {"square", "write x^2"},
    {"power", "write x^y"},
    {"len size", "write length()"},
    {"avg average", "write mean()"},
    {"median", "write quantile(x, 0.5)"},
    {"dot_product dot crossprod", "for two vectors, write inprod(a, b)"},
    {"range seq seq_len seq_along", "a range of whole numbers is written 1:n, with both ends included"},
    {"one_of", "one_of() stands alone as the default of an input, as in input { prior = one_of(\"weak\", \"flat\") }"},
    {"if if_else", "write ifelse(condition, yes, no)"},
    {"model.matrix", "write design(~ a + b), which reads the columns from the data"},
    {"rcs pspline s nsk", "for a smooth effect, write a natural spline, as in design(~ ns(x, 3))"},
    {"interaction", "write a formula, as in design(~ a * b)"},
    {"Surv", "Surv() stands on the left of ~, and its time and event are separate inputs"},
    {"rnorm runif rexp rgamma rbinom rpois rweibull rbeta",
     "a random value is a node of its own, with ~ and a distribution"},
    {0},
};

// What other programs for BUGS have and Cure does not, with the reason.
static const Habit unsupported[] = {
    {"cumulative deviance",
     "it reads the law of another node; name the law instead, as in pnorm(y, mu, tau) or logdensity.norm(y, mu, tau)"},
    {"replicate.post replicate.postM post.p.value p.valueM",
     "it draws from the law of another node; give a new node the same distribution instead"},
    {"replicate.prior prior.p.value",
     "it draws a node's parents afresh; give new nodes the same distributions instead"},
    {"integral solution ode ode.solution nimOptim optim nimIntegrate integrate",
     "the model must be a closed formula that Cure can differentiate; a lifetime block does integrate a hazard"},
    {"eigen.vals eigen svd nimEigen nimSvd besselK mexp",
     "the model must be a closed formula in the operations that Cure has"},
    {"car.normal car.l1 car.proper mv.car dcar_normal dcar_proper spatial.exp spatial.disc spatial.pred "
     "spatial.unipred",
     "there are no spatial priors here; write a proper one with dmnorm and its precision matrix"},
    {"dCRP stick_breaking", "there are no Dirichlet processes here; write a finite mixture with ddirch and dcat"},
    {"dlkj_corr_cholesky",
     "there is no prior for correlation matrices here; use dwish, or dunif(-1, 1) for one correlation"},
    {"dgev dgpar dweib3 dtriang dtrap dzipf dpolygene dmstate",
     "this law is not built in; define a lifetime block, or add its log density with loglik()"},
    {"dmnorm_chol dmvt_chol dwish_chol dinvwish_chol dt_nonstandard dexp_nimble",
     "it is NIMBLE's inner form of a law; write the usual one, such as dmnorm, dt or dexp"},
    {0},
};

static const Habit constants[] = {
    {"pi", "write 3.141592653589793"},
    {"true false", "write TRUE and FALSE, or 1 and 0"},
    {"inf infinity", "infinity is written Inf"},
    {0},
};

static const char *habit_hint(const Habit *table, const char *name) {
    for (; table->names; table++)
        for (const char *at = table->names; *at; at += strspn(at, " ")) {
            size_t length = strcspn(at, " ");
            // T and t, N and n are different habits.
            if (length == strlen(name) && !(length == 1 ? strncmp : strncasecmp)(at, name, length))
                return table->hint;
            at += length;
        }
    return NULL;
}

static Span name_of(const Term *call) {
    Span span = call->span;
    span.end = call->name[0] == '%' ? span.end : span.first + (int)strlen(call->name);
    return span;
}

static void refuse_unsupported(const Term *call) {
    const char *reason = habit_hint(unsupported, call->name);
    if (term_is_call(call, "cut"))
        reason = term_count(call->arguments) == 1
                     ? "a cut model has no joint posterior for Cure to sample; fit the two parts in turn"
                     : "make the groups by comparing, as in factor((age > 50) + (age > 65))";
    if (reason)
        source_fail(name_of(call), "Cure does not support '%s'\n%s", call->name, reason);
}

static void try_families(const Module *module, Spelling *spelling) {
    for (int k = 0; family_at(k); k++) {
        spelling_try(spelling, family_at(k)->name);
        if (family_at(k)->alias)
            spelling_try(spelling, family_at(k)->alias);
    }
    EACH (lifetime, module->lifetimes)
        spelling_try(spelling, (*lifetime)->family.name);
}

static const char *later_lifetime_hint(const Module *module, const char *name) {
    for (const Definition *each = module->script ? module->script->lifetimes : NULL; each; each = each->next)
        if (!strcmp(each->head->name, name))
            return "a lifetime can use only those defined before it";
    return NULL;
}

void unknown_distribution(Module *module, const Term *call) {
    refuse_unsupported(call);
    Spelling spelling = {.name = call->name};
    try_families(module, &spelling);
    const char *hint = later_lifetime_hint(module, call->name);
    // exp(a + b) is more likely a calculation, and exp(rate) could be either.
    if (!hint && term_is_call(call, "exp"))
        hint = "for the exponential distribution, write dexp(rate); to compute a value, write <- in place of ~";
    hint = hint ? hint : habit_hint(laws, call->name);
    if (!hint && function_find(call->name))
        hint = "it is a function: write <- in place of ~";
    const char *prefixed = arena_format(&module->arena, "d%s", call->name);
    spelling.best = resolve_find_family(module, prefixed) ? prefixed : spelling.best;
    source_fail(name_of(call), "there is no distribution named '%s'\n%s", call->name,
                hint ? hint : spelling_hint(&module->arena, &spelling, "'cure list --distributions' names them all"));
}

const char *unknown_subscript_hint(const Resolver *resolver, const Term *call) {
    bool has_counter = false;
    for (const Term *argument = call->arguments; argument && !resolver->lifetime; argument = argument->next)
        for (int k = 0; k < resolver->local_count; k++)
            has_counter |= argument->kind == TERM_NAME && !strcmp(argument->name, resolver->local[k]);
    bool is_number = term_count(call->arguments) == 1 && call->arguments->kind == TERM_NUMBER;
    if (!has_counter && !(is_number && script_sets(resolver->module, call->name)))
        return NULL;
    Term element = *call;
    element.kind = TERM_NAME;
    return arena_format(&resolver->module->arena, "subscripts go in square brackets: %s",
                        term_deparse(&resolver->module->arena, &element));
}

void unknown_function(const Resolver *resolver, const Term *call) {
    Module *module = resolver->module;
    Spelling spelling = {.name = call->name};
    try_families(module, &spelling);
    for (int k = 0; function_at(k); k++)
        spelling_try(&spelling, function_at(k)->name);
    const char *hint = later_lifetime_hint(module, call->name), *package = strstr(call->name, "::");
    hint = hint ? hint : unknown_subscript_hint(resolver, call);
    if (!hint)
        refuse_unsupported(call);
    if (!hint && script_sets(module, call->name))
        hint = "it is a variable: a product needs *, and subscripts go in square brackets";
    hint = hint ? hint : habit_hint(functions, call->name);
    if (!hint && habit_hint(laws, call->name))
        hint = arena_format(&module->arena, "a distribution follows ~; %s", habit_hint(laws, call->name));
    if (!hint && package && function_find(package + 2))
        hint = arena_format(&module->arena, "write %s() without the package's name", package + 2);
    source_fail(name_of(call), "there is no function named '%s'\n%s", call->name,
                hint ? hint : spelling_hint(&module->arena, &spelling, ""));
}

const char *unknown_left_hint(const Resolver *resolver, const Term *call) {
    const Function *function = function_find(call->name);
    int count = term_count(call->arguments);
    if (text_distance(call->name, "Surv") <= 1 ||
        (count == 2 && (term_is_call(call, "c") || term_is_call(call, "cbind") || !strcasecmp(call->name, "survival"))))
        return "did you mean 'Surv'?";
    if (text_distance(call->name, "Interval") <= 1)
        return "did you mean 'Interval'?";
    if (function && function->inverse)
        return "for an outcome, transform the data with --let; for a parameter, give the prior to a new node and "
               "compute this one from it with <-";
    const char *hint = unknown_subscript_hint(resolver, call);
    return hint ? hint : function ? "transform the data in a data block, or with --let" : "";
}

const char *unknown_statement_hint(const Term *call) {
    if (term_is_call(call, "while"))
        return "the language has no `while`; write a loop as for (i in 1:n) { ... }";
    return "a statement has ~ or <-, or is loglik(), ordered() or relabel()";
}

// How the script and its lets use a name.
typedef struct Uses {
    const char *name;
    bool has_subscripts, counts_a_loop, ends_a_range, is_raised;
    const Term *compared; // what it is compared with
} Uses;

static bool is_the_name(const Uses *uses, const Term *term) {
    return term && term->kind == TERM_NAME && !term->local && !strcmp(term->name, uses->name);
}

static void note_use(const Term *term, void *context) {
    Uses *uses = context;
    const Term *first = term->kind == TERM_CALL ? term->arguments : NULL, *second = first ? first->next : NULL;
    uses->has_subscripts |= is_the_name(uses, term) && term->arguments;
    uses->ends_a_range |= term_is_call(term, ":") && is_the_name(uses, second);
    uses->is_raised |= term_is_call(term, "^") && is_the_name(uses, first);
    if ((term_is_call(term, "==") || term_is_call(term, "!=") || term_is_call(term, "relevel")) &&
        is_the_name(uses, second))
        uses->compared = first;
}

static void note_uses(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    Uses *uses = context;
    (void)loops, (void)depth;
    uses->counts_a_loop |= statement->kind == STATEMENT_LOOP && !strcmp(statement->left->name, uses->name);
    statement_terms_walk(statement, note_use, uses);
}

// The word of a text column that a name spells.
static const char *word_spelt(const Dataset *dataset, const Uses *uses) {
    const Datum *column = dataset && uses->compared && uses->compared->kind == TERM_NAME
                              ? dataset_find(dataset, uses->compared->name)
                              : NULL;
    for (int k = 0; column && k < column->level_count; k++)
        if (!strcasecmp(column->levels[k], uses->name))
            return column->levels[k];
    return NULL;
}

static const Datum *first_column(const Dataset *dataset) {
    for (int k = 0; dataset && k < dataset->data.count; k++)
        if (dataset->data.at[k].is_column)
            return &dataset->data.at[k];
    return NULL;
}

const char *unknown_name_hint(Module *module, const Dataset *dataset, int symbol, const Spelling *spelling,
                              const char *otherwise) {
    Arena *arena = &module->arena;
    const char *name = module->symbols.at[symbol];
    Uses uses = {.name = name};
    statements_walk(module->script->data, note_uses, &uses);
    statements_walk(module->script->model, note_uses, &uses);
    EACH (let, module->lets)
        note_uses(*let, NULL, 0, &uses);
    const Function *function = function_find(name);
    if (word_spelt(dataset, &uses))
        return arena_format(arena, "a word goes in quotation marks: \"%s\"", word_spelt(dataset, &uses));
    if (uses.counts_a_loop)
        return arena_format(arena, "'%s' is known only inside its loop; check where the loop's braces are", name);
    if (function && function->each && uses.has_subscripts)
        return arena_format(arena, "if the function is meant, it takes round brackets: %s(...)", name);
    if (uses.is_raised && !strcmp(name, "e"))
        return "write exp(x) for e^x";
    if (!uses.has_subscripts && habit_hint(constants, name))
        return habit_hint(constants, name);
    if (spelling->best)
        return spelling_hint(arena, spelling, "");
    if (uses.ends_a_range && !strcasecmp(name, "n") && first_column(dataset))
        return arena_format(arena, "if it is the number of rows, add --let '%s = length(%s)'", name,
                            name_as_typed(arena, first_column(dataset)->name));
    if (!uses.has_subscripts && !name[1] && strchr("ijk", *name))
        return arena_format(arena, "if it is a counter, put the statement in a loop: for (%s in 1:n) { ... }", name);
    if (uses.compared && !dataset && !uses.has_subscripts)
        return arena_format(arena, "if it is a word, put it in quotation marks: \"%s\"", name);
    return otherwise;
}
