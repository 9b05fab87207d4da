#include "analysis/explain/words.h"

#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

unsigned relation_roles(const Model *model, const Relation *relation) {
    enum { MOST_SEEN = 5000 };
    unsigned roles = 0;
    for (int pass = 0; relation->first_site >= 0 && pass < relation->passes; pass += 1 + relation->passes / MOST_SEEN)
        roles |= 1U << model->sites.at[relation->first_site + pass].role;
    return roles;
}

const char *relation_name(Page *page, const Relation *relation) {
    const Statement *statement = relation->statement;
    const Term *term = relation->target ? relation->target : statement->left ? statement->left : statement->right;
    return page_excerpt(page, term->span);
}

static bool is_law(const Term *term) { return term->kind == TERM_CALL && term->family && term->use == USE_LAW; }

static const char *law_words(Page *page, const Term *law) {
    const char *list = "";
    for (const Term *argument = law->arguments; argument; argument = argument->next) {
        const char *name =
            argument->label ? argument->label : law->family->parameter[law->family->repeats ? 0 : argument->place].name;
        const char *value = page_excerpt(page, argument->span);
        if (argument->label && !strncmp(value, name, strlen(name)) && strchr(value, '='))
            value = strchr(value, '=') + 1 + (strchr(value, '=')[1] == ' ');
        list = page_joined(page, list, argument->next ? ", " : " and ",
                           is_law(argument) ? arena_format(&page->arena, "%s = (%s)", name, law_words(page, argument))
                                            : arena_format(&page->arena, "%s = `%s`", name, value));
    }
    return page_joined(page, law->family->words, ", with ", list);
}

static const char *bound_words(Page *page, const Statement *statement) {
    const char *lower = statement->lower ? page_excerpt(page, statement->lower->span) : "-Inf";
    const char *upper = statement->upper ? page_excerpt(page, statement->upper->span) : "Inf";
    return !statement->bounded
               ? ""
               : arena_format(&page->arena, ", %s between `%s` and `%s`",
                              statement->bounded == 'T' ? "truncated to lie" : "known only to lie", lower, upper);
}

static const char *role_words(Page *page, unsigned roles, bool is_effect) {
    static const char *const words[] = {[ROLE_EVIDENCE] = "observed",
                                        [ROLE_CONDITION] = "a condition",
                                        [ROLE_PARAMETER] = "a parameter",
                                        [ROLE_LATENT] = "latent",
                                        [ROLE_FORWARD] = "simulated, since no data depend on it"};
    const char *list = "";
    for (int role = 0; role < LENGTH(words); role++)
        if (roles >> role & 1)
            list = page_joined(page, list, ", or ",
                               role == ROLE_PARAMETER && is_effect ? "a cluster's effect" : words[role]);
    return list;
}

static void say_statement(Page *page, const Instance *instance, const Relation *relation) {
    const Model *model = &instance->model;
    bool is_effect = instance->latents.facts[relation - model->relations.at].is_effect;
    const Statement *statement = relation->statement;
    const char *right = page_excerpt(page, statement->right->span), *name = relation_name(page, relation);
    int depth = relation->depth;
    if (statement->kind == STATEMENT_DEFINE)
        page_say(page, depth, "`%s` is `%s`.", page_excerpt(page, statement->left->span), right);
    else if (statement->kind == STATEMENT_DIRECTIVE)
        page_say(page, depth, "`%s` %s.", right,
                 term_is_call(statement->right, "loglik")    ? "is added to the log likelihood"
                 : term_is_call(statement->right, "ordered") ? "restricts these nodes' prior to rising order"
                                                             : "undoes label switching after sampling");
    else if (relation->trick != 0)
        page_say(page, depth, "`%s ~ %s` is the zeros or ones trick: it adds a term to the likelihood.", name, right);
    else
        page_say(page, depth, "%s`%s` (%s) is %s%s.", relation->target ? "" : "The time in ", name,
                 role_words(page, relation_roles(model, relation), is_effect), law_words(page, statement->right),
                 bound_words(page, statement));
}

void words_on_model(Page *page, const Compilation *compilation, const Instance *instance) {
    const Model *model = &instance->model;
    const Relation *before = NULL;
    page_heading(page, "The model");
    EACH (symbol, compilation->jump_symbols)
        page_say(page, 0, "`%s` sets the model's size, and moves by reversible jump. What follows is for `%s` = %g.",
                 model->arrays[*symbol].name, model->arrays[*symbol].name,
                 instance->bindings.value[*symbol].one.number);
    EACH (relation, model->relations) {
        if (relation->passes <= 0)
            continue;
        for (int k = 0; k < relation->depth; k++)
            if (!before || k >= before->depth || before->loops[k] != relation->loops[k])
                page_say(page, k, "For each `%s` in `%s`:", relation->loops[k]->left->name,
                         page_excerpt(page, relation->loops[k]->right->span));
        say_statement(page, instance, relation);
        before = relation;
    }
}

typedef LIST(const Family *) Families;

static void note_family(const Term *term, void *context) {
    Families *families = context;
    EACH (family, *families)
        if (*family == term->family)
            return;
    if (term->kind == TERM_CALL && term->family)
        PUSH(*families, term->family);
}

static void say_family(Page *page, const Family *family) {
    const char *parameters = "";
    for (int k = 0; k < family_arity(family); k++)
        parameters = page_joined(page, parameters, ", ", family->parameter[k].name);
    page_say(page, 0, "`%s(%s)`: %s", family->name, parameters, family->words);
    if (family->formula && *family->formula)
        page_say(page, 2, "`%s`", family->formula);
}

void words_on_distributions(Page *page, const Model *model) {
    Families families = {0};
    EACH (relation, model->relations)
        if (relation->passes > 0)
            statement_terms_walk(relation->statement, note_family, &families);
    page_heading(page, "Its distributions");
    EACH (family, families)
        say_family(page, *family);
    page_say(page, 0, "S is a survival function, F = 1 - S, f a density, h = f / S a hazard and H = -log S.");
    FREE(families.at);
}

static void say_rule(Page *page, const Instance *instance, const Relation *relation) {
    const Family *family = relation->statement->right->family;
    const Laplace *laplace = laplace_find(family);
    const char *name = relation_name(page, relation);
    if (instance->latents.facts[relation - instance->model.relations.at].is_censored)
        page_say(page, 0,
                 "`%s`, where it is missing, is integrated out as a censored value: what is left is the chance "
                 "that it lies within its bounds.",
                 name);
    else if (laplace)
        page_say(page, 0, "`%s` is integrated out by the Laplace transform of `%s`, `phi(s) = %s`.", name, family->name,
                 laplace->transform);
    else
        page_say(page, 0, "`%s` is summed out by enumeration: it has a short list of values.", name);
}

void words_on_latents(Page *page, const Instance *instance) {
    const Model *model = &instance->model;
    bool any = false, by_transform = false;
    page_heading(page, "What is integrated out");
    for (int r = model->relations.count - 1; r >= 0; r--) {
        const Relation *relation = &model->relations.at[r];
        if (!(relation_roles(model, relation) & 1U << ROLE_LATENT))
            continue;
        say_rule(page, instance, relation);
        any = true;
        by_transform |= laplace_find(relation->statement->right->family) && !instance->latents.facts[r].is_censored;
    }
    if (by_transform)
        page_say(page, 0,
                 "The rule: in a latent L, the likelihood is a sum of terms `L^d exp(-s L)`. With `phi(s) = E exp(-s "
                 "L)`, the mean of such a term is `(-1)^d` times the d-th derivative of `phi` at s.");
    ClusterEffects effects = cluster_effects_of(&instance->latents, true);
    if (!any && !effects.dimension)
        page_say(page, 0, "Nothing.");
    for (int r = 0; r < model->relations.count; r++) {
        const Relation *relation = &model->relations.at[r];
        const char *why = instance->latents.facts[r].why_sampled;
        if (!why || !(relation_roles(model, relation) & 1U << ROLE_PARAMETER))
            continue;
        bool is_integrated = false;
        for (int site = relation->first_site; site < relation->first_site + relation->passes; site++)
            is_integrated |= effects.is_integrated[site];
        page_say(page, 0,
                 is_integrated ? "`%s` has no exact integral: %s. Each cluster has few such effects, so quadrature "
                                 "integrates them out of the criteria, and of any scheme below that says so."
                               : "`%s` is not integrated out, but sampled: %s.",
                 relation_name(page, relation), why);
    }
    cluster_effects_free(&effects);
}

const char *words_for_sampler(const char *name) {
    static const char *const words[][2] = {
        {"block", "in the block"},
        {"quadrature", "with the block, from whose density it is integrated out by quadrature"},
        {"quadrature", "with the block, as a draw from its quadrature"},
        {"jump", "by jumps between fitted blocks"},
        {"slice", "by slice sampling"},
        {"ars", "by adaptive rejection sampling (ars)"},
        {"arms", "by adaptive rejection Metropolis sampling (arms)"},
        {"metropolis", "by adaptive random-walk Metropolis"},
        {"finite", "by an exact draw from its list of values"},
        {"transfer", "by Metropolis moves between pairs of its counts"},
    };
    for (int k = 0; k < LENGTH(words); k++)
        if (!strcmp(words[k][0], name))
            return words[k][1];
    return "by an exact draw";
}
