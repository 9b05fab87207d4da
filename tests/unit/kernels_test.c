// A likelihood of many segments: its value against a plain loop, and generated C against the interpreter.
#include "compiler/emit/toolchain.h"
#include "tests/unit/planned.h"
#include "tests/unit/test.h"

#include <gsl/gsl_randist.h>
#include <stdlib.h>

enum { ROWS = 30001, GROUPS = 7001, DIMENSION = 3, POINTS = 10 };

static const char script[] = "model { b ~ dflat(); s ~ dflat(); k ~ dflat()\n"
                             " for (g in 1:7001) { w[g] ~ dgamma(exp(k), exp(k)) }\n"
                             " for (i in 1:30001) { N[i] ~ dpois(w[id[i]] * exp(b * x[i]))\n"
                             "  Surv(t[i], d[i]) ~ dfirst(N[i], dweib(exp(s), 1)) } }";
static double t[ROWS], d[ROWS], x[ROWS], id[ROWS];

static void plan_trial(Planned *planned, gsl_rng *rng) {
    for (int i = 0; i < ROWS; i++) {
        t[i] = gsl_ran_flat(rng, 0.1, 3);
        d[i] = gsl_ran_bernoulli(rng, 0.6);
        x[i] = i % 5 ? gsl_ran_ugaussian(rng) : i % 2;
        id[i] = 1.0 + (double)gsl_rng_uniform_int(rng, GROUPS);
    }
    Text data = {0};
    dump_vector(&data, "t", t, ROWS);
    dump_vector(&data, "d", d, ROWS);
    dump_vector(&data, "x", x, ROWS);
    dump_vector(&data, "id", id, ROWS);
    planned_open(planned, script, data.bytes);
    text_free(&data);
}

static double plain_log_likelihood(double b, double shape, double k) {
    double *exposure = NEW(double, GROUPS), *events = NEW(double, GROUPS), total = 0;
    for (int i = 0; i < ROWS; i++) {
        double cumulative = pow(t[i], shape);
        exposure[(int)id[i] - 1] -= exp(b * x[i]) * expm1(-cumulative);
        total += d[i] * (b * x[i] + log(shape * cumulative / t[i]) - cumulative + log(k + events[(int)id[i] - 1]));
        events[(int)id[i] - 1] += d[i];
    }
    for (int g = 0; g < GROUPS; g++)
        total += k * log(k) - (k + events[g]) * log(k + exposure[g]);
    FREE(exposure, events);
    return total;
}

// The value from each kind of run, then the gradient.
static void evaluate(Planned *planned, const double *point, double *out) {
    out[0] = planned_density(planned, point);
    program_run_batch(&planned->block->density, &planned->work, &point, 1, &out[1]);
    out[2] = program_gradient(&planned->block->density, &planned->work, point, 0, DIMENSION, out + 3);
}

TEST(kernels_give_a_plain_loop_its_value_and_the_interpreter_its_bits) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    Planned planned;
    plan_trial(&planned, rng);
    CHECK(planned.block->density.segments.count > 1);
    double point[POINTS][DIMENSION], interpreted[POINTS][3 + DIMENSION], compiled[3 + DIMENSION];
    for (int k = 0; k < POINTS; k++) {
        for (int j = 0; j < DIMENSION; j++)
            point[k][j] = gsl_ran_flat(rng, -0.7, 0.7);
        evaluate(&planned, point[k], interpreted[k]);
        double want = plain_log_likelihood(point[k][planned_coordinate(&planned, "b")],
                                           exp(point[k][planned_coordinate(&planned, "s")]),
                                           exp(point[k][planned_coordinate(&planned, "k")]));
        for (int way = 0; way < 3; way++)
            CHECK_NEAR(interpreted[k][way], want, 1e-11 * fabs(want));
    }
    CHECK_NEAR(planned_gradient_error(&planned, point[0]), 0, 1e-6);

    toolchain_load_kernels(&planned.study);
    int generated = 0;
    EACH (each, planned.study.formulas.all)
        generated += (*each)->formula.value.compiled && (*each)->formula.gradient.compiled;
    CHECK(generated > 0);
    for (int k = 0; k < POINTS; k++) {
        evaluate(&planned, point[k], compiled);
        for (int j = 0; j < LENGTH(compiled); j++)
            CHECK_NEAR(compiled[j], interpreted[k][j], 0);
    }
    planned_close(&planned);
    gsl_rng_free(rng);
}
