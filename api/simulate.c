// cure simulate
#include "api/commands.h"

#include "base/file.h"
#include "compiler/model/conversion.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const Flag output_flags[] = {
    {"--seed", "N", "one seed gives one result (1)"},
    {"--out", "FILE", "where the data go (standard output); a table is CSV unless the name ends in .R"},
    {"--force", NULL, "replace a file that is already there"},
    {0},
};

static bool has_ending(const char *path, const char *ending) {
    const char *dot = path ? strrchr(path, '.') : NULL;
    return dot && !strcasecmp(dot, ending);
}

static void write_data(Simulation *simulation, const char *path) {
    bool as_table = simulation_fill_dataset(simulation) && !has_ending(path, ".R");
    if (!as_table && has_ending(path, ".csv"))
        source_fail((Span){0},
                    "the data are not a table, so they cannot go in %s\nname a file that ends in .R, or give a matrix "
                    "of outcomes its columns, as in --let 'time = cbind(time1, time2)'",
                    path);
    if (as_table && conversion_needs_marks(simulation->simulator->module, &simulation->dataset))
        source_fail((Span){0},
                    "CSV cannot say which numbers are dates or have value labels, and the script needs to know\n"
                    "give --out a name that ends in .R: an R dump keeps that");
    Text contents = {0};
    simulation_write(simulation, as_table, &contents);
    if (!path)
        host_write(&contents);
    else if (!text_write_file(&contents, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    text_free(&contents);
}

static void describe(Simulation *simulation, Text *out) {
    const Outcomes *outcomes = &simulation->simulator->outcomes;
    simulation_print_truth(simulation, out);
    if (outcomes->has_formulas) { // their columns need not hold 1 for an event
        text_print(out, "# %d events\n", simulation->events);
        return;
    }
    for (int k = 0; k < outcomes->list.count; k++) {
        const Value *value = &simulation->outcome[k];
        int events = 0;
        for (int j = 0; j < value->size; j++)
            events += value->many[j].number > 0;
        if (outcomes->list.at[k].kind == OUTCOME_EVENT || outcomes->list.at[k].kind == OUTCOME_UPPER)
            text_print(out, "# %d events in %d times\n", events, value->size);
    }
}

// Writing to a pipe or a device replaces nothing.
static bool holds_a_file(const char *path) { return file_status(path).kind == PATH_FILE; }

static cure_status simulate(Request *request) {
    const char *path = request_output(request, "--out");
    if (path && !*path)
        call_refuse("--out needs a file's name");
    if (path && holds_a_file(path) && !request_has(request, "--force"))
        source_fail((Span){0}, "%s is already there\nadd --force to replace it, or choose another --out", path);
    Job job;
    Simulator simulator;
    Simulation simulation;
    Text truth = {0};
    SimulatorOptions truths = simulator_options(request);
    JobOptions options = job_options(request);
    job_open(&job, &options, PASS_READ);
    simulator_open(&simulator, &job.module, &job.dataset, &truths);
    simulation_draw(&simulation, &simulator, 0);
    EACH (outcome, simulator.outcomes.list)
        if (outcome->let)
            module_warn(&job.module, "outcome_let", outcome->let->span,
                        "this let cannot be undone, so the outcome is written as the column '%s'\n"
                        "leave the let out to fit the simulated data",
                        outcome->term->name);
    warnings_print(&job.module.warnings, 0);
    write_data(&simulation, path);
    describe(&simulation, &truth);
    (path ? host_print : host_remark)("%s", text_string(&truth));
    text_free(&truth);
    simulation_close(&simulation);
    simulator_close(&simulator);
    job_close(&job);
    return CURE_OK;
}

const Command command_simulate = {
    {"simulate", "MODEL", "Draws data from a model, at given values or from its prior, and prints the true values."},
    1,
    1,
    {data_flags, simulation_flags, output_flags},
    simulate};
