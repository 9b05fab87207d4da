// The posterior draws of what a curve set predicts, for subjects who are event-free at a given time.
#pragma once

#include "analysis/results/curve_set.h"

typedef enum Quantity {
    QUANTITY_SURVIVAL,
    QUANTITY_NET_SURVIVAL,
    QUANTITY_HAZARD,
    QUANTITY_RESTRICTED_MEAN,
    QUANTITY_MEAN,
    QUANTITY_MEDIAN,
    QUANTITY_CURE,
    QUANTITY_CLASS,
    QUANTITY_JOINT_SURVIVAL,
    QUANTITY_JOINT_CURE,
    QUANTITY_ASSOCIATION,
    QUANTITY_OCCUPANCY,
    QUANTITY_TIME_IN_STATE,
    QUANTITY_QUANTILE,
    QUANTITY_CLASS_SURVIVAL,
    QUANTITY_CLASS_CURE,
    QUANTITY_CURED_CLASS,
    QUANTITY_COUNT,
} Quantity;
extern const char *const quantity_names[QUANTITY_COUNT];

typedef struct Question {
    bool wants[QUANTITY_COUNT];
    bool is_default; // nothing was named, so the mean and the last three are left out, and net survival unless there
                     // is a background
    Doubles times;   // rising and finite; those before `given` are passed over
    double given;
    Doubles probabilities; // of the quantiles
    Ints draws;
} Question;

typedef struct Series {
    Quantity quantity;
    double given, time[2]; // NaN where they do not apply
    const char *class;     // as in "z = 2", or NULL
    const char *state;     // or NULL
    double *value;         // every draw of the first group, then of the next
    double probability;    // of a quantile; else 0
} Series;
typedef LIST(Series) Forecast;

// Adds the answers. A pair of endpoints gives the joint quantities, and one alone the others, but for those of states.
void forecast_add(Forecast *forecast, CurveSet *curve_set, const Question *question);
void forecast_free(Forecast *forecast);

// Of an average over models: the series that all of them have, with each group's draws of one model after another's.
Forecast forecast_pool(const Forecast *each, const int *draw_counts, int models, int groups);

// The interval has equal tails. All are NaN if any draw is.
typedef struct Estimate {
    double mean, sd, lower, median, upper;
} Estimate;
Estimate estimate_of(const double *draws, int count, double level);
Estimate estimate_weighted(const double *draws, const double *weights, int count, double level); // which sum to 1
