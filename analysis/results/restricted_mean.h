// The area under each group's survival curve between one time and the next, in one draw after another.
#pragma once

#include "analysis/results/curve_set.h"

typedef struct AreaRules AreaRules;

AreaRules *area_rules_new(int stretches);
void area_rules_free(AreaRules *rules);

// For the loaded draw, adds each group's area to `areas`. A stretch must have the same ends in every draw.
void area_rules_add(AreaRules *rules, int stretch, CurveSet *curve_set, double from, double to, double *areas);
