// R and Python want their callbacks on their own thread, and the compiler wants a deeper stack than theirs. So the work
// goes to a new thread, and the caller's stays behind to pass on what it says.
#pragma once

#include "base/call.h"

// As call_run. With `in_place`, or if no thread can be had, it works on this thread; the host still hears one message
// at a time.
Fault relay_run(Heap *heap, const Host *host, bool in_place, Task *task, void *context);
