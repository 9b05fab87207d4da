// The time by which a given share of each group has had the event, in one draw after another.
#pragma once

#include "analysis/results/curve_set.h"

// A draw's answer is close to the last one's, so the search for a share remembers it.
typedef struct QuantileSearch {
    double share;
    struct Root *roots; // by group
} QuantileSearch;

QuantileSearch quantile_search_open(double share, int groups);
void quantile_search_close(QuantileSearch *search);

// For the loaded draw. `alive` is each group's survival at `given`, which is -Inf for no condition. A time is Inf if
// survival never falls so far.
void quantile_search_run(QuantileSearch *search, CurveSet *curve_set, double given, const double *alive, double *times);
