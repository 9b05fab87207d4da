// cure report
#include "api/commands.h"

#include "analysis/report/report.h"
#include "analysis/results/arms.h"
#include "api/page_options.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const Flag report_flags[] = {
    {"--by", "COLUMN", "split the tables and curves by this column (default: one that looks like the arms)"},
    TIME_UNIT_FLAG,
    {"--horizon", "T",
     "the time to which the restricted mean runs (default: a round one within every arm's follow-up)"},
    {"--full", NULL, "work out the results from every subject and 1000 draws, however long that takes"},
    {"--out", "FILE", "write the page there (default: report.html in the fit)"},
    {0}};

static const Datum *arms_asked_for(Request *request, const Dataset *dataset) {
    const char *name = request_text(request, "--by", NULL), *fault = NULL;
    const Datum *column = name ? arm_column(&request->arena, dataset, name, &fault) : NULL;
    if (fault)
        call_refuse("--by: %s", fault);
    Doubles arms = column ? arms_of(column, MOST_REPORTED_ARMS) : (Doubles){0};
    if (column && !arms.count)
        call_refuse("--by needs a column with up to %d values, and '%s' has more", MOST_REPORTED_ARMS, name);
    FREE(arms.at);
    return column;
}

static cure_status write_report(Request *request) {
    PageOptions options = {NULL, time_unit_option(request), horizon_option(request), request_has(request, "--full")};
    Fit fit;
    fit_read(&fit, request->operands.at[0], NULL);
    options.arms = arms_asked_for(request, &fit.job->dataset);
    fit_summarise(&fit);
    Report report = {&fit.posterior, &fit.table, &fit.criteria, &fit.job->dataset, fit.record, .options = options};
    report_write(&report);
    const char *path = request_text(request, "--out", fit_path(&request->arena, fit.folder, "report.html"));
    if (!text_write_file(&report.page, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    host_print("Wrote %s\n", path);
    text_free(&report.page);
    fit_close(&fit);
    return CURE_OK;
}

const Command command_report = {{"report", "FIT", "Writes a fit's report, one HTML page that needs no other file."},
                                1,
                                1,
                                {report_flags},
                                write_report};
