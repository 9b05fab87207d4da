// What was seen of one endpoint, in the form that a Kaplan-Meier curve needs.
#pragma once

#include "analysis/results/posterior.h"

typedef struct Observed {
    int count;
    double *entry, *time, *event; // for each row; the time is NaN if it is unknown
    double *weight;               // the subjects that each row stands for, which is 0 if it is discounted
    int events;                   // exact or not; this and the next two go by those weights
    bool has_intervals;           // some event is known only to lie between two times
    double last;                  // the latest finite time or bound
    double *upper; // for each row, the end of its interval: Inf if it is censored, and NaN if that is unknown
} Observed;

Observed observed_of(Model *model, const Endpoint *endpoint);
void observed_free(Observed *observed);

// A line for each endpoint, with its events and censored times.
void observed_print(Instance *instance, Text *out);
