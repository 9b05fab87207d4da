// The flags that several commands share, and the options that they come to.
#pragma once

#include "analysis/fit/fit.h"
#include "analysis/simulate/simulation.h"
#include "api/request.h"

#define WHERE_FLAG                                                                                                     \
    { "--where", "'CONDITION'", "keep only the rows that meet it, as in 'PARAMCD == \"OS\" && AGE >= 65' (repeatable)" }
#define DATES_FLAG                                                                                                     \
    { "--dates", "ORDER", "dmy, mdy or ymd, for dates such as 01/02/2024 whose file does not show it" }

extern const Flag data_flags[];       // --data, --let, --weight, --where, --dates, --drop-missing
extern const Flag method_flags[];     // --method, --update, --monitor
extern const Flag sampling_flags[];   // --chains, --warmup, --draws, --thin, --seed, --threads
extern const Flag simulation_flags[]; // --set, --rows, --column, --censor, --visits

DataOptions data_options(Request *request);
JobOptions job_options(Request *request); // of the script that is the first operand
// The same for a sampler, which gets its data later.
JobOptions job_options_without_data(Request *request);
RunSettings run_settings(const Request *request);
SimulatorOptions simulator_options(Request *request);
// Without --out, results go to `usual`, or the first free of usual-2, usual-3, ...
FitOptions fit_options(Request *request, const char *usual);
