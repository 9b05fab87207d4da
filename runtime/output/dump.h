// Writes data in the form of R's dump(), which keeps every digit and the order of a factor's levels.
#pragma once

#include "data/dataset.h"

void dump_datum(Text *out, const Datum *datum);
