// The flags that several commands have for their pages.
#pragma once

#include "api/request.h"

#define TIME_UNIT_FLAG                                                                                                 \
    { "--time-unit", "WORD", "what the times are in, such as years, for the page's axes and tables" }

const char *time_unit_option(const Request *request); // NULL if there is none
double horizon_option(const Request *request);        // 0 if there is none
