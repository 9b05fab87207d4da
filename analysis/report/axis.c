#include "analysis/report/axis.h"

#include <math.h>

static const double slack = 1e-9; // for rounding

double axis_step(double at_least) {
    double unit = pow(10, floor(log10(at_least))), digits = at_least / unit - slack;
    return unit * (digits > 5 ? 10 : digits > 2 ? 5 : digits > 1 ? 2 : 1);
}

static void mark_evenly(Axis *axis, double low, double high, int most) {
    double step = axis_step((high - low) / most);
    do {
        double first = ceil(low / step - slack);
        for (axis->tick_count = 0; axis->tick_count < MOST_TICKS && first + axis->tick_count <= high / step + slack;
             axis->tick_count++)
            axis->ticks[axis->tick_count] = (first + axis->tick_count) * step + 0;
        step = axis_step(step / 3);
    } while (axis->tick_count < FEWEST_TICKS);
}

static void widen(Axis *axis, double low, double high) {
    axis->low = fmin(axis->low, low);
    axis->high = fmax(axis->high, high);
}

// A narrow range is marked evenly, a wider one at 1, 2 and 5, and the widest at powers of ten.
static void mark_ratios(Axis *axis, int most) {
    static const double digits[] = {1, 2, 5}, narrow = 2.5, wide = 100, farthest = 1e12;
    axis->low = fmax(axis->low, 1 / farthest);
    axis->high = fmin(axis->high, farthest);
    widen(axis, 1 - 1e-4, 1 + 1e-4);
    if (axis->high / axis->low < narrow) {
        mark_evenly(axis, axis->low, axis->high, most);
    } else if (axis->high / axis->low < wide) {
        widen(axis, 0.5, 2);
        axis->tick_count = 0;
        for (int k = -6; k <= 6; k++) { // 0.01 to 100
            double tick = digits[(k + 6) % 3] * pow(10, floor(k / 3.0));
            if (tick >= axis->low && tick <= axis->high)
                axis->ticks[axis->tick_count++] = tick;
        }
    } else {
        widen(axis, 0.1, 10);
        mark_evenly(axis, log10(axis->low), log10(axis->high), (int)fmin(most, log10(axis->high / axis->low)));
        for (int k = 0; k < axis->tick_count; k++)
            axis->ticks[k] = pow(10, axis->ticks[k]);
    }
}

void axis_settle(Axis *axis, int most) {
    if (axis->is_log) {
        mark_ratios(axis, most);
        return;
    }
    if (!(fabs(axis->high - axis->low) < 1e300))
        axis->low = axis->high = 0;
    double room = fmax(1e-290, 1e-8 * fabs(axis->low));
    if (!(axis->high - axis->low > room)) {
        axis->high = axis->low + (axis->low == 0 ? 1 : room);
        axis->low -= axis->low == 0 ? 0 : room;
    }
    if (!axis->is_absent)
        mark_evenly(axis, axis->low, axis->high, most);
}

double axis_share(const Axis *axis, double value) {
    return axis->is_log ? log(value / axis->low) / log(axis->high / axis->low)
                        : (value - axis->low) / (axis->high - axis->low);
}
