#include "runtime/search/ascent.h"

#include "base/memory.h"
#include "runtime/engine/engine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { REMEMBERED = 16, MOST_TRIALS = 24, MOST_HALVINGS = 3, IDLE_STEPS = 3 };
// Wolfe's conditions: a step wins this share of what the slope promised, and leaves at most this share of the slope.
static const double least_rise = 1e-4, most_slope = 0.8;
static const double widening = 4; // of a step that was too short, and the narrowing of one that met a wall

typedef struct Place {
    double *x, *slope, height;
} Place;

// The last steps s and falls y of the gradient, in rings.
typedef struct History {
    double *step, *fall, product[REMEMBERED];
    int count;
} History;

static void add_multiple(double *to, double factor, const double *from, int count) {
    for (int k = 0; k < count; k++)
        to[k] += factor * from[k];
}

// The gradient times the estimated inverse curvature, by the two-loop recursion. At first it is a unit step uphill.
static void find_direction(const History *history, const double *slope, int d, double *direction) {
    int first = history->count > REMEMBERED ? history->count - REMEMBERED : 0;
    double share[REMEMBERED], scale = 1 / fmax(1, sqrt(engine_dot(slope, slope, d)));
    memcpy(direction, slope, d * sizeof *slope);
    for (int k = history->count - 1; k >= first; k--) {
        int at = k % REMEMBERED;
        const double *fall = history->fall + at * d;
        share[at] = engine_dot(history->step + at * d, direction, d) / history->product[at];
        add_multiple(direction, -share[at], fall, d);
        if (k == history->count - 1)
            scale = history->product[at] / engine_dot(fall, fall, d);
    }
    for (int i = 0; i < d; i++)
        direction[i] *= scale;
    for (int k = first; k < history->count; k++) {
        int at = k % REMEMBERED;
        double back = engine_dot(history->fall + at * d, direction, d) / history->product[at];
        add_multiple(direction, share[at] - back, history->step + at * d, d);
    }
}

static void remember(History *history, const Place *from, const Place *to, int d) {
    double product = 0;
    for (int i = 0; i < d; i++)
        product += (to->x[i] - from->x[i]) * (from->slope[i] - to->slope[i]);
    if (!(product > 0 && product < INFINITY)) // the function curves upwards here
        return;
    int at = history->count++ % REMEMBERED;
    history->product[at] = product;
    for (int i = 0; i < d; i++) {
        history->step[at * d + i] = to->x[i] - from->x[i];
        history->fall[at * d + i] = from->slope[i] - to->slope[i];
    }
}

// Brackets a step that meets Wolfe's conditions (Lewis and Overton 2013). Leaves the highest point seen in `best`.
static void search_line(const Ascent *ascent, const Place *from, const double *direction, Place *best, Place *trial) {
    int d = ascent->dimension;
    double promised = engine_dot(from->slope, direction, d), too_short = 0, too_long = INFINITY, length = 1;
    best->height = from->height;
    for (int tries = 0, halvings = 0; tries < MOST_TRIALS && halvings <= MOST_HALVINGS && promised > 0; tries++) {
        memcpy(trial->x, from->x, d * sizeof(double));
        add_multiple(trial->x, length, direction, d);
        trial->height = ascent->height(ascent->context, trial->x, trial->slope);
        bool rises = trial->height > from->height + least_rise * length * promised;
        bool is_still_steep = engine_dot(trial->slope, direction, d) > most_slope * promised;
        if (trial->height > best->height) {
            Place spare = *best;
            *best = *trial;
            *trial = spare;
        }
        if (rises && !is_still_steep)
            return;
        *(rises ? &too_short : &too_long) = length;
        halvings += too_short > 0 && too_long < INFINITY;
        length = isinf(too_long) ? widening * length : too_short > 0 ? (too_short + too_long) / 2 : length / widening;
    }
}

double ascent_run(const Ascent *ascent, double *x, double *gain) {
    int d = ascent->dimension;
    double *numbers = NEW(double, (size_t)d *(7 + 2 * REMEMBERED)), *direction = numbers + 6 * d;
    Place here = {numbers, numbers + d, 0}, next = {numbers + 2 * d, numbers + 3 * d, 0},
          trial = {numbers + 4 * d, numbers + 5 * d, 0};
    History history = {.step = numbers + 7 * d, .fall = numbers + (7 + REMEMBERED) * d};
    memcpy(here.x, x, d * sizeof *x);
    double start = here.height = ascent->height(ascent->context, here.x, here.slope);
    for (int step = 0, idle = 0; step < ascent->most_steps && idle < IDLE_STEPS && here.height > -INFINITY; step++) {
        if (sqrt(engine_dot(here.slope, here.slope, d)) < ascent->level_slope ||
            (ascent->may_stop && ascent->may_stop(ascent->context, here.x)))
            break;
        find_direction(&history, here.slope, d, direction);
        search_line(ascent, &here, direction, &next, &trial);
        if (!(next.height > here.height)) {
            if (!history.count)
                break;
            history.count = 0; // the curvature has misled it, so it tries straight uphill
            continue;
        }
        idle = next.height - here.height < ascent->least_gain ? idle + 1 : 0;
        remember(&history, &here, &next, d);
        Place spare = here;
        here = next;
        next = spare;
    }
    memcpy(x, here.x, d * sizeof *x);
    *gain = here.height > start ? here.height - start : 0;
    FREE(numbers);
    return here.height;
}
