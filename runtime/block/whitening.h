// A linear change of some of a block's coordinates, x = root z, after which they are about uncorrelated, with
// variance 1.
#pragma once

#include "base/memory.h"

#include <stdbool.h>

// Zeroed, it changes nothing.
typedef struct Whitening {
    Ints axes;    // the coordinates that it changes
    double *root; // a lower triangle, stored by rows
} Whitening;

// Each changes a vector over all the block's coordinates. `spare` has room for two numbers for each axis.
void whitening_multiply(const Whitening *whitening, bool transposed, double *vector, double *spare); // by the root
void whitening_divide(const Whitening *whitening, double *vector, double *spare);
