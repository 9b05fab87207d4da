// Putting numbers in order.
#pragma once

#include <stddef.h>

// These two take no NaN. They have no branch that depends on the numbers, which makes them several times as fast as
// order_items.
void order_sort(double *x, int count);
// Returns a place from `least` to `most` that holds what sorting would put there, with nothing larger before it.
int order_cut(double *x, int count, int least, int most, double *spare);

// As qsort and qsort_r, but ties keep their order. With qsort, that order and so the draws would depend on the C
// library.
void order_items(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));
void order_items_with(void *items, size_t count, size_t size, int (*compare)(const void *, const void *, void *),
                      void *context);

static inline int order_compare(double x, double y) { return (x > y) - (x < y); }
// For order_items. Each element is a double, or a struct that starts with one.
static inline int ascending(const void *a, const void *b) {
    return order_compare(*(const double *)a, *(const double *)b);
}
