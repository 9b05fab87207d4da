// Whether a posterior under flat priors can be normalised.
#pragma once

#include "compiler/plan/study.h"

typedef struct Propriety {
    enum { PROPER_BY_PRIORS, PROPER_BY_THEOREM, PROPRIETY_UNCHECKED, PROPRIETY_FAILS } verdict;
    const char *words; // in the book's arena
    const char *hint;
    Span span;
} Propriety;

Propriety propriety_of(Study *study);
