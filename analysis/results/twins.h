// Subjects whose predictions are the same, so that one can be traced in place of them all.
#pragma once

#include "analysis/results/posterior.h"

// For each row of the fit's endpoints, the first row with the same covariates. NULL if few rows have a twin, or if rows
// differ by more than their covariates, as when each has a frailty that must be drawn. The caller frees it.
int *twins_of(const Posterior *posterior);
// The twins once everyone has one value of a column. It is only for a fit that has twins as it stands.
int *twins_apart_from(const Posterior *posterior, const Datum *column);
