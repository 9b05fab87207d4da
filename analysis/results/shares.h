// What each row counts for in an average over subjects.
#pragma once

#include "analysis/results/population.h"

// A share for each of these rows of an endpoint, in proportion to the subjects that it stands for, and 1 on average.
// Rows that stand for none, such as one discounted row alone, share equally. The caller frees them.
double *shares_of_rows(const Model *model, const Endpoint *endpoint, const Ints *rows);
// The same for a population. The fit's own rows keep the weights that they were fitted with, though a column be set to
// an arm; new rows share equally.
double *shares_in_population(const Population *population, int endpoint, const Ints *rows);
