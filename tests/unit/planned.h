// A script and its data, planned as one block, for tests of the log density that sampling sees.
#pragma once

#include "compiler/plan/compilation.h"

typedef struct Planned {
    Module module;
    Dataset dataset;
    Compilation compilation;
    Workspace work;
    const Block *block; // NULL unless one block holds everything that is sampled
} Planned;

// `data` is in R's dump() format, or empty. A fault in either ends the test.
void planned_open(Planned *planned, const char *script, const char *data);
void planned_open_for(Planned *planned, Method method, const char *script, const char *data); // the first is for NUTS
void planned_close(Planned *planned);

double planned_density(Planned *planned, const double *point);
// The largest gap between the gradient and central differences, relative to 1 + the derivative's size.
double planned_gradient_error(Planned *planned, const double *point);
// The place, among the block's coordinates, of a scalar node.
int planned_coordinate(Planned *planned, const char *name);

// Adds "name <- c(...)" to data in dump() format.
void dump_vector(Text *data, const char *name, const double *values, int count);
