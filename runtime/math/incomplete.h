// The incomplete gamma and beta functions as log probabilities, which neither underflow nor print. `lower` picks the
// tail. A share x of (0, 1) is given as z = log(x / (1 - x)), which keeps its digits at both ends.
#pragma once

#include <stdbool.h>

// The log density of log(g / shape) at d, for g gamma with this shape and rate 1. Nothing cancels at a huge shape.
double gamma_log_kernel(double d, double shape);
// A point below exp(LOG_UNDERFLOW) may be given as its log, which no point of the law could be mistaken for.
double gamma_log_tail(double x, double shape, bool lower);
// The integral of u^(shape - 1) exp(-rate u) from 0 to t. The rate may have either sign.
double gamma_integral(double t, double shape, double rate);

double beta_log_kernel(double z, double a, double b); // log(x^a (1 - x)^b / B(a, b)), the log density of z
double beta_log_tail(double z, double a, double b, bool lower);

double student_log_tail(double t, double df, bool lower);
