// The commands, one to a file. main.c lists them.
#pragma once

#include "analysis/batch/batch.h"
#include "analysis/simulate/simulation.h"

extern const Command command_describe, command_run, command_build, command_check, command_list, command_show;
extern const Command command_explain, command_predict, command_report, command_compare, command_merge, command_simulate,
    command_calibrate;

// What simulate and calibrate share.
extern const Flag simulation_flags[]; // --set, --rows, --column, --censor, --visits
// Reads the script, the data and those flags. The caller closes both.
void simulator_of_request(Simulator *simulator, Job *job, Request *request);
