// Who is predicted: a model's subjects, outcomes, covariates and effects, as predictions and the criteria take them.
#pragma once

#include "analysis/explain/page.h"
#include "compiler/plan/compilation.h"

void account_say(Page *page, Instance *instance);
