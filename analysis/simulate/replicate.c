#include "analysis/simulate/replicate.h"

#include "base/seed.h"
#include "compiler/model/trace.h"
#include "runtime/diagnostics/summary.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_legendre.h>
#include <stdlib.h>

void replicate_plan(Compilation *compilation, Simulation *simulation, PlanOptions *options) {
    options->seed = gsl_rng_get(simulation->rng) | SEED_WAS_DRAWN;
    compilation_open(compilation, simulation->simulator->module, simulation->observed, options);
    compilation_plan(compilation, options);
    if (!compilation->monitors.count)
        source_fail((Span){0}, "the model has no unknown node to sample or record");
}

// The true values go through what each draw goes through: the relabelling, then the program that gives the columns.
static double *true_columns(const Compilation *compilation, Simulation *simulation) {
    const Variant *variant = &compilation->plan.variants.at[simulation->variant];
    const Model *model = &compilation->instances.at[simulation->variant]->model;
    double *state = NEW(double, variant->state_size), *columns = NEW(double, compilation->plan.record_size);
    EACH (variable, model->variables)
        state[variable - model->variables.at] =
            trace_element(simulation->model, variable->symbol, variable->element, (Span){0}).number;
    EACH (relabelling, variant->relabellings) {
        int order[MAX_COMPONENTS];
        relabel_match(relabelling, state, order);
        relabel_apply(relabelling, state, order, false);
    }
    Workspace work = {0};
    program_run(&variant->monitor, &work, state, columns);
    workspace_free(&work);
    FREE(state);
    return columns;
}

// The uniform number also breaks ties. Draws in which the element does not exist are left out.
static double rank_share(const double *draws, int count, double truth, double uniform) {
    int used = count < RANKED_DRAWS ? count : RANKED_DRAWS, present = 0, below = 0, level = 0;
    for (int k = 0; k < used; k++) {
        double draw = draws[(k + 1LL) * count / used - 1];
        present += !isnan(draw);
        below += draw < truth;
        level += draw == truth;
    }
    return isnan(truth) ? NAN : (below + uniform * (level + 1)) / (present + 1);
}

json_t *replicate_fit(Compilation *compilation, Simulation *simulation, RunSettings settings,
                      const PlanOptions *options) {
    settings.seed = options->seed;
    Draws draws = run_in_memory(&compilation->plan, &settings);
    double *truth = true_columns(compilation, simulation);
    json_t *replicate = json_object();
    for (int column = 0; column < compilation->monitors.count; column++) {
        double *values = draws_column(&draws, column);
        Summary s = summary_of(values, draws.chains, draws.length);
        double share = rank_share(values, draws_count(&draws), truth[column], gsl_rng_uniform(simulation->rng));
        double fields[FIELD_COUNT] = {truth[column], s.mean,     s.sd,       s.quantile[0], s.quantile[4],
                                      s.hpd_low,     s.hpd_high, s.ess_bulk, s.rhat,        share};
        json_t *row = json_array();
        for (int k = 0; k < FIELD_COUNT; k++)
            json_array_append_new(row, isfinite(fields[k]) ? json_real(fields[k]) : json_null());
        json_object_set_new(replicate, compilation->monitors.at[column].name, row);
        FREE(values);
    }
    draws_close(&draws);
    FREE(truth);
    return replicate;
}

double replicate_field(const json_t *replicate, const char *column, Field field) {
    const json_t *value = json_array_get(json_object_get(replicate, column), field);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static double mean_of(const Doubles *values) {
    double total = 0;
    EACH (value, *values)
        total += *value - *values->at;
    return values->count ? *values->at + total / values->count : NAN;
}

static double sd_of(const Doubles *values) {
    double mean = mean_of(values), squares = 0;
    EACH (value, *values)
        squares += pow(*value - mean, 2);
    return values->count > 1 ? sqrt(squares / (values->count - 1)) : NAN;
}

// Neyman's smooth test: under uniformity the means of the first Legendre polynomials of 2 u - 1 are independent and
// nearly normal. They answer to a posterior that is shifted, too narrow or wide, skewed, or wrong in its tails.
static double uniformity(const Doubles *shares) {
    enum { ORDER = 4 };
    double statistic = 0;
    for (int degree = 1; degree <= ORDER; degree++) {
        double total = 0;
        EACH (share, *shares)
            total += gsl_sf_legendre_Pl(degree, 2 * *share - 1);
        statistic += (2 * degree + 1) * total * total / shares->count;
    }
    return shares->count ? gsl_cdf_chisq_Q(statistic, ORDER) : NAN;
}

Tally tally_of(const json_t *replicates, const char *column) {
    Doubles shares = {0}, truths = {0}, means = {0}, errors = {0};
    Tally tally = {0};
    for (size_t r = 0; r < json_array_size(replicates); r++) {
        double x[FIELD_COUNT], truth = replicate_field(json_array_get(replicates, r), column, FIELD_TRUTH);
        for (int k = 0; k < FIELD_COUNT; k++)
            x[k] = replicate_field(json_array_get(replicates, r), column, k);
        if (!(x[FIELD_SHARE] >= 0 && x[FIELD_SHARE] <= 1))
            continue;
        PUSH(shares, x[FIELD_SHARE]);
        tally.bins[(int)fmin(x[FIELD_SHARE] * RANK_BINS, RANK_BINS - 1)]++;
        if (isnan(x[FIELD_MEAN] - truth))
            continue;
        PUSH(truths, truth);
        PUSH(means, x[FIELD_MEAN]);
        PUSH(errors, x[FIELD_MEAN] - truth);
        tally.rmse += pow(x[FIELD_MEAN] - truth, 2);
        tally.posterior_sd += isnan(x[FIELD_SD]) ? 0 : x[FIELD_SD];
        tally.coverage += x[FIELD_LOWER] <= truth && truth <= x[FIELD_UPPER];
        tally.hpd_coverage += x[FIELD_HPD_LOWER] <= truth && truth <= x[FIELD_HPD_UPPER];
    }
    double used = errors.count ? errors.count : NAN;
    tally.count = shares.count;
    tally.truth = mean_of(&truths);
    tally.mean = mean_of(&means);
    tally.bias = mean_of(&errors);
    tally.bias_se = sd_of(&errors) / sqrt(used);
    tally.sd = sd_of(&means);
    tally.rmse = sqrt(tally.rmse / used);
    tally.posterior_sd /= used;
    tally.coverage /= used;
    tally.hpd_coverage /= used;
    tally.p_value = uniformity(&shares);
    FREE(shares.at, truths.at, means.at, errors.at);
    return tally;
}
