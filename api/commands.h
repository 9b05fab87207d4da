// The commands, one to a file. Each turns its request into options for analysis/, and passes on the results.
#pragma once

#include "api/options.h"

extern const Command command_describe, command_run, command_build, command_check, command_list, command_show;
extern const Command command_explain, command_predict, command_report, command_compare, command_merge, command_simulate,
    command_calibrate, command_sensitivity;

const Command *command_at(int place); // NULL past the last
