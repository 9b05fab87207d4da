#include "base/call.h"

#include "base/memory.h"
#include "base/system.h"

#include <setjmp.h>
#include <stdlib.h>

typedef struct Attempt {
    ProtectedCall *call;
    bool is_quiet;
    jmp_buf landing;
    Fault *fault;
} Attempt;

static _Thread_local Attempt *present;

static void attempt(ProtectedCall *call, bool is_quiet, Task *task, void *context, Fault *fault) {
    Attempt own = {.call = call, .is_quiet = is_quiet, .fault = fault}, *const outer = present;
    present = &own;
    if (!setjmp(own.landing))
        task(context);
    present = outer;
}

typedef struct Beginning {
    ProtectedCall *call;
    Task *task;
    void *context;
    Fault fault;
} Beginning;

static void begin(void *pointer) {
    Beginning *beginning = pointer;
    attempt(beginning->call, false, beginning->task, beginning->context, &beginning->fault);
}

// Numbers are read and written with a point, whatever the host's locale.
Fault call_run(ProtectedCall *call, Task *task, void *context) {
    Beginning beginning = {.call = call, .task = task, .context = context};
    system_in_plain_locale(begin, &beginning);
    return beginning.fault;
}

Fault call_try(Task *task, void *context) {
    Fault fault = {0};
    attempt(call_present(), present && present->is_quiet, task, context, &fault);
    return fault;
}

bool call_succeeds(Task *task, void *context) {
    Fault fault = {0};
    attempt(call_present(), true, task, context, &fault);
    if (fault.kind == FAULT_CANCELLED)
        call_raise(fault);
    return !fault.kind;
}

ProtectedCall *call_present(void) { return present ? present->call : NULL; }

void call_raise(Fault fault) {
    if (!present)
        abort(); // every way into the library begins a call
    *present->fault = fault;
    longjmp(present->landing, 1);
}

void call_out_of_memory(void) {
    call_raise((Fault){
        FAULT_ERROR, {.severity = SEVERITY_ERROR, .text = "out of memory", .display = "cure: error: out of memory\n"}});
}

void call_refuse(const char *format, ...) {
    Text text = {0}, display = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&text, format, arguments);
    va_end(arguments);
    text_print(&display, "cure: error: %s\n", text.bytes);
    call_raise((Fault){FAULT_USAGE, {.severity = SEVERITY_ERROR, .text = text.bytes, .display = display.bytes}});
}

void call_hold(void *thing, Release *release) {
    if (call_present() && !heap_hold(present->call->heap, thing, release)) {
        release(thing);
        call_out_of_memory();
    }
}

void call_forget(const void *thing) {
    if (call_present())
        heap_forget(present->call->heap, thing);
}

bool call_is_cancelled(void) {
    const Host *host = call_present() ? present->call->host : NULL;
    if (!host || !host->cancels)
        return false;
    Attempt *inside = call_step_out();
    bool cancels = host->cancels(host->context);
    call_step_in(inside);
    return cancels;
}

void call_check_cancel(void) {
    if (call_present() && !present->call->is_saving && call_is_cancelled())
        call_raise(
            (Fault){FAULT_CANCELLED, {.severity = SEVERITY_NOTE, .text = "interrupted", .display = "interrupted\n"}});
}

void call_set_saving(bool is_saving) {
    ProtectedCall *call = call_present();
    if (!call)
        return;
    call->is_saving = is_saving;
    if (call->host && call->host->saving) {
        Attempt *inside = call_step_out();
        call->host->saving(call->host->context, is_saving);
        call_step_in(inside);
    }
}

const Host *call_host(void) { return call_present() && !present->is_quiet ? present->call->host : NULL; }

Attempt *call_step_out(void) {
    Attempt *inside = present;
    present = NULL;
    return inside;
}

void call_step_in(Attempt *attempt) { present = attempt; }
