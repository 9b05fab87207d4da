// A parameter's full conditional: its prior times its children's factors, given the latents that its update holds.
#include "analysis/explain/formulas.h"

#include "analysis/explain/conjugates.h"
#include "analysis/explain/words.h"
#include "compiler/plan/depths.h"

#include <string.h>

typedef struct Account {
    Symbols symbols;
    int parameter, given;
    int *depth;
    Pattern prior;
    Patterns children; // each with the sites that share its latents which are integrated out
    Patterns entrants; // each with the sites that share any of its latents, as the chance of late entry needs
} Account;

// The parameter is one element, so the counters that pick it keep their values.
static void use_counters(Account *account, int site) {
    Symbols *symbols = &account->symbols;
    const Relation *own = relation_of(symbols->model, account->parameter);
    symbols_use_counters(symbols, site);
    int kept = 0;
    EACH (counter, symbols->counters) {
        bool is_fixed = false;
        for (int k = 0; k < own->depth; k++)
            is_fixed |= !strcmp(own->loops[k]->left->name, counter->loop->left->name);
        if (!is_fixed)
            symbols->counters.at[kept++] = *counter;
    }
    symbols->counters.count = kept;
}

static Expr terms_with_parameter(const Account *account, Expr e) {
    SumView view = sum_view(&e);
    Sum sum = {0};
    for (int k = 0; k < view.count; k++)
        if (symbols_depend(&account->symbols, view.term[k], account->parameter))
            sum_add(&sum, view.factor[k], view.term[k]);
    return sum_finish(&sum);
}

typedef enum Share { SHARE_DENSITY, SHARE_ENTRY } Share;

// What a pattern adds to the parameter's log conditional; missing if its latents resist integration by name.
static Expr log_share(Account *account, const Pattern *pattern, Share kind) {
    Integrator integrator = {.model = account->symbols.model};
    symbols_clear(&account->symbols);
    use_counters(account, pattern->top);
    Expr term = number(NAN);
    if (kind == SHARE_ENTRY && !pattern->is_partial)
        term = negated(pattern_over_lifetimes(&integrator, pattern, site_entry_factor));
    else if (!pattern->has_latents)
        term = site_factor(integrator.model, pattern->top);
    else if (!pattern->is_partial)
        term = depths_term(&integrator, account->depth, account->given, pattern->sites.at, pattern->sites.count);
    term = integrator.fault || is_missing(term) ? number(NAN) : terms_with_parameter(account, term);
    integrator_free(&integrator);
    return term;
}

// Names more of the lifetime if the formula is too long. NULL if there is no formula.
static const Form *share_of(Account *account, const Pattern *pattern) {
    const Form *form = NULL;
    for (int attempt = 0; attempt < 2 && (!attempt || (form && form->is_too_long)); attempt++) {
        account->symbols.names_whole_laws = attempt;
        Expr term = log_share(account, pattern, SHARE_DENSITY);
        form = is_missing(term) ? NULL : symbols_exp(&account->symbols, term);
    }
    account->symbols.names_whole_laws = false;
    return form;
}

static bool enters_late(Account *account, const Pattern *pattern) {
    Expr term = log_share(account, pattern, SHARE_ENTRY);
    return !is_missing(term) && !equals(term, 0);
}

// A heading for each statement, and under it one for each case. `opening` and `closing` stand around the statement.
static void say_case(Account *account, const Pattern *pattern, const Relation **before, const char *opening,
                     const char *closing) {
    Page *page = account->symbols.page;
    const Relation *relation = relation_of(account->symbols.model, pattern->top);
    const char *which = relation->depth ? " that depends on it" : "";
    if (pattern->has_latents)
        which = account->depth[pattern->top] ? " that is integrated out" : " whose latents are integrated out";
    if (relation != *before)
        page_say(page, 3, "%s %s`%s`%s%s:", opening, relation->depth ? "each " : "", relation_name(page, relation),
                 which, closing);
    *before = relation;
    const char *words = pattern_words(&account->symbols, pattern);
    if (*words)
        page_say(page, 4, "%s:", words);
}

static void say_product(Account *account) {
    Symbols *symbols = &account->symbols;
    Page *page = symbols->page;
    const Form *prior = share_of(account, &account->prior);
    formulas_say(page, 2, formulas_given_rest(&page->arena, symbols_site(symbols, account->parameter)), " ∝ ",
                 "\\propto", prior ? prior : form_number(&page->arena, 1));
    bool is_collapsed = false, has_entry = false;
    EACH (child, account->children)
        is_collapsed |= child->has_latents && account->given == GIVEN_NONE;
    const Relation *before = NULL;
    EACH (child, account->children) {
        if (site_is_directive(symbols->model, child->top, "ordered")) {
            page_say(page, 3, "restricted by `%s`", relation_name(page, relation_of(symbols->model, child->top)));
            continue;
        }
        // The likelihood left has every observation, those with no latent too.
        if (is_collapsed && (child->has_latents || site_is_evidence(symbols->model, child->top)))
            continue;
        const Form *share = share_of(account, child);
        if (share && form_is(share, 1))
            continue;
        say_case(account, child, &before, "times, for", "");
        if (share)
            formulas_say(page, 5, NULL, "", "", share);
        else
            page_say(page, 5, "(This depends on the data's values, so it has no general form to print.)");
    }
    EACH (entrant, account->entrants)
        has_entry |= enters_late(account, entrant);
    if (is_collapsed)
        page_say(page, 3, "times the likelihood left, in which the latents are integrated out");
    else if (has_entry)
        page_say(page, 3, "divided by each late entrant's chance of lasting until entry");
}

static void say_additions(Account *account, const Patterns *patterns, Share kind) {
    const Relation *before = NULL;
    EACH (pattern, *patterns) {
        Expr term = log_share(account, pattern, kind);
        if (equals(term, 0) || (kind == SHARE_ENTRY && is_missing(term)))
            continue;
        say_case(account, pattern, &before, kind == SHARE_ENTRY ? "and late entry, for" : "and",
                 kind == SHARE_ENTRY ? ", adds" : " adds");
        if (is_missing(term))
            page_say(account->symbols.page, 5,
                     "(This depends on the data's values, so it has no general form to print.)");
        else
            conjugates_say_share(&account->symbols, account->parameter, term, false, 5);
    }
}

static void say_conjugate(Account *account, const char *family) {
    Symbols *symbols = &account->symbols;
    const Statement *statement = statement_of(symbols->model, account->parameter);
    symbols->exposed = account->parameter;
    page_say(symbols->page, 2, "That is a %s distribution%s. The prior gives its parameters as", family,
             statement->bounded ? ", within the node's bounds" : "");
    conjugates_say_share(symbols, account->parameter, log_share(account, &account->prior, SHARE_DENSITY), true, 5);
    say_additions(account, &account->children, SHARE_DENSITY);
    say_additions(account, &account->entrants, SHARE_ENTRY);
}

void formulas_on_parameter(Page *page, const Instance *instance, const Choice *choice) {
    Account account = {.parameter = choice->site, .given = choice->given, .depth = depths_of_latents(&instance->model)};
    account.prior.top = choice->site;
    symbols_open(&account.symbols, page, &instance->latents);
    account.children = patterns_of_children(&account.symbols, choice->site, account.depth, choice->given);
    account.entrants = patterns_of_children(&account.symbols, choice->site, account.depth, GIVEN_NONE);
    say_product(&account);
    if (choice->conditional)
        say_conjugate(&account, choice->conditional);
    patterns_free(&account.children);
    patterns_free(&account.entrants);
    symbols_close(&account.symbols);
    FREE(account.depth);
}
