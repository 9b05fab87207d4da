// What `cure predict` works on: one fit, or several to average over.
#pragma once

#include "analysis/fit/fit.h"
#include "analysis/predict/predict.h"
#include "analysis/results/arms.h"
#include "analysis/results/states.h"

typedef struct Member {
    Fit fit;
    double weight;
    Ints draws;
    StateGraph states;
    Population populations[MOST_ARMS];
} Member;

typedef struct Prediction {
    const PredictOptions *options;
    Arena arena;
    Member *members;
    int member_count;
    double *draw_weights; // of all their draws, or NULL for one fit
    int draw_count;
    Question question;
    bool is_new;
    Names arms;    // empty without --by
    int arm_count; // 1 without it
    bool arms_differ;
    bool lacks_classes; // some were left out, since not every fit has them
    Text table;
} Prediction;

void prediction_write(Prediction *all); // the whole table
