// The page that compares fits of the same outcomes: their ranking, and their curves carried past the end of follow-up.
#pragma once

#include "analysis/report/curves.h"

enum { MOST_COMPARED = CHART_COLOURS }; // fits that are drawn

// A line of the ranking.
typedef struct Standing {
    const char *label;
    double difference, error, probability; // the last is NaN if the criterion gives no odds
    const double *values;                  // of each criterion
} Standing;

typedef struct Ranking {
    const char *by;
    const char *const *criteria;
    int criterion_count;
    LIST(Standing) standings; // best first
    Text remarks, cautions;   // whole lines
} Ranking;

typedef struct Comparison {
    Study study; // of one of the fits, which must stay open
    double horizon;
    Doubles times[MOST_OUTCOMES];
    int count;
    const char *labels[MOST_COMPARED];
    ArmCurves *curves[MOST_COMPARED]; // for each outcome
    Text left_out;
} Comparison;

// Takes over the study. If that has no horizon, it is about three times the follow-up.
void comparison_open(Comparison *comparison, Study study);
// Works out a fit's curves, or notes why it has none. The fit may then be closed.
void comparison_add(Comparison *comparison, const char *label, const Posterior *posterior);
void comparison_write(Comparison *comparison, const Ranking *ranking, Text *page);
void comparison_close(Comparison *comparison);
