// A weight is a power of a cluster's likelihood once its latents are integrated out. So a cluster of weight 3 is three
// clusters, each with latents of its own.
#pragma once

#include "compiler/integrate/latents.h"

// The weight that the cluster's observations share. Fails if they differ, or if a node of theirs is sampled.
double cluster_weight(const Latents *latents, int cluster);
// How many of the study's clusters it stands for, which for a discounted one is none.
double cluster_copies(const Latents *latents, int cluster);
// The same for the clusters of one subject, or NaN if they differ.
double subject_copies(const Latents *latents, const int *clusters, int count);
