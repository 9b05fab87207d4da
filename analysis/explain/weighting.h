#pragma once

#include "analysis/explain/page.h"
#include "compiler/model/model.h"

// Says what the weights do to the likelihood, if the script or its lets give any.
void words_on_weights(Page *page, const Model *model);
