// The log likelihood of each unit of the criteria in each draw, as the R package loo takes it.
#include "analysis/predict/predict.h"

#include "analysis/fit/fit.h"
#include "analysis/results/population.h"
#include "runtime/output/csv.h"

#include <errno.h>
#include <string.h>

// One for each variant.
static Program *unit_programs(const Fit *fit) {
    Compilation *compilation = fit->posterior.compilation;
    Program *programs = NEW(Program, compilation->instances.count);
    for (int v = 0; v < compilation->instances.count; v++) {
        Instance *instance = compilation->instances.at[v];
        if (instance->model.weighting == WEIGHTS_RELATIVE)
            source_fail((Span){0}, "%s has no log likelihood, since its weights are neither counts nor discounts",
                        fit->folder);
        programs[v] = criteria_unit_program(compilation, instance);
        if (!programs[v].output_count)
            source_fail((Span){0}, "%s has no log likelihood, since nothing is observed", fit->folder);
        if (programs[v].output_count != programs->output_count)
            source_fail((Span){0}, "%s has no pointwise log likelihood, since its units change with the model's size",
                        fit->folder);
        if (instance->latents.integrator.fault || !posterior_retarget(&fit->posterior, v, &programs[v]))
            source_fail((Span){0}, "%s has no pointwise log likelihood, since its draws lack a node that it needs",
                        fit->folder);
    }
    return programs;
}

static void add_line(Text *table, const Draws *draws, int draw, const double *values, int count) {
    int chain = draw / draws->length;
    csv_number(table, chain + 1);
    csv_number(table, draw % draws->length + 1);
    for (int unit = 0; unit < count; unit++)
        csv_number(table, values[unit]);
    csv_end_line(table);
}

static void note_condition(const Fit *fit) {
    if (fit->posterior.compilation->instances.at[0]->model.weights)
        host_note("the fit has weights: a column is of one copy of a unit, and discounted rows have none");
    const char *node = json_string_value(json_object_get(json_object_get(fit->record, "criteria"), "conditional_on"));
    if (node)
        host_note("the log likelihood is given '%s', which was not integrated out", node);
}

void predict_log_likelihood(const char *folder, int most_draws, const char *path) {
    Fit fit;
    fit_read(&fit, folder, NULL);
    const Posterior *posterior = &fit.posterior;
    Program *programs = unit_programs(&fit);
    int units = programs->output_count;
    Text table = {0};
    text_print(&table, "chain,draw");
    for (int unit = 1; unit <= units; unit++)
        csv_number(&table, unit);
    csv_end_line(&table);

    Ints draws = posterior_pick(posterior, -1, most_draws);
    double *values = NEW(double, units);
    Workspace work = {0};
    EACH (draw, draws) {
        program_run(&programs[posterior_variant(posterior, *draw)], &work, posterior_parameters(posterior, *draw),
                    values);
        add_line(&table, &posterior->draws, *draw, values, units);
        if (!path) {
            host_write(&table);
            table.length = 0;
        }
    }
    if (path && !text_write_file(&table, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    note_condition(&fit);

    for (int v = 0; v < posterior->compilation->instances.count; v++)
        program_free(&programs[v]);
    workspace_free(&work);
    text_free(&table);
    FREE(programs, draws.at, values);
    fit_close(&fit);
}
