// Random latent structures, lifetimes and observations: the compiled likelihood against summation and quadrature.
#include "runtime/math/stable.h"
#include "tests/unit/planned.h"
#include "tests/unit/random_lifetime.h"
#include "tests/unit/test.h"

#include <gsl/gsl_randist.h>
#include <stdlib.h>
#include <string.h>
#define MATHLIB_STANDALONE
#define choose binomial_coefficient // the algebra has a choose() of its own
#include <Rmath.h>

enum { ROWS = 4, MOST_ENDPOINTS = 2, LONGEST_SUM = 120 };

// What a cluster shares. Each gives the script a positive w[g].
typedef enum Shared { NOTHING, TWO_CLASSES, THREE_CLASSES, GAMMA, EXPONENTIAL, STABLE, INVERSE_GAUSSIAN } Shared;
static const char *const shared_text[] = {"w[g] <- 1",
                                          "z[g] ~ dbern(p); w[g] <- 0.5 + z[g]",
                                          "z[g] ~ dcat(c(a, b, 1)); w[g] <- level[z[g]]",
                                          "w[g] ~ dgamma(c, b)",
                                          "w[g] ~ dexp(c)",
                                          "w[g] ~ dstable(p)",
                                          "w[g] ~ dinvgauss(a, c)"};
static const double levels[] = {0.4, 1, 1.7};

// Each row's count N[i]. Those up to THINNED_TWICE are Poisson at the top, and so may stand under a frailty.
typedef enum Count {
    NO_COUNT,
    POISSON,
    TWO_POISSONS,
    THINNED_POISSON,
    POISSON_AND_GEOMETRIC,
    THINNED_TWICE,
    BERNOULLI,
    BINOMIAL,
    NEGATIVE_BINOMIAL,
    GEOMETRIC,
    POSITIVE_POISSON,
    POSITIVE_NEGATIVE_BINOMIAL,
    THINNED_NEGATIVE_BINOMIAL,
    POISSON_OF_POISSON,
    POISSON_AND_BINOMIAL,
    COUNTS
} Count;
static const char *const count_text[] = {"N#[i] <- m[i]",
                                         "N#[i] ~ dpois(m[i])",
                                         "K#[i] ~ dpois(m[i]); M#[i] ~ dpois(b); N#[i] <- K#[i] + M#[i]",
                                         "M#[i] ~ dpois(m[i]); N#[i] ~ dbin(p, M#[i])",
                                         "K#[i] ~ dpois(m[i]); M#[i] ~ dgeom(0.8); N#[i] <- K#[i] + M#[i]",
                                         "K#[i] ~ dpois(m[i]); M#[i] ~ dbin(0.7, K#[i]); N#[i] ~ dbin(p, M#[i])",
                                         "N#[i] ~ dbern(m[i] / (1 + m[i]))",
                                         "N#[i] ~ dbin(m[i] / (1 + m[i]), 4)",
                                         "N#[i] ~ dnegbin(size = 2 * b, mean = m[i] / 2)",
                                         "N#[i] ~ dgeom(2 / (2 + m[i]))",
                                         "N#[i] ~ dpois(m[i]) T(1, )",
                                         "N#[i] ~ dnegbin(2 / (2 + m[i]), b) T(1, )",
                                         "M#[i] ~ dnegbin(2 / (2 + m[i]), b); N#[i] ~ dbin(p, M#[i])",
                                         "M#[i] ~ dpois(m[i]); N#[i] ~ dpois(p * M#[i])",
                                         "K#[i] ~ dpois(m[i]); M#[i] ~ dbin(p, 3); N#[i] <- K#[i] + M#[i]"};

typedef enum Activation { FIRST, LAST, ANY, HAZARDS } Activation;
static const char *const activation_text[] = {"dfirst", "dlast", "dany", "dph"};

typedef enum Form { RIGHT, START_STOP, LATE_ENTRY, INTERVAL } Form;
static const char *const form_text[] = {"Surv(t#[i], d#[i])", "Surv(s#[i], t#[i], d#[i])",
                                        "Surv(t#[i], d#[i], entry = s#[i])", "Interval(s#[i], t#[i])"};

typedef struct Endpoint {
    Count count;
    Activation activation;
    RandomLifetime lifetime;
    double s[ROWS], t[ROWS], d[ROWS];
    Curve at_s[ROWS], at_t[ROWS];
} Endpoint;

typedef struct Design {
    Shared shared;
    Form form;
    int endpoints, clusters;
    double x[ROWS], id[ROWS];
    Endpoint endpoint[MOST_ENDPOINTS];
    Theta theta;
} Design;

static int pick(gsl_rng *rng, int count) { return (int)gsl_rng_uniform_int(rng, count); }

static void observe(gsl_rng *rng, Form form, Endpoint *endpoint, int i) {
    double s = gsl_ran_flat(rng, 0.2, 0.9), t = s + gsl_ran_flat(rng, 0.2, 0.9);
    int kind = pick(rng, 4);
    endpoint->d[i] = form == INTERVAL ? kind == 1 : pick(rng, 2);
    endpoint->s[i] = kind == 0 ? 0 : s;
    endpoint->t[i] = form != INTERVAL ? t : kind == 1 ? s : kind == 2 ? INFINITY : t;
}

// Under a frailty, differences of survival probabilities are integrated out only while they are few.
static Design random_design(gsl_rng *rng) {
    Design design = {.shared = pick(rng, INVERSE_GAUSSIAN + 1)};
    design.form = pick(rng, INTERVAL + 1);
    bool frail = design.shared >= GAMMA, lone = pick(rng, 2) || (frail && design.form == INTERVAL);
    design.endpoints = lone ? 1 : 1 + pick(rng, 2);
    design.clusters = lone ? ROWS : 2;
    for (int i = 0; i < ROWS; i++) {
        design.x[i] = gsl_ran_flat(rng, 0.5, 1.5);
        design.id[i] = 1 + (ROWS - 1 - i) % design.clusters;
    }
    for (Endpoint *each = design.endpoint; each < design.endpoint + design.endpoints; each++) {
        each->count = pick(rng, frail ? THINNED_TWICE + 1 : COUNTS);
        each->activation = !each->count                                    ? HAZARDS
                           : design.form == START_STOP || (frail && !lone) ? FIRST
                                                                           : pick(rng, 4);
        each->lifetime = random_lifetime(rng);
        for (int i = 0; i < ROWS; i++)
            observe(rng, design.form, each, i);
    }
    double *theta[] = {&design.theta.a, &design.theta.b, &design.theta.c};
    for (int k = 0; k < LENGTH(theta); k++)
        *theta[k] = gsl_ran_flat(rng, 0.7, 1.5);
    design.theta.p = gsl_ran_flat(rng, 0.4, 0.65);
    return design;
}

static void print_numbered(Text *out, const char *text, int number) {
    for (; *text; text++)
        text_print(out, "%c", *text == '#' ? '1' + number : *text);
}

static void print_design(const Design *design, Text *script, Text *data) {
    text_print(script,
               "%smodel {\n a ~ dlnorm(0, 1); b ~ dlnorm(0, 1); c ~ dlnorm(0, 1); p ~ dunif(0, 1)\n"
               " loglik(-a - b - c - p)\n for (g in 1:%d) { %s }\n for (i in 1:%d) {\n  m[i] <- c * x[i] * w[id[i]]\n",
               random_lifetime_definitions, design->clusters, shared_text[design->shared], ROWS);
    for (int k = 0; k < design->endpoints; k++) {
        const Endpoint *endpoint = &design->endpoint[k];
        print_numbered(script, count_text[endpoint->count], k);
        text_print(script, "\n");
        print_numbered(script, form_text[design->form], k);
        text_print(script, " ~ %s(N%d[i], ", activation_text[endpoint->activation], k + 1);
        random_lifetime_print(script, endpoint->lifetime);
        text_print(script, ")\n");
        dump_vector(data, k ? "s2" : "s1", endpoint->s, ROWS);
        dump_vector(data, k ? "t2" : "t1", endpoint->t, ROWS);
        dump_vector(data, k ? "d2" : "d1", endpoint->d, ROWS);
    }
    text_print(script, " }\n}\n");
    dump_vector(data, "x", design->x, ROWS);
    dump_vector(data, "id", design->id, ROWS);
    dump_vector(data, "level", levels, LENGTH(levels));
}

static Curve activated(Activation activation, double n, Curve one) {
    double f = one.density, s = one.survival;
    if (n == 0)
        return (Curve){0, 1};
    return activation == ANY    ? one
           : activation == LAST ? (Curve){n * f * pow(1 - s, n - 1), 1 - pow(1 - s, n)}
                                : (Curve){n * f * pow(s, n - 1), pow(s, n)};
}

typedef struct Row {
    const Design *design;
    const Endpoint *endpoint;
    int i;
    bool at_entry; // the chance of entering, in place of the likelihood
} Row;

static double given_count(const Row *row, double n) {
    const Endpoint *e = row->endpoint;
    int i = row->i;
    Curve from = activated(e->activation, n, e->at_s[i]), to = activated(e->activation, n, e->at_t[i]);
    if (row->at_entry)
        return from.survival;
    if (row->design->form == START_STOP) // as a ratio of one draw's curves, which does not underflow
        return pow(e->at_t[i].survival / e->at_s[i].survival, n) *
               (e->d[i] != 0 ? n * e->at_t[i].density / e->at_t[i].survival : 1);
    if (e->d[i] != 0)
        return to.density;
    return row->design->form != INTERVAL ? to.survival : from.survival - (isinf(e->t[i]) ? 0 : to.survival);
}

// Over Poisson(mean) + extra. A wide Poisson is summed at every few values, which is as exact as the trapezoid rule.
static double over_poisson(const Row *row, double mean, double extra) {
    if (mean > 1e12)
        return given_count(row, mean);
    double sd = sqrt(mean), stride = fmax(1, floor(sd / 2)), first = floor(fmax(0, mean - 9 * sd)), total = 0;
    for (int k = 0; first + k * stride < mean + 9 * sd + (mean < 1e-4 ? 5 : 12); k++)
        total += stride * dpois(first + k * stride, mean, 0) * given_count(row, first + k * stride + extra);
    return total;
}

static double count_chance(Count count, double m, Theta theta, int n) {
    double total = 0, chance = 2 / (2 + m);
    switch (count) {
    case BERNOULLI: return dbinom(n, 1, m / (1 + m), 0);
    case BINOMIAL: return dbinom(n, 4, m / (1 + m), 0);
    case NEGATIVE_BINOMIAL: return dnbinom_mu(n, 2 * theta.b, m / 2, 0);
    case GEOMETRIC: return dgeom(n, chance, 0);
    case POSITIVE_POISSON: return n ? dpois(n, m, 0) / -expm1(-m) : 0;
    case POSITIVE_NEGATIVE_BINOMIAL: return n ? dnbinom(n, theta.b, chance, 0) / (1 - pow(chance, theta.b)) : 0;
    case THINNED_NEGATIVE_BINOMIAL: return dnbinom_mu(n, theta.b, theta.p * theta.b * m / 2, 0);
    default:
        for (int k = 0; k < 32; k++)
            total += count == POISSON_OF_POISSON ? dpois(k, m, 0) * dpois(n, theta.p * k, 0)
                     : k <= n && k <= 3          ? dbinom(k, 3, theta.p, 0) * dpois(n - k, m, 0)
                                                 : 0;
        return total;
    }
}

static double given_shared(const Row *row, double w) {
    Theta theta = row->design->theta;
    double m = theta.c * row->design->x[row->i] * w, total = 0;
    switch (row->endpoint->count) {
    case NO_COUNT: return given_count(row, m);
    case POISSON: return over_poisson(row, m, 0);
    case TWO_POISSONS: return over_poisson(row, m + theta.b, 0);
    case THINNED_POISSON: return over_poisson(row, m * theta.p, 0);
    case THINNED_TWICE: return over_poisson(row, m * theta.p * 0.7, 0);
    case POISSON_AND_GEOMETRIC:
        for (int k = 0; k < 14; k++)
            total += dgeom(k, 0.8, 0) * over_poisson(row, m, k);
        return total;
    default:
        for (int n = 0; n < LONGEST_SUM; n++)
            total += count_chance(row->endpoint->count, m, theta, n) * given_count(row, n);
        return total;
    }
}

// Point k of the shared latent's list of values, or of a trapezoid rule in log w. Returns -1 past the last.
static double shared_weight(const Design *design, int k, double *w) {
    const double step = 0.2;
    Theta theta = design->theta;
    double weights[] = {theta.a, theta.b, 1};
    *w = exp(-34 + step * k);
    switch (design->shared) {
    case NOTHING: return *w = 1, k ? -1 : 1;
    case TWO_CLASSES: return *w = 0.5 + k, k > 1 ? -1 : k ? theta.p : 1 - theta.p;
    case THREE_CLASSES: return k > 2 ? -1 : (*w = levels[k], weights[k] / (theta.a + theta.b + 1));
    case GAMMA: return *w > 100 ? -1 : step * *w * dgamma(*w, theta.c, 1 / theta.b, 0);
    case EXPONENTIAL: return *w > 100 ? -1 : step * *w * theta.c * exp(-theta.c * *w);
    case STABLE: return *w > 1e26 ? -1 : *w < 1e-5 ? 0 : step * *w * exp(stable_log_density(*w, theta.p));
    default:
        return *w > 400 ? -1
                        : step * sqrt(theta.c / (2 * M_PI * *w)) * exp(-theta.c * pow(*w / theta.a - 1, 2) / (2 * *w));
    }
}

static double brute_force(const Design *design, bool at_entry) {
    double total[ROWS] = {0}, w = 0, weight = 0, log_total = 0;
    for (int k = 0; (weight = shared_weight(design, k, &w)) >= 0; k++)
        for (int g = 0; g < design->clusters && weight > 1e-30; g++) {
            double product = weight;
            for (int i = 0; i < ROWS; i++)
                for (int e = 0; e < design->endpoints && design->id[i] == g + 1; e++)
                    product *= given_shared(&(Row){design, &design->endpoint[e], i, at_entry}, w);
            total[g] += product;
        }
    for (int g = 0; g < design->clusters; g++)
        log_total += log(total[g]);
    return log_total;
}

static double expected_density(Design *design) {
    Theta theta = design->theta;
    for (Endpoint *each = design->endpoint; each < design->endpoint + design->endpoints; each++)
        for (int i = 0; i < ROWS; i++) {
            each->at_s[i] = random_lifetime_at(each->lifetime, theta, each->s[i]);
            each->at_t[i] = random_lifetime_at(each->lifetime, theta, isinf(each->t[i]) ? 1 : each->t[i]);
        }
    double prior = dnorm(log(theta.a), 0, 1, 1) + dnorm(log(theta.b), 0, 1, 1) + dnorm(log(theta.c), 0, 1, 1) +
                   log(theta.p * (1 - theta.p)) - theta.a - theta.b - theta.c - theta.p;
    return prior + brute_force(design, false) - (design->form == LATE_ENTRY ? brute_force(design, true) : 0);
}

// Moving the time scale moves a time across a hazard's step, where differences say nothing.
static bool is_smooth(const Design *design) {
    for (const Endpoint *each = design->endpoint; each < design->endpoint + design->endpoints; each++) {
        Text text = {0};
        random_lifetime_print(&text, each->lifetime);
        bool kinked = strstr(text.bytes, "daft") && (strstr(text.bytes, "dpiecewise") || strstr(text.bytes, "spline"));
        text_free(&text);
        if (kinked)
            return false;
    }
    return true;
}

static void check_design(int seed) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, seed);
    Design design = random_design(rng);
    gsl_rng_free(rng);
    Text script = {0}, data = {0};
    print_design(&design, &script, &data);
    Planned planned;
    planned_open(&planned, script.bytes, data.bytes);
    const char *model = strstr(script.bytes, "for (g");
    bool integrated = planned.block && planned.block->dimension == 4;
    CHECK_THAT(integrated, "seed %d leaves a latent to be sampled:\n%s", seed, model);
    if (integrated) {
        double point[4];
        point[planned_coordinate(&planned, "a")] = log(design.theta.a);
        point[planned_coordinate(&planned, "b")] = log(design.theta.b);
        point[planned_coordinate(&planned, "c")] = log(design.theta.c);
        point[planned_coordinate(&planned, "p")] = log(design.theta.p / (1 - design.theta.p));
        double got = planned_density(&planned, point), want = expected_density(&design);
        CHECK_THAT(fabs(got - want) < 1e-6, "seed %d gives %.10g, not %.10g:\n%s", seed, got, want, model);
        double error = is_smooth(&design) ? planned_gradient_error(&planned, point) : 0;
        CHECK_THAT(error < 1e-5, "seed %d has a gradient that is off by %.3g:\n%s", seed, error, model);
    }
    planned_close(&planned);
    text_free(&script);
    text_free(&data);
}

TEST(integration_matches_brute_force_on_random_models) {
    for (int seed = 1; seed <= 600; seed++)
        check_design(seed);
}
