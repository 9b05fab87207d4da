// The likelihood that is left once the latents are integrated out, and the chance of cure.
#include "analysis/explain/formulas.h"

#include "analysis/explain/words.h"

#include <stdlib.h>

void formulas_say(Page *page, int depth, const Form *left, const char *text, const char *latex, const Form *right) {
    if (right->is_too_long)
        page_say(page, depth, "(This formula is too long to print.)");
    else
        page_equation(page, depth, arena_format(&page->arena, "%s%s%s", left ? left->text : "", text, right->text),
                      arena_format(&page->arena, "%s%s %s", left ? left->latex : "", latex, right->latex));
}

void formulas_say_none(Page *page, int depth) {
    page_say(page, depth, "(This formula depends on the data's values, so it has no general form to print.)");
}

typedef Expr Derivation(Integrator *integrator, const Pattern *pattern);

static Expr likelihood(Integrator *integrator, const Pattern *pattern) {
    Expr term = eliminate(integrator, pattern->sites.at, pattern->sites.count, site_factor);
    return integrator->fault ? term : minus(term, pattern_over_lifetimes(integrator, pattern, site_entry_factor));
}

static Expr survival_for_good(Model *model, int site) { return site_survival(model, site, number(INFINITY)); }
static Expr cure(Integrator *integrator, const Pattern *pattern) {
    return pattern_over_lifetimes(integrator, pattern, survival_for_good);
}

// Names more of the lifetime if the formula is too long. Returns NULL if the latents resist integration by name.
static const Form *derive(Symbols *symbols, const Pattern *pattern, Derivation *derivation) {
    const Form *form = NULL;
    int printed = symbols->printed_laws.count;
    for (int attempt = 0; attempt < 2 && (!attempt || (form && form->is_too_long)); attempt++) {
        Integrator integrator = {.model = symbols->model};
        symbols_clear(symbols);
        symbols->names_whole_laws = attempt;
        symbols->printed_laws.count = printed;
        symbols_use_counters(symbols, pattern->top);
        Expr term = derivation(&integrator, pattern);
        if (!integrator.fault)
            symbols_shorten_within(symbols, term);
        form = integrator.fault || is_missing(term) ? NULL : symbols_exp(symbols, term);
        integrator_free(&integrator);
    }
    return form;
}

static void say_pattern(Symbols *symbols, const Pattern *pattern) {
    Page *page = symbols->page;
    const Form *form = derive(symbols, pattern, likelihood);
    if (form && form_is(form, 1))
        return;
    const char *words = pattern_words(symbols, pattern);
    page_say(page, 1, "%s%s:", pattern->is_partial ? "in a cluster of two, " : "",
             *words ? words
                    : arena_format(&page->arena, "for `%s`",
                                   relation_name(page, relation_of(symbols->model, *pattern->sites.at))));
    if (form)
        formulas_say(page, 3, NULL, "", "", form);
    else
        formulas_say_none(page, 3);
    symbols_say_shortened(symbols, 3);
}

static bool has_cure(const Model *model, const Pattern *pattern) {
    EACH (site, pattern->sites)
        if (site_is_survival(model, *site))
            return !pattern->is_partial;
    return false;
}

void formulas_on_likelihood(Page *page, const Instance *instance) {
    Symbols symbols;
    symbols_open(&symbols, page, &instance->latents);
    const Model *model = symbols.model;
    Patterns patterns = patterns_of_clusters(&symbols);
    page_heading(page, "The likelihood left");
    page_say(page, 0, "%s",
             patterns.count ? "It is a product with one factor for each subject or cluster. The simplest patterns in "
                              "the data give these factors."
                            : "Nothing is observed, so there is none.");
    EACH (pattern, patterns)
        say_pattern(&symbols, pattern);
    if (instance->latents.selects_on_effects)
        page_say(page, 0,
                 "These are given the effects. Late entry selects on those, so within a cluster the product of the "
                 "numerators and that of the denominators are each averaged over them, and then divided.");
    EACH (pattern, patterns) {
        bool is_first =
            pattern == patterns.at || relation_of(model, pattern[-1].top) != relation_of(model, pattern->top);
        const Form *form = is_first && has_cure(model, pattern) ? derive(&symbols, pattern, cure) : NULL;
        if (!form || form->kind == FORM_NUMBER || form->is_too_long)
            continue;
        page_say(page, 0, "The chance of cure, that no event ever comes, is");
        formulas_say(page, 3, NULL, "", "", form);
        symbols_say_shortened(&symbols, 3);
    }
    symbols_say_laws(&symbols);
    patterns_free(&patterns);
    symbols_close(&symbols);
}
