#include "analysis/report/axis.h"

#include "base/memory.h"
#include "tests/unit/test.h"

#include <math.h>

static void check_axis(Axis axis, int most) {
    Axis asked = axis;
    axis_settle(&axis, most);
    bool is_right = axis.tick_count >= 3 && axis.tick_count <= MOST_TICKS;
    for (int k = 0; k < axis.tick_count; k++)
        is_right = is_right && fabs(axis_share(&axis, axis.ticks[k]) - 0.5) < 0.5 + 1e-6 &&
                   (!k || axis.ticks[k] > axis.ticks[k - 1]);
    CHECK_THAT(is_right, "%g to %g, at most %d: %d ticks", asked.low, asked.high, most, axis.tick_count);
}

TEST(every_axis_has_three_ticks_within_it) {
    const double starts[] = {0, -1, 0.11, -7.3, 1999.5, 1e-30, -3e15};
    for (int most = 2; most <= 8; most++)
        for (int k = 0; k < 400; k++) {
            double width = pow(10, k / 17.0 - 12);
            for (int s = 0; s < LENGTH(starts); s++)
                check_axis((Axis){starts[s], starts[s] + width, .title = NULL}, most);
            check_axis((Axis){1, 1 + width, .is_log = true}, most);
            check_axis((Axis){1 / (1 + width), 1 + width / 3, .is_log = true}, most);
        }
}

TEST(an_axis_with_no_range_gets_one) {
    const double ends[][2] = {{0, 0}, {5, 5}, {INFINITY, -INFINITY}, {0, INFINITY}, {NAN, 1}, {-1e308, 1e308}};
    for (int k = 0; k < LENGTH(ends); k++)
        check_axis((Axis){ends[k][0], ends[k][1], .title = NULL}, 4);
    check_axis((Axis){0, INFINITY, .is_log = true}, 8);
}
