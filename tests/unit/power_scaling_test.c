#include "runtime/diagnostics/power_scaling.h"

#include "base/memory.h"
#include "runtime/diagnostics/pointwise.h"
#include "tests/unit/test.h"

#include <math.h>
#include <stdint.h>

enum { DRAWS = 2000 };

static void draw_uniforms(double *u) {
    int64_t state = 1;
    for (int i = 0; i < DRAWS; i++) {
        state = state * 48271 % 2147483647;
        u[i] = state / 2147483647.0;
    }
}

static double logit(double u) { return log(u / (1 - u)); }

// From R: priorsense 1.2's cjs_dist with plain importance weights, which are bounded here, so smoothing does little.
TEST(power_scaling_has_the_distances_of_priorsense) {
    static const double references[] = {0.07373006, 0.21929147, 0.21929147, 0.07325049};
    double u[DRAWS], log_factor[DRAWS], x[LENGTH(references)][DRAWS];
    draw_uniforms(u);
    for (int i = 0; i < DRAWS; i++) {
        log_factor[i] = -2 * u[i] * u[i];
        x[0][i] = logit(u[i]);
        x[1][i] = exp(x[0][i] / 2);
        x[2][i] = -x[1][i];
        x[3][i] = round(x[0][i]);
    }
    PowerScaling scaling = power_scaling_of(log_factor, DRAWS);
    for (int k = 0; k < LENGTH(references); k++)
        CHECK_NEAR(power_scaling_response(&scaling, x[k]).distance, references[k], 0.01 * references[k]);
    power_scaling_free(&scaling);
}

// The scores of pointwise.c are tested against R's loo.
TEST(power_scaling_smooths_as_leave_one_out_does) {
    double u[DRAWS], weight[DRAWS], density = 0;
    Pointwise *pointwise = pointwise_new(1, DRAWS);
    draw_uniforms(u);
    for (int i = 0; i < DRAWS; i++) {
        weight[i] = -0.8 * logit(u[i]);
        pointwise_add(pointwise, &(double){-weight[i]});
    }
    UnitScore score;
    pointwise_finish(pointwise, &score);
    CHECK_NEAR(pareto_smooth(weight, DRAWS), score.pareto_k, 1e-9);
    for (int i = 0; i < DRAWS; i++)
        density += weight[i] * exp(0.8 * logit(u[i]));
    CHECK_NEAR(log(density), score.elpd_loo, 1e-9);
}

TEST(power_scaling_of_a_constant_moves_nothing) {
    double u[DRAWS], level[DRAWS] = {0};
    draw_uniforms(u);
    PowerScaling flat = power_scaling_of(level, DRAWS), sloped = power_scaling_of(u, DRAWS);
    CHECK_NEAR(power_scaling_response(&flat, u).distance, 0, 1e-5);
    CHECK(power_scaling_response(&sloped, level).distance == 0 && isnan(flat.pareto_k));
    u[3] = INFINITY;
    CHECK(isnan(power_scaling_response(&sloped, u).distance) && !power_scaling_of(u, DRAWS).weight[0]);
    power_scaling_free(&flat);
    power_scaling_free(&sloped);
}
