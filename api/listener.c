#include "api/listener.h"

#include <string.h>

cure_diagnostic diagnostic_of(const Message *message) {
    static const cure_severity severities[] = {
        [SEVERITY_NOTE] = CURE_NOTE, [SEVERITY_WARNING] = CURE_WARNING, [SEVERITY_ERROR] = CURE_ERROR};
    const SourcePlace *place = &message->place;
    return (cure_diagnostic){.severity = severities[message->severity],
                             .kind = message->kind ? message->kind : "",
                             .message = message->text,
                             .display = message->display,
                             .source = place->source,
                             .line = place->line,
                             .column = place->column,
                             .length = place->length};
}

typedef struct Entry {
    Transcript *transcript;
    const Message *message;
} Entry;

static void keep(void *context) {
    const Entry *entry = context;
    if (entry->message->severity == SEVERITY_OUTPUT) {
        text_add(&entry->transcript->output, entry->message->text, strlen(entry->message->text));
        return;
    }
    cure_diagnostic diagnostic = diagnostic_of(entry->message);
    const char **texts[] = {&diagnostic.kind, &diagnostic.message, &diagnostic.display, &diagnostic.source};
    for (int k = 0; k < LENGTH(texts); k++)
        *texts[k] = *texts[k] ? memory_string(*texts[k]) : NULL;
    PUSH(entry->transcript->diagnostics, diagnostic);
}

static void tell(void *context, const Message *message) {
    Request *request = context;
    const Callbacks *callbacks = &request->callbacks;
    Transcript *transcript = &request->transcript;
    if (message->severity == SEVERITY_OUTPUT && callbacks->output) {
        callbacks->output(callbacks->output_context, message->text, strlen(message->text));
    } else if (message->severity != SEVERITY_OUTPUT && callbacks->diagnostic) {
        cure_diagnostic diagnostic = diagnostic_of(message);
        callbacks->diagnostic(callbacks->diagnostic_context, &diagnostic);
    } else if (call_run(&(ProtectedCall){.heap = transcript->heap}, keep, &(Entry){transcript, message}).kind) {
        transcript->is_cut_short = true;
    }
}

static void progress(void *context, Activity activity, double done, double total) {
    static const cure_activity activities[] = {[ACTIVITY_OVER] = CURE_IDLE,
                                               [ACTIVITY_WARMING_UP] = CURE_WARMING_UP,
                                               [ACTIVITY_SAMPLING] = CURE_SAMPLING,
                                               [ACTIVITY_REPLICATES] = CURE_REPLICATING};
    const Callbacks *callbacks = &((Request *)context)->callbacks;
    if (callbacks->progress)
        callbacks->progress(callbacks->progress_context, activities[activity], done, total);
}

static bool cancels(void *context) {
    const Callbacks *callbacks = &((Request *)context)->callbacks;
    return callbacks->cancel && callbacks->cancel(callbacks->cancel_context);
}

static void saving(void *context, bool is_saving) {
    const Callbacks *callbacks = &((Request *)context)->callbacks;
    if (callbacks->saving)
        callbacks->saving(callbacks->saving_context, is_saving);
}

Host listener_of(Request *request) { return (Host){request, tell, progress, cancels, saving}; }

const char *cure_output(const cure_request *request) { return request ? text_string(&request->transcript.output) : ""; }

const cure_diagnostic *cure_diagnostic_at(const cure_request *request, int place) {
    bool exists = request && place >= 0 && place < request->transcript.diagnostics.count;
    return exists ? &request->transcript.diagnostics.at[place] : NULL;
}

void cure_on_output(cure_request *request, cure_output_callback *callback, void *context) {
    if (request) {
        request->callbacks.output = callback;
        request->callbacks.output_context = context;
    }
}

void cure_on_diagnostic(cure_request *request, cure_diagnostic_callback *callback, void *context) {
    if (request) {
        request->callbacks.diagnostic = callback;
        request->callbacks.diagnostic_context = context;
    }
}

void cure_on_progress(cure_request *request, cure_progress_callback *callback, void *context) {
    if (request) {
        request->callbacks.progress = callback;
        request->callbacks.progress_context = context;
    }
}

void cure_on_cancel(cure_request *request, cure_cancel_callback *callback, void *context) {
    if (request) {
        request->callbacks.cancel = callback;
        request->callbacks.cancel_context = context;
    }
}

void cure_on_saving(cure_request *request, cure_saving_callback *callback, void *context) {
    if (request) {
        request->callbacks.saving = callback;
        request->callbacks.saving_context = context;
    }
}
