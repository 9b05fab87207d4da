#include "runtime/block/modes.h"

#include "runtime/math/special.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST = MAX_CLOUD_DIMENSION };

// In log density: how far below the top a ridge is followed, and how far below the largest a region is kept.
static const double deepest_ridge = 32, least_share = 8;

// A normal approximation: centre + root z, for any square root of the covariance.
typedef struct Peak {
    double *centre, *root, height, log_mass;
} Peak;

typedef struct Climb {
    const Block *block;
    Chain *chain;
    int d, held; // coordinate `held`, unless -1, is tied to `anchor` by a spring of this width
    double anchor, width;
    Peak frame; // a view of the peak in whose coordinates it works
    LIST(Peak) peaks;
} Climb;

static Peak peak_copy(const Peak *peak, int d) {
    Peak copy = *peak;
    copy.centre = memory_copy(peak->centre, d + (size_t)d * d, sizeof(double));
    copy.root = copy.centre + d;
    return copy;
}

static void point_at(const Peak *frame, int d, const double *z, double *point) {
    for (int i = 0; i < d; i++) {
        double total = frame->centre[i];
        for (int j = 0; j < d; j++)
            total += frame->root[i * d + j] * z[j];
        point[i] = total;
    }
}

// The log density at frame coordinates z, with its gradient in z if `slope` is set.
static double height_at(const Climb *climb, const double *z, double *slope) {
    int d = climb->d;
    double point[MOST], gradient[MOST];
    point_at(&climb->frame, d, z, point);
    double height = slope ? block_gradient(climb->block, climb->chain, point, gradient)
                          : block_log_density(climb->block, climb->chain, point);
    if (climb->held >= 0) {
        double stretch = (point[climb->held] - climb->anchor) / climb->width;
        height -= stretch * stretch / 2;
        gradient[climb->held] = slope ? gradient[climb->held] - stretch / climb->width : 0;
    }
    for (int j = 0; slope && j < d; j++) {
        slope[j] = 0;
        for (int i = 0; i < d; i++)
            slope[j] += climb->frame.root[i * d + j] * gradient[i];
    }
    return height;
}

static void both(const gsl_vector *z, void *climb, double *depth, gsl_vector *slope) {
    *depth = fmin(-height_at(climb, z->data, slope ? slope->data : NULL), 1e100);
    if (slope)
        gsl_vector_scale(slope, *depth < 1e100 ? -1 : 0);
}
static double depth_only(const gsl_vector *z, void *climb) {
    double depth = 0;
    both(z, climb, &depth, NULL);
    return depth;
}
static void slope_only(const gsl_vector *z, void *climb, gsl_vector *slope) { both(z, climb, &(double){0}, slope); }

// BFGS in the peak's own coordinates. Returns the height gained.
static double ascend(Climb *climb, Peak *peak, int steps) {
    double z[MOST] = {0};
    gsl_vector_view origin = gsl_vector_view_array(z, climb->d);
    gsl_multimin_fdfminimizer *search =
        gsl_multimin_fdfminimizer_alloc(gsl_multimin_fdfminimizer_vector_bfgs2, climb->d);
    gsl_multimin_function_fdf function = {depth_only, slope_only, both, climb->d, climb};
    climb->frame = *peak;
    gsl_multimin_fdfminimizer_set(search, &function, &origin.vector, 1, 0.4);
    double before = peak->height = -search->f;
    for (int k = 0; k < steps && gsl_multimin_test_gradient(search->gradient, 0.05) == GSL_CONTINUE; k++) {
        if (gsl_multimin_fdfminimizer_iterate(search) || !(-search->f > peak->height))
            break;
        peak->height = -search->f;
        memcpy(z, search->x->data, climb->d * sizeof *z);
    }
    point_at(peak, climb->d, z, peak->centre);
    gsl_multimin_fdfminimizer_free(search);
    return peak->height - before;
}

// Curvature cannot see the edge of the support. Shortens an axis until one of its ends is not far below `height`.
static double within_walls(const Climb *climb, const double *axis, double length, double height) {
    for (int tries = 0; tries < 16; tries++) {
        double z[MOST];
        for (int j = 0; j < climb->d; j++)
            z[j] = (tries % 2 ? -length : length) * axis[j];
        if (height_at(climb, z, NULL) > height - 3)
            break;
        length /= tries % 2 ? 3 : 1;
    }
    return length;
}

// Sets the root from differences of the gradient over `span` of the old one, which smooths over kinks. An axis grows by
// at most `growth`, and one that curves the wrong way keeps the size of its curvature. Returns the largest change.
static double measure(Climb *climb, Peak *peak, double span, double growth) {
    int d = climb->d;
    double z[MOST] = {0}, middle[MOST], slope[MOST], hessian[MOST * MOST], axes[MOST * MOST], curvature[MOST],
           row[MOST], change = 1;
    climb->frame = *peak;
    peak->height = height_at(climb, z, middle);
    for (int k = 0; k < d; z[k++] = 0) {
        z[k] = middle[k] > 0 ? span : -span;
        for (int tries = 0; tries < 12 && !(height_at(climb, z, slope) > peak->height - 50 * (1 + fabs(middle[k])));
             tries++)
            z[k] /= -4;
        for (int j = 0; j < d; j++)
            hessian[k * d + j] = fmax(-1e100, fmin((middle[j] - slope[j]) / z[k], 1e100));
    }
    for (int i = 0; i < d; i++)
        for (int j = 0; j < i; j++)
            hessian[i * d + j] = hessian[j * d + i] = (hessian[i * d + j] + hessian[j * d + i]) / 2;
    gsl_matrix_view matrix = gsl_matrix_view_array(hessian, d, d), vectors = gsl_matrix_view_array(axes, d, d);
    gsl_vector_view values = gsl_vector_view_array(curvature, d);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(d);
    gsl_eigen_symmv(&matrix.matrix, &values.vector, &vectors.matrix, work);
    gsl_eigen_symmv_free(work);
    for (int k = 0; k < d; k++) {
        curvature[k] = fmax(fmin(1 / sqrt(fabs(curvature[k])), curvature[k] > 0 ? growth : fmin(growth, 3)), 1e-6);
        for (int j = 0; j < d; j++)
            z[j] = axes[j * d + k];
        curvature[k] = curvature[k] > 2 ? within_walls(climb, z, curvature[k], peak->height) : curvature[k];
        change = fmax(change, fmax(curvature[k], 1 / curvature[k]));
        peak->log_mass += log(curvature[k]);
    }
    for (int i = 0; i < d; i++) {
        memcpy(row, peak->root + i * d, d * sizeof *row);
        for (int k = 0; k < d; k++) {
            peak->root[i * d + k] = 0;
            for (int j = 0; j < d; j++)
                peak->root[i * d + k] += row[j] * axes[j * d + k] * curvature[k];
        }
    }
    return change;
}

// While it climbs, a peak's log_mass is the log of its root's determinant.
static void settle(Climb *climb, Peak *peak, int rounds) {
    for (int round = 0; round < rounds; round++) {
        double gain = ascend(climb, peak, 10 + 2 * climb->d), change = measure(climb, peak, 0.2, 10);
        if (gain < 0.5 && change < 2)
            break;
    }
}

static double mass_of(const Peak *peak, int d) { return peak->height + peak->log_mass + d * log(2 * M_PI) / 2; }

static void covariance_of(const Peak *peak, int d, double *covariance) {
    for (int i = 0; i < d; i++)
        for (int j = 0; j < d; j++) {
            covariance[i * d + j] = 0;
            for (int k = 0; k < d; k++)
                covariance[i * d + j] += peak->root[i * d + k] * peak->root[j * d + k];
        }
}

static bool is_known(const Climb *climb, const Peak *peak) {
    int d = climb->d;
    EACH (other, climb->peaks) {
        bool near = true;
        for (int i = 0; i < d; i++) {
            double variance = 0;
            for (int j = 0; j < d; j++)
                variance += other->root[i * d + j] * other->root[i * d + j];
            near = near && pow(peak->centre[i] - other->centre[i], 2) < variance;
        }
        if (near)
            return true;
    }
    return false;
}

static void restart(Climb *climb, double distance) {
    int d = climb->d;
    double z[MOST];
    Peak peak = peak_copy(climb->peaks.at, d);
    climb->frame = climb->peaks.at[0];
    for (int k = 0; k < d; k++)
        z[k] = gsl_ran_gaussian_ziggurat(climb->chain->rng, distance);
    for (int tries = 0; tries < 20 && !(height_at(climb, z, NULL) > peak.height - 20 * distance * distance * d);
         tries++)
        for (int k = 0; k < d; k++)
            z[k] *= 0.7;
    point_at(&climb->frame, d, z, peak.centre);
    ascend(climb, &peak, 20 + 3 * d);
    if (!is_known(climb, &peak))
        settle(climb, &peak, 6);
    if (is_known(climb, &peak) || !(peak.height > -1e99)) {
        free(peak.centre);
        return;
    }
    PUSH(climb->peaks, peak);
    if (mass_of(&peak, d) > mass_of(climb->peaks.at, d)) {
        climb->peaks.at[climb->peaks.count - 1] = climb->peaks.at[0];
        climb->peaks.at[0] = peak;
    }
}

// Stretches a peak along `direction`, whose held coordinate is 1, so that this coordinate's deviation is `deviation`.
static void restretch(Peak *peak, int d, int held, const double *direction, double deviation) {
    double row[MOST], length = 0;
    for (int j = 0; j < d; j++)
        length += pow(row[j] = peak->root[held * d + j], 2);
    length = sqrt(length);
    for (int i = 0; i < d; i++) {
        double along = 0;
        for (int j = 0; j < d; j++)
            along += peak->root[i * d + j] * row[j] / length;
        for (int j = 0; j < d; j++)
            peak->root[i * d + j] += (direction[i] * deviation - along) * row[j] / length;
    }
    peak->log_mass += log(deviation / length);
}

// Follows the profile of one coordinate outwards until it has fallen away. Returns false if it never does.
static bool follow(Climb *climb, int held, double sign) {
    int d = climb->d;
    const Peak top = climb->peaks.at[0];
    double direction[MOST], z[MOST], slope[MOST], deviation = 0, drop[2];
    for (int j = 0; j < d; j++)
        deviation += pow(top.root[held * d + j], 2);
    deviation = sqrt(deviation);
    climb->frame = top;
    for (int far = 0; far < 2; far++) {
        for (int j = 0; j < d; j++)
            z[j] = sign * (far ? 9 : 4) * top.root[held * d + j] / deviation;
        drop[far] = top.height - height_at(climb, z, slope);
        double along = 0; // the other coordinates could win back about half the squared slope across the line
        for (int j = 0; j < d; j++) {
            along += slope[j] * top.root[held * d + j] / deviation;
            drop[far] -= far ? 0 : slope[j] * slope[j] / 2;
        }
        drop[far] += far ? 0 : along * along / 2;
    }
    if (drop[0] > 6.5 && drop[0] < 11 && drop[1] > deepest_ridge) // a normal gives 8 and 40
        return true;
    point_at(&top, d, z, direction);
    for (int i = 0; i < d; i++)
        direction[i] = (direction[i] - top.centre[i]) / (sign * 9 * deviation);
    Peak peak = peak_copy(&top, d);
    double farthest =
               isinf(climb->block->reach[held]) ? 300 * deviation : fmax(2 * climb->block->reach[held], 10 * deviation),
           fall = 0;
    climb->held = held;
    for (double distance = 3 * deviation, previous = 0; distance < farthest && fall < deepest_ridge;
         previous = distance, distance *= 2.2) {
        double from[MOST], gap = sign * (distance - previous);
        climb->width = distance / 30;
        climb->anchor = top.centre[held] + sign * distance;
        restretch(&peak, d, held, direction, climb->width);
        for (int i = 0; i < d; i++)
            peak.centre[i] = (from[i] = peak.centre[i]) + gap * direction[i];
        // A ridge that bends leaves the old frame poor, and a fall is believed only once climbing has stopped paying.
        for (int tries = 0; ascend(climb, &peak, 4 + d) > 0.1 * (top.height - peak.height) && tries < 3 &&
                            top.height - peak.height > 10;
             tries++)
            measure(climb, &peak, 0.2, 10);
        if (previous > 0 && top.height - peak.height < deepest_ridge + 10)
            settle(climb, &peak, 2);
        fall = top.height - peak.height;
        for (int i = 0; i < d && fabs(peak.centre[held] - from[held]) > 0.1 * fabs(gap); i++)
            direction[i] = (peak.centre[i] - from[i]) / (peak.centre[held] - from[held]);
        if (previous > 0 && fall < deepest_ridge) {
            PUSH(climb->peaks, peak_copy(&peak, d));
            restretch(&climb->peaks.at[climb->peaks.count - 1], d, held, direction, distance / 3);
        }
    }
    climb->held = -1;
    free(peak.centre);
    return fall > 5;
}

// A plateau on which a whole array is free has no mode to climb to, yet its width can outweigh any drop in height. So
// the array, which is the coordinates from `first` to `end`, is drawn from its prior, and the others climb.
static void try_plateau(Climb *climb, int first, int end) {
    enum { WHOLE_TRIES = 8, TRIES_FOR_EACH = 8 };
    int d = climb->d;
    const Peak top = climb->peaks.at[0];
    Peak peak = peak_copy(&top, d);
    double point[MOST], highest = -INFINITY;
    covariance_of(&top, d, peak.root);
    for (int i = first; i < end; i++)
        for (int j = 0; j < d; j++) // `reach` is 2.33 standard deviations of a normal prior
            peak.root[i * d + j] = peak.root[j * d + i] = i == j ? pow(fmin(climb->block->reach[i], 1e4) / 2.33, 2) : 0;
    bool usable = cholesky_in_place(peak.root, d);
    peak.log_mass = -log(WHOLE_TRIES);
    for (int i = 0; usable && i < d; i++)
        peak.log_mass += log(peak.root[i * d + i]);
    usable = usable && peak.log_mass > top.log_mass + 2 * (end - first); // else the prior is hardly wider than the peak
    for (int tries = 0; usable && tries < WHOLE_TRIES + TRIES_FOR_EACH * (end - first); tries++) {
        memcpy(point, peak.centre, d * sizeof *point);
        for (int i = first; i < end; i++) // all of it at first, and then one element of the best so far
            if (tries < WHOLE_TRIES || i - first == tries % (end - first))
                point[i] = top.centre[i] + gsl_ran_gaussian_ziggurat(climb->chain->rng, peak.root[i * d + i]);
        double height = block_log_density(climb->block, climb->chain, point);
        if (height > highest)
            memcpy(peak.centre, point, d * sizeof *point);
        peak.height = highest = fmax(highest, height);
    }
    if (!usable || !(mass_of(&peak, d) > mass_of(&top, d) - 4 * deepest_ridge - fabs(top.height))) {
        free(peak.centre);
        return;
    }
    Peak others = peak_copy(&peak, d);
    for (int i = first; i < end; i++)
        others.root[i * d + i] = 0;
    ascend(climb, &others, 10 + 2 * d);
    memcpy(peak.centre, others.centre, d * sizeof(double));
    peak.height = others.height;
    free(others.centre);
    PUSH(climb->peaks, peak);
}

static int by_mass(const void *a, const void *b) {
    const Peak *x = a, *y = b;
    return x->log_mass != y->log_mass ? (x->log_mass < y->log_mass ? 1 : -1)
                                      : (x->centre[0] > y->centre[0]) - (x->centre[0] < y->centre[0]);
}

double modes_find(const Block *block, Chain *chain, int restarts, double df, Mixture *mixture, bool *is_unbounded) {
    int d = block->dimension;
    Climb climb = {.block = block, .chain = chain, .d = d, .held = -1};
    Peak first = {NEW(double, d + d * d), NULL, 0, d * log(1e-3)};
    first.root = first.centre + d;
    for (int i = 0; i < d; i++) { // nudged, so as not to start on a saddle between labels
        first.centre[i] = chain->state[block->first + i] + gsl_ran_gaussian_ziggurat(chain->rng, 1e-3);
        first.root[i * d + i] = 1e-3;
    }
    if (block_log_density(block, chain, first.centre) == -INFINITY)
        memcpy(first.centre, chain->state + block->first, d * sizeof(double));
    measure(&climb, &first, 0.1, 1000);
    settle(&climb, &first, 40);
    PUSH(climb.peaks, first);
    for (int k = 0; k < restarts; k++)
        restart(&climb, k % 2 ? 12 : 5);
    for (int i = 0; i < d; i++)
        for (int sign = -1; sign < 2 && block->reach[i] > 0; sign += 2)
            is_unbounded[i] |= !follow(&climb, i, sign) && isinf(block->reach[i]);

    for (int start = 0, end = 1; start < d; start = end++) {
        while (end < d && block->array[end] == block->array[start])
            end++;
        if (end - start > 1 && block->reach[start] > 0)
            try_plateau(&climb, start, end);
    }

    double total = -INFINITY, covariance[MOST * MOST];
    EACH (peak, climb.peaks)
        total = log_add(total, peak->log_mass = mass_of(peak, d));
    qsort(climb.peaks.at, climb.peaks.count, sizeof(Peak), by_mass);
    EACH (peak, climb.peaks) {
        covariance_of(peak, d, covariance);
        if ((peak->log_mass > total - least_share || !mixture->count) && mixture->count < MAX_PARTS / 2)
            mixture_add(mixture, isfinite(total) ? exp(peak->log_mass - total) : 1, df, peak->centre, covariance);
        free(peak->centre);
    }
    free(climb.peaks.at);
    for (int k = 0; !mixture->count && k < d * d; k++)
        covariance[k] = k % (d + 1) == 0;
    if (!mixture->count)
        mixture_add(mixture, 1, df, chain->state + block->first, covariance);
    return total;
}
