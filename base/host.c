#include "base/host.h"

#include "base/call.h"

void host_tell(const Message *message) {
    const Host *host = call_host();
    if (host && host->tell) {
        struct Attempt *attempt = call_step_out();
        host->tell(host->context, message);
        call_step_in(attempt);
    }
}

void host_progress(Activity activity, double done, double total) {
    const Host *host = call_host();
    if (host && host->progress) {
        struct Attempt *attempt = call_step_out();
        host->progress(host->context, activity, done, total);
        call_step_in(attempt);
    }
}

void host_write(const Text *results) {
    if (results->length)
        host_tell(&(Message){.severity = SEVERITY_OUTPUT, .text = results->bytes, .display = results->bytes});
}

__attribute__((format(printf, 4, 0))) static void tell(Severity severity, const char *heading, const char *ending,
                                                       const char *format, va_list arguments) {
    Text text = {0}, display = {0};
    text_vprint(&text, format, arguments);
    text_print(&display, "%s%s%s", heading, text.bytes, ending);
    host_tell(&(Message){.severity = severity, .text = text.bytes, .display = display.bytes});
    text_free(&text);
    text_free(&display);
}

void host_print(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(SEVERITY_OUTPUT, "", "", format, arguments);
    va_end(arguments);
}

void host_note(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(SEVERITY_NOTE, "note: ", "\n", format, arguments);
    va_end(arguments);
}

void host_warn(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(SEVERITY_WARNING, "warning: ", "\n", format, arguments);
    va_end(arguments);
}

void host_remark(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(SEVERITY_NOTE, "", "", format, arguments);
    va_end(arguments);
}
