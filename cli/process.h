// Cure as a program among others: its signals, its stack, its standard streams and its exit status. The `cure` command
// and built samplers both begin and end here, and nothing else handles a signal. posix.c and windows.c each define it
// all.
#pragma once

#include "include/cure.h"

#include <stdio.h>

char **process_begin(int *argc, char **argv); // returns the arguments in UTF-8
// Runs the request on a stack deep enough for any model. A signal cancels it, or if nothing is being saved, ends it.
cure_status process_run(cure_request *request);
// The status to leave with, which is not 0 if output was lost. After a signal it ends the program by that signal.
int process_end(int status);

void process_write(FILE *stream, const char *text, size_t length); // for text that may go beyond ASCII
bool process_has_terminal(void);                                   // on standard error, and one that can erase a line
double process_seconds(void);                                      // from some fixed moment
