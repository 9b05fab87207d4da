#include "tests/unit/test.h"

#include "base/call.h"
#include "base/memory.h"

#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef _WIN32
#include <sys/wait.h>
#include <unistd.h>
#endif

typedef struct Test {
    const char *name;
    void (*run)(void);
} Test;

static LIST(Test) tests;
static int faults;

void test_register(const char *name, void (*run)(void)) { PUSH(tests, {name, run}); }

void test_check(bool holds, const char *file, int line, const char *format, ...) {
    if (holds || ++faults > 10)
        return;
    va_list arguments;
    va_start(arguments, format);
    printf("  %s:%d: ", file, line);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

void test_near(double got, double want, double tolerance, const char *file, int line, const char *what) {
    test_check(got == want || fabs(got - want) <= tolerance, file, line, "%s is %.15g, expected %.15g within %.3g",
               what, got, want, tolerance);
}

static void run_test(void *test) { ((const Test *)test)->run(); }

static bool passes_here(const Test *test) {
    ProtectedCall call = {.heap = heap_new()};
    faults = 0;
    Fault fault = call_run(&call, run_test, (void *)test);
    printf("%s", fault.kind ? fault.message.display : "");
    heap_free(call.heap);
    return !faults && !fault.kind;
}

// In a process of its own where there is fork, so that a crash ends only that test.
static bool passes(const Test *test) {
#ifdef _WIN32
    return passes_here(test);
#else
    fflush(stdout);
    pid_t child = fork();
    if (child == 0)
        exit(!passes_here(test));
    int status = 1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
#endif
}

int main(int argc, char **argv) {
    gsl_set_error_handler_off();
    int passed = 0, failed = 0;
    bool listing = argc > 1 && !strcmp(argv[1], "--list"), exactly = argc > 1 && !strcmp(argv[1], "--exactly");
    EACH (test, tests) {
        bool chosen = argc == 1;
        for (int i = 1; i < argc; i++)
            chosen = chosen || (exactly ? !strcmp(test->name, argv[i]) : strstr(test->name, argv[i]) != NULL);
        if (listing)
            puts(test->name);
        if (!chosen)
            continue;
        if (passes(test)) {
            passed++;
        } else {
            failed++;
            printf("FAIL %s\n", test->name);
        }
    }
    if (listing)
        return 0;
    printf("unit tests: %d ok, %d not\n", passed, failed);
    return failed > 0 || passed == 0;
}
