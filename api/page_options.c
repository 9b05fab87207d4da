#include "api/page_options.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_UNIT = 40 };

const char *time_unit_option(const Request *request) {
    const char *unit = request_text(request, "--time-unit", NULL);
    char *end = NULL;
    if (unit)
        strtod(unit, &end);
    if (unit && (!*end || strlen(unit) > LONGEST_UNIT))
        call_refuse("--time-unit needs a short word, such as years, not '%s'; it names the unit and converts nothing",
                    unit);
    return unit;
}

double horizon_option(const Request *request) {
    const double shortest = 1e-100, longest = 1e100;
    const char *text = request_text(request, "--horizon", NULL);
    char *end = NULL;
    double horizon = text ? strtod(text, &end) : 0;
    if (text && (*end || !(horizon > shortest && horizon < longest)))
        call_refuse("--horizon needs a time above 0, in the unit of the data, not '%s'", text);
    return horizon;
}
