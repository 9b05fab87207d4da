// The one place where files become UTF-8.
#pragma once

#include "runtime/base/text.h"

// Rewrites a file's bytes as UTF-8 with "\n" line ends and no byte-order mark. Reads UTF-8, UTF-16 and Windows-1252.
// Returns false, with the cause in `fault`, for bytes that are not text.
bool encoding_normalise(Text *contents, Text *fault);

// Reads one UTF-8 character and returns its size in bytes. Returns 0, with the first byte in `code`, if it is invalid.
int encoding_decode(const char *bytes, size_t length, int *code);
void encoding_add(Text *text, int code);
