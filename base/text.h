// A growing string, empty when zeroed.
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Text {
    char *bytes; // ends in NUL once anything has been added
    size_t length, capacity;
} Text;

void text_add(Text *text, const char *bytes, size_t length);
void text_print(Text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
void text_vprint(Text *text, const char *format, va_list arguments) __attribute__((format(printf, 2, 0)));
const char *text_string(const Text *text); // "" when empty
void text_free(Text *text);

// These return false with errno set. The write is file_write (file.h), for a name that the user gives.
bool text_read_file(Text *text, const char *path);
bool text_read_start(Text *text, const char *path, size_t most); // stops once it has more than `most` bytes
bool text_write_file(const Text *text, const char *path);

const char *text_find_or_end(const char *text, char wanted); // the first such byte, or else the closing NUL

// Insertions, deletions, changes and swaps between two names; a change of case alone is free.
int text_distance(const char *a, const char *b);
