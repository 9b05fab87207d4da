// Says what a model is and how it will be sampled.
#pragma once

#include "compiler/plan/study.h"

#include <jansson.h>

// For fit.json: each variant's scheme, what is integrated out, and each node's sampler with the reason.
json_t *explain_plan_json(const Study *study);

// Plain text on a study that need not be planned. `plan` is what explain_plan_json gave, or NULL to leave the samplers
// out. Its cost does not grow with the data.
void explain_text(Study *study, const json_t *plan, Text *out);
