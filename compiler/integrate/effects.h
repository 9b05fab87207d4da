// The continuous latents that no rule integrates exactly, and that quadrature can: those of which each subject or
// cluster has a few. They stay among the parameters, so that every fit has their draws.
#pragma once

#include "compiler/integrate/latents.h"

typedef struct ClusterEffects {
    bool *is_integrated; // by site
    int dimension;       // of them all; 0 if there are none
    Groups clusters;     // of the latents' clusters, joined where they share an effect
    int *group_of;       // each cluster
    Groups sites;        // each such group's effects, parents first
} ClusterEffects;

// Of nested effects the inner are taken, and of crossed ones the more numerous. Unless `is_wanted`, none are.
ClusterEffects cluster_effects_of(const Latents *latents, bool is_wanted);
void cluster_effects_free(ClusterEffects *effects);
// As latents_subjects, with those that share one of these effects joined.
Groups effects_units(const Latents *latents, const ClusterEffects *effects);

// Whether a sampled statement's nodes belong to subjects or clusters, so that a likelihood given them is conditional.
bool relation_has_effects(const RelationFacts *facts);
