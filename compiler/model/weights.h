// The weights of observations: those that a script writes with `weight =`, or one let that weighs every outcome.
#pragma once

#include "compiler/model/sites.h"

// The name of that let, which no script or column has by chance. It is typed in backticks.
#define WEIGHT_LET "--weight"

// Once the script is resolved: finds the module's `row_weights`.
void weights_resolve(Module *module);
// The let that weighs every outcome, or NULL.
const Statement *weights_let(const Module *module);
// Where a script or its lets first give a weight; the span has no source if they give none.
Span weights_span(const Module *module);

// Once the sites have their roles: reads and checks every weight.
void weights_link(Model *model);

// Evidence has a weight, which is 1 unless it is given another. So has any other site whose statement gives it one.
static inline bool site_has_weight(const Model *model, int site) {
    return model->weights && !isnan(model->weights[site]);
}
static inline double site_weight(const Model *model, int site) {
    return site_has_weight(model, site) ? model->weights[site] : 1;
}
// How many of the study's subjects it stands for.
static inline double site_subjects(const Model *model, int site) {
    return weighting_subjects(model->weighting, site_weight(model, site));
}
// Whether its factor is left out. A bound of dinterval stays, since the time that it bounds is integrated over it.
bool site_is_dropped(const Model *model, int site);
