#include "base/order.h"

#include "base/memory.h"

#include <gsl/gsl_sort_double.h>
#include <stdlib.h>
#include <string.h>

static double median_of(double a, double b, double c) {
    double low = a < b ? a : b, high = a < b ? b : a;
    high = high < c ? high : c;
    return low > high ? low : high;
}

// Copies the values below a pivot to the front and those above it to the back, without a branch. The pivot's equals lie
// between, from *first up to *end.
static void partition(double *x, int count, double pivot, double *spare, int *first, int *end) {
    int below = 0, above = 0;
    for (int i = 0; i < count; i++) {
        double value = x[i];
        x[below] = spare[above] = value;
        below += value < pivot;
        above += value > pivot;
    }
    memcpy(x + count - above, spare, above * sizeof *x);
    for (int i = below; i < count - above; i++)
        x[i] = pivot;
    *first = below;
    *end = count - above;
}

// Past `depth` levels the pivots have been unlucky, and heapsort takes over.
static void sort(double *x, int count, double *spare, int depth) {
    for (int first = 0, end = 0; count > 8; x += end, count -= end) {
        if (!depth--) {
            gsl_sort(x, 1, count);
            return;
        }
        partition(x, count, median_of(x[0], x[count / 2], x[count - 1]), spare, &first, &end);
        sort(x, first, spare, depth);
    }
    for (int k = 1; k < count; k++)
        for (int i = k; i > 0; i--) {
            double a = x[i - 1], b = x[i];
            x[i - 1] = a < b ? a : b;
            x[i] = a > b ? a : b;
        }
}

void order_sort(double *x, int count) {
    double *spare = memory_resize(NULL, count + 1, sizeof *x);
    sort(x, count, spare, 64);
    FREE(spare);
}

int order_cut(double *x, int count, int least, int most, double *spare) {
    for (int from = 0, first = 0, end = 0;;) {
        partition(x + from, count - from, median_of(x[from], x[(from + count) / 2], x[count - 1]), spare, &first, &end);
        if (from + first > most)
            count = from + first;
        else if (from + end <= least)
            from += end;
        else
            return from + first > least ? from + first : least;
    }
}
