// One fitted curve: its points, and how it is drawn.
#include "analysis/report/curves.h"

#include <string.h>

double curves_time(double last, int k, int count) { return last * pow((double)k / (count - 1), 1.7); }

Curve curve_of(const Forecast *forecast, Quantity quantity, const char *name, int group, int draws) {
    Curve curve = {0};
    EACH (series, *forecast) {
        const char *own = series->state ? series->state : series->class;
        if (series->quantity != quantity || (name && strcmp(name, own) != 0) || curve.count == MOST_POINTS)
            continue;
        Estimate estimate = estimate_of(series->value + (size_t)group * draws, draws, 0.95);
        curve.time[curve.count] = quantity == QUANTITY_CLASS ? series->given : series->time[0];
        curve.mean[curve.count] = estimate.mean;
        curve.lower[curve.count] = estimate.lower;
        curve.upper[curve.count++] = estimate.upper;
    }
    return curve;
}

void curve_plot(Chart *chart, const Curve *curve, int colour, const char *group, bool has_band) {
    if (!curve->count)
        return;
    if (has_band)
        chart_band(chart, colour, curve->time, curve->lower, curve->upper, curve->count);
    chart_line(chart, "line", colour, curve->time, curve->mean, curve->count);
    for (int k = 0; k < curve->count; k++)
        chart_record(chart, "fitted", group,
                     (double[]){curve->time[k], curve->mean[k], curve->lower[k], curve->upper[k]}, 4);
}

double curve_highest(const Curve *curve) {
    enum { NEAR_THE_START = 3 }; // points
    double highest = 0;
    for (int k = NEAR_THE_START; k < curve->count; k++)
        highest = isfinite(curve->mean[k]) ? fmax(highest, fmin(curve->upper[k], 1.5 * curve->mean[k])) : highest;
    return highest;
}

double rates_highest(const Rates *rates) {
    double highest = 0;
    for (int k = 0; k < rates->count; k++)
        highest = fmax(highest, rates->rate[k]);
    return highest;
}
