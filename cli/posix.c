// process.h for Linux and its relatives.
#include "cli/process.h"

#ifndef _WIN32
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

// Passes recurse along chains of nodes. The pages of a stack cost nothing until they are used, but they do count
// against a limit on address space, of which the stack takes one part in STACK_SHARE.
enum { MOST_STACK = 512 << 20, LEAST_STACK = 1 << 20, STACK_SHARE = 4 };
enum { GUARD_BYTES = 1 << 20, HANDLER_STACK = 1 << 16, STATUS_OF_SIGNAL_0 = 128 };

// All that the signal handlers know.
static atomic_int stop_signal; // 0 until one comes
static atomic_bool is_saving;
static uintptr_t stack_top, stack_bytes;

// A shell stops its loop only if the signal itself ended the program. Exit status 130 would look the same in $?, but
// says that the program dealt with it.
static _Noreturn void end_by_signal(int number) {
    signal(number, SIG_DFL);
    raise(number);
    _Exit(STATUS_OF_SIGNAL_0 + number); // the first process of a container is immune to its own signals
}

static void on_stop_signal(int number) {
    stop_signal = number;
    if (!is_saving)
        end_by_signal(number);
}

// A signal that came ignored stays so: that is how nohup and a script's & shield a job.
static void catch_stop_signals(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = on_stop_signal, .sa_flags = SA_RESTART | SA_NODEFER}, before;
    for (size_t k = 0; k < sizeof numbers / sizeof *numbers; k++)
        if (sigaction(numbers[k], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[k], &action, NULL);
}

// A file opened later would take the number of a closed stream, and get what is printed. Standard output is reopened
// for reading only, so that results sent to it still count as lost.
static void fill_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", stream == STDERR_FILENO ? O_WRONLY : O_RDONLY);
}

static bool has_had_signal(void *unused) {
    (void)unused;
    return stop_signal != 0;
}

static void note_saving(void *unused, bool now) {
    (void)unused;
    is_saving = now;
}

char **process_begin(int *argc, char **argv) {
    (void)argc;
    fill_closed_streams();
    catch_stop_signals();
    signal(SIGCHLD, SIG_DFL); // if it came ignored, no child would have a status to wait for
    signal(SIGXFSZ, SIG_IGN); // so that a limit on file size is an error like a full disk
    return argv;
}

static void on_bad_address(int number, siginfo_t *fault, void *unused) {
    static const char message[] = "cure: error: out of memory for the stack\nhint: a long chain of nodes, each defined "
                                  "by the next, needs a deep one; raise any limit on memory (ulimit -v)\n";
    (void)unused;
    if (stack_top - (uintptr_t)fault->si_addr > stack_bytes + GUARD_BYTES)
        end_by_signal(number);
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _Exit(1);
}

// Turns an overflow of this thread's stack into a message. The sanitizers have their own.
static void watch_stack(void) {
    stack_top = (uintptr_t)__builtin_frame_address(0);
#ifndef __SANITIZE_ADDRESS__
    static char spare[HANDLER_STACK];
    sigaltstack(&(stack_t){.ss_sp = spare, .ss_size = sizeof spare}, NULL);
    sigaction(SIGSEGV,
              &(struct sigaction){.sa_sigaction = on_bad_address, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER},
              NULL);
#else
    (void)on_bad_address;
#endif
}

typedef struct Invocation {
    cure_request *request;
    cure_status status;
} Invocation;

static void *make_call(void *pointer) {
    Invocation *call = pointer;
    watch_stack();
    call->status = cure_run(call->request);
    return NULL;
}

static bool call_on_thread(Invocation *call) {
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    pthread_attr_setguardsize(&attributes, GUARD_BYTES);
    bool started = pthread_create(&thread, &attributes, make_call, call) == 0;
    pthread_attr_destroy(&attributes);
    if (started)
        pthread_join(thread, NULL);
    return started;
}

static rlim_t limit_on(int resource, rlim_t most) {
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur < most ? limit.rlim_cur : most;
}

cure_status process_run(cure_request *request) {
    Invocation call = {request, CURE_OK};
    rlim_t memory = limit_on(RLIMIT_AS, limit_on(RLIMIT_DATA, RLIM_INFINITY));
#ifdef __GLIBC__
    if (memory != RLIM_INFINITY)
        mallopt(M_ARENA_MAX, 1); // or each thread would reserve 64 MB for a heap of its own
#endif
    cure_work_in_place(request);
    cure_on_cancel(request, has_had_signal, NULL);
    cure_on_saving(request, note_saving, NULL);
    stack_bytes = memory / STACK_SHARE < MOST_STACK ? memory / STACK_SHARE : MOST_STACK;
    for (; stack_bytes >= LEAST_STACK; stack_bytes /= 2)
        if (call_on_thread(&call))
            return call.status;
    stack_bytes = limit_on(RLIMIT_STACK, MOST_STACK); // no thread can be had, so this one must do
    make_call(&call);
    return call.status;
}

// A write that failed earlier leaves nothing to flush, only the stream's mark. Some file systems tell only on closing.
static const char *why_output_was_lost(void) {
    if (fflush(stdout) != 0 || close(dup(STDOUT_FILENO)) != 0)
        return strerror(errno);
    return ferror(stdout) ? "it was cut short, as by a full disk or a closed pipe" : NULL;
}

int process_end(int status) {
    const char *why = why_output_was_lost();
    if (why)
        fprintf(stderr, "cure: error: cannot write the output: %s\n", why);
    if (stop_signal)
        end_by_signal(stop_signal);
    return !status && (why || ferror(stderr)) ? 1 : status;
}

void process_write(FILE *stream, const char *text, size_t length) { fwrite(text, 1, length, stream); }

bool process_has_terminal(void) { return isatty(STDERR_FILENO); }

double process_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}
#endif
