// What base/posix/ and base/windows/ supply to the rest of base/ alone.
//
// Those two folders hold every call of the operating system. Each of their files is empty on the other system, so a
// build may compile them all.
#pragma once

#include <stdbool.h>
#include <stdio.h>

FILE *system_open(const char *path, const char *mode);

// Runs the task on this thread in the "C" locale, and then restores the locale that the thread had.
void system_in_plain_locale(void (*task)(void *context), void *context);
