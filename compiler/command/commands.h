// The commands, one to a file. main.c lists them.
#pragma once

#include "compiler/command/fit.h"

extern const Command command_run, command_build, command_check, command_list, command_show;
extern const Command command_explain, command_predict, command_report, command_compare, command_merge, command_simulate,
    command_calibrate;

// Fits the request's script with these lets into one folder. Returns the exit status.
int run_one_fit(Request *request, Names lets, const RunSettings *settings, const char *folder, bool print);
