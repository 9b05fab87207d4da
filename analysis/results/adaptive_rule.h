// Adaptive Gauss-Hermite quadrature (Liu and Pierce, 1994) for the laws of many subjects' effects at once.
// Each subject's nodes are centred on the mode of its density, and scaled by the curvature there.
#pragma once

#include "compiler/expr/graph.h"
#include "runtime/engine/program.h"

enum { MOST_RULE_DIMENSIONS = 6 };

typedef struct AdaptiveRule AdaptiveRule;

// The subjects' variables follow one another from `first_variable` on: a subject's effects, and then a log weight.
AdaptiveRule *adaptive_rule_new(int variants, int first_variable);
void adaptive_rule_add(AdaptiveRule *rule, int variant, int first_variable, const Range *ranges, int dimension);
// The program has an output for each of the variant's subjects: its log density, up to a constant.
void adaptive_rule_set_densities(AdaptiveRule *rule, int variant, Program densities);
void adaptive_rule_free(AdaptiveRule *rule);

int adaptive_rule_nodes(const AdaptiveRule *rule);
// For the parameters in `state`, sets levels[k * nodes + node] to the value of the kth variable at each node. A
// subject's weights have a mean of 1, or are NaN if its mode was not found.
void adaptive_rule_place(AdaptiveRule *rule, int variant, double *state, double *levels);
