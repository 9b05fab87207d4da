#include "runtime/output/warnings.h"

#include "base/text.h"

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
    PUSH(*warnings, {.kind = kind, .message = text.bytes});
    return &warnings->at[warnings->count - 1];
}

void warning_tell(const Warning *warning) {
    Text plain = {0};
    text_print(&plain, "warning: %s\n", warning->message);
    const char *display = warning->display ? warning->display : plain.bytes;
    host_tell(&(Message){SEVERITY_WARNING, warning->kind, warning->message, display, warning->place});
    text_free(&plain);
}

void warnings_print(const Warnings *warnings, int first) {
    for (int k = first; k < warnings->count; k++)
        warning_tell(&warnings->at[k]);
}

void warnings_free(Warnings *warnings) {
    EACH (warning, *warnings)
        FREE(warning->message, warning->display);
    FREE(warnings->at);
    *warnings = (Warnings){0};
}
