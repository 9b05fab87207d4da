// Checks at a fit's draws that a hand-written term is the likelihood of a censored survival time.
#pragma once

#include "analysis/results/posterior.h"

// If it is, each variant's model gains its `handwritten`, and so an endpoint. Otherwise the posterior gains the reason.
void handwritten_check(Posterior *posterior);
void handwritten_warn(const Posterior *posterior); // of that reason, if lets named the time or the event
