// The parts of advise_against_data.
#pragma once

#include "analysis/results/observed.h"

// A fit's commonest variant, with what was seen of each endpoint.
typedef struct Outlook {
    const Posterior *posterior;
    int variant;
    Endpoints endpoints;
    Observed *observed;
} Outlook;

void advise_on_misfit(const Outlook *outlook, const Dataset *dataset);
void advise_on_follow_up(const Outlook *outlook, int endpoint);

// " in endpoint 2", or nothing if there is only one.
static inline const char *endpoint_words(Module *module, int endpoint, int count) {
    return count > 1 ? arena_format(&module->arena, " in endpoint %d", endpoint + 1) : "";
}
