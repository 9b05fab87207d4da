#include "analysis/results/criteria.h"

#include "analysis/results/completion.h"
#include "analysis/results/curve_set.h"
#include "analysis/results/known_latents.h"
#include "analysis/results/shares.h"
#include "runtime/engine/thread_pool.h"

#include <stdlib.h>

static const double none = 1e-9; // a quadrature to infinity leaves about this much

// One with no outcome counts only if the draws hold all that it needs.
static bool counts_as_subject(const Model *model, int site) {
    for (int k = 0; k < model->sites.at[site].parent_count; k++)
        if (model->sites.at[site_parents(model, site)[k]].role == ROLE_FORWARD)
            return false;
    return true;
}

static Program fraction_program(Compilation *compilation, Instance *instance, const Endpoint *endpoint,
                                double *subjects) {
    Builder builder = {.formulas = &compilation->formulas};
    model_clear(&instance->model, NULL, NULL);
    Histories histories = histories_of(&instance->model, endpoint);
    double *shares = shares_of_rows(&instance->model, endpoint, &histories.subjects);
    *subjects = 0;
    EACH (row, histories.subjects)
        if (counts_as_subject(&instance->model, endpoint->sites.at[*row])) {
            double share = shares[row - histories.subjects.at];
            Expr log_cure = marginal_log_survival(instance, endpoint->sites.at[*row], number(INFINITY));
            model_add_term(&instance->model, &builder, 0, scaled(share, exp_of(log_cure)));
            *subjects += share;
        }
    histories_free(&histories);
    FREE(shares);
    return builder_finish(&builder, 1);
}

// Whether the rows, each taken as it is, would not stand for the subjects.
static bool needs_population(Instance *instance, const Endpoint *endpoint) {
    Histories histories = histories_of(&instance->model, endpoint);
    bool is_linked = histories.linking == ROWS_LINKED_BY_ID;
    histories_free(&histories);
    return is_linked || known_latents_of(instance);
}

// The slower way, which is that of a prediction. Returns whether anyone is cured.
static bool predict_fractions(const Posterior *posterior, int endpoint, int stride, int length, double *values) {
    Completion completion = completion_of(posterior->compilation);
    Population population;
    CurveSet curve_set;
    population_open(&population, posterior, completion.added ? &completion.rows : NULL);
    curve_set_open(&curve_set, &population, endpoint, -1, &population.variants->histories[endpoint].subjects, 1, 1);
    bool cures = false;
    for (int k = 0; k < posterior->draws.chains * length && !population.fault; k++) {
        curve_set_load(&curve_set, k / length * posterior->draws.length + k % length * stride);
        curve_set_measure(&curve_set, MEASURE_LIMIT, &values[k]);
        cures |= values[k] > none;
    }
    cures &= !population.fault;
    curve_set_close(&curve_set);
    population_close(&population);
    return cures;
}

// Returns false, having done little, if the first draws show that nobody is cured.
static bool evaluate(const Posterior *posterior, const Program *programs, double subjects, int stride, int length,
                     double *values) {
    enum { DRAWS_THAT_TELL = 100 };
    Workspace work = {.pool = pool_new(programs->segments.count > 1 ? posterior->threads - 1 : 0)};
    int count = posterior->draws.chains * length, probes = count < DRAWS_THAT_TELL ? count : DRAWS_THAT_TELL;
    bool cures = false;
    for (int k = 0; k < probes && !cures; k++) {
        int draw = (int)((double)k / probes * draws_count(&posterior->draws));
        program_run(&programs[posterior_variant(posterior, draw)], &work, posterior_parameters(posterior, draw),
                    values);
        cures = *values > none * subjects;
    }
    for (int v = 0; cures && v < posterior->compilation->instances.count; v++)
        for (DrawBatches batches = draw_batches_open(posterior, v, stride); draw_batches_next(&batches);) {
            double total[BATCH];
            program_run_batch(&programs[v], &work, batches.state, batches.count, total);
            for (int s = 0; s < batches.count; s++)
                for (int k = 0; k < batches.repeats[s]; k++)
                    values[batches.first[s] + k] = total[s] / subjects;
        }
    pool_free(work.pool);
    workspace_free(&work);
    return cures;
}

// `endpoints` has those of each variant. Returns whether anyone is cured.
static bool average_rows(const Posterior *posterior, const Endpoints *endpoints, int endpoint, int stride, int length,
                         double *values) {
    Compilation *compilation = posterior->compilation;
    int variants = compilation->instances.count;
    Program *programs = NEW(Program, variants);
    double subjects = 0;
    bool usable = true;
    for (int v = 0; v < variants; v++) {
        programs[v] =
            fraction_program(compilation, compilation->instances.at[v], &endpoints[v].at[endpoint], &subjects);
        usable &= posterior_retarget(posterior, v, &programs[v]);
    }
    bool cures = usable && evaluate(posterior, programs, subjects, stride, length, values);
    for (int v = 0; v < variants; v++)
        program_free(&programs[v]);
    FREE(programs);
    return cures;
}

CureFractions cure_fractions_of(const Posterior *posterior) {
    Compilation *compilation = posterior->compilation;
    int variants = compilation->instances.count;
    Endpoints *endpoints = NEW(Endpoints, variants);
    CureFractions fractions = {0};
    for (int v = 0; v < variants; v++) {
        endpoints[v] = endpoints_of(compilation->instances.at[v]);
        fractions.count = v && fractions.count != endpoints[v].count ? 0 : endpoints[v].count;
    }
    int stride = fractions.count ? posterior_stride(posterior, endpoints->at->sites.count) : 1;
    fractions.length = posterior_length(posterior, stride);
    fractions.draws = NEW(double *, fractions.count);
    for (int k = 0; k < fractions.count; k++) {
        double *values = NEW(double, posterior->draws.chains *fractions.length);
        bool cures = needs_population(compilation->instances.at[0], &endpoints->at[k])
                         ? predict_fractions(posterior, k, stride, fractions.length, values)
                         : average_rows(posterior, endpoints, k, stride, fractions.length, values);
        if (cures)
            fractions.draws[k] = values;
        else
            FREE(values);
    }
    for (int v = 0; v < variants; v++)
        endpoints_free(&endpoints[v]);
    FREE(endpoints);
    return fractions;
}

void cure_fractions_free(CureFractions *fractions) {
    for (int k = 0; k < fractions->count; k++)
        FREE(fractions->draws[k]);
    FREE(fractions->draws);
}
