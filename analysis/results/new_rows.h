// Makes the bindings of rows that a fit is asked to predict.
//
// Such rows need no outcomes, so the fit's own stand in for them, and its tables of visits are left empty. A history
// keeps what the rows give of both.
#pragma once

#include "analysis/results/posterior.h"

#define TIME_NOT_GIVEN 1e100 // stands for a missing survival time in a history

// The rows, from 0, whose cluster the fit never saw. They bear the number of one that it did.
typedef struct UnseenClusters {
    const Statement *loop; // over those clusters
    bool *is_unseen;
    int rows;
} UnseenClusters;

// All of it is in the module's arena, but for the bindings' elements.
typedef struct NewRows {
    Bindings bindings;
    bool *is_made_up; // by symbol: it has a value for each row, which was taken from the fit
    UnseenClusters *unseen;
    int unseen_count;
    const char *unused_visits; // a column of measurements that was given and left out; or NULL
} NewRows;

// `is_known` marks the latents that the fit's data gave where they were known, or is NULL.
NewRows new_rows_of(const Posterior *posterior, const Dataset *rows, const bool *is_known, Arena *elements);
