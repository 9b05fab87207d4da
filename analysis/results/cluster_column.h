// The columns of data that do nothing but pick a cluster's effects, where all clusters have one law.
// Any cluster's number can then stand for another's.
#pragma once

#include "analysis/results/posterior.h"

typedef struct ClusterColumn {
    const Datum *fitted;
    const Statement *loop; // over the clusters
    bool is_id;            // of Surv() too
} ClusterColumn;
typedef LIST(ClusterColumn) ClusterColumns;

ClusterColumns cluster_columns_of(const Instance *fitted); // the caller frees `.at`

// A new column in the fit's terms. A cluster that the fit never saw takes the number of one that it did, and its rows
// are marked. With `are_all_new`, no cluster is taken for one of the fit's.
Datum cluster_column_numbered(Arena *arena, const ClusterColumn *column, const Datum *own, bool are_all_new,
                              bool *is_unseen);
