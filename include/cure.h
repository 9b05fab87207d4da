// Cure as a library. All that the `cure` command does, it does through this header. docs/library.md is the guide.
//
// A request is one command with its operands and options, which have the names that the manual gives them:
//
//     cure_request *run = cure_request_new("run");
//     cure_add_operand(run, "weibull");
//     cure_add_option(run, "data", "trial.csv");
//     cure_status status = cure_run(run);
//     cure_request_free(run);
//
// The library never prints, exits or handles a signal. Text is UTF-8, and whatever is passed in is copied. An object
// belongs to one thread at a time; any number of threads can work at once on objects of their own.
#ifndef CURE_H
#define CURE_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

const char *cure_version(void);

// ---- The commands, and the options that each takes

typedef struct cure_option {
    const char *name;  // as it is typed, such as "--chains"
    const char *value; // a placeholder such as "N", or NULL if it takes none
    const char *help;
} cure_option;

typedef struct cure_command {
    const char *name, *operands, *summary;
} cure_command;

// Places count from 0, and give NULL past the last.
const cure_command *cure_command_at(int place);
const cure_option *cure_option_at(const cure_command *command, int place);

// ---- Requests

typedef struct cure_request cure_request;

// NULL only if memory has run out. Any other fault in making a request, such as an unknown command or option, is kept
// for cure_run to report, so the functions that add to it return nothing.
cure_request *cure_request_new(const char *command);
void cure_request_free(cure_request *request);

void cure_add_operand(cure_request *request, const char *operand);
// The name may leave out its dashes. `value` is NULL for an option that takes none. Options can be repeated as flags
// can.
void cure_add_option(cure_request *request, const char *name, const char *value);

// A script, data or starting values in memory. Wherever the request names `file`, these are read in place of a file.
// The bytes may be in any format that Cure reads.
void cure_give_file(cure_request *request, const char *file, const void *bytes, size_t length);
// Or the file is made up of columns and arrays, in which NAN is a missing value. If a column has levels, its values are
// places among them, from 1. The first subscript of an array runs fastest, and a single number has rank 0.
void cure_give_column(cure_request *request, const char *file, const char *name, const double *values, int rows,
                      const char *const *levels, int level_count);
void cure_give_array(cure_request *request, const char *file, const char *name, const double *values, int rank,
                     const int *dimensions);
// A column of text, in which NULL is a missing value. As in a table, its levels are sorted, words such as "no" and
// "yes" are 0 and 1, and dates are recognised.
void cure_give_words(cure_request *request, const char *file, const char *name, const char *const *words, int rows);

// A temporary folder for the option "out", which is removed with the request. NULL if none can be made.
const char *cure_scratch_folder(cure_request *request);

typedef enum cure_status {
    CURE_OK = 0,
    CURE_FAILED = 1,      // an error in the script, the data or the files; or a calibration that did not pass
    CURE_MISUSED = 2,     // an error in the operands or options
    CURE_CANCELLED = 130, // if sampling had begun, the option "resume" goes on from there
} cure_status;

// Whatever the status, all that the work took has been given back. A request can be run again.
cure_status cure_run(cure_request *request);

// ---- What a request says

typedef enum cure_severity { CURE_NOTE = 1, CURE_WARNING, CURE_ERROR } cure_severity;

typedef struct cure_diagnostic {
    cure_severity severity;
    const char *kind;         // of a warning that fit.json lists, such as "misfit"; else ""
    const char *message;      // an error's hint, if it has one, follows on a second line
    const char *display;      // as the command shows it, with the script's line and a caret
    const char *source;       // the script's name, or an option such as "--let"; NULL if it has no place
    int line, column, length; // in characters, from 1
} cure_diagnostic;

// These last until the request is run again or freed.
const char *cure_output(const cure_request *request); // what the command prints as its results
const cure_diagnostic *cure_diagnostic_at(const cure_request *request, int place); // in order; NULL past the last

typedef enum cure_activity { CURE_IDLE, CURE_WARMING_UP, CURE_SAMPLING, CURE_REPLICATING } cure_activity;

// Callbacks are made on the thread that called cure_run, which only waits for the work. They must return to it, and so
// must not throw or jump. Output and diagnostics that go to a callback are not kept.
typedef void cure_output_callback(void *context, const char *text, size_t length);
typedef void cure_diagnostic_callback(void *context, const cure_diagnostic *diagnostic);
typedef void cure_progress_callback(void *context, cure_activity activity, double done, double total);
typedef bool cure_cancel_callback(void *context); // asked some twenty times a second; true stops the work

void cure_on_output(cure_request *request, cure_output_callback *callback, void *context);
void cure_on_diagnostic(cure_request *request, cure_diagnostic_callback *callback, void *context);
void cure_on_progress(cure_request *request, cure_progress_callback *callback, void *context);
void cure_on_cancel(cure_request *request, cure_cancel_callback *callback, void *context);

// ---- Finished fits. To predict from one, or to compare or report them, give its folder to a request.

typedef struct cure_fit cure_fit;

// NULL only if memory has run out. A fit that could not be read has a fault, and no columns.
cure_fit *cure_fit_open(const char *folder);
void cure_fit_free(cure_fit *fit);
const cure_diagnostic *cure_fit_fault(const cure_fit *fit); // or NULL

const char *cure_fit_record(const cure_fit *fit); // the text of fit.json: settings, criteria and warnings
int cure_fit_chains(const cure_fit *fit);
int cure_fit_length(const cure_fit *fit);                     // of each chain
const char *cure_fit_column(const cure_fit *fit, int column); // a name such as "beta[2]"; NULL past the last

typedef struct cure_summary {
    double mean, sd, mcse, lower, median, upper; // `lower` and `upper` bound the central 95%
    double ess_bulk, ess_tail, rhat;
} cure_summary;

// Each returns false if there is no such column. `draws` gets one chain after another.
bool cure_fit_draws(const cure_fit *fit, int column, double *draws);
bool cure_fit_summary(const cure_fit *fit, int column, cure_summary *summary);

// ---- For programs that are little more than Cure, such as the command, a built sampler or a page

// Works on the caller's own thread, whose stack should be deep. Callbacks then come from any of the work's threads, and
// the cancel callback very often and from several at once.
void cure_work_in_place(cure_request *request);
// Tells when the work begins and ends saving draws or moving files. At any other time the process can simply be ended.
typedef void cure_saving_callback(void *context, bool is_saving);
void cure_on_saving(cure_request *request, cure_saving_callback *callback, void *context);
// Uses the kernels that `cure build` wrote, and interprets any others, so that no C compiler is run. Both may be NULL.
void cure_use_kernels(cure_request *request, const void *narrow, const void *wide);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
