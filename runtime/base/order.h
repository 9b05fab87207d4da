// The order of numbers, for qsort.
#pragma once

// Each element is a double, or a struct that starts with one.
static inline int ascending(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}
