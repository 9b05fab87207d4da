// A host that uses libcure hard, through cure.h alone. Its argument names one trial. It prints nothing but what goes
// wrong, so anything else on its streams is the library's.
#include <cure.h>

#include <dirent.h>
#include <locale.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define CHECK(condition) check(condition, #condition, __LINE__)

enum { ROWS = 12, DRAWS = 40 };
static const double times[ROWS] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
static const double events[ROWS] = {1, 1, 0, 1, 1, 0, 1, 0, 1, 0, 0, 0};
static const double arms[ROWS] = {1, 2, 1, 2, 1, 2, 1, 2, 1, 2, 1, 2};
static const char exponential[] = "model { for (i in 1:12) { Surv(time[i], event[i]) ~ dexp(r) }\n r ~ dgamma(1, 1) }";

static atomic_int faults;

static void check(bool holds, const char *what, int line) {
    if (!holds && ++faults < 10)
        printf("line %d: %s\n", line, what);
}

// A request about the table above. `words` are options and their values, and end with NULL.
static cure_request *request_of(const char *command, const char *script, const char *const *words) {
    cure_request *request = cure_request_new(command);
    bool is_text = strchr(script, '{');
    if (is_text)
        cure_give_file(request, "own.cure", script, strlen(script));
    cure_add_operand(request, is_text ? "own.cure" : script);
    cure_give_column(request, "table", "time", times, ROWS, NULL, 0);
    cure_give_column(request, "table", "event", events, ROWS, NULL, 0);
    cure_give_column(request, "table", "arm", arms, ROWS, (const char *[]){"usual", "new"}, 2);
    cure_add_option(request, "data", "table");
    for (; words && *words; words += 2)
        cure_add_option(request, words[0], words[1]);
    return request;
}

static cure_request *fit_of(const char *script, const char *const *words) {
    cure_request *request = request_of("run", script, (const char *[]){"chains", "2", "draws", "20", NULL});
    cure_add_option(request, "out", cure_scratch_folder(request));
    cure_use_kernels(request, NULL, NULL);
    for (; words && *words; words += 2)
        cure_add_option(request, words[0], words[1]);
    return request;
}

static const cure_diagnostic *last_of(const cure_request *request) {
    static const cure_diagnostic none = {.message = "", .display = ""};
    int count = 0;
    while (cure_diagnostic_at(request, count))
        count++;
    return count ? cure_diagnostic_at(request, count - 1) : &none;
}

static void first_draws(const char *script, const char *const *words, double *draws) {
    cure_request *request = fit_of(script, words);
    CHECK(cure_run(request) == CURE_OK);
    cure_fit *fit = cure_fit_open(cure_scratch_folder(request));
    CHECK(!cure_fit_fault(fit) && cure_fit_chains(fit) * cure_fit_length(fit) == DRAWS &&
          cure_fit_draws(fit, 0, draws));
    cure_fit_free(fit);
    cure_request_free(request);
}

static int count_entries(const char *folder) {
    int count = 0;
    DIR *listing = opendir(folder);
    while (listing && readdir(listing))
        count++;
    if (listing)
        closedir(listing);
    return count;
}

// Faults in each pass in turn.
static const struct Failure {
    const char *script, *words[5], *message;
    cure_status status;
} failures[] = {
    {"model { r ~ dgamma(1, 1 }", {0}, "does not match", CURE_FAILED},
    {"model { r ~ dgama(1, 1) }", {0}, "dgama", CURE_FAILED},
    {exponential, {"data", "no such file"}, "cannot read", CURE_FAILED},
    {exponential, {"where", "age > 1"}, "age", CURE_FAILED},
    {exponential, {"let", "time = -time"}, "time", CURE_FAILED},
    {"model { a ~ dnorm(b, 1)\n b ~ dnorm(a, 1) }", {0}, "", CURE_FAILED},
    {exponential, {"monitor", "s"}, "s", CURE_FAILED},
    {exponential, {"chains", "0"}, "--chains", CURE_MISUSED},
    {exponential, {"burnin", "9"}, "--warmup", CURE_MISUSED},
    {exponential, {"grid", "J = 1, 2"}, "--grid varies", CURE_FAILED},
};

static bool cancel_at_once(void *unused) { return !unused; }

static void fit_and_fail(void) {
    int files = count_entries("/proc/self/fd");
    double first[DRAWS] = {0}, draws[DRAWS] = {0};
    first_draws(exponential, NULL, first);
    for (int round = 0; round < 1000; round++) {
        first_draws(exponential, (const char *[]){"threads", round % 2 ? "1" : "2", NULL}, draws);
        CHECK(first[DRAWS - 1] > 0 && draws[DRAWS - 1] == first[DRAWS - 1]);
        const struct Failure *failure = &failures[round % LENGTH(failures)];
        cure_request *request = fit_of(failure->script, failure->words);
        CHECK(cure_run(request) == failure->status);
        CHECK(last_of(request)->severity == CURE_ERROR && strstr(last_of(request)->message, failure->message));
        cure_request_free(request);
    }
    cure_request *request = fit_of(exponential, NULL);
    CHECK(cure_run(request) == CURE_OK);
    for (int round = 0; round < 2; round++) // a lock that was left would give another message
        CHECK(cure_run(request) == CURE_FAILED && strstr(last_of(request)->message, "already holds"));
    cure_on_cancel(request, cancel_at_once, NULL);
    CHECK(cure_run(request) == CURE_CANCELLED);
    cure_request_free(request);
    CHECK(count_entries("/proc/self/fd") == files);
    CHECK(count_entries("/proc/self/task") == LENGTH(((const char *[]){".", "..", "this thread"})));
}

typedef struct Fitter {
    const char *script;
    double alone[DRAWS], together[DRAWS];
} Fitter;

static const char *const by_arm[] = {"let", "X = design(arm)", NULL};

static void *fit_often(void *context) {
    Fitter *fitter = context;
    for (int round = 0; round < 3; round++) {
        first_draws(fitter->script, by_arm, fitter->together);
        for (int k = 0; k < DRAWS; k++)
            CHECK(fitter->alone[k] == fitter->together[k]);
    }
    return NULL;
}

static void fit_on_two_threads(void) {
    Fitter fitters[] = {{.script = "weibull"}, {.script = "promotion"}};
    pthread_t threads[LENGTH(fitters)];
    for (int k = 0; k < LENGTH(fitters); k++)
        first_draws(fitters[k].script, by_arm, fitters[k].alone);
    for (int k = 0; k < LENGTH(fitters); k++)
        CHECK(pthread_create(&threads[k], NULL, fit_often, &fitters[k]) == 0);
    for (int k = 0; k < LENGTH(fitters); k++)
        pthread_join(threads[k], NULL);
}

typedef struct Watch {
    pthread_t caller;
    double done, total;
} Watch;

static void note_progress(void *context, cure_activity activity, double done, double total) {
    Watch *watch = context;
    CHECK(pthread_equal(pthread_self(), watch->caller));
    if (activity == CURE_SAMPLING) {
        CHECK(done >= watch->done && done <= total);
        watch->done = done;
        watch->total = total;
    }
}

static bool cancel_once_begun(void *context) {
    const Watch *watch = context;
    CHECK(pthread_equal(pthread_self(), watch->caller));
    return watch->done > 0;
}

static void cancel(void) {
    Watch watch = {pthread_self(), 0, 0};
    cure_request *request = fit_of(exponential, (const char *[]){"thin", "50000000", NULL});
    cure_on_progress(request, note_progress, &watch);
    cure_on_cancel(request, cancel_once_begun, &watch);
    CHECK(cure_run(request) == CURE_CANCELLED);
    CHECK(watch.done > 0 && watch.total > 2e9);
    CHECK(cure_run(request) == CURE_CANCELLED); // before any work, since the watch has seen progress
    cure_on_cancel(request, NULL, NULL);
    CHECK(cure_run(request) == CURE_FAILED && strstr(last_of(request)->message, "--resume"));
    cure_request_free(request);
}

static void diagnose(void) {
    cure_request *request = request_of("check", "model {\n  r /* \u00e9 */ ~ dgama(1, 1)\n}", NULL);
    CHECK(cure_run(request) == CURE_FAILED);
    const cure_diagnostic *error = last_of(request);
    CHECK(error->source && !strcmp(error->source, "own.cure") && error->line == 2 && error->column == 15);
    CHECK(strstr(error->message, "dgamma") && strstr(error->display, "own.cure:2:15: error:"));
    cure_request_free(request);

    request = request_of("check", exponential, NULL);
    cure_give_column(request, "table", "short", times, ROWS - 1, NULL, 0);
    CHECK(cure_run(request) == CURE_FAILED && strstr(last_of(request)->message, "'short' has 11 rows"));
    cure_request_free(request);

    request = request_of("check", exponential, NULL);
    cure_give_column(request, "table", "stage", times, ROWS, (const char *[]){"I", "II"}, 2);
    CHECK(cure_run(request) == CURE_FAILED && strstr(last_of(request)->message, "row 3 of 'stage' is 3"));
    cure_request_free(request);

    request = cure_request_new("runn");
    cure_add_option(request, "chains", "2");
    CHECK(cure_run(request) == CURE_MISUSED && strstr(last_of(request)->message, "did you mean 'run'"));
    cure_request_free(request);

    cure_fit *fit = cure_fit_open("no such folder");
    CHECK(cure_fit_fault(fit) && !cure_fit_column(fit, 0) && !cure_fit_summary(fit, 0, &(cure_summary){0}));
    cure_fit_free(fit);
}

// The same data as columns, as CSV, and as arrays; and in the host's own locale, which may write 0,5.
static void give_data(void) {
    static const char csv[] = "t,e\n1,1\n2,1\n3,0\n4,1\n5,1\n6,0\n7,1\n8,0\n9,1\n10,0\n11,0\n12,0\n";
    setlocale(LC_ALL, "");
    for (int form = 0; form < 2; form++) {
        double matrix[2 * ROWS];
        memcpy(matrix, times, sizeof times);
        memcpy(matrix + ROWS, events, sizeof events);
        const char *lets[][2] = {{"time = t * 0.5", "event = e"}, {"time = m[, 1] * half", "event = m[, 2]"}};
        cure_request *request = fit_of(exponential, (const char *[]){"data", "more", "let", lets[form][0], "let",
                                                                     lets[form][1], "draws", "5000", NULL});
        if (form == 0) {
            cure_give_file(request, "more", csv, strlen(csv));
        } else {
            cure_give_array(request, "more", "m", matrix, 2, (int[]){ROWS, 2});
            cure_give_array(request, "more", "half", &(double){0.5}, 0, NULL);
        }
        CHECK(cure_run(request) == CURE_OK && strstr(cure_output(request), " 0.17"));
        cure_fit *fit = cure_fit_open(cure_scratch_folder(request));
        cure_summary rate = {0};
        CHECK(cure_fit_summary(fit, 0, &rate) && fabs(rate.mean - (1 + 6) / (1 + 39.0)) < 4 * rate.mcse);
        CHECK(strstr(cure_fit_record(fit), "\"log_evidence\""));
        cure_fit_free(fit);
        cure_request_free(request);
    }
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } trials[] = {{"fit-and-fail", fit_and_fail},
                  {"two-threads", fit_on_two_threads},
                  {"cancel", cancel},
                  {"diagnose", diagnose},
                  {"give-data", give_data}};
    for (int k = 0; argc == 2 && k < LENGTH(trials); k++)
        if (!strcmp(argv[1], trials[k].name)) {
            trials[k].run();
            return faults > 0;
        }
    return 2;
}
