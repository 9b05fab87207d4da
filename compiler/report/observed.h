// What was seen of one endpoint, in the form that a Kaplan-Meier curve needs.
#pragma once

#include "compiler/results/posterior.h"

typedef struct Observed {
    int count;
    double *entry, *time, *event; // for each row; the time is NaN if it is unknown
    bool has_intervals;           // some event is known only to lie between two times
    double last;                  // the latest finite time or bound
} Observed;

Observed observed_of(Model *model, const Endpoint *endpoint);
void observed_free(Observed *observed);

// The column that most likely holds the arms: it has a few values, and is no event indicator. NULL if there is none.
const Datum *observed_arm_column(const Book *book, const Dataset *dataset, const Observed *endpoints, int count);
