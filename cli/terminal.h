// Results go to standard output, and diagnostics and the progress bar to standard error.
#pragma once

#include "include/cure.h"

// Runs the request, and returns the exit status. `program` is its name in a message about usage, such as "cure run".
int terminal_run(cure_request *request, const char *program);
