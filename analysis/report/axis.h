// An axis of a chart: its range, and the round values at which it is marked.
#pragma once

#include <stdbool.h>

enum { FEWEST_TICKS = 3, MOST_TICKS = 12 };

typedef struct Axis {
    double low, high;
    const char *title; // or NULL
    bool is_log;       // for ratios, so it holds 1
    bool is_absent;    // the chart has rows in its place
    int tick_count;    // these two are set by axis_settle
    double ticks[MOST_TICKS];
} Axis;

// Mends a range that is empty or not finite, and marks it at least FEWEST_TICKS times, and about `most` times at most.
void axis_settle(Axis *axis, int most);
double axis_share(const Axis *axis, double value); // 0 at the low end and 1 at the high
double axis_step(double at_least);                 // the next of 1, 2 or 5 times a power of ten
