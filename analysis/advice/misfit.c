// Checks each endpoint's fitted curves against Kaplan-Meier, arm by arm.
#include "analysis/advice/against_data.h"

#include "analysis/results/arm_column.h"
#include "analysis/results/arms.h"
#include "analysis/results/population.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/weights.h"
#include "runtime/chains/runner.h"
#include "runtime/diagnostics/misfit.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 2000, MOST_MATES = 8, FEWEST_DRAWS = 20, MOST_DRAWS = 50 };
static const double telling_p_value = 0.02, affordable_additions = 1e8;

typedef struct Check {
    const Posterior *posterior;
    Instance *instance;
    int variant;
    const Endpoints *endpoints;
    const Observed *observed; // of each endpoint
    int *cluster;             // by site
    const Observed **seen_in; // by site: its endpoint's, or NULL
    int *row;                 // by site
    const Datum *column;
    Doubles arms; // empty if there is no such column
} Check;

static void index_sites(Check *check) {
    const Groups *clusters = &check->instance->latents.clusters;
    int sites = check->instance->model.sites.count;
    check->cluster = NEW(int, sites);
    check->seen_in = NEW(const Observed *, sites);
    check->row = NEW(int, sites);
    for (int cluster = 0; cluster < groups_count(clusters); cluster++)
        for (int k = 0; k < group_size(clusters, cluster); k++)
            check->cluster[group_sites(clusters, cluster)[k]] = cluster;
    for (int e = 0; e < check->endpoints->count; e++)
        for (int row = 0; row < check->observed[e].count; row++) {
            check->seen_in[check->endpoints->at[e].sites.at[row]] = &check->observed[e];
            check->row[check->endpoints->at[e].sites.at[row]] = row;
        }
}

static double time_of(const Check *check, int site) { return check->seen_in[site]->time[check->row[site]]; }
static bool has_event(const Check *check, int site) { return check->seen_in[site]->event[check->row[site]] == 1; }

// The first few times of a site's cluster. Returns the site's own place among them, or -1.
static int find_mates(const Check *check, int site, Ints *mates) {
    const Groups *clusters = &check->instance->latents.clusters;
    int cluster = check->cluster[site], place = -1;
    mates->count = 0;
    for (int k = 0; k < group_size(clusters, cluster) && mates->count < MOST_MATES; k++) {
        int mate = group_sites(clusters, cluster)[k];
        place = mate == site ? mates->count : place;
        if (check->seen_in[mate] && !site_is_dropped(&check->instance->model, mate))
            PUSH(*mates, mate);
    }
    return place;
}

// Where causes compete and share a latent, one's event censors the other informatively, and Kaplan-Meier is biased.
static bool is_censored_by_mate(const Check *check, int site, const Ints *mates) {
    EACH (mate, *mates)
        if (has_event(check, *mate) != has_event(check, site) && time_of(check, *mate) == time_of(check, site))
            return true;
    return false;
}

static Expr survival_from_start(Model *model, int site, Expr t) {
    Expr start = number(0);
    if (site_is_survival(model, site)) {
        Frame frame;
        site_enter(model, &frame, site);
        start = site_observation(model, site).start;
        model_leave(model, &frame);
    }
    Expr log_survival = site_survival_as_sampled(model, site, t);
    return equals(start, 0) ? log_survival : minus(log_survival, site_survival_as_sampled(model, site, start));
}

// Up to a constant, the log chance of lasting until t given the cluster's earlier times. Rows so taken in turn are
// independent, however much they share.
static Expr log_survival_in_turn(const Check *check, const Ints *mates, int place, Expr t) {
    Model *model = &check->instance->model;
    Expr factors[MOST_MATES];
    for (int k = 0; k < mates->count; k++) {
        int site = mates->at[k];
        if (k == place)
            factors[k] = survival_from_start(model, site, t);
        else if (k > place)
            factors[k] = site_entry_factor(model, site);
        else if (site_is_survival(model, site) || has_event(check, site))
            factors[k] = site_factor(model, site);
        else
            factors[k] = isnan(time_of(check, site))
                             ? number(0)
                             : site_survival_as_sampled(model, site, number(time_of(check, site)));
    }
    return eliminate_above(&check->instance->latents.integrator, mates->at, factors, mates->count);
}

static int arm_of(const Check *check, int row) {
    for (int arm = 0; arm < check->arms.count; arm++)
        if (check->column->value[row] == check->arms.at[arm])
            return arm;
    return check->arms.count ? -1 : 0;
}

// The rows that are checked, with a program that sums each arm's log survival. Row k's time is its own variable.
typedef struct Cohort {
    Doubles entry, time, event, weight;
    Ints arm;
    int first_time, rivalries;
    Program program;
} Cohort;

static Cohort cohort_of(const Check *check, int endpoint, int arm_count) {
    const Observed *observed = &check->observed[endpoint];
    Model *model = &check->instance->model;
    Cohort cohort = {.first_time = posterior_spare_variable(check->posterior, 0)};
    Builder builder = {.formulas = &check->posterior->compilation->formulas};
    Ints mates = {0};
    model_clear(model, NULL, NULL);
    for (int k = 0, count = observed->count < MOST_ROWS ? observed->count : MOST_ROWS; k < count; k++) {
        int row = (int)((long)k * observed->count / count), site = check->endpoints->at[endpoint].sites.at[row];
        bool is_seen = observed->weight[row] > 0 && observed->time[row] > observed->entry[row] &&
                       isfinite(observed->time[row] + observed->event[row]);
        int place = is_seen && arm_of(check, row) >= 0 ? find_mates(check, site, &mates) : -1;
        if (place < 0)
            continue;
        Expr t = graph_variable(&model->graph, cohort.first_time + cohort.arm.count, NONNEGATIVE);
        model_add_term(model, &builder, arm_of(check, row),
                       scaled(observed->weight[row], log_survival_in_turn(check, &mates, place, t)));
        cohort.rivalries += is_censored_by_mate(check, site, &mates);
        PUSH(cohort.entry, observed->entry[row]);
        PUSH(cohort.time, observed->time[row]);
        PUSH(cohort.event, observed->event[row]);
        PUSH(cohort.weight, observed->weight[row]);
        PUSH(cohort.arm, arm_of(check, row));
    }
    FREE(mates.at);
    cohort.program = builder_finish(&builder, arm_count);
    return cohort;
}

static Stretches stretches_in_arm(const Cohort *cohort, int arm) {
    double *time = memory_copy(cohort->time.at, cohort->time.count, sizeof *time);
    for (int k = 0; k < cohort->time.count; k++)
        time[k] = cohort->arm.at[k] == arm ? time[k] : NAN;
    Stretches stretches = stretches_of(cohort->entry.at, time, cohort->event.at, cohort->weight.at, cohort->time.count);
    FREE(time);
    return stretches;
}

// The events that one draw expects in each arm's stretches: the fall in log survival of those at risk.
static bool expect_events(const Cohort *cohort, const Stretches *arms, double *state, Workspace *work,
                          double *expected) {
    double before[MOST_ARMS], after[MOST_ARMS], total = 0;
    for (int k = -1; k < MOST_STRETCHES; k++) {
        for (int row = 0; row < cohort->arm.count; row++) {
            const Stretches *arm = &arms[cohort->arm.at[row]];
            double end = k >= 0 && k < arm->count ? arm->end[k] : 0;
            state[cohort->first_time + row] = fmax(fmin(end, cohort->time.at[row]), fmax(cohort->entry.at[row], 0));
        }
        program_run(&cohort->program, work, state, after);
        for (int arm = 0; k >= 0 && arm < cohort->program.output_count; arm++)
            total += expected[arm * MOST_STRETCHES + k] = k < arms[arm].count ? before[arm] - after[arm] : 0;
        memcpy(before, after, sizeof before);
    }
    return isfinite(total);
}

static Misfit measure(const Check *check, const Cohort *cohort) {
    int arm_count = cohort->program.output_count, size = arm_count * MOST_STRETCHES, usable = 0;
    Stretches arms[MOST_ARMS];
    for (int arm = 0; arm < arm_count; arm++)
        arms[arm] = stretches_in_arm(cohort, arm);
    double affordable = affordable_additions / (MOST_STRETCHES * fmax(cohort->program.cost, 1));
    Ints draws =
        posterior_pick(check->posterior, check->variant, (int)fmax(FEWEST_DRAWS, fmin(affordable, MOST_DRAWS)));
    double *state = NEW(double, cohort->first_time + cohort->arm.count), *expected = NEW(double, draws.count *size);
    Workspace work = {0};
    EACH (draw, draws) {
        posterior_load(check->posterior, *draw, state);
        usable += expect_events(cohort, arms, state, &work, expected + usable * size);
    }
    gsl_rng *rng = rng_new(0, 0);
    Misfit misfit =
        usable >= FEWEST_DRAWS / 2 ? misfit_of(arms, arm_count, expected, usable, rng) : (Misfit){.p_value = 1};
    FREE(rng);
    workspace_free(&work);
    FREE(draws.at, state, expected);
    return misfit;
}

static void warn(const Check *check, int endpoint, Misfit misfit) {
    Module *module = check->posterior->compilation->module;
    const char *whose = check->arms.count
                            ? arena_format(&module->arena, "%s = %s", check->column->name,
                                           arm_word(&module->arena, check->column, check->arms.at[misfit.arm]))
                            : "all subjects";
    warnings_add(&module->warnings, "misfit",
                 "the model does not fit %s%s: at time %.3g its survival is %.2f, and Kaplan-Meier is %.2f (posterior "
                 "predictive p %s %.3f). Curves and cure fractions from it may be as far out. See the report, and try "
                 "another baseline, a cure model, or effects on both the times and the cure.",
                 whose, endpoint_words(module, endpoint, check->endpoints->count), misfit.time, misfit.fitted,
                 misfit.observed, misfit.p_value > 0 ? "=" : "<", fmax(misfit.p_value, 0.001));
}

static void check_endpoint(const Check *check, int endpoint) {
    const double common_share = 0.1;
    Integrator *integrator = &check->instance->latents.integrator;
    Cohort cohort = cohort_of(check, endpoint, check->arms.count ? check->arms.count : 1);
    // A background hazard is known only at the end of each row's follow-up, so it gives no curve.
    if (cohort.arm.count && !integrator->fault && !check->instance->model.has_background &&
        cohort.rivalries < common_share * cohort.arm.count) {
        Misfit misfit = measure(check, &cohort);
        if (misfit.p_value < telling_p_value)
            warn(check, endpoint, misfit);
    }
    integrator->fault = NULL;
    program_free(&cohort.program);
    FREE(cohort.entry.at, cohort.time.at, cohort.event.at, cohort.weight.at, cohort.arm.at);
}

void advise_on_misfit(const Outlook *outlook, const Dataset *dataset) {
    const Posterior *posterior = outlook->posterior;
    Check check = {.posterior = posterior,
                   .instance = posterior->compilation->instances.at[outlook->variant],
                   .variant = outlook->variant,
                   .endpoints = &outlook->endpoints,
                   .observed = outlook->observed};
    index_sites(&check);
    const Datum *column =
        observed_arm_column(posterior->compilation->module, dataset, check.observed, check.endpoints->count);
    for (int endpoint = 0; endpoint < check.endpoints->count; endpoint++) {
        check.column = column && column->size == check.observed[endpoint].count ? column : NULL;
        check.arms = check.column ? arms_of(column, MOST_ARMS) : (Doubles){0};
        Support support = site_time_support(&check.instance->model, *check.endpoints->at[endpoint].sites.at);
        bool has_counts = check.instance->model.weighting != WEIGHTS_RELATIVE; // which the check takes for Poisson
        if (has_counts && !check.observed[endpoint].has_intervals && support == SUPPORT_POSITIVE)
            check_endpoint(&check, endpoint);
        FREE(check.arms.at);
    }
    FREE(check.cluster, check.seen_in, check.row);
}
