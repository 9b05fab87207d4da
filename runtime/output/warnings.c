#include "runtime/output/warnings.h"

#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

Warning *warnings_add(Warnings *warnings, const char *kind, const char *format, ...) {
    Text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&text, format, arguments);
    va_end(arguments);
    EACH (warning, *warnings)
        if (!strcmp(warning->message, text.bytes)) {
            text_free(&text);
            return NULL;
        }
    PUSH(*warnings, {kind, text.bytes, NULL});
    return &warnings->at[warnings->count - 1];
}

void warnings_print(const Warnings *warnings, int first) {
    fflush(stdout);
    for (int k = first; k < warnings->count; k++)
        if (warnings->at[k].display)
            fputs(warnings->at[k].display, stderr);
        else
            fprintf(stderr, "warning: %s\n", warnings->at[k].message);
}

void warnings_free(Warnings *warnings) {
    EACH (warning, *warnings)
        FREE(warning->message, warning->display);
    FREE(warnings->at);
    *warnings = (Warnings){0};
}
