#include "base/order.h"

#include "base/memory.h"

#include <gsl/gsl_sort_double.h>
#include <stdbool.h>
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

typedef struct Merging {
    size_t size;
    int (*plain)(const void *, const void *); // or else the next
    int (*with_context)(const void *, const void *, void *);
    void *context;
    char *spare;
} Merging;

static void merge_sort(const Merging *merging, char *items, size_t count) {
    if (count < 2)
        return;
    size_t size = merging->size;
    char *middle = items + count / 2 * size, *end = items + count * size;
    merge_sort(merging, items, count / 2);
    merge_sort(merging, middle, count - count / 2);
    char *left = items, *right = middle, *out = merging->spare;
    for (; left < middle && right < end; out += size) {
        int order = merging->plain ? merging->plain(left, right) : merging->with_context(left, right, merging->context);
        char **first = order <= 0 ? &left : &right;
        memcpy(out, *first, size);
        *first += size;
    }
    memcpy(out, left, middle - left); // what remains of the right half is in its place already
    memcpy(items, merging->spare, right - items);
}

static void sort_items(Merging merging, void *items, size_t count) {
    char small[1024];
    bool is_small = count * merging.size <= sizeof small;
    merging.spare = is_small ? small : memory_resize(NULL, count, merging.size);
    merge_sort(&merging, items, count);
    if (!is_small)
        FREE(merging.spare);
}

void order_items(void *items, size_t count, size_t size, int (*compare)(const void *, const void *)) {
    sort_items((Merging){size, .plain = compare}, items, count);
}

void order_items_with(void *items, size_t count, size_t size, int (*compare)(const void *, const void *, void *),
                      void *context) {
    sort_items((Merging){size, .with_context = compare, .context = context}, items, count);
}
