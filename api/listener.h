// Where what the work says goes: to the request's callbacks, or else into its transcript.
#pragma once

#include "api/request.h"

Host listener_of(Request *request); // for one thread at a time
cure_diagnostic diagnostic_of(const Message *message);
