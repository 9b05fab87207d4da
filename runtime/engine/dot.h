// The inner product, at the vector width of the file that includes it.
#pragma once

#include "runtime/math/lanes.h"

static inline Lanes lanes_or_ones(const double *column, int row) {
    if (column)
        return LANES_AT(column, row);
    return lanes_of(1);
}

// The sum of a[i] b[i], or of a[i] if b is NULL.
static inline double dot(const double *a, const double *b, int count) {
    Lanes even = {0}, odd = {0};
    int i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        even += LANES_AT(a, i) * lanes_or_ones(b, i);
        odd += LANES_AT(a, i + LANES) * lanes_or_ones(b, i + LANES);
    }
    even += odd;
    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += even[lane];
    for (; i < count; i++)
        total += b ? a[i] * b[i] : a[i];
    return total;
}
