// Decides which unknowns are latents, and groups the sites that share one into clusters.
#pragma once

#include "compiler/integrate/eliminate.h"
#include "compiler/integrate/grouping.h"

// Groups of sites: group g is site[first[g]], ..., site[first[g + 1] - 1].
typedef struct Groups {
    Ints first, site;
} Groups;
static inline int groups_count(const Groups *groups) { return groups->first.count - 1; }
static inline int group_size(const Groups *groups, int g) { return groups->first.at[g + 1] - groups->first.at[g]; }
static inline const int *group_sites(const Groups *groups, int g) { return groups->site.at + groups->first.at[g]; }
// Groups the items by their keys, which are items too, in order of first appearance. Keys below zero are left out.
Groups groups_by_key(const int *key, int count);

typedef struct RelationFacts {
    bool per_subject; // its nodes belong to subjects or clusters, and are not the model's parameters
    bool is_hidden;   // left out of the default monitors
    bool is_of_group; // its groups are too few, or not pooled, to speak for a new one: if sampled, predictions keep it
    bool is_effect;   // of clusters: each node serves several observations, and is not a parameter
    bool is_unrecorded;      // a parameter, which `may_sample` keeps a latent
    bool is_censored;        // has times that dinterval or I(,) bound
    const char *why_sampled; // for one that belongs to subjects but is not integrated out
    int selected_by;         // for such a one, a site whose late entry selects on it, from 1
    bool is_given_at_entry;  // its groups are too few and large for that, so late entry conditions on it
} RelationFacts;

typedef struct Latents {
    Model *model;
    RelationFacts *facts;
    Groups clusters; // of every site that is not simulated forward
    Integrator integrator;
    // By symbol, or NULL for all: what may be sampled for accuracy, or as a parameter. Release 0.1.0 had neither rule,
    // and what a fit has not recorded must stay integrated out.
    const bool *may_sample;
    // Late entry selects on the latents. If it does so on effects that are sampled, the clusters' terms are only given
    // those, and a quadrature must supply the rest.
    bool selects_on_effects;
} Latents;

// Marks as latent everything that may be integrable. An attempt that fails is followed by latents_give_up.
// `sampled`, unless NULL, marks the symbols to leave alone.
void latents_open(Latents *latents, Model *model, const bool *sampled, const bool *may_sample);
// Samples the statement that the integrator failed on, and regroups.
void latents_give_up(Latents *latents);
// Once every cluster's term has been made: tries them at round values of the parameters, and sets the integrator's
// fault if a latent's sum cancels there.
bool latents_lose_digits(Latents *latents);
void latents_close(Latents *latents);

// A cluster's term in the log posterior, with its latents integrated out, times its weight.
Expr latents_cluster_term(Latents *latents, int cluster, SiteFactor *factor);
// The log chance, latents integrated out, that a cluster's members were event-free when they entered.
Expr latents_entry_term(Latents *latents, int cluster);
// Makes every entry term, to see which sampled effects it selects on.
void latents_find_selection(Latents *latents);

// The units of the criteria, as groups of clusters: those with evidence, joined when they are of one subject.
Groups latents_subjects(const Latents *latents);
