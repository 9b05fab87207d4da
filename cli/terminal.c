#include "cli/terminal.h"

#include "cli/process.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { BAR_WIDTH = 30, LONGEST_ERROR = 1 << 16 };

typedef struct Terminal {
    double started; // when sampling began
    // An error is shown last, when the status tells whether it was one of usage.
    char message[LONGEST_ERROR], display[LONGEST_ERROR];
} Terminal;

static void print_output(void *unused, const char *text, size_t length) {
    (void)unused;
    process_write(stdout, text, length);
}

static void complain(const char *text) { process_write(stderr, text, strlen(text)); }

static void print_diagnostic(void *context, const cure_diagnostic *diagnostic) {
    Terminal *terminal = context;
    fflush(stdout);
    if (diagnostic->severity == CURE_ERROR && strlen(diagnostic->display) < LONGEST_ERROR) {
        snprintf(terminal->message, LONGEST_ERROR, "%s", diagnostic->message);
        snprintf(terminal->display, LONGEST_ERROR, "%s", diagnostic->display);
    } else {
        complain(diagnostic->display);
    }
}

static void print_bar(const Terminal *terminal, double share) {
    const double least_share = 1e-6, most_seconds = 1000 * 3600;
    int left =
        (int)fmin((process_seconds() - terminal->started) * (1 - share) / fmax(share, least_share) + 0.5, most_seconds);
    int filled = (int)(share * BAR_WIDTH);
    fprintf(stderr, "\r[%.*s%*s] %3.0f%%  %d:%02d:%02d left\033[K", filled, "##############################",
            BAR_WIDTH - filled, "", 100 * share, left / 3600, left / 60 % 60, left % 60);
}

static void print_progress(void *context, cure_activity activity, double done, double total) {
    Terminal *terminal = context;
    if (activity == CURE_WARMING_UP)
        fputs("warming up", stderr);
    else if (activity == CURE_SAMPLING && done == 0)
        terminal->started = process_seconds();
    else if (activity == CURE_SAMPLING)
        print_bar(terminal, done / total);
    else if (activity == CURE_REPLICATING)
        fprintf(stderr, "\r%.0f of %.0f\033[K", done, total);
    else
        fputs("\r\033[K", stderr);
}

int terminal_run(cure_request *request, const char *program) {
    static Terminal terminal;
    if (!request)
        fputs("cure: error: out of memory\n", stderr);
    cure_on_output(request, print_output, NULL);
    cure_on_diagnostic(request, print_diagnostic, &terminal);
    if (process_has_terminal())
        cure_on_progress(request, print_progress, &terminal);
    cure_status status = process_run(request);
    if (status == CURE_MISUSED) {
        fprintf(stderr, "%s: ", program);
        complain(terminal.message);
        fprintf(stderr, "\nTry '%s --help'.\n", program);
    } else {
        complain(terminal.display);
    }
    cure_request_free(request);
    return (int)status;
}
