// A curve set that costs no more than a small share of its fit. It has every subject and as many draws as a prediction
// if that is cheap; else fewer draws; and if too few would be left, some subjects who stand for them all.
#pragma once

#include "analysis/results/arms.h"
#include "analysis/results/curve_set.h"

// Whose curves are wanted.
typedef struct Cohort {
    Ints endpoints;         // the curve is of the earliest
    Ints groups[MOST_ARMS]; // of the fit's rows; none is empty, and no two share a row
    int group_count, row_count;
    const double *weights; // by row, and above 0 in the groups
    const int *twins;      // as twins_of gives them
    double time;           // typical of those that will be asked about
} Cohort;

typedef struct Budget {
    int evaluations;  // of survival that each draw will need
    double allowance; // in additions; INFINITY for no limit
    double share;     // it may also measure all subjects this many times for each draw of the fit
    int least_draws, most_draws;
} Budget;

// What a budget comes to. Sketches of one size can be contrasted draw by draw.
typedef struct SketchSize {
    int draws;
    int rows; // about the most in a group, if some stand for all; else 0
} SketchSize;

typedef struct Sketch {
    CurveSet curve_set;
    Ints groups[MOST_ARMS], draws;
    int samples; // as curve_set_open took them
    double *weights;
} Sketch;

// Look at the population's fault after either. A population has one sketch at a time, which must stay where it is.
SketchSize sketch_size(Population *population, const Cohort *cohort, Budget budget);
void sketch_open(Sketch *sketch, Population *population, const Cohort *cohort, SketchSize size);
void sketch_close(Sketch *sketch);

Ints rows_evenly_spaced(const Ints *rows, int most); // the caller frees `.at`
