// Who each survival time is of, by `id =`. Predictions, the criteria and simulation all read it here.
#pragma once

#include "compiler/model/sites.h"

enum { NO_SUBJECT = -1 };

// By site: its subject's number, from 0 in the order of the ids; or NO_SUBJECT if its statement has no id. Text is
// compared by its words, since two columns may code them differently. A row whose id is missing is a subject of its
// own. The caller frees the numbers.
int *subject_ids_of(Model *model);
