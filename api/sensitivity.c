// cure sensitivity
#include "api/commands.h"

#include "analysis/results/sensitivity.h"

#include <errno.h>
#include <string.h>

static const Flag sensitivity_flags[] = {
    {"--prior", "A,B", "scale only the priors of these nodes (default: all those of the top level)"},
    {"--as-declared", NULL, "scale each node's own density, as R's priorsense does, and not that of its log or logit"},
    {"--csv", "FILE", "also write the table there"},
    {0}};

static cure_status show_sensitivity(Request *request) {
    Fit fit;
    const char *path = request_output(request, "--csv");
    fit_read(&fit, request->operands.at[0], NULL);
    fit_summarise(&fit);
    SensitivityOptions options = {request_list(request, "--prior"), request_has(request, "--as-declared")};
    Sensitivity sensitivity = sensitivity_of(&fit.posterior, &fit.table, &options);
    Text table = {0}, csv = {0};
    sensitivity_print(&sensitivity, &table);
    sensitivity_write_csv(&sensitivity, &csv);
    host_write(&table);
    if (path && !text_write_file(&csv, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    text_free(&table);
    text_free(&csv);
    sensitivity_free(&sensitivity);
    fit_close(&fit);
    return CURE_OK;
}

const Command command_sensitivity = {
    {"sensitivity", "FIT", "Says how much each parameter depends on the priors, and on the data."},
    1,
    1,
    {sensitivity_flags},
    show_sensitivity};
