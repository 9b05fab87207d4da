#include "runtime/search/peak.h"

#include "runtime/search/ascent.h"

#include <gsl/gsl_eigen.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double level_slope = 0.05; // for each standard deviation: at most 0.001 is then left to gain
static const double least_gain = 0.003;
static const double log_scale_depth = 100; // below this, a climb from afar sees a wall of exp(x) as a plain slope
static const double difference_span = 0.2; // in standard deviations: wide enough to smooth over kinks
static const double hugest = 1e100, shortest_axis = 1e-6;
static const double usual_growth = 10, saddle_growth = 3;
static const double settled_gain = 0.5, settled_change = 2;

Peak peak_new(int dimension, const double *centre, double deviation) {
    double *numbers = NEW(double, dimension + (size_t)dimension * dimension);
    Peak peak = {dimension, numbers, numbers + dimension, -INFINITY, dimension * log(deviation)};
    for (int i = 0; i < dimension; i++) {
        peak.centre[i] = centre[i];
        peak.root[i * dimension + i] = deviation;
    }
    return peak;
}

Peak peak_copy(const Peak *peak) {
    Peak copy = *peak;
    copy.centre = memory_copy(peak->centre, (size_t)peak->dimension * (1 + peak->dimension), sizeof(double));
    copy.root = copy.centre + peak->dimension;
    return copy;
}

void peak_free(Peak *peak) { FREE(peak->centre); }

void peak_point(const Peak *peak, const double *z, double *point) {
    int d = peak->dimension;
    for (int i = 0; i < d; i++)
        point[i] = peak->centre[i] + engine_dot(peak->root + i * d, z, d);
}

double peak_deviation(const Peak *peak, int axis) {
    const double *row = peak->root + axis * peak->dimension;
    return sqrt(engine_dot(row, row, peak->dimension));
}

void peak_covariance(const Peak *peak, double *covariance) {
    int d = peak->dimension;
    for (int i = 0; i < d; i++)
        for (int j = 0; j < d; j++)
            covariance[i * d + j] = engine_dot(peak->root + i * d, peak->root + j * d, d);
}

double peak_log_mass(const Peak *peak) { return peak->height + peak->log_volume + peak->dimension * log(2 * M_PI) / 2; }

int peaks_holding(const Peaks *peaks, const double *point) {
    for (int k = 0; k < peaks->count; k++) {
        const Peak *peak = &peaks->at[k];
        int axis = 0;
        while (axis < peak->dimension && fabs(point[axis] - peak->centre[axis]) < peak_deviation(peak, axis))
            axis++;
        if (axis == peak->dimension)
            return k;
    }
    return -1;
}

double climb_height(const Climb *climb, const Peak *peak, const double *z, double *slope) {
    int d = peak->dimension;
    double point[MOST_AXES], gradient[MOST_AXES];
    peak_point(peak, z, point);
    double height = landscape_height(climb->landscape, point, slope ? gradient : NULL);
    double stretch = climb->is_tied ? (point[climb->tied] - climb->anchor) / climb->width : 0;
    if (slope && climb->is_tied)
        gradient[climb->tied] -= stretch / climb->width;
    for (int j = 0; slope && j < d; j++) {
        slope[j] = 0;
        for (int i = 0; i < d; i++)
            slope[j] += peak->root[i * d + j] * gradient[i];
    }
    return height - stretch * stretch / 2;
}

typedef struct Framed {
    const Climb *climb;
    const Peak *peak;
} Framed;

static double framed_height(void *context, const double *z, double *slope) {
    const Framed *framed = context;
    double height = climb_height(framed->climb, framed->peak, z, slope);
    if (!framed->climb->known)
        return height;
    double depth = fmax(framed->climb->known->at->height - height, 0) / log_scale_depth;
    for (int j = 0; j < framed->peak->dimension; j++)
        slope[j] /= 1 + depth;
    return depth > 0 ? framed->climb->known->at->height - log_scale_depth * log1p(depth) : height;
}

static bool has_arrived(void *context, const double *z) {
    const Framed *framed = context;
    double point[MOST_AXES];
    peak_point(framed->peak, z, point);
    return peaks_holding(framed->climb->known, point) >= 0;
}

double climb_ascend(const Climb *climb, Peak *peak, int steps) {
    // Far from its top a peak's standard deviations mean little, so a gentle slope there is no reason to stop.
    Ascent ascent = {framed_height,
                     climb->known ? has_arrived : NULL,
                     &(Framed){climb, peak},
                     peak->dimension,
                     steps,
                     climb->known ? level_slope / 100 : level_slope,
                     least_gain};
    double z[MOST_AXES] = {0}, gain = 0, height = ascent_run(&ascent, z, &gain);
    peak->height = climb->known ? climb_height(climb, peak, z, NULL) : height;
    peak_point(peak, z, peak->centre);
    return gain;
}

// Curvature cannot see the edge of the support. Shortens an axis until one of its ends is not far below the top.
static double within_walls(const Climb *climb, const Peak *peak, const double *axis, double length) {
    enum { SHORTENINGS = 8 };
    const double tolerable_drop = 3, shortening = 3;
    for (int tries = 0; tries < SHORTENINGS; tries++) {
        for (int sign = 1; sign >= -1; sign -= 2) {
            double z[MOST_AXES];
            for (int j = 0; j < peak->dimension; j++)
                z[j] = sign * length * axis[j];
            if (climb_height(climb, peak, z, NULL) > peak->height - tolerable_drop)
                return length;
        }
        length /= shortening;
    }
    return length;
}

// Minus the Hessian in the peak's coordinates, by differences of the gradient. A step that falls off a cliff is
// shortened and turned round.
static void difference_gradients(const Climb *climb, Peak *peak, double *curvature) {
    enum { RETREATS = 12 };
    const double cliff = 50, retreat = -4;
    int d = peak->dimension;
    double z[MOST_AXES] = {0}, middle[MOST_AXES], slope[MOST_AXES];
    peak->height = climb_height(climb, peak, z, middle);
    for (int k = 0; k < d; k++) {
        double lowest = peak->height - cliff * (1 + fabs(middle[k]));
        z[k] = middle[k] > 0 ? difference_span : -difference_span;
        for (int tries = 1; !(climb_height(climb, peak, z, slope) > lowest) && tries < RETREATS; tries++)
            z[k] /= retreat;
        for (int j = 0; j < d; j++)
            curvature[k * d + j] = fmax(-hugest, fmin((middle[j] - slope[j]) / z[k], hugest));
        z[k] = 0;
    }
    for (int i = 0; i < d; i++)
        for (int j = 0; j < i; j++)
            curvature[i * d + j] = curvature[j * d + i] = (curvature[i * d + j] + curvature[j * d + i]) / 2;
}

// An axis that curves the wrong way keeps the size of its curvature.
double climb_measure(const Climb *climb, Peak *peak, double growth) {
    int d = peak->dimension;
    double curvature[MOST_AXES * MOST_AXES], axes[MOST_AXES * MOST_AXES], length[MOST_AXES], change = 1;
    difference_gradients(climb, peak, curvature);
    gsl_matrix_view matrix = gsl_matrix_view_array(curvature, d, d), vectors = gsl_matrix_view_array(axes, d, d);
    gsl_vector_view values = gsl_vector_view_array(length, d);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(d);
    gsl_eigen_symmv(&matrix.matrix, &values.vector, &vectors.matrix, work);
    gsl_eigen_symmv_free(work);
    gsl_matrix_transpose(&vectors.matrix);
    for (int k = 0; k < d; k++) {
        double longest = length[k] > 0 ? growth : fmin(growth, saddle_growth);
        length[k] = fmax(fmin(1 / sqrt(fabs(length[k])), longest), shortest_axis);
        if (length[k] > settled_change)
            length[k] = within_walls(climb, peak, axes + k * d, length[k]);
        change = fmax(change, fmax(length[k], 1 / length[k]));
        peak->log_volume += log(length[k]);
    }
    for (int i = 0; i < d; i++) {
        double row[MOST_AXES];
        memcpy(row, peak->root + i * d, d * sizeof *row);
        for (int k = 0; k < d; k++)
            peak->root[i * d + k] = engine_dot(row, axes + k * d, d) * length[k];
    }
    return change;
}

void climb_settle(const Climb *climb, Peak *peak, int rounds) {
    for (int round = 0; round < rounds; round++) {
        double gain = climb_ascend(climb, peak, 10 + 2 * peak->dimension);
        if (climb_measure(climb, peak, usual_growth) < settled_change && gain < settled_gain)
            break;
    }
}
