// What a set of weights means. Each is a power of a likelihood; they differ in how many subjects a row stands for.
#pragma once

typedef enum Weighting {
    WEIGHTS_NONE,     // all are 1
    WEIGHTS_COUNT,    // all are whole, and each is a number of like subjects
    WEIGHTS_DISCOUNT, // the same, but that some are below 1; those rows are part of the prior, and count for nobody
    WEIGHTS_RELATIVE, // any others, as from a survey: they weigh averages, and give no criteria
} Weighting;

Weighting weighting_of(const double *weights, int count); // NaN is skipped
// How many of the study's subjects a row of this weight stands for.
double weighting_subjects(Weighting weighting, double weight);
