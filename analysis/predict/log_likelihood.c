// The log likelihood of each unit of the criteria in each draw, as the R package loo takes it.
#include "analysis/predict/predict.h"

#include "analysis/fit/fit.h"
#include "analysis/results/population.h"
#include "analysis/results/units.h"
#include "runtime/output/csv.h"

#include <errno.h>
#include <string.h>

// Returns how many of these draws it did: up to a batch, all of one variant.
static int add_lines(Text *table, const Posterior *posterior, const UnitLikelihood *units, Workspace *work,
                     const int *draws, int most) {
    int variant = posterior_variant(posterior, *draws), count = 1;
    while (count < most && count < BATCH && posterior_variant(posterior, draws[count]) == variant)
        count++;
    const double *states[BATCH];
    for (int s = 0; s < BATCH; s++)
        states[s] = posterior_parameters(posterior, draws[s < count ? s : 0]);
    double *values = NEW(double, (size_t)units->count *BATCH);
    EACH (slice, units->slices[variant])
        units_run(slice, work, states, values + (size_t)slice->first * BATCH);
    for (int s = 0; s < count; s++) {
        int chain = draws[s] / posterior->draws.length;
        csv_number(table, chain + 1);
        csv_number(table, draws[s] % posterior->draws.length + 1);
        for (size_t unit = 0; unit < (size_t)units->count; unit++)
            csv_number(table, values[unit * BATCH + s]);
        csv_end_line(table);
    }
    FREE(values);
    return count;
}

static void note_conditions(const Posterior *posterior, const UnitLikelihood *units) {
    int variant = posterior_commonest_variant(posterior);
    const Instance *instance = posterior->compilation->instances.at[variant];
    const Model *model = &instance->model;
    const char *given = NULL;
    EACH (parameter, posterior->parameters[variant]) {
        const Variable *variable = &model->variables.at[*parameter];
        const Site *site = &model->sites.at[variable->site];
        if (!units->effects.is_integrated[variable->site] && site->role == ROLE_PARAMETER &&
            relation_has_effects(&instance->latents.facts[site->relation]))
            given = model->arrays[variable->symbol].name;
    }
    if (given)
        host_note("the log likelihood is given '%s', which is not integrated out", given);
    if (model->weights)
        host_note("the fit has weights: a column is of one copy of a unit, and discounted rows have none");
}

void predict_log_likelihood(const char *folder, int most_draws, const char *path) {
    Fit fit;
    fit_read(&fit, folder, NULL);
    const Posterior *posterior = &fit.posterior;
    if (posterior->compilation->instances.at[0]->model.weighting == WEIGHTS_RELATIVE)
        source_fail((Span){0}, "%s has no log likelihood, since its weights are neither counts nor discounts", folder);
    UnitLikelihood units = units_open(posterior, true);
    if (units.fault)
        source_fail((Span){0}, "%s has no pointwise log likelihood, since %s", folder, units.fault);
    Text table = {0};
    text_print(&table, "chain,draw");
    for (int unit = 1; unit <= units.count; unit++)
        csv_number(&table, unit);
    csv_end_line(&table);

    Ints draws = posterior_pick(posterior, -1, most_draws);
    Workspace work = {0};
    for (int done = 0; done < draws.count;) {
        done += add_lines(&table, posterior, &units, &work, draws.at + done, draws.count - done);
        if (!path) {
            host_write(&table);
            table.length = 0;
        }
    }
    if (path && !text_write_file(&table, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    note_conditions(posterior, &units);

    units_close(&units);
    workspace_free(&work);
    text_free(&table);
    FREE(draws.at);
    fit_close(&fit);
}
