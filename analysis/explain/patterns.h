// Examples that stand for all the data: one cluster, or one node, for each pattern of events.
#pragma once

#include "analysis/explain/symbols.h"

typedef struct Pattern {
    Ints sites;
    int top;                      // the site whose loops count the clusters
    uint64_t key;                 // the same for clusters with the same formula
    bool has_latents, is_partial; // the second: only its first observations are kept
} Pattern;
typedef LIST(Pattern) Patterns;

// These two run before naming is turned on. The patterns of one statement come together, the simplest first.
Patterns patterns_of_clusters(const Symbols *symbols);
// Each is a child, with the sites that share its latents below depth `given`. Too many of those make it partial.
Patterns patterns_of_children(const Symbols *symbols, int parent, const int *depth, int given);
void patterns_free(Patterns *patterns);

// The log of the mean, over the latents, of one factor for each of the pattern's lifetimes.
Expr pattern_over_lifetimes(Integrator *integrator, const Pattern *pattern, SiteFactor *factor_of);

bool site_is_evidence(const Model *model, int site);
const char *site_words(Symbols *symbols, int site); // "an event at time[i]"; "" if its formula holds for any value
const char *pattern_words(Symbols *symbols, const Pattern *pattern);
