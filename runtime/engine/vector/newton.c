// Finds the mode of each cluster's integrand, and its curvature there. Each lane stops for itself, so that a result
// does not depend on its neighbours.
#include "runtime/engine/vector/width.h"

#include <math.h>
#include <string.h>

enum { MOST_ROUNDS = 50, MOST_TRIANGLE = MOST_EFFECTS * (MOST_EFFECTS + 1) / 2 };
static const double retreat = 0.25; // of a step that went downhill
// From where exp(z) is small, Newton's step overshoots by far. So it may be only this long, plus twice the distance
// from 0.
static const double longest_step = 4;
// From where exp(z) is large, each step is as short as the last. So while a step is this share of the last, and far
// from the mode, the stride grows.
static const double crawling_share = 0.6, far_length = 9, growth = 3;

// An integrand may be flat at its top, as between two hills, but it is never much wider than the prior.
static const double flattest = 0.4;

// A cluster with no events has a wall on one side of its prior. On the wall the curvature is huge and each step is
// short in its terms, though the integrand is as wide as the prior. So where it seems much narrower, the climb goes on
// longer.
static const double much_narrower = 9, wall_tolerance = 0.02; // as a ratio of curvatures, and in standard deviations

// Columns of `n` numbers.
typedef struct Ascent {
    int n, dimension;
    double least_pivot, steep_pivot;
    double *trial; // in the sheet
    double *slopes, *step;
    double *stride; // the multiple of Newton's step that was taken
    double *length; // of the step, squared and in standard deviations; 0 once the climb is over
    Summits best;
} Ascent;

// Where f curves the wrong way, a pivot keeps its size.
INLINED void factorise(int d, const Ascent *ascent, int at, Lanes *root) {
    const double *hessian = ascent->slopes + (size_t)(1 + d) * ascent->n;
    for (int i = 0; i < d; i++)
        for (int j = 0; j <= i; j++) {
            Lanes rest = -LANES_AT(hessian, (triangle_size(i) + j) * ascent->n + at);
            for (int k = 0; k < j; k++)
                rest -= root[triangle_size(i) + k] * root[triangle_size(j) + k];
            Lanes size = j < i ? lanes_abs(rest) : lanes_max(lanes_abs(rest), lanes_of(ascent->least_pivot));
            Mask is_usable = (Mask)(size > 0) & (Mask)(size < LANES_INF);
            if (j < i)
                root[triangle_size(i) + j] = lanes_where(is_usable, rest, lanes_of(0)) * root[triangle_size(j) + j];
            else
                root[triangle_size(i) + j] = 1 / lanes_sqrt(lanes_where(is_usable, size, lanes_of(1)));
        }
}

// Sets the step that Newton's method would take from the trial point, and returns its squared length.
INLINED Lanes newton_step(int d, const Ascent *ascent, int at, const Lanes *root, Lanes *step) {
    Lanes length = {0};
    for (int i = 0; i < d; i++) {
        step[i] = LANES_AT(ascent->slopes, (1 + i) * ascent->n + at);
        for (int k = 0; k < i; k++)
            step[i] -= root[triangle_size(i) + k] * step[k];
        step[i] *= root[triangle_size(i) + i];
        length += step[i] * step[i];
    }
    lanes_solve_transposed(root, d, step);
    return length;
}

INLINED void update(double *column, int at, Mask changes, Lanes value) {
    LANES_AT(column, at) = lanes_where(changes, value, LANES_AT(column, at));
}

INLINED Lanes next_stride(int d, const Ascent *ascent, int at, const Lanes *step, Lanes length) {
    Lanes along = {0}, last = {0}, size = {0}, distance = {0}, stride = LANES_AT(ascent->stride, at);
    for (int i = 0; i < d; i++) {
        Lanes taken = LANES_AT(ascent->step, i * ascent->n + at);
        along += step[i] * taken;
        last += taken * taken;
        size += lanes_abs(step[i]);
        distance += lanes_abs(LANES_AT(ascent->trial, i * ascent->n + at));
    }
    Mask is_far = (Mask)(length > far_length), crawls = is_far & (Mask)(stride * along > crawling_share * last);
    stride = lanes_where(crawls, growth * stride, lanes_of(1));
    return lanes_min(stride, (longest_step + 2 * distance) / size);
}

INLINED Lanes squared_tolerance(int d, const Ascent *ascent, const Lanes *root, double tolerance) {
    Mask is_steep = {0};
    for (int i = 0; i < d; i++)
        is_steep |= (Mask)(ascent->steep_pivot * root[triangle_size(i) + i] * root[triangle_size(i) + i] < 1);
    Lanes own = lanes_where(is_steep, lanes_of(fmin(tolerance, wall_tolerance)), lanes_of(tolerance));
    return own * own;
}

// Moves on from a trial that rose, and retreats from one that fell. Returns the lanes that are still climbing.
INLINED Mask advance(int d, const Ascent *ascent, int at, double tolerance) {
    int n = ascent->n;
    Lanes height = LANES_AT(ascent->slopes, at), root[MOST_TRIANGLE], step[MOST_EFFECTS];
    factorise(d, ascent, at, root);
    Lanes length = newton_step(d, ascent, at, root, step), old_length = LANES_AT(ascent->length, at);
    Mask is_active = (Mask)(old_length > 0);
    Mask rose = is_active & (Mask)(height > LANES_AT(ascent->best.height, at)) & (Mask)(length < LANES_INF);
    Lanes stride = lanes_where(rose, next_stride(d, ascent, at, step, length), retreat * LANES_AT(ascent->stride, at));
    LANES_AT(ascent->stride, at) = stride;
    length = lanes_where(rose, length, old_length * retreat * retreat);
    Mask goes_on =
        is_active & (Mask)(length > squared_tolerance(d, ascent, root, tolerance)) & (Mask)(length < LANES_INF);
    update(ascent->best.height, at, rose, height);
    LANES_AT(ascent->length, at) = lanes_where(goes_on, length, lanes_of(0));
    for (int k = 0; k < triangle_size(d); k++)
        update(ascent->best.root, k * n + at, rose, root[k]);
    for (int i = 0, place = at; i < d; i++, place += n) {
        Lanes next = lanes_where(rose, stride * step[i], retreat * LANES_AT(ascent->step, place));
        Lanes from = lanes_where(rose, LANES_AT(ascent->trial, place), LANES_AT(ascent->best.mode, place));
        LANES_AT(ascent->step, place) = next;
        LANES_AT(ascent->trial, place) = from + next;
        LANES_AT(ascent->best.mode, place) = lanes_where(rose & ~goes_on, from + next, from); // a short step is trusted
    }
    return goes_on;
}

INLINED bool advance_all(int d, const Ascent *ascent, double tolerance) {
    Mask climbing = {0};
    FOR_LANES (at, ascent->n)
        climbing |= advance(d, ascent, at, tolerance);
    for (int lane = 1; lane < LANES; lane++)
        climbing[0] |= climbing[lane];
    return climbing[0] != 0;
}

// For one state. Each cluster starts from the higher of two points.
static void start_from_recent(const Ascent *ascent, const Integration *it, const Branch *branch, const double *start) {
    size_t n = ascent->n, size = ascent->dimension * n * sizeof(double);
    double *height = memset(ascent->slopes, 0, 2 * n * sizeof(double)), *recent_height = height + n;
    LANES_NAME(branch_add)(it, branch, memcpy(ascent->trial, branch->recent, size), false, recent_height);
    LANES_NAME(branch_add)(it, branch, memcpy(ascent->trial, start, size), false, height);
    for (int i = 0; i < ascent->dimension; i++)
        FOR_LANES (at, ascent->n) {
            Mask is_higher = (Mask)(LANES_AT(recent_height, at) > LANES_AT(height, at));
            update(ascent->trial, i * ascent->n + at, is_higher, LANES_AT(branch->recent, i * n + at));
        }
}

static void begin(const Ascent *ascent, const Integration *it, const Branch *branch, const double *start) {
    int n = ascent->n, d = ascent->dimension;
    for (int place = 0; place < d * it->panel->stride; place++)
        for (int s = 0; s < it->width; s++)
            ascent->trial[place * it->width + s] = start[place];
    if (it->gradient)
        start_from_recent(ascent, it, branch, start);
    memcpy(ascent->best.mode, ascent->trial, (size_t)d * n * sizeof(double));
    memset(ascent->step, 0, (size_t)d * n * sizeof(double));
    FOR_LANES (at, n) {
        LANES_AT(ascent->best.height, at) = lanes_of(-LANES_INF);
        LANES_AT(ascent->length, at) = lanes_of(LANES_INF);
        LANES_AT(ascent->stride, at) = lanes_of(1);
        for (int i = 0; i < d; i++)
            for (int j = 0; j <= i; j++)
                LANES_AT(ascent->best.root, (triangle_size(i) + j) * n + at) = lanes_of(i == j);
    }
}

// The quadratic part of f has terms of about H[i][i] z[i]^2, which may be far larger than their sum.
static void measure_magnitudes(const Ascent *ascent) {
    int n = ascent->n;
    FOR_LANES (at, n) {
        Lanes height = LANES_AT(ascent->best.height, at);
        Lanes magnitude = lanes_where((Mask)(height > -LANES_INF), lanes_max(height, lanes_of(0)), lanes_of(LANES_INF));
        for (int i = 0; i < ascent->dimension; i++) {
            Lanes z = LANES_AT(ascent->best.mode, i * n + at);
            for (int j = 0; j <= i; j++) {
                Lanes entry = LANES_AT(ascent->best.root, (triangle_size(i) + j) * n + at);
                magnitude += (j < i ? entry * entry : 1 / (entry * entry)) * (1 + z * z);
            }
        }
        LANES_AT(ascent->best.magnitude, at) = magnitude;
    }
}

Summits LANES_NAME(panel_climb)(const Integration *it, const Branch *branch, const double *start, double tolerance,
                                double **room, double **sheet) {
    int d = it->panel->dimension, n = it->panel->stride * it->width;
    *sheet = take_numbers(room, (size_t)it->panel->sheet_size * it->width);
    Ascent ascent = {.n = n,
                     .dimension = d,
                     .least_pivot = flattest * it->panel->precision,
                     .steep_pivot = much_narrower * it->panel->precision,
                     .trial = *sheet};
    ascent.slopes = take_numbers(room, (size_t)(1 + d + triangle_size(d)) * n);
    ascent.step = take_numbers(room, (size_t)d * n);
    ascent.stride = take_numbers(room, n);
    ascent.length = take_numbers(room, n);
    ascent.best.mode = take_numbers(room, (size_t)d * n);
    ascent.best.root = take_numbers(room, (size_t)triangle_size(d) * n);
    ascent.best.height = take_numbers(room, n);
    ascent.best.magnitude = take_numbers(room, n);
    panel_fill_sheet(it, branch, *sheet);
    begin(&ascent, it, branch, start);
    bool goes_on = true;
    for (int round = 0; round < MOST_ROUNDS && goes_on; round++) {
        memset(ascent.slopes, 0, (size_t)(1 + d + triangle_size(d)) * n * sizeof(double));
        LANES_NAME(branch_add)(it, branch, *sheet, true, ascent.slopes);
        goes_on = FOR_DIMENSION(advance_all, d, &ascent, tolerance);
    }
    measure_magnitudes(&ascent);
    if (it->gradient)
        memcpy(branch->recent, ascent.best.mode, (size_t)d * n * sizeof(double));
    return ascent.best;
}
