// Each distribution's density, tails, quantiles and draws, against R and against each other.
#include "base/order.h"
#include "compiler/library/law.h"
#include "compiler/model/sites.h"
#include "runtime/chains/runner.h"
#include "tests/unit/planned.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>

typedef struct Reference {
    const char *law;
    double x, log_density, log_cdf;
} Reference;

// From the d and p functions of R's stats package, with a change of variable, a sum or integrate() where it lacks one.
static const Reference references[] = {
    {"dnorm(1, 4)", 1.3, -0.4057913526447, -0.3205539719875},
    {"dnorm(1, sd = 2)", -3, -3.612085713765, -3.783184333682},
    {"dlnorm(0.3, 4)", 1.7, -0.8627983840829, -0.3890613301446},
    {"dt(1, 4, 3.5)", 0.2, -1.531456781768, -2.328599004857},
    {"dnt(0.5, 4, 5)", 0.9, -0.7023421577728, -0.3117138808847},
    {"dlogis(1, 2)", 0.2, -1.274654301217, -1.783900740888},
    {"ddexp(1, 2)", 0.2, -1.6, -2.29314718056},
    {"ddexp(1, 2)", 1.4, -0.8, -0.2544594169384},
    {"dunif(-1, 3)", 0.2, -1.38629436112, -1.203972804326},
    {"dgamma(2.5, 2)", 1.7, -1.15587254248, -0.2691148978098},
    {"dgamma(0.3, scale = 2)", 0.1, 0.2580674161098, -0.8019873830752},
    {"dinvgamma(2.5, 2)", 1.7, -1.585484386026, -0.225069329194},
    {"dchisqr(3)", 1.7, -1.503624407674, -1.013170080225},
    {"dnchisqr(3, 1.5)", 1.7, -1.859829316474, -1.539925172654},
    {"dgen.gamma(2, 0.5, 1.5)", 1.7, -1.396381210317, -1.685525071117},
    {"dexp(2)", 0.4, -0.1068528194401, -0.596617679189},
    {"dweib(2, 0.25)", 1.7, -0.8850189294978, -0.6646314369773},
    {"dweib(0.7, scale = 3)", 1.7, -1.956830275517, -0.7148156903575},
    {"dpar(3, 2)", 2.5, -0.4871090971487, -0.717439873129},
    {"dbeta(2, 0.7)", 0.4, -0.5890897376209, -2.255618340043},
    {"df(3, 7)", 1.7, -1.644246717151, -0.2920166894313},
    {"dinvgauss(1.5, 2)", 1.7, -1.378764835858, -0.3477882874247},
    {"dstable(0.5)", 1.7, -2.208513323607, -0.53171930452},
    {"dnormmix(c(0, 3), c(1, 4), c(1, 3))", 1.7, -3.126143437564, -1.417353644168},
    {"dloglogis(3, 2)", 1.7, -0.8771587792567, -0.966349802678},
    {"dgompertz(0.5, 0.2)", 1.7, -1.295296653204, -0.8798782078329},
    {"dpiecewise(c(0.5, 2), 1)", 1.7, -1.20685281944, -0.1620115514389},
    {"dcure(0.3, dexp(2))", 0.4, -0.4635277633788, -0.9532926231277},
    {"dbern(0.3)", 0, -0.3566749439387, -0.3566749439387},
    {"dbin(0.3, 9)", 3, -1.321151277767, -0.3151778429541},
    {"dpois(2.5)", 0, -2.5, -2.5},
    {"dpois(2.5)", 3, -1.542887273606, -0.2776312408628},
    {"dnegbin(0.4, 2.5)", 3, -1.941832073066, -0.5873433044088},
    {"dnegbin(size = 2.5, mean = 4)", 3, -1.963930431996, -0.644001656906},
    {"dgeom(0.3)", 3, -2.273997636142, -0.2745684333064},
    {"dhyper(6, 5, 7, 1.5)", 4, -0.7719070144206, -0.3738768847999},
    {"dbetabin(2, 3, 9)", 3, -1.853783671399, -0.6723851891115},
    {"dcat(c(1, 2, 4, 1))", 2, -1.38629436112, -0.9808292530117},
    {"dnorm(1, 4) T(0.5, 2)", 1.3, -0.2056250583203, -0.3670680920135},
    {"dnorm(0, 1) T(20, )", 20.04, 2.197416837893, -0.5943483845553},
    {"dnorm(0, 1) T(, -20)", -20.04, 2.197416837893, -0.8027881547171},
    {"dgamma(2.5, 2) T(, 2)", 1.7, -0.9859905395213, -0.09923289485129},
    {"dweib(2, 0.25) T(1, )", 1.7, -0.6350189294978, -0.9766824339431},
    {"dunif(-1, 3) T(0, 5)", 0.2, -1.098612288668, -2.708050201102},
    {"dpois(2.5) T(2, 5)", 2, -0.9611047476639, -0.9611047476639},
    {"dpois(2.5) T(2, 5)", 4, -1.613429933704, -0.1049179398595},
    {"dbin(0.3, 9) T(1.5, 6.5)", 3, -1.097639998849, -0.4044928182892},
    {"dcat(c(1, 2, 4, 1)) T(2, 3)", 2, -1.098612288668, -1.098612288668},
    // From flexsurv 2.3.2. Its splines take eta and gamma as one vector, and the logs of the knots.
    {"dgengamma(0.3, 0.8, -1.3)", 1.7, -1.395263952254, -0.8433901669142},
    {"dgengamma(0.3, 0.8, 0)", 1.7, -1.267977444037, -0.4886796234416},
    {"dgengamma(0.3, 0.8, 0.6)", 1.7, -1.300355432825, -0.3712869231514},
    {"dgompertz(-0.5, 0.8)", 1.7, -1.989279660196, -0.5109287190447},
    {"dspline.hazard(-1, c(1.5, 0.3, -0.2), c(0.5, 1, 4, 9))", 1.7, -1.646571724372, -0.7694234121363},
    {"dspline.odds(-1, c(1.5, 0.3, -0.2), c(0.5, 1, 4, 9))", 12, -4.286508450337, -0.1928502576144},
    {"dspline.normal(-1, c(1.5, 0.3, -0.2), c(0.5, 1, 4, 9))", 3, -2.091480053055, -0.6489675189837},
};

static void plan_node(Planned *planned, const Reference *reference) {
    Text script = {0};
    text_print(&script, "model { x ~ %s }", reference->law);
    planned_open(planned, script.bytes, "");
    text_free(&script);
}

static const Law *enter_law(Planned *planned, Frame *frame) {
    Model *model = &planned->compilation.instances.at[0]->model;
    site_enter(model, frame, 0);
    return trace_statement_law(model, statement_of(model, 0));
}

static void check_value(const Reference *reference, const char *what, double got, double want) {
    CHECK_THAT(fabs(got - want) < 1e-8, "%s has %s %.12g at %g, not %.12g", reference->law, what, got, reference->x,
               want);
}

// At a number, which the compiler folds, and at an unknown, which takes the other branch of many formulas.
static void check_formula(const Reference *reference, const char *what, const Law *law, LawAt *at, double x,
                          double want) {
    Formulas formulas = {0};
    Workspace work = {0};
    Expr e = at(law, graph_variable(&law->model->graph, 1, ANY_REAL));
    Program program = program_of(&formulas, &e, 1);
    double got = NAN;
    program_run(&program, &work, (double[]){0, x}, &got);
    check_value(reference, what, got, want);
    check_value(reference, what, at(law, number(x)).number, want);
    program_free(&program);
    workspace_free(&work);
    formulas_free(&formulas);
}

static Expr log_density_at(const Law *law, Expr x) { return law_log_density(law, &x); }

TEST(distributions_match_r) {
    for (const Reference *each = references; each < references + LENGTH(references); each++) {
        Planned planned;
        Frame frame;
        plan_node(&planned, each);
        const Law *law = enter_law(&planned, &frame);
        double level = exp(each->log_cdf) - (family_is_discrete(law->family) ? exp(each->log_density) / 2 : 0);
        check_formula(each, "log density", law, log_density_at, each->x, each->log_density);
        check_formula(each, "log CDF", law, law_log_cdf, each->x, each->log_cdf);
        check_formula(each, "log survival", law, law_log_survival, each->x, log(-expm1(each->log_cdf)));
        if (law->family->quantile && !law_is_bounded(law))
            check_formula(each, "quantile", law, law->family->quantile, level, each->x);
        check_value(each, "inverse survival", law_invert(law, 1 - level), each->x);
        model_leave(law->model, &frame);
        planned_close(&planned);
    }
}

// The same law, with an unknown in place of each number among its arguments. `state` gets their values.
static Law with_unknown_arguments(const Law *law, Doubles *state) {
    Law unknown = *law;
    unknown.argument = TAKE(law->scratch, Value, law->count);
    for (int k = 0; k < law->count; k++) {
        Value *argument = &unknown.argument[k];
        *argument = law->argument[k].law ? law->argument[k] : value_copy(law->scratch, &law->argument[k]);
        bool is_data = !strcmp(law->family->parameter[k].name, "knots");
        for (int j = 0; !argument->law && !is_data && j < argument->size; j++) {
            Expr *element = argument->many ? &argument->many[j] : &argument->one;
            PUSH(*state, element->number);
            *element = graph_variable(&law->model->graph, state->count - 1, ANY_REAL);
        }
    }
    return unknown;
}

TEST(distributions_match_r_when_their_arguments_are_unknown) {
    for (const Reference *each = references; each < references + LENGTH(references); each++) {
        Planned planned;
        Frame frame;
        Formulas formulas = {0};
        Doubles state = {0};
        plan_node(&planned, each);
        PUSH(state, 0); // the node itself
        Law law = with_unknown_arguments(enter_law(&planned, &frame), &state);
        Expr x = number(each->x), e[] = {log_density_at(&law, x), law_log_cdf(&law, x), law_log_survival(&law, x)};
        Program program = program_of(&formulas, e, LENGTH(e));
        double got[LENGTH(e)];
        program_run(&program, &planned.work, state.at, got);
        check_value(each, "log density", got[0], each->log_density);
        check_value(each, "log CDF", got[1], each->log_cdf);
        check_value(each, "log survival", got[2], log(-expm1(each->log_cdf)));
        model_leave(law.model, &frame);
        program_free(&program);
        formulas_free(&formulas);
        FREE(state.at);
        planned_close(&planned);
    }
}

TEST(distributions_all_have_a_reference_value) {
    const Family *const tables[] = {continuous_families, discrete_families};
    for (int table = 0; table < LENGTH(tables); table++)
        for (const Family *family = tables[table]; family->name; family++) {
            bool found = !family->log_survival;
            for (int k = 0; k < LENGTH(references); k++)
                found |= strcspn(references[k].law, "(") == strlen(family->name) &&
                         !strncmp(references[k].law, family->name, strlen(family->name));
            CHECK_THAT(found, "%s has no reference value", family->name);
        }
}

// Kolmogorov's statistic exceeds 2.3 / sqrt(n) with chance 5e-5, or less for counts.
TEST(distributions_are_simulated_from_their_cdf) {
    enum { DRAWS = 3000, EVERY = 10 };
    for (const Reference *each = references; each < references + LENGTH(references); each++) {
        Planned planned;
        ChainRunner runner;
        Frame frame;
        plan_node(&planned, each);
        runner_open(&runner, &planned.compilation.plan, 1, each - references);
        double x[DRAWS], *record = NEW(double, planned.compilation.plan.record_size), worst = 0;
        for (int k = 0; k < DRAWS; k++) {
            runner_record(&runner, record);
            x[k] = record[0];
        }
        qsort(x, DRAWS, sizeof *x, ascending);
        const Law *law = enter_law(&planned, &frame);
        for (int k = 0; k < DRAWS - 1 && x[k] != INFINITY; k++)
            if (x[k] != x[k + 1] && (k % EVERY == 0 || family_is_discrete(law->family) || x[k + 1] == INFINITY)) {
                double gap = fabs(exp(law_log_cdf(law, number(x[k])).number) - (k + 1.0) / DRAWS);
                worst = gap > worst || isnan(gap) ? gap : worst;
            }
        CHECK_THAT(worst > 0 && worst < 2.3 / sqrt(DRAWS), "draws from %s stray %g from its CDF", each->law, worst);
        model_leave(law->model, &frame);
        FREE(record);
        runner_close(&runner);
        planned_close(&planned);
    }
}
