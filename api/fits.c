// A finished fit's draws and record, read without its model.
#include "analysis/fit/fit.h"
#include "api/hooks.h"
#include "api/listener.h"
#include "runtime/diagnostics/summary.h"

#include <errno.h>
#include <string.h>

struct cure_fit {
    Heap *heap;
    const char *folder;
    cure_diagnostic fault; // of no severity, if there is none
    Text record;
    Names columns;
    Draws draws;
};

static void read_fit(void *context) {
    cure_fit *fit = context;
    if (!fit->folder)
        call_refuse("a fit's folder is NULL");
    const json_t *record = fit_read_record(fit->folder, "fit.json"), *names = json_object_get(record, "columns");
    const char *path = fit_path(&(Arena){0}, fit->folder, "fit.json");
    if (!text_read_file(&fit->record, path))
        source_fail((Span){0}, "cannot read %s: %s", path, strerror(errno));
    Draws draws = fit_open_draws(fit->folder, record);
    Names columns = {0};
    for (size_t k = 0; k < json_array_size(names); k++) {
        const char *name = json_string_value(json_array_get(names, k));
        PUSH(columns, name ? name : "");
    }
    fit->draws = draws;
    fit->columns = columns;
}

cure_fit *cure_fit_open(const char *folder) {
    Heap *heap = heap_new();
    cure_fit *fit = heap ? heap_allocate(heap, sizeof *fit, true) : NULL;
    if (!fit) {
        heap_free(heap);
        return NULL;
    }
    hooks_install();
    *fit = (cure_fit){.heap = heap, .folder = folder};
    Fault fault = call_run(&(ProtectedCall){.heap = heap}, read_fit, fit);
    if (fault.kind)
        fit->fault = diagnostic_of(&fault.message);
    return fit;
}

void cure_fit_free(cure_fit *fit) { heap_free(fit ? fit->heap : NULL); }

const cure_diagnostic *cure_fit_fault(const cure_fit *fit) { return fit->fault.severity ? &fit->fault : NULL; }

const char *cure_fit_record(const cure_fit *fit) { return text_string(&fit->record); }

int cure_fit_chains(const cure_fit *fit) { return fit->draws.chains; }

int cure_fit_length(const cure_fit *fit) { return fit->draws.length; }

const char *cure_fit_column(const cure_fit *fit, int column) {
    return column >= 0 && column < fit->columns.count ? fit->columns.at[column] : NULL;
}

bool cure_fit_draws(const cure_fit *fit, int column, double *draws) {
    if (!cure_fit_column(fit, column))
        return false;
    for (int draw = 0; draw < draws_count(&fit->draws); draw++)
        draws[draw] = draws_record(&fit->draws, draw)[column];
    return true;
}

typedef struct Summarising {
    const Draws *draws;
    int place;
    cure_summary *summary;
} Summarising;

static void summarise(void *context) {
    const Summarising *column = context;
    double *values = draws_column(column->draws, column->place);
    Summary s = summary_of(values, column->draws->chains, column->draws->length);
    *column->summary = (cure_summary){s.mean,        s.sd,       s.mcse,     s.quantile[0], s.quantile[2],
                                      s.quantile[4], s.ess_bulk, s.ess_tail, s.rhat};
    FREE(values);
}

bool cure_fit_summary(const cure_fit *fit, int column, cure_summary *summary) {
    return cure_fit_column(fit, column) &&
           !call_run(&(ProtectedCall){.heap = fit->heap}, summarise, &(Summarising){&fit->draws, column, summary}).kind;
}
