// The host is whatever called the library: the command, R, Python or a page. Cure prints nothing, and tells the host.
#pragma once

#include "base/text.h"

typedef enum Severity { SEVERITY_OUTPUT, SEVERITY_NOTE, SEVERITY_WARNING, SEVERITY_ERROR } Severity;

// Lines and columns count characters from 1. The source is NULL for a message with no place.
typedef struct SourcePlace {
    const char *source;
    int line, column, length;
} SourcePlace;

typedef struct Message {
    Severity severity;
    const char *kind;    // of a warning that fit.json lists; else NULL
    const char *text;    // the words alone
    const char *display; // whole lines, as a terminal should show them
    SourcePlace place;
} Message;

typedef enum Activity { ACTIVITY_OVER, ACTIVITY_WARMING_UP, ACTIVITY_SAMPLING, ACTIVITY_REPLICATES } Activity;

// Any of a call's threads may use these, and any may be NULL.
typedef struct Host {
    void *context;
    void (*tell)(void *context, const Message *message);
    void (*progress)(void *context, Activity activity, double done, double total);
    bool (*cancels)(void *context);
    void (*saving)(void *context, bool is_saving); // while it is, ending the process would lose work
} Host;

// Each goes to the host of the present call (call.h).
void host_tell(const Message *message);
void host_write(const Text *results);
void host_print(const char *format, ...) __attribute__((format(printf, 1, 2))); // likewise results
// These two are given with no heading, and no newline at the end.
void host_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
void host_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
// Whole lines that are no part of the results, such as which fit of a grid has begun.
void host_remark(const char *format, ...) __attribute__((format(printf, 1, 2)));
void host_progress(Activity activity, double done, double total);
