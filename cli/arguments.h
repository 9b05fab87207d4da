// From a command line to a request, and from a command to its help.
#pragma once

#include "include/cure.h"

const cure_command *command_named(const char *name); // or NULL
// Adds the words to the request, which keeps any fault in them for cure_run. Returns false if they ask for help.
bool arguments_add(cure_request *request, const cure_command *command, const char *const *words, int count);
void arguments_print_flags(const cure_command *command);
