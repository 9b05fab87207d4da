// What the figures of fitted curves share.
#pragma once

#include "analysis/report/empirical.h"
#include "analysis/results/forecast.h"

enum { POINTS = 33, MOST_POINTS = 65, SAMPLES = 256 };

// One quantity of one group against time: the posterior mean and a 95% band.
typedef struct Curve {
    int count;
    double time[MOST_POINTS], mean[MOST_POINTS], lower[MOST_POINTS], upper[MOST_POINTS];
} Curve;

double curves_time(double last, int k, int count); // closer together at the start, where curves bend most
// From the series of that quantity, and if `name` is not NULL of that state or class.
Curve curve_of(const Forecast *forecast, Quantity quantity, const char *name, int group, int draws);
void curve_plot(Chart *chart, const Curve *curve, int colour, const char *group, bool has_band);
// How high a hazard's axis must be to show the curve, but for a pole at the start.
double curve_highest(const Curve *curve);
double rates_highest(const Rates *rates);

// Each arm's own subjects. Arms that have none get curves with no points.
typedef struct ArmCurves {
    Curve survival[MOST_REPORTED_ARMS], hazard[MOST_REPORTED_ARMS];
    Estimate restricted_mean[MOST_REPORTED_ARMS]; // to the last time, if it is asked for
} ArmCurves;
// The population may be that of another fit of the study's rows. Look at its fault afterwards.
ArmCurves arm_curves_of(const Study *study, Population *population, const int *twins, int endpoint,
                        const Doubles *times, bool with_mean);

void curves_plot_states(Report *report, Population *population); // a figure for each state
void curves_plot_classes(Report *report, Population *population, int endpoint);
void curves_plot_joint(Report *report, Population *population); // of the first two endpoints

int curves_omitted_line(const Model *model); // of a loglik() term that they leave out; or 0
