// report.html: one page, with no scripts and nothing to fetch.
#pragma once

#include "analysis/results/table.h"

#include <jansson.h>

enum { MOST_REPORTED_ARMS = 6 };

// What may be asked of a page. All may be left zero.
typedef struct PageOptions {
    const Datum *arms;     // the column that splits the subjects; else one is picked
    const char *time_unit; // in place of the fit's own
    double horizon;        // of the restricted mean and of extrapolation, likewise
    bool is_full;          // the results use what a prediction would, however long that takes
} PageOptions;

typedef struct Report {
    const Posterior *posterior;
    const Table *table;
    const Criteria *criteria;
    const Dataset *dataset;
    const json_t *record; // as in fit.json
    PageOptions options;
    struct Study *study; // these two are set while the page is written
    int *twins;
    Text page;
} Report;

void report_write(Report *report);

// Its sections.
void report_follow_up(Report *report);          // subjects, events and follow-up
void report_results(Report *report);            // cure fraction, median and restricted mean
void report_unadjusted_results(Report *report); // the same, of each arm's own subjects
void report_curves(Report *report);             // survival, hazard, classes and joint survival
void report_ratios(Report *report);             // the forest plot
void report_parameters(Report *report);         // traces and densities
void report_units(Report *report);              // CPO
