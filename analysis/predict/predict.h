// A table of predictions, from one fit or an average of several.
#pragma once

#include "analysis/job/job.h"
#include "analysis/results/forecast.h"

typedef struct PredictOptions {
    Names folders;
    const char *weights; // "evidence", "bic" or "stacking"; NULL for one fit
    Names sizes;         // "NAME=VALUE", to use only the draws of one variant
    int most_draws;      // of each fit
    DataOptions data;    // new rows; with no files, the fit's own
    bool is_each;        // row, and not their average
    const char *by;      // "COLUMN" or "COLUMN=A,B"; or NULL
    Effects effects;
    Question question;
    Doubles givens;
    double level;
    bool each_draw;
    const char *path; // NULL to give the table to the host
} PredictOptions;

void predict_from_fits(const PredictOptions *options);
// A line for each draw and a column for each unit of the criteria. `path` is as above.
void predict_log_likelihood(const char *folder, int most_draws, const char *path);
