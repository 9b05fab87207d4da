// The distinct formulas of a model's kernels.
//
// A formula is known by its outline: a list of words in which each value is an operation followed by the numbers of
// earlier values. The inputs are OUTLINE_DATA and OUTLINE_VARYING; OP_SUM is followed by a count and then, for each
// term, its sign and its value. The last value is the result.
#pragma once

#include "runtime/engine/program.h"

// In an integrand the first inputs are a cluster's effects. If they are OUTLINE_CLIMBED, the value is followed by its
// gradient in them, and by its Hessian's lower triangle.
enum { OUTLINE_DATA = -1, OUTLINE_VARYING = -2, OUTLINE_EFFECT = -3, OUTLINE_CLIMBED = -4 };

typedef struct Outlined {
    Formula formula;
    int *word, length;
    int number; // in order of first use
    struct Outlined *chain;
} Outlined;

// Empty when zeroed.
typedef struct Formulas {
    Arena arena;
    Outlined *buckets[1024];
    LIST(Outlined *) all;
    const CompiledKernel *compiled; // code to use for formulas as they appear; ends with a NULL `value`
} Formulas;

Outlined *formulas_find(Formulas *formulas, const int *word, int length, int line, bool with_gradient);
// Where each value of an outline stands on one of its tapes, and where the result's derivative in that value does.
// Either is -1 if the tape does not hold it. There is an entry for each word of the outline; the caller frees them.
typedef struct TapePlace {
    int value, derivative;
} TapePlace;
TapePlace *formulas_places(Outlined *outlined, bool with_gradient);
void formulas_attach(Formulas *formulas, const CompiledKernel *compiled);
void formulas_free(Formulas *formulas);
