#include "runtime/search/modes.h"

#include "base/order.h"
#include "runtime/math/special.h"
#include "runtime/search/ridges.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SUMMITS = 8, MOST_REGIONS = 14 }; // which leaves the mixture room to grow

// In log mass, below the heaviest summit.
static const double lightest_region = 10.5, lightest_summit = 5;
// In height, with effects held. Freeing them could change the order, so the margin is wide.
static const double lowest_start = 10;

static int heaviest_first(const void *a, const void *b) {
    const Peak *x = a, *y = b;
    double gap = peak_log_mass(y) - peak_log_mass(x);
    return gap != 0 ? (gap > 0) - (gap < 0) : (x->centre[0] > y->centre[0]) - (x->centre[0] < y->centre[0]);
}

static void peaks_free(Peaks *peaks) {
    EACH (peak, *peaks)
        peak_free(peak);
    FREE(peaks->at);
}

// The heaviest peaks as parts, with tails a little heavier than a normal's. Laplace's method can overrate a stretch of
// a ridge many times over, so no part starts with more weight than the top has.
static void add_parts(Mixture *mixture, const Peaks *peaks, const Peak *top, double lightest, int most) {
    double covariance[MOST_AXES * MOST_AXES];
    EACH (peak, *peaks) {
        double log_ratio = fmin(peak_log_mass(peak) - peak_log_mass(top), 0);
        peak_covariance(peak, covariance);
        if (log_ratio > -lightest && mixture->count < most)
            mixture_add(mixture, exp(log_ratio), peak->dimension + 6, peak->centre, covariance);
    }
    mixture_normalise(mixture);
}

static void add_ridges(const Landscape *landscape, const Peak *top, Peaks *regions, bool *is_unbounded) {
    for (int axis = 0; axis < landscape->dimension; axis++) {
        double reach = landscape_axis(landscape, axis)->reach;
        for (int sign = -1; sign < 2 && reach > 0; sign += 2)
            is_unbounded[axis] |= !ridge_follow(landscape, top, axis, sign, regions) && isinf(reach);
    }
    for (int first = 0, end = 1; first < landscape->dimension; first = end++) {
        while (end < landscape->dimension &&
               landscape_axis(landscape, end)->array == landscape_axis(landscape, first)->array)
            end++;
        if (end - first > 1 && landscape_axis(landscape, first)->reach > 0)
            plateau_try(landscape, top, first, end, regions);
    }
}

// A block with no coordinates, or no density anywhere, still needs something to propose from.
static void add_unit_part(Mixture *mixture, const double *centre) {
    Peak unit = peak_new(mixture->dimension, centre, 1);
    mixture_add(mixture, 1, mixture->dimension + 6, unit.centre, unit.root);
    peak_free(&unit);
}

void modes_find(Block *block, Chain *chain, Effort effort) {
    int d = block->dimension;
    Modes *modes = &block->modes;
    *modes = (Modes){.summits = {.dimension = d}, .regions = {.dimension = d}, .is_unbounded = NEW(bool, d)};
    Landscape landscape = landscape_open(block, chain, true);
    Peaks summits = d ? summits_find(&landscape, effort) : (Peaks){0}, regions = {0};
    EACH (summit, summits)
        PUSH(regions, peak_copy(summit));
    if (summits.count) {
        add_ridges(&landscape, summits.at, &regions, modes->is_unbounded);
        order_items(regions.at, regions.count, sizeof(Peak), heaviest_first);
    }
    modes->log_mass = d ? -INFINITY : block_log_density(block, chain, chain->state + block->first);
    EACH (region, regions)
        modes->log_mass = log_add(modes->log_mass, peak_log_mass(region));
    add_parts(&modes->regions, &regions, summits.at, lightest_region, MOST_REGIONS);
    add_parts(&modes->summits, &summits, summits.at, lightest_summit, MOST_SUMMITS);
    if (!modes->regions.count)
        add_unit_part(&modes->regions, chain->state + block->first);
    peaks_free(&summits);
    peaks_free(&regions);
    landscape_close(&landscape);
}

void modes_find_starts(const Block *block, Chain *chain, Effort effort, int state_size, States *starts) {
    Landscape landscape = landscape_open(block, chain, false);
    Peaks summits = landscape.dimension ? summits_find(&landscape, effort) : (Peaks){0};
    for (int k = 0; k < summits.count && summits.at[k].height > summits.at->height - lowest_start; k++) {
        landscape_go(&landscape, summits.at[k].centre);
        PUSH(*starts, memory_copy(chain->state, state_size, sizeof(double)));
    }
    peaks_free(&summits);
    landscape_close(&landscape);
}
