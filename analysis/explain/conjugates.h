// The parameters of a conjugate conditional, as the sum of what each of its factors gives.
#pragma once

#include "analysis/explain/symbols.h"

// One line for each parameter to which `log_factor` gives something. The prior gives a value, and any other factor adds
// to it. The factor must have been traced with `site` exposed.
void conjugates_say_share(Symbols *symbols, int site, Expr log_factor, bool is_prior, int depth);
