// Cure as a program among others: its signals, its stack, its standard streams and its exit status. The `cure` command
// and built samplers both begin and end here, and nothing else handles a signal.
#pragma once

#include "include/cure.h"

void process_begin(void);
// Runs the request on a stack deep enough for any model. A signal cancels it, or if nothing is being saved, ends it.
cure_status process_run(cure_request *request);
// The status to leave with, which is not 0 if output was lost. After a signal it ends the program by that signal.
int process_end(int status);
