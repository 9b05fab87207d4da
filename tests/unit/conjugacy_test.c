// The log-density identity: up to a constant, a matched node's log density is its row's sum of coefficients.
#include "compiler/plan/conjugacy.h"
#include "tests/unit/planned.h"
#include "tests/unit/test.h"

#include <gsl/gsl_randist.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_OUTPUTS = 16, MOST_VARIABLES = 16 };

// Each is the sum of a row's coefficients c times its functions of the node x.
typedef double Form(const double *c, const double *x);
static double normal(const double *c, const double *x) { return c[0] * *x + c[1] * *x * *x; }
static double gamma_like(const double *c, const double *x) { return c[0] * log(*x) + c[1] * *x; }
static double beta_like(const double *c, const double *x) { return c[0] * log(*x) + c[1] * log1p(-*x); }
static double dirichlet(const double *c, const double *x) { return c[0] * log(x[0]) + c[1] * log(x[1]); }
static double bivariate(const double *c, const double *x) {
    return c[0] * x[0] + c[1] * x[1] + c[2] * x[0] * x[0] + (c[3] + c[4]) * x[0] * x[1] + c[5] * x[1] * x[1];
}
static double wishart(const double *c, const double *x) {
    return c[0] * x[0] + (c[1] + c[2]) * x[1] + c[3] * x[3] + c[4] * log(x[0] * x[3] - x[1] * x[1]);
}

// The node is x, and u is another unknown.
static const struct {
    const char *posterior, *statements;
    Form *form;
} cases[] = {
    {"normal", "x ~ dnorm(u, 2); y ~ dnorm(1 - u * x / 3, u); z ~ dlnorm(2 * x, 3)", normal},
    {"normal", "x ~ dflat(); v ~ dmnorm(c(x, u * x + 1), R); y ~ dnorm(ifelse(u > 0.5, x, -x), 2)", normal},
    {"gamma", "x ~ dgamma(u, 2); k ~ dpois(u * x); y ~ dnorm(u, 3 * x); z ~ dgamma(u, x / u)", gamma_like},
    {"gamma", "x ~ dexp(u); Surv(y, 0) ~ dweib(u, x); Surv(0.1, z, 1) ~ dpiecewise(c(u, x), 1)", gamma_like},
    {"gamma", "x ~ dchisqr(3); v ~ dmnorm(c(u, 0), R); Surv(y, 1) ~ dph(x * u, dgamma(2, u))", gamma_like},
    {"beta", "x ~ dbeta(u, 2); k ~ dbin(x, 7); o ~ dbern(1 - x); j ~ dnegbin(x, u)", beta_like},
    {"beta", "x ~ dunif(0, 1); k ~ dgeom(x); Surv(y, 1) ~ dcure(x, dexp(u))", beta_like},
    {"Dirichlet", "x ~ ddirch(c(u, 2)); n ~ dmulti(x, 5); o ~ dcat(x)", dirichlet},
    {"multivariate normal", "x ~ dmnorm(c(u, 1), R); y ~ dnorm(x[1] - u * x[2], u); v ~ dmnorm(R %*% x, R)", bivariate},
    {"multivariate normal", "x ~ dmnorm.vcov(c(u, 1), R); y ~ dnorm(x[2], u)", bivariate},
    {"Wishart", "x ~ dwish(R, 3 + u); v ~ dmnorm(c(u, 1), x)", wishart},
};

static const char data[] = "y <- 0.7\nz <- 1.8\nk <- 3\nj <- 2\no <- 1\nn <- c(4, 1)\nv <- c(0.5, -1)\n"
                           "R <- structure(c(2, 0.5, 0.5, 1), .Dim = c(2, 2))\n";

static void draw_node(gsl_rng *rng, Support support, double *x, int size) {
    for (int k = 0; k < size; k++)
        x[k] = gsl_ran_flat(rng, 0.1, 0.9);
    if (support == SUPPORT_SIMPLEX)
        x[1] = 1 - x[0];
    if (support == SUPPORT_DEFINITE)
        x[1] = x[2] = x[1] * sqrt(x[0] * x[3]);
}

static const Conjugate *check_case(int place, gsl_rng *rng) {
    Text script = {0};
    Planned planned;
    text_print(&script, "model { %s; u ~ dunif(0, 1) }", cases[place].statements);
    planned_open(&planned, script.bytes, data);
    Model *model = &planned.compilation.instances.at[0]->model;
    int first = model->arrays[module_find(&planned.module, "x")].variable[0], own = model->variables.at[first].site;
    Sum total = {0};
    for (int site = 0; site < model->sites.count; site++)
        sum_add(&total, 1, site_factor(model, site));
    Exprs outputs = {0};
    Expr log_density = sum_finish(&total);
    const Conjugate *row = conjugate_match(model, own, log_density, &outputs);
    CHECK_THAT(row && !strcmp(row->posterior, cases[place].posterior), "%s is not matched", script.bytes);
    PUSH(outputs, log_density);
    Program program = program_of(&planned.compilation.formulas, outputs.at, outputs.count);
    for (int trial = 0; row && trial < 4; trial++) {
        double state[MOST_VARIABLES], value[MOST_OUTPUTS], constant = NAN;
        draw_node(rng, SUPPORT_UNIT, state, MOST_VARIABLES);
        for (int point = 0; point < 8; point++) {
            double *x = state + first;
            draw_node(rng, family_of(model, own)->support, x, model->sites.at[own].variable_count);
            program_run(&program, &planned.work, state, value);
            double rest = value[outputs.count - 1] - cases[place].form(value, x);
            constant = point ? constant : rest;
            CHECK_THAT(fabs(rest - constant) < 1e-10, "%s leaves %g, then %g", script.bytes, constant, rest);
        }
    }
    program_free(&program);
    FREE(outputs.at);
    planned_close(&planned);
    text_free(&script);
    return row;
}

TEST(conjugate_rows_pass_the_log_density_identity) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    unsigned seen = 0;
    for (int place = 0; place < LENGTH(cases); place++) {
        const Conjugate *row = check_case(place, rng);
        seen |= row ? 1U << (row - conjugates) : 0;
    }
    for (const Conjugate *row = conjugates; row->priors; row++)
        CHECK_THAT(seen >> (row - conjugates) & 1, "no case has a %s posterior", row->posterior);
    gsl_rng_free(rng);
}
