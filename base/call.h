// A protected call, as in Lua: work that may fail at any depth, and then comes back to where it began.
//
// A thread knows its present call, which is the library's only state outside its arguments. Memory and open files are
// taken in that call's heap, so code that fails need not tidy up first.
#pragma once

#include "base/heap.h"
#include "base/host.h"

#include <stdatomic.h>

typedef enum FaultKind { FAULT_NONE, FAULT_ERROR, FAULT_USAGE, FAULT_CANCELLED } FaultKind;

// Its strings are in the heap of the call that failed.
typedef struct Fault {
    FaultKind kind;
    Message message;
} Fault;

typedef struct ProtectedCall {
    Heap *heap;
    const Host *host; // may be NULL
    atomic_bool is_saving;
} ProtectedCall;

typedef void Task(void *context);

// Runs the task as part of a call, which several threads may do at once. The heap is the caller's to free.
Fault call_run(ProtectedCall *call, Task *task, void *context);
// The same within the present call. What a failed task took stays until the call ends, since others may point to it.
Fault call_try(Task *task, void *context);
// Whether a task ends with no error. What it says is not heard; a cancellation is passed on.
bool call_succeeds(Task *task, void *context);
ProtectedCall *call_present(void); // or NULL

_Noreturn void call_raise(Fault fault);
_Noreturn void call_out_of_memory(void);
// For options that make no sense, which the command follows with a pointer to its help. source.h has other errors.
_Noreturn void call_refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));

// Until it is forgotten, the thing is released when the call ends.
void call_hold(void *thing, Release *release);
void call_forget(const void *thing);

// Most work can be broken off anywhere, and raises a fault at its next call_check_cancel. Work that must first put its
// files in order says that it is saving, and then asks call_is_cancelled for itself.
void call_check_cancel(void);
void call_set_saving(bool is_saving);
bool call_is_cancelled(void);

// For host.c. The host's own code runs between the last two, outside any call.
const Host *call_host(void);
struct Attempt *call_step_out(void);
void call_step_in(struct Attempt *attempt);
