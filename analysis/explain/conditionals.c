// The latents' full conditionals, from the rule that integrates them out.
#include "analysis/explain/formulas.h"

#include "analysis/explain/words.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_COMPONENTS = 4 };

const Form *formulas_given_rest(Arena *arena, const Form *node) {
    static const Form rest = {FORM_NAME, .text = "...", .latex = "\\ldots"};
    const Form *given = form_infix(arena, node, " | ", "\\mid", &rest);
    return form_call(arena, "p", 1, &given);
}

// What a component's three parameters mean: see tilted.h.
static const Form *component_law(Symbols *symbols, TiltedDraw *draw, const Component *component) {
    Arena *arena = &symbols->page->arena;
    const Expr *given = component->parameter;
    const Form *p[] = {symbols_form(symbols, given[0]), symbols_form(symbols, given[1]),
                       symbols_form(symbols, given[2])};
    const Form *gamma = form_call(arena, "Gamma", 2, p), *law = NULL;
    if (draw == tilted_fixed || draw == tilted_gamma)
        return draw == tilted_fixed ? p[0] : gamma;
    if (draw == tilted_poisson)
        law = form_call(arena, "Poisson", 1, p + 1);
    else if (draw == tilted_binomial)
        law = form_call(arena, "Binomial", 2, (const Form *[]){p[2], p[1]});
    else if (draw == tilted_negbin)
        law = form_call(arena, "NegBinomial", 2,
                        (const Form *[]){p[1], form_infix(arena, form_name(arena, "odds", NULL), " = ", "=", p[2])});
    if (law)
        return form_is(p[0], 0) ? law : form_infix(arena, p[0], " + ", "+", law);
    law = form_call(arena, draw == tilted_stable ? "TiltedStable" : "TiltedLevy", 2, (const Form *[]){p[2], p[1]});
    return form_is(p[0], 0) ? law : form_infix(arena, law, " + ", "+", gamma);
}

// The prior times the sum of c L^d exp(-s L), without a lone c.
static const Form *tilted_prior(Symbols *symbols, const Conditional *conditional) {
    Arena *arena = &symbols->page->arena;
    const Form *latent = symbols_site(symbols, conditional->site), *sum = form_number(arena, 0);
    EACH (piece, conditional->pieces) {
        const Form *rate = symbols_form(symbols, piece->rate);
        const Form *term =
            equals(piece->rate, INFINITY)
                ? form_call(arena, "I", 1,
                            (const Form *[]){form_infix(arena, latent, " = ", "=", form_number(arena, 0))})
                : form_exp(arena, form_scaled(arena, -1, form_times(arena, rate, latent)));
        term = form_times(arena, term, form_power(arena, latent, form_number(arena, piece->power)));
        if (conditional->pieces.count > 1)
            term = form_times(arena, term, symbols_exp(symbols, piece->log_factor));
        sum = form_plus(arena, sum, form_scaled(arena, piece->sign, term));
    }
    if (form_is(sum, 1))
        return form_call(arena, "p", 1, &latent);
    if (sum->kind == FORM_SUM)
        sum = form_call(arena, "", 1, &sum);
    return form_infix(arena, form_call(arena, "p", 1, &latent), " ", "\\,", sum);
}

static void say_conditional(Symbols *symbols, const Conditional *conditional) {
    Page *page = symbols->page;
    Arena *arena = &page->arena;
    const Form *latent = symbols_site(symbols, conditional->site);
    if (conditional->rule == RULE_CENSORING) {
        page_say(page, 3, "its own distribution, within its bounds");
        return;
    }
    if (conditional->rule == RULE_LAPLACE)
        formulas_say(page, 3, formulas_given_rest(arena, latent), " ∝ ", "\\propto",
                     tilted_prior(symbols, conditional));
    if (conditional->pieces.count > 1) // the line above says more than a list of components would
        return;
    const Components *components = &conditional->components;
    for (int k = 0; k < components->count && k < MOST_COMPONENTS; k++) {
        const Component *component = &components->at[k];
        const Form *law = component_law(symbols, conditional->draw, component);
        bool is_value = conditional->rule == RULE_ENUMERATION;
        if (components->count == 1) {
            formulas_say(page, 3, latent, is_value ? " = " : " ~ ", is_value ? "=" : "\\sim", law);
        } else if (is_value) {
            bool is_label = symbols->model->sites.at[conditional->site].variable_count > 1;
            const Form *event =
                is_label ? symbols_element(
                               symbols, relation_of(symbols->model, conditional->site)->target->symbol,
                               symbols->model->variables
                                   .at[symbols->model->sites.at[conditional->site].first_variable + (int)law->number]
                                   .element)
                         : latent;
            formulas_say(page, 3,
                         formulas_given_rest(
                             arena, form_infix(arena, event, " = ", "=", is_label ? form_number(arena, 1) : law)),
                         " ∝ ", "\\propto", symbols_exp(symbols, component->log_weight));
        } else {
            formulas_say(page, 3, latent, " ~ ", "\\sim", law);
            formulas_say(page, 5, NULL, "with relative weight ", "\\textrm{with relative weight }",
                         symbols_exp(symbols, minus(component->log_weight, components->at->log_weight)));
        }
    }
    if (components->count > MOST_COMPONENTS)
        page_say(page, 3, "and %d more like these", components->count - MOST_COMPONENTS);
}

static bool descends(const Model *model, int site, int ancestor) {
    for (int k = 0; k < model->sites.at[site].parent_count; k++) {
        int parent = site_parents(model, site)[k];
        if (parent == ancestor || (model->sites.at[parent].role == ROLE_LATENT && descends(model, parent, ancestor)))
            return true;
    }
    return site == ancestor;
}

// `said` holds the cases that have been printed.
static void say_case(Symbols *symbols, const Pattern *pattern, const Relation *relation, Names *said) {
    Model *model = symbols->model;
    Conditionals conditionals = {0};
    Integrator integrator = {.model = model, .conditionals = &conditionals};
    symbols_clear(symbols);
    eliminate(&integrator, pattern->sites.at, pattern->sites.count, site_factor);
    const Conditional *own = NULL;
    EACH (conditional, conditionals)
        own = !own && !integrator.fault && relation_of(model, conditional->site) == relation ? conditional : own;
    const char *words = "";
    if (own)
        symbols_use_counters(symbols, own->site);
    EACH (site, pattern->sites)
        if (own && descends(model, *site, own->site))
            words = page_joined(symbols->page, words, "; ", site_words(symbols, *site));
    EACH (earlier, *said)
        own = strcmp(*earlier, words) != 0 ? own : NULL;
    if (own) {
        PUSH(*said, words);
        if (*words)
            page_say(symbols->page, 1, "%s%s:", pattern->is_partial ? "in a cluster of two, " : "", words);
        if (own->pieces.count == 1)
            symbols_shorten(symbols, own->pieces.at->rate);
        say_conditional(symbols, own);
        symbols_say_shortened(symbols, 3);
    }
    conditionals_free(&conditionals);
    integrator_free(&integrator);
}

void formulas_on_latents(Page *page, const Instance *instance) {
    const Model *model = &instance->model;
    Symbols symbols;
    symbols_open(&symbols, page, &instance->latents);
    Patterns patterns = patterns_of_clusters(&symbols);
    bool is_first = true, is_tilted = false;
    EACH (relation, model->relations) {
        if (!(relation_roles(model, relation) & 1U << ROLE_LATENT))
            continue;
        if (is_first) {
            page_heading(page, "The latents' conditionals");
            page_say(page, 0,
                     "Latents are drawn exactly and parents first: each given the data, the parameters and the latents "
                     "above it, with those below it integrated out. Its own distribution in the model is written p().");
        }
        is_first = false;
        page_gap(page);
        page_say(page, 0, "`%s`", relation_name(page, relation));
        Names said = {0};
        EACH (pattern, patterns)
            if (pattern->has_latents)
                say_case(&symbols, pattern, relation, &said);
        const Laplace *laplace = laplace_find(relation->statement->right->family);
        if (laplace && !instance->latents.facts[relation - model->relations.at].is_censored)
            page_say(page, 1, "In general, a factor `L^d exp(-s L)` makes it %s.", laplace->conditional);
        is_tilted |= laplace && (laplace->draw == tilted_stable || laplace->draw == tilted_inverse_gaussian);
        FREE(said.at);
    }
    if (!is_first)
        page_gap(page);
    if (is_tilted)
        page_say(
            page, 0,
            "A law that is tilted by s has its density multiplied by `exp(-s L)`. Gamma takes a shape and a rate.");
    symbols_say_laws(&symbols);
    patterns_free(&patterns);
    symbols_close(&symbols);
}
