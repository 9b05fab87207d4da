#include "runtime/search/starts.h"

#include "base/order.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_CANDIDATES = 16, SCAN_POINTS = 64 };

// What the candidates for one start have in common.
typedef struct Draw {
    const Landscape *landscape;
    gsl_rng *rng;
    const double *origin;
    const Peak *summit; // or NULL
    bool moves[MOST_AXES], evenly[MOST_AXES];
} Draw;

// The offset that lies a share of the way to `farthest`, on a scale that is even near 0 and logarithmic past `unit`.
static double spread_offset(double unit, double farthest, double share) {
    return unit * sinh(share * asinh(farthest / unit));
}

// Either anywhere in the axis's range, or at any order of distance from `from`.
static double draw_on_axis(const Draw *draw, int axis, double from) {
    const Coordinate *range = landscape_axis(draw->landscape, axis);
    if (draw->evenly[axis])
        return gsl_ran_flat(draw->rng, range->low, range->high);
    double unit = draw->summit ? peak_deviation(draw->summit, axis) : 1;
    double end = gsl_rng_uniform(draw->rng) < 0.5 ? range->low : range->high;
    return from + spread_offset(unit, end - from, gsl_rng_uniform(draw->rng));
}

// Every axis over the prior's whole width, for a mode that has nothing in common with those known.
static void draw_anywhere(const Draw *draw, double *point) {
    for (int i = 0; i < draw->landscape->dimension; i++)
        point[i] = draw_on_axis(draw, i, draw->origin[i]);
}

// Some axes so, for a mode that shares the others with a known one.
static void draw_hop(const Draw *draw, double *point) {
    for (int i = 0; i < draw->landscape->dimension; i++)
        point[i] = draw->moves[i] ? draw_on_axis(draw, i, draw->summit->centre[i]) : draw->summit->centre[i];
}

// Round the plain start, where a model of scaled data has its modes.
static void draw_near_origin(const Draw *draw, double *point) {
    const double deviation = 2;
    for (int i = 0; i < draw->landscape->dimension; i++)
        point[i] = draw->origin[i] + gsl_ran_gaussian_ziggurat(draw->rng, deviation);
}

// Far from a summit but in its own shape, which keeps a raw covariate's slope in step with the intercept. These climb
// back quickest, and find the most modes for their cost.
static void draw_leap(const Draw *draw, double *point) {
    const double least_deviations = 5, most_deviations = 60;
    double z[MOST_AXES], deviations = exp(gsl_ran_flat(draw->rng, log(least_deviations), log(most_deviations)));
    for (int i = 0; i < draw->landscape->dimension; i++)
        z[i] = gsl_ran_gaussian_ziggurat(draw->rng, deviations);
    peak_point(draw->summit, z, point);
}

// The start is the highest of its candidates.
static const struct Kind {
    void (*draw)(const Draw *draw, double *point);
    int candidates;
    bool needs_summit;
} anywhere = {draw_anywhere, 4, false}, hop = {draw_hop, 4, true}, near_origin = {draw_near_origin, 16, false},
  leap = {draw_leap, 1, true};

static const struct Kind *const turns[2 * STARTS_IN_A_ROUND] = {
    &anywhere, &leap, &leap, &leap, &near_origin, &leap, &leap, &leap,
    &hop,      &leap, &leap, &leap, &near_origin, &leap, &leap, &leap,
};

static Draw draw_open(const Landscape *landscape, const double *origin, const Peaks *summits) {
    const double moving_share = 0.4;
    gsl_rng *rng = landscape->chain->rng;
    int summit = (int)(summits->count * pow(gsl_rng_uniform(rng), 3)); // most often the heaviest
    Draw draw = {
        .landscape = landscape, .rng = rng, .origin = origin, .summit = summits->count ? summits->at + summit : NULL};
    double even_share = gsl_rng_uniform(rng);
    for (int i = 0; i < landscape->dimension; i++) {
        draw.moves[i] = gsl_rng_uniform(rng) < moving_share;
        draw.evenly[i] = gsl_rng_uniform(rng) < even_share;
    }
    draw.moves[gsl_rng_uniform_int(rng, landscape->dimension)] = true;
    return draw;
}

bool start_draw(const Landscape *landscape, const double *origin, const Peaks *summits, int turn, double *start) {
    int d = landscape->dimension, best = 0;
    const struct Kind *kind = turns[turn % LENGTH(turns)];
    kind = kind->needs_summit && !summits->count ? &anywhere : kind;
    Draw draw = draw_open(landscape, origin, summits);
    double points[MOST_CANDIDATES * MOST_AXES], heights[MOST_CANDIDATES];
    for (int k = 0; k < kind->candidates; k++)
        kind->draw(&draw, points + k * d);
    landscape_heights(landscape, points, kind->candidates, heights);
    for (int k = 1; k < kind->candidates; k++)
        best = heights[k] > heights[best] ? k : best;
    for (int i = 0; i < d; i++)
        start[i] = points[best * d + i];
    return heights[best] > -INFINITY;
}

typedef struct Bump {
    double depth, offset; // below the summit, and from it
    int first, end;       // the axes that the offset moves
} Bump;
typedef LIST(Bump) Bumps;

static void shift(const Peak *summit, const Bump *bump, double *point) {
    for (int i = 0; i < summit->dimension; i++)
        point[i] = summit->centre[i] + (i >= bump->first && i < bump->end ? bump->offset : 0);
}

// Moves some axes together over the first one's range, and notes where the density rises again. Half the points are
// evenly spaced, and half crowd round the summit.
static void scan_line(const Landscape *landscape, const Peak *summit, int first, int end, Bumps *bumps) {
    enum { HALF = SCAN_POINTS / 2, QUARTER = SCAN_POINTS / 4 };
    const Coordinate *range = landscape_axis(landscape, first);
    double below = fmin(range->low - summit->centre[first], 0), above = fmax(range->high - summit->centre[first], 0);
    double offset[SCAN_POINTS], points[SCAN_POINTS * MOST_AXES], height[SCAN_POINTS];
    double phase = gsl_rng_uniform(landscape->chain->rng), unit = 2 * peak_deviation(summit, first);
    for (int k = 0; k < HALF; k++) {
        offset[k] = below + (above - below) * (k + phase) / HALF;
        offset[HALF + k] = spread_offset(unit, k < QUARTER ? below : above, (k % QUARTER + phase) / QUARTER);
    }
    order_sort(offset, SCAN_POINTS);
    for (int k = 0; k < SCAN_POINTS; k++)
        shift(summit, &(Bump){0, offset[k], first, end}, points + k * landscape->dimension);
    landscape_heights(landscape, points, SCAN_POINTS, height);
    for (int k = 0; k < SCAN_POINTS; k++) {
        int inner = offset[k] < 0 ? k + 1 : k - 1, outer = offset[k] < 0 ? k - 1 : k + 1;
        bool has_inner = inner >= 0 && inner < SCAN_POINTS && offset[inner] * offset[k] > 0;
        if (has_inner && height[k] > height[inner] && (outer < 0 || outer == SCAN_POINTS || height[k] >= height[outer]))
            PUSH(*bumps, {summit->height - height[k], offset[k], first, end});
    }
}

// Each axis alone, and each array as one, as when the unit of time moves every rate.
int starts_by_scanning(const Landscape *landscape, const Peak *summit, int most, double *starts) {
    Bumps bumps = {0};
    for (int first = 0, end = 1; first < landscape->dimension; end++) {
        scan_line(landscape, summit, end - 1, end, &bumps);
        if (end < landscape->dimension &&
            landscape_axis(landscape, end)->array == landscape_axis(landscape, first)->array)
            continue;
        if (end - first > 1)
            scan_line(landscape, summit, first, end, &bumps);
        first = end;
    }
    if (bumps.count)
        order_items(bumps.at, bumps.count, sizeof(Bump), ascending);
    int count = bumps.count < most ? bumps.count : most;
    for (int k = 0; k < count; k++)
        shift(summit, &bumps.at[k], starts + k * landscape->dimension);
    FREE(bumps.at);
    return count;
}
