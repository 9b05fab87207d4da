// The positive stable law with E exp(-s w) = exp(-s^alpha). At alpha = 1 it is a point mass at 1; outside (0, 1], NaN.
#pragma once

#include <stdbool.h>

double stable_log_density(double x, double alpha);
// log P(w <= x) if lower, else log P(w > x).
double stable_log_cdf(double x, double alpha, bool lower);

// log(B(u) / B(0)) for Zolotarev's B(u) = sin(alpha u)^alpha sin((1 - alpha) u)^(1 - alpha) / sin(u), which rises on
// [0, pi). `gap` is pi - u, given apart because u near pi has lost its digits.
double stable_log_zolotarev(double u, double gap, double alpha);
