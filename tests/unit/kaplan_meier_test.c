#include "runtime/diagnostics/kaplan_meier.h"

#include "base/memory.h"
#include "tests/unit/test.h"

#include <math.h>
#include <stddef.h>

// Forty subjects whose entries, events and censorings tie with each other.
static void check_curve(bool late, const KaplanMeierStep *want, int count) {
    double entry[40], time[40], event[40];
    for (int i = 0; i < 40; i++) {
        entry[i] = i * 3 % 5;
        time[i] = entry[i] + 1 + i * i % 7;
        event[i] = i % 3 != 0;
    }
    KaplanMeier curve = kaplan_meier_of(late ? entry : NULL, time, event, NULL, 40);
    CHECK(curve.step_count == count && kaplan_meier_survival(&curve, 0.5) == 1);
    for (int k = 0; k < count && k < curve.step_count; k++) {
        KaplanMeierStep got = curve.steps[k];
        CHECK(got.time == want[k].time && got.at_risk == want[k].at_risk);
        CHECK(got.events == want[k].events && got.censored == want[k].censored);
        CHECK(got.hazard == want[k].hazard);
        CHECK_NEAR(got.survival, want[k].survival, 1e-13);
        CHECK(kaplan_meier_survival(&curve, got.time) == got.survival);
        CHECK(kaplan_meier_survival(&curve, got.time + 0.5) == got.survival);
        CHECK(kaplan_meier_at_risk(&curve, got.time - 0.5) == got.at_risk);
    }
    CHECK(kaplan_meier_at_risk(&curve, 0) == (late ? 0 : 40) && kaplan_meier_at_risk(&curve, 99) == 0);
    kaplan_meier_free(&curve);
}

// From R's survfit(Surv(time, event) ~ 1).
TEST(kaplan_meier_with_ties) {
    const KaplanMeierStep want[] = {
        {1, 0.975, 1.0 / 40, 40, 1, 1},
        {2, 0.92368421052632, 2.0 / 38, 38, 2, 1},
        {3, 0.81812030075188, 4.0 / 35, 35, 4, 1},
        {4, 0.70903759398496, 4.0 / 30, 30, 4, 1},
        {5, 0.59559157894737, 4.0 / 25, 25, 4, 5},
        {6, 0.37224473684211, 6.0 / 16, 16, 6, 1},
        {7, 0.28952368421053, 2.0 / 9, 9, 2, 3},
        {8, 0.14476184210526, 2.0 / 4, 4, 2, 0},
        {9, 0.072380921052632, 1.0 / 2, 2, 1, 1},
    };
    check_curve(false, want, LENGTH(want));
}

// From R's survfit(Surv(entry, time, event) ~ 1).
TEST(kaplan_meier_with_late_entry) {
    const KaplanMeierStep want[] = {
        {1, 0.875, 1.0 / 8, 8, 1, 1},
        {2, 0.75, 2.0 / 14, 14, 2, 1},
        {3, 0.59210526315789, 4.0 / 19, 19, 4, 1},
        {4, 0.48444976076555, 4.0 / 22, 22, 4, 1},
        {5, 0.40693779904306, 4.0 / 25, 25, 4, 5},
        {6, 0.25433612440191, 6.0 / 16, 16, 6, 1},
        {7, 0.19781698564593, 2.0 / 9, 9, 2, 3},
        {8, 0.098908492822967, 2.0 / 4, 4, 2, 0},
        {9, 0.049454246411483, 1.0 / 2, 2, 1, 1},
    };
    check_curve(true, want, LENGTH(want));
}

TEST(kaplan_meier_leaves_out_unusable_rows) {
    const double entry[] = {NAN, 0, 0, 2, 0}, time[] = {1, NAN, 1, 2, 3}, event[] = {1, 1, NAN, 1, 1};
    for (int count = 0; count <= 5; count++) {
        KaplanMeier curve = kaplan_meier_of(entry, time, event, NULL, count);
        CHECK(curve.rows == (count == 5) && kaplan_meier_survival(&curve, 3) == (count < 5));
        kaplan_meier_free(&curve);
    }
}

TEST(kaplan_meier_takes_a_weight_for_so_many_rows) {
    const double entry[] = {0, 0, 1, 0, 2}, time[] = {1, 2, 3, 3, 5}, event[] = {1, 1, 1, 0, 1};
    KaplanMeier curve = kaplan_meier_of(entry, time, event, (double[]){2, 0, 3, 0.5, 4}, LENGTH(time));
    CHECK(curve.step_count == 3 && kaplan_meier_at_risk(&curve, 4) == 4);
    CHECK_NEAR(kaplan_meier_survival(&curve, 2), 1 - 2 / 2.5, 1e-15);
    CHECK_NEAR(kaplan_meier_survival(&curve, 3), (1 - 2 / 2.5) * (1 - 3 / 7.5), 1e-15);
    CHECK_NEAR(curve.steps[1].hazard, 3 / 7.5, 1e-15);
    kaplan_meier_free(&curve);
}
