// What Linux and macOS have, and the C library of Windows lacks. The build puts this before every source file, and
// takes the functions from musl.
#pragma once

#include <stddef.h>

void *memmem(const void *text, size_t length, const void *wanted, size_t wanted_length);
char *stpcpy(char *to, const char *from);
char *strcasestr(const char *text, const char *wanted);

// MinGW's own printf is in use, so the compiler should check formats against C's rules and not Microsoft's.
#define format(kind, string, first) format(gnu_printf, string, first)
