// Estimates that assume no model, and their drawing.
#pragma once

#include "analysis/report/chart.h"
#include "analysis/report/study.h"
#include "runtime/diagnostics/kaplan_meier.h"

#define CURVE_COLUMNS "series,group,time,value,lower,upper" // of every chart against time

KaplanMeier empirical_kaplan_meier(const Study *study, const Observed *observed, int arm);
// "Kaplan-Meier"; "Turnbull" if some times are intervals; NULL if some of their bounds are unknown.
const char *empirical_name(const Observed *observed);

// A step function, from a level at time 0. Changes too small to see are left until they add up.
typedef struct Staircase {
    Doubles x, y;
} Staircase;
void staircase_start(Staircase *stairs, double level);
void staircase_move(Staircase *stairs, double from, double to, double level, bool is_last);
void staircase_plot(Staircase *stairs, Chart *chart, int colour, const char *series, const char *group); // and frees it

// Makes room, before chart_open, for as many lines of numbers at risk.
void empirical_make_room(Chart *chart, const Observed *observed, int lines);
// The estimate, its censoring marks, and its numbers at risk on the given line.
void empirical_plot_survival(Chart *chart, const Study *study, const Observed *observed, int arm, int colour, int line);
void empirical_plot_at_risk(Chart *chart, const KaplanMeier *curve, const char *group, int colour, int line);

// Events over time at risk, in each of a few periods. There are none if some times are intervals.
enum { MOST_PERIODS = 10 };
typedef struct Rates {
    int count;
    double edges[MOST_PERIODS + 1], rate[MOST_PERIODS]; // NaN where few are at risk
} Rates;
Rates empirical_rates(const Study *study, const Observed *observed, int arm);
void empirical_plot_rates(Chart *chart, const Rates *rates, const char *group, int colour);
