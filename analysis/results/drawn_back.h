// Latents that were integrated out of a fit, drawn from their exact law given its data and each draw's parameters.
#pragma once

#include "analysis/results/posterior.h"

typedef struct DrawnBack DrawnBack;

DrawnBack *drawn_back_new(const Posterior *posterior, int variant); // while its latents still have that role
void drawn_back_free(DrawnBack *drawn);
// A state of the fit's model, valid until the next call. It depends on the draw alone.
const double *drawn_back_state(DrawnBack *drawn, int draw);
