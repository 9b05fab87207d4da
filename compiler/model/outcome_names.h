// Which names a prediction can do without, by the text of the script.
#pragma once

#include "compiler/model/module.h"

// Whether a name is only ever an outcome: on the left side of ~, a weight, a bound of dinterval, I(,) or T(,), or a
// part of something that is. To read a name's length is not to need its values.
typedef struct Usage {
    const Module *module;
    int symbol, depth, reads, outcomes;
    bool is_event, is_index, is_weight;
    bool is_of_history, is_end_of_history; // in a Surv() that has an id: that or a start; the time
} Usage;

Usage usage_of(const Module *module, int symbol);
bool name_is_covariate(const Module *module, int symbol); // of a column: itself, or through the lets or the data block
