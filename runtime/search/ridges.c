#include "runtime/search/ridges.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

// In log density, below the top.
static const double deepest_ridge = 32; // a ridge is followed this far down
static const double clear_fall = 5;     // a profile that ends higher than this has not fallen away
static const double doubtful_fall = 10; // past this, a fall may be the frame's fault, and more climbing is tried

// In standard deviations. A normal density has fallen by 8 at the near point, and by 40 at the far one.
static const double near_point = 4, far_point = 9, least_near_fall = 6.5, most_near_fall = 11;
static const double most_regained = 1; // off the line at the near point; more shows a ridge that bends away
static const double first_stop = 3, stop_ratio = 2.2, least_journey = 10, flat_prior_journey = 300;

// Stretches a peak along `direction`, which is 1 on this axis, so that the axis has this standard deviation.
static void restretch(Peak *peak, int axis, const double *direction, double deviation) {
    int d = peak->dimension;
    double unit[MOST_AXES], length = peak_deviation(peak, axis);
    for (int j = 0; j < d; j++)
        unit[j] = peak->root[axis * d + j] / length;
    for (int i = 0; i < d; i++) {
        double along = engine_dot(peak->root + i * d, unit, d);
        for (int j = 0; j < d; j++)
            peak->root[i * d + j] += (direction[i] * deviation - along) * unit[j];
    }
    peak->log_volume += log(deviation / length);
}

// `unit` is a step of one standard deviation along the axis's regression line, in the peak's coordinates.
static bool falls_like_a_normal(const Landscape *landscape, const Peak *top, const double *unit) {
    int d = top->dimension;
    Climb climb = {.landscape = landscape};
    double z[MOST_AXES], slope[MOST_AXES];
    for (int j = 0; j < d; j++)
        z[j] = near_point * unit[j];
    double fall = top->height - climb_height(&climb, top, z, slope), along = engine_dot(slope, unit, d);
    double regained = (engine_dot(slope, slope, d) - along * along) / 2; // what the other axes could win back
    fall -= regained;
    for (int j = 0; j < d; j++)
        z[j] = far_point * unit[j];
    return regained < most_regained && fall > least_near_fall && fall < most_near_fall &&
           top->height - climb_height(&climb, top, z, NULL) > deepest_ridge;
}

// A ridge that bends leaves the old frame poor, so a fall is believed only once climbing has stopped paying.
static void regain_ridge(const Climb *climb, Peak *peak, double top_height) {
    enum { TRIES = 3 };
    const double paying_share = 0.1, growth = 10;
    for (int tries = 0;; tries++) {
        double gain = climb_ascend(climb, peak, 4 + peak->dimension), fall = top_height - peak->height;
        if (tries == TRIES || !(gain > paying_share * fall && fall > doubtful_fall))
            return;
        climb_measure(climb, peak, growth);
    }
}

bool ridge_follow(const Landscape *landscape, const Peak *top, int axis, int sign, Peaks *found) {
    const double tie_share = 1.0 / 30, part_share = 1.0 / 3; // widths, as shares of the distance from the top
    int d = top->dimension;
    double deviation = peak_deviation(top, axis), unit[MOST_AXES], direction[MOST_AXES];
    for (int j = 0; j < d; j++)
        unit[j] = sign * top->root[axis * d + j] / deviation;
    if (falls_like_a_normal(landscape, top, unit))
        return true;
    for (int i = 0; i < d; i++)
        direction[i] = engine_dot(top->root + i * d, unit, d) / (sign * deviation);
    double reach = landscape_axis(landscape, axis)->reach, fall = 0, previous = 0;
    double farthest = isinf(reach) ? flat_prior_journey * deviation : fmax(2 * reach, least_journey * deviation);
    Peak peak = peak_copy(top);
    for (double distance = first_stop * deviation; distance < farthest && fall < deepest_ridge;) {
        Climb climb = {landscape, true, axis, top->centre[axis] + sign * distance, tie_share * distance, NULL};
        double from[MOST_AXES], gap = sign * (distance - previous);
        restretch(&peak, axis, direction, climb.width);
        memcpy(from, peak.centre, d * sizeof *from);
        for (int i = 0; i < d; i++)
            peak.centre[i] += gap * direction[i];
        regain_ridge(&climb, &peak, top->height);
        if (previous > 0 && top->height - peak.height < deepest_ridge + doubtful_fall)
            climb_settle(&climb, &peak, 2);
        fall = top->height - peak.height;
        double moved = peak.centre[axis] - from[axis];
        for (int i = 0; i < d && fabs(moved) > fabs(gap) / 10; i++)
            direction[i] = (peak.centre[i] - from[i]) / moved;
        if (previous > 0 && fall < deepest_ridge) {
            PUSH(*found, peak_copy(&peak));
            restretch(&found->at[found->count - 1], axis, direction, part_share * distance);
        }
        previous = distance;
        distance *= stop_ratio;
    }
    peak_free(&peak);
    return fall > clear_fall;
}

enum { WHOLE_TRIES = 8, TRIES_FOR_EACH = 8 };

// Returns false if that is not much wider than the top.
static bool widen_to_prior(const Landscape *landscape, const Peak *top, int first, int end, Peak *peak) {
    const double reach_in_deviations = 2.33, longest_reach = 1e4, least_log_widening = 2;
    int d = top->dimension;
    peak_covariance(top, peak->root);
    for (int i = first; i < end; i++) {
        double deviation = fmin(landscape_axis(landscape, i)->reach, longest_reach) / reach_in_deviations;
        for (int j = 0; j < d; j++)
            peak->root[i * d + j] = peak->root[j * d + i] = i == j ? deviation * deviation : 0;
    }
    if (!cholesky_in_place(peak->root, d))
        return false;
    peak->log_volume = -log(WHOLE_TRIES); // the best of so many draws stands for only a share of the prior
    for (int i = 0; i < d; i++)
        peak->log_volume += log(peak->root[i * d + i]);
    return peak->log_volume > top->log_volume + least_log_widening * (end - first);
}

// A draw that has come back to the top's own slopes shows nothing of a plateau.
static bool is_beyond_top(const Peak *top, const double *point, int first, int end) {
    for (int i = first; i < end; i++)
        if (fabs(point[i] - top->centre[i]) > near_point * peak_deviation(top, i))
            return true;
    return false;
}

// A plateau on which a whole array is free has no mode to climb to, yet its width can outweigh any drop in height. So
// the array is drawn from its prior, all of it at first and then one element of the best so far, and the others climb.
void plateau_try(const Landscape *landscape, const Peak *top, int first, int end, Peaks *found) {
    int d = top->dimension;
    Peak peak = peak_copy(top);
    bool is_wide = widen_to_prior(landscape, top, first, end, &peak);
    peak.height = -INFINITY;
    for (int tries = 0; is_wide && tries < WHOLE_TRIES + TRIES_FOR_EACH * (end - first); tries++) {
        double point[MOST_AXES];
        memcpy(point, peak.centre, d * sizeof *point);
        for (int i = first; i < end; i++)
            if (tries < WHOLE_TRIES || i - first == tries % (end - first))
                point[i] = top->centre[i] + gsl_ran_gaussian_ziggurat(landscape->chain->rng, peak.root[i * d + i]);
        double height = landscape_height(landscape, point, NULL);
        if (height > peak.height) {
            memcpy(peak.centre, point, d * sizeof *point);
            peak.height = height;
        }
    }
    double hopeless = peak_log_mass(top) - 4 * deepest_ridge - fabs(top->height); // too much for a climb to win back
    if (!(peak_log_mass(&peak) > hopeless) || !is_beyond_top(top, peak.centre, first, end)) {
        peak_free(&peak);
        return;
    }
    Peak others = peak_copy(&peak);
    for (int i = first; i < end; i++)
        others.root[i * d + i] = 0;
    climb_ascend(&(Climb){.landscape = landscape}, &others, 10 + 2 * d);
    memcpy(peak.centre, others.centre, d * sizeof(double));
    peak.height = others.height;
    peak_free(&others);
    PUSH(*found, peak);
}
