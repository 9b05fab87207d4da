// Turnbull's estimate of survival: the distribution of highest likelihood for times that are known only to lie between
// bounds. With exact and right-censored times alone it is Kaplan-Meier's.
#pragma once

#include "base/memory.h"

// A subject watched from `entry` on, whose time is in (lower, upper]: exact if they are equal, censored if the upper is
// infinite. It counts `weight` times.
typedef struct Sighting {
    double entry, lower, upper, weight;
} Sighting;

// Survival falls somewhere in (from, to]. The data do not say where.
typedef struct TurnbullStep {
    double from, to, survival; // survival at `to`
} TurnbullStep;
typedef LIST(TurnbullStep) Turnbull;

// No number may be NaN. The steps rise in time, and the caller frees `.at`.
Turnbull turnbull_of(const Sighting *sightings, int count);
