// Predictions for a subject given its history: all else that is observed of it, or of its cluster, and tells of their
// latents and effects. In each draw of the parameters,
//
//     S(t | history) = E[ p(history | effects) S(t | effects) ] / E[ p(history | effects) ].
//
// Latents are integrated out of both means exactly. The other effects are left to adaptive_rule.h.
#pragma once

#include "analysis/results/adaptive_rule.h"
#include "analysis/results/population.h"

typedef struct GivenHistory GivenHistory;

// `is_made_up` marks the symbols whose values new rows did not give, or is NULL. Warns if no row has a history.
GivenHistory *given_history_new(Population *population, const bool *is_made_up);
void given_history_free(GivenHistory *history);
int given_history_variables(const GivenHistory *history); // the most that its subjects may need for themselves

// As population_chance. The result holds the subject's own copy of each effect, and the log weight of a node of the
// rule; these join the population's uniforms.
Expr given_history_chance(GivenHistory *history, const int *sites, const Expr *factors, int count);
void given_history_forget(GivenHistory *history); // the subjects so far
// The rule for those subjects, whose levels are in the order of the population's uniforms.
AdaptiveRule *given_history_rule(GivenHistory *history);
