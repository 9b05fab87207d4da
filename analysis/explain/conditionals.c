// Full conditionals: of the latents, from the integration rule, and of the parameters, from their children.
#include "analysis/explain/formulas.h"

#include "analysis/explain/words.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_COMPONENTS = 4 };

static const Form *given_rest(Arena *arena, const Form *node) {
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
        formulas_say(page, 3, given_rest(arena, latent), " ∝ ", "\\propto", tilted_prior(symbols, conditional));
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
            formulas_say(
                page, 3,
                given_rest(arena, form_infix(arena, event, " = ", "=", is_label ? form_number(arena, 1) : law)), " ∝ ",
                "\\propto", symbols_exp(symbols, component->log_weight));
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

// A site's density, without the factors that do not hold the parameter.
static const Form *share_of(Symbols *symbols, int site, int parameter) {
    const Form *form = NULL;
    for (int attempt = 0; attempt < 2 && (!form || form->is_too_long); attempt++) {
        symbols_clear(symbols);
        symbols->names_whole_laws = attempt;
        symbols_use_counters(symbols, site);
        int kept = 0; // the parameter is one element, so the counters that pick it keep their values
        EACH (counter, symbols->counters) {
            const Relation *own = relation_of(symbols->model, parameter);
            bool is_fixed = false;
            for (int k = 0; k < own->depth; k++)
                is_fixed |= !strcmp(own->loops[k]->left->name, counter->loop->left->name);
            if (!is_fixed)
                symbols->counters.at[kept++] = *counter;
        }
        symbols->counters.count = kept;
        Expr factor = site_factor(symbols->model, site);
        SumView view = sum_view(&factor);
        Sum sum = {0};
        for (int k = 0; k < view.count; k++)
            if (symbols_depend(symbols, view.term[k], parameter))
                sum_add(&sum, view.factor[k], view.term[k]);
        form = symbols_exp(symbols, sum_finish(&sum));
    }
    return form;
}

void formulas_on_parameter(Page *page, const Instance *instance, const Choice *choice) {
    const Model *model = &instance->model;
    Symbols symbols;
    symbols_open(&symbols, page, &instance->latents);
    Patterns children = patterns_of_children(&symbols, choice->site, choice->is_collapsed);
    const Form *prior = share_of(&symbols, choice->site, choice->site);
    formulas_say(page, 2, given_rest(&page->arena, symbols_site(&symbols, choice->site)), " ∝ ", "\\propto", prior);
    bool is_collapsed = false, has_entry = false;
    const Relation *before = NULL;
    EACH (child, children)
        is_collapsed |= child->has_latents;
    EACH (child, children) {
        if (site_is_directive(model, child->top, "ordered")) {
            page_say(page, 3, "restricted by `%s`", relation_name(page, relation_of(model, child->top)));
            continue;
        }
        // The likelihood left has every observation, those with no latent too.
        bool is_in_likelihood = child->has_latents || (is_collapsed && site_is_evidence(model, child->top));
        const Form *share = is_in_likelihood ? NULL : share_of(&symbols, child->top, choice->site);
        if (!share || form_is(share, 1))
            continue;
        const Relation *relation = relation_of(model, child->top);
        has_entry |= !equals(site_entry_factor(symbols.model, child->top), 0);
        if (relation != before)
            page_say(page, 3, "times, for %s`%s`%s:", relation->depth ? "each " : "", relation_name(page, relation),
                     relation->depth ? " that depends on it" : "");
        before = relation;
        const char *words = site_words(&symbols, child->top);
        if (*words)
            page_say(page, 4, "%s:", words);
        formulas_say(page, 5, NULL, "", "", share);
    }
    if (is_collapsed)
        page_say(page, 3, "times the likelihood left, in which the latents are integrated out");
    if (has_entry && !is_collapsed)
        page_say(page, 3, "divided by each late entrant's chance of lasting until entry");
    patterns_free(&children);
    symbols_close(&symbols);
}
