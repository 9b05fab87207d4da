#include "analysis/explain/patterns.h"

#include <stdlib.h>

enum { MOST_SEARCHED = 400, MOST_PATTERNS = 4, MOST_OBSERVATIONS = 3, KEPT_OBSERVATIONS = 2, MOST_SITES = 24 };

enum { AT_TIME_ZERO = 16, KEYS = 32 }; // for one site. A time censored at 0 says nothing, so it is no example
enum { KEY_BASE = 1021 };              // a prime, by which the keys of several sites make one

bool site_is_evidence(const Model *model, int site) {
    const Site *at = &model->sites.at[site];
    return at->is_observed || (at->role == ROLE_LATENT && statement_of(model, site)->bounded == 'I');
}

typedef enum Sighting { SEEN_CENSORED, SEEN_EXACT, SEEN_BEFORE, SEEN_BETWEEN } Sighting;

static Sighting sighting_of(const Observation *seen) {
    return equals(seen->is_exact, 1)       ? SEEN_EXACT
           : equals(seen->upper, INFINITY) ? SEEN_CENSORED
           : equals(seen->lower, 0)        ? SEEN_BEFORE
                                           : SEEN_BETWEEN;
}

// An observed value that the formulas keep as a number, or NaN.
static double kept_value(const Symbols *symbols, int site) {
    const Relation *relation = relation_of(symbols->model, site);
    if (!relation->target || relation->trick != 0 || !symbols->model->sites.at[site].is_observed ||
        symbols->keep[relation->target->symbol] < KEEP_NUMBERS)
        return NAN;
    Value value = site_value(symbols->model, site);
    return value.size == 1 ? value_at(&value, 0).number : NAN;
}

static uint64_t site_key(const Symbols *symbols, int site) {
    Model *model = symbols->model;
    Frame frame;
    uint64_t key = 0;
    site_enter(model, &frame, site);
    if (site_is_survival(model, site)) {
        Observation seen = site_observation(model, site);
        key = sighting_of(&seen) + 4 * !equals(seen.start, 0) + 8 * !equals(seen.entry, 0) +
              AT_TIME_ZERO * (equals(seen.lower, 0) && sighting_of(&seen) <= SEEN_EXACT);
    } else {
        double value = kept_value(symbols, site);
        key = isnan(value) ? 0 : (uint64_t)fmin(fabs(value), KEYS - 1);
    }
    model_leave(model, &frame);
    return ((uint64_t)model->sites.at[site].relation * 8 + model->sites.at[site].role) * KEYS + key;
}

static void add_with_latents(const Model *model, Ints *sites, int site) {
    EACH (other, *sites)
        if (*other == site)
            return;
    PUSH(*sites, site);
    for (int k = 0; k < model->sites.at[site].parent_count && sites->count <= MOST_SITES; k++)
        if (model->sites.at[site_parents(model, site)[k]].role == ROLE_LATENT)
            add_with_latents(model, sites, site_parents(model, site)[k]);
}

static Pattern pattern_of(const Symbols *symbols, const int *sites, int count) {
    const Model *model = symbols->model;
    int observations = 0;
    for (int k = 0; k < count && observations <= MOST_OBSERVATIONS; k++)
        observations += site_is_evidence(model, sites[k]);
    Pattern pattern = {.is_partial = observations > MOST_OBSERVATIONS};
    for (int k = 0, left = pattern.is_partial ? KEPT_OBSERVATIONS : observations; left; k++)
        if (site_is_evidence(model, sites[k])) {
            add_with_latents(model, &pattern.sites, sites[k]);
            left--;
        }
    for (int k = 0; k < pattern.sites.count; k++) {
        int site = pattern.sites.at[k];
        bool is_latent = model->sites.at[site].role == ROLE_LATENT;
        if (!k || (is_latent && relation_of(model, site)->depth <= relation_of(model, pattern.top)->depth))
            pattern.top = site;
        pattern.has_latents |= is_latent;
        uint64_t key = site_key(symbols, site);
        pattern.key = pattern.key * KEY_BASE + key;
        pattern.sites.count =
            key % KEYS == AT_TIME_ZERO + SEEN_CENSORED && site_is_survival(model, site) ? 0 : pattern.sites.count;
    }
    return pattern;
}

static int statement_at_top(const Model *model, const Pattern *pattern) {
    return model->sites.at[pattern->top].relation;
}

// Keeps the list in order, and the simplest few of each statement.
static void offer(const Model *model, Patterns *patterns, Pattern pattern) {
    int place = 0, rank = 0, statement = statement_at_top(model, &pattern);
    bool is_new = pattern.sites.count && pattern.sites.count <= MOST_SITES;
    EACH (other, *patterns) {
        int order = statement_at_top(model, other) - statement;
        bool is_before = other->sites.count != pattern.sites.count ? other->sites.count < pattern.sites.count
                                                                   : other->key < pattern.key;
        is_new &= order || other->key != pattern.key;
        place += order ? order < 0 : is_before;
        rank += !order && is_before;
    }
    if (!is_new || rank >= MOST_PATTERNS) {
        FREE(pattern.sites.at);
        return;
    }
    int last = place + MOST_PATTERNS - 1 - rank;
    if (last < patterns->count && statement_at_top(model, &patterns->at[last]) == statement) {
        FREE(patterns->at[last].sites.at);
    } else {
        last = patterns->count;
        PUSH(*patterns, pattern);
    }
    for (; last > place; last--)
        patterns->at[last] = patterns->at[last - 1];
    patterns->at[place] = pattern;
}

static int first_statement(const Latents *latents, int cluster) {
    return latents->model->sites.at[*group_sites(&latents->clusters, cluster)].relation;
}

Patterns patterns_of_clusters(const Symbols *symbols) {
    const Latents *latents = symbols->latents;
    Patterns patterns = {0};
    int count = groups_count(&latents->clusters);
    for (int first = 0, last = 0; first < count; first = last + 1) { // the clusters that start in one statement
        last = first;
        for (int step = 1 << 30; step; step /= 2)
            if (step < count - last && first_statement(latents, last + step) == first_statement(latents, first))
                last += step;
        for (int c = first; c <= last; c += (1 + (last - first) / MOST_SEARCHED) | 1)
            offer(symbols->model, &patterns,
                  pattern_of(symbols, group_sites(&latents->clusters, c), group_size(&latents->clusters, c)));
    }
    return patterns;
}

static bool is_parent(const Model *model, int parent, int site) {
    for (int k = 0; k < model->sites.at[site].parent_count; k++)
        if (site_parents(model, site)[k] == parent)
            return true;
    return false;
}

static bool is_among(const Ints *sites, int site) {
    EACH (other, *sites)
        if (*other == site)
            return true;
    return false;
}

// The sites of a cluster that a path through the latents below depth `given` joins to `start`.
static Ints sites_joined_to(const Latents *latents, int cluster, int start, const int *depth, int given) {
    const int *sites = group_sites(&latents->clusters, cluster);
    Ints joined = {0};
    PUSH(joined, start);
    for (int done = 0; done < joined.count && joined.count <= MOST_SITES; done++)
        for (int k = 0; k < group_size(&latents->clusters, cluster) && joined.count <= MOST_SITES; k++) {
            int member = joined.at[done], other = sites[k];
            bool is_joined = (depth[other] > given && is_parent(latents->model, other, member)) ||
                             (depth[member] > given && is_parent(latents->model, member, other));
            if (is_joined && !is_among(&joined, other))
                PUSH(joined, other);
        }
    return joined;
}

static int by_number(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static Pattern pattern_of_child(const Symbols *symbols, int cluster, int child, const int *depth, int given) {
    const Model *model = symbols->model;
    Pattern pattern = {sites_joined_to(symbols->latents, cluster, child, depth, given), .top = child};
    pattern.has_latents = pattern.sites.count > 1 || depth[child] > given;
    pattern.is_partial = pattern.sites.count > MOST_SITES;
    if (pattern.is_partial)
        pattern.sites.count = 1;
    qsort(pattern.sites.at, pattern.sites.count, sizeof(int), by_number);
    pattern.top = *pattern.sites.at;
    EACH (site, pattern.sites) {
        if (relation_of(model, *site)->depth < relation_of(model, pattern.top)->depth)
            pattern.top = *site;
        pattern.key = pattern.key * KEY_BASE + site_key(symbols, *site);
    }
    return pattern;
}

Patterns patterns_of_children(const Symbols *symbols, int parent, const int *depth, int given) {
    const Model *model = symbols->model;
    const Groups *clusters = &symbols->latents->clusters;
    Patterns patterns = {0};
    int *searched = NEW(int, model->relations.count);
    for (int cluster = 0; cluster < groups_count(clusters); cluster++)
        for (int k = 0; k < group_size(clusters, cluster); k++) {
            int site = group_sites(clusters, cluster)[k], relation = model->sites.at[site].relation;
            if (searched[relation] >= MOST_SEARCHED || !is_parent(model, parent, site))
                continue;
            searched[relation]++;
            offer(model, &patterns, pattern_of_child(symbols, cluster, site, depth, given));
        }
    FREE(searched);
    return patterns;
}

Expr pattern_over_lifetimes(Integrator *integrator, const Pattern *pattern, SiteFactor *factor_of) {
    Ints sites = {0};
    Exprs factors = {0};
    EACH (site, pattern->sites) {
        Expr factor = site_is_survival(integrator->model, *site) ? factor_of(integrator->model, *site) : number(0);
        if (equals(factor, 0))
            continue;
        PUSH(sites, *site);
        PUSH(factors, factor);
    }
    Expr term = sites.count ? eliminate_above(integrator, sites.at, factors.at, sites.count) : number(0);
    FREE(sites.at, factors.at);
    return term;
}

void patterns_free(Patterns *patterns) {
    EACH (pattern, *patterns)
        FREE(pattern->sites.at);
    FREE(patterns->at);
}

static const char *observation_words(Symbols *symbols, const Observation *seen) {
    static const char *const words[] = {"censored at", "an event at", "an event before", "an event between"};
    Arena *arena = &symbols->page->arena;
    Sighting sighting = sighting_of(seen);
    const char *text = arena_format(arena, "%s `%s`", words[sighting],
                                    symbols_form(symbols, sighting == SEEN_BEFORE ? seen->upper : seen->lower)->text);
    if (sighting == SEEN_BETWEEN)
        text = arena_format(arena, "%s and `%s`", text, symbols_form(symbols, seen->upper)->text);
    if (!equals(seen->start, 0))
        text = arena_format(arena, "%s, followed from `%s`", text, symbols_form(symbols, seen->start)->text);
    if (!equals(seen->entry, 0))
        text = arena_format(arena, "%s, after entry at `%s`", text, symbols_form(symbols, seen->entry)->text);
    return text;
}

const char *site_words(Symbols *symbols, int site) {
    Model *model = symbols->model;
    const Term *target = relation_of(model, site)->target;
    const char *words = "";
    Frame frame;
    site_enter(model, &frame, site);
    double value = kept_value(symbols, site);
    if (site_is_survival(model, site)) {
        Observation seen = site_observation(model, site);
        words = observation_words(symbols, &seen);
    } else if (!isnan(value)) {
        int count = 0, element = *trace_elements(model, &model->arrays[target->symbol], target, &count);
        words = arena_format(&symbols->page->arena, "`%s` = %g",
                             symbols_element(symbols, target->symbol, element)->text, value);
    } else if (model->sites.at[site].role == ROLE_LATENT && site_is_evidence(model, site)) {
        words = arena_format(&symbols->page->arena, "`%s` censored", symbols_site(symbols, site)->text);
    }
    model_leave(model, &frame);
    return words;
}

const char *pattern_words(Symbols *symbols, const Pattern *pattern) {
    const char *words = "";
    EACH (site, pattern->sites)
        words = page_joined(symbols->page, words, "; ", site_words(symbols, *site));
    return words;
}
