// Warnings about a model or a fit. They are printed, and kept in fit.json.
#pragma once

#include "base/host.h"
#include "base/memory.h"

typedef struct Warning {
    const char *kind; // a constant, such as "weakly_identified"
    char *message;
    char *display; // the message with its source line and a caret, or NULL
    SourcePlace place;
} Warning;
typedef LIST(Warning) Warnings;

// Returns the new warning, or NULL if the list already has the same message.
Warning *warnings_add(Warnings *warnings, const char *kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void warning_tell(const Warning *warning); // to the host
void warnings_print(const Warnings *warnings, int first);
void warnings_free(Warnings *warnings);
