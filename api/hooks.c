#include "api/hooks.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/thread.h"

#include <gsl/gsl_errno.h>
#include <jansson.h>
#include <stdlib.h>

// The host's own, which are set once and then only read.
static gsl_error_handler_t *other_handler;
static json_malloc_t other_allocate;
static json_free_t other_free;

// GSL's callers here look at the status of everything but an allocation.
static void on_gsl_error(const char *reason, const char *file, int line, int number) {
    if (call_present()) {
        if (number == GSL_ENOMEM)
            call_out_of_memory();
    } else if (other_handler) {
        other_handler(reason, file, line, number);
    } else {
        gsl_stream_printf("ERROR", file, line, reason); // as GSL does with no handler
        abort();
    }
}

static void *allocate_json(size_t bytes) {
    return call_present() ? memory_resize(NULL, bytes, 1) : other_allocate(bytes);
}

static void free_json(void *block) { (call_present() ? heap_free_block : other_free)(block); }

static void install(void) {
    other_handler = gsl_set_error_handler(on_gsl_error);
    json_get_alloc_funcs(&other_allocate, &other_free);
    json_set_alloc_funcs(allocate_json, free_json);
    json_object_seed(0);
}

void hooks_install(void) {
    static Once once = ONCE_NOT_YET;
    thread_once(&once, install);
}
