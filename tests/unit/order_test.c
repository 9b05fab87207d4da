#include "base/order.h"

#include "base/memory.h"
#include "tests/unit/test.h"

#include <math.h>
#include <stdlib.h>

// Scattered, with many ties and infinities, rising, and in the shape of an organ pipe, which defeats a median of three.
static double pattern_at(int pattern, int k, int count) {
    double values[] = {sin(k * 1e3), k % 7 ? k % 3 : copysign(INFINITY, k % 2 - 0.5), k, fmin(k, count - k)};
    return values[pattern];
}

TEST(order_sort_agrees_with_qsort) {
    static const int counts[] = {0, 1, 2, 8, 9, 100, 20000};
    for (const int *count = counts; count < counts + LENGTH(counts); count++)
        for (int pattern = 0; pattern < 4; pattern++) {
            double *ours = NEW(double, 2 * (size_t)*count), *theirs = ours + *count;
            for (int k = 0; k < *count; k++)
                ours[k] = theirs[k] = pattern_at(pattern, k, *count);
            order_sort(ours, *count);
            qsort(theirs, *count, sizeof *theirs, ascending);
            int differ = 0;
            for (int k = 0; k < *count; k++)
                differ += ours[k] != theirs[k];
            CHECK_THAT(!differ, "%d of %d differ in pattern %d", differ, *count, pattern);
            FREE(ours);
        }
}

typedef struct Numbered {
    double value;
    int place;
} Numbered;

TEST(order_items_keeps_ties_in_their_order) {
    static const int counts[] = {0, 1, 2, 3, 64, 65, 5000};
    for (const int *count = counts; count < counts + LENGTH(counts); count++)
        for (int pattern = 0; pattern < 4; pattern++) {
            Numbered *items = NEW(Numbered, *count);
            for (int k = 0; k < *count; k++)
                items[k] = (Numbered){pattern_at(pattern, k, *count), k};
            order_items(items, *count, sizeof *items, ascending);
            for (int k = 0; k < *count; k++) {
                CHECK(items[k].value == pattern_at(pattern, items[k].place, *count));
                CHECK(!k || items[k - 1].value < items[k].value ||
                      (items[k - 1].value == items[k].value && items[k - 1].place < items[k].place));
            }
            FREE(items);
        }
}
