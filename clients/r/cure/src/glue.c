// R's values to and from cure.h. Strings are passed on as the bytes that they are.
#define R_NO_REMAP
#include "cure.h"

#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <string.h>

static SEXP text_of(const char *text) { return Rf_ScalarString(text ? Rf_mkCharCE(text, CE_UTF8) : NA_STRING); }

static const char *string_at(SEXP strings, int place) {
    return STRING_ELT(strings, place) == NA_STRING ? NULL : CHAR(STRING_ELT(strings, place));
}

static SEXP diagnostic_of(const cure_diagnostic *diagnostic) {
    SEXP list = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"severity", "kind", "message", "display", "source", ""}));
    SET_VECTOR_ELT(list, 0, Rf_ScalarInteger(diagnostic->severity));
    SET_VECTOR_ELT(list, 1, text_of(diagnostic->kind));
    SET_VECTOR_ELT(list, 2, text_of(diagnostic->message));
    SET_VECTOR_ELT(list, 3, text_of(diagnostic->display));
    SET_VECTOR_ELT(list, 4, text_of(diagnostic->source));
    UNPROTECT(1);
    return list;
}

// ---- Requests

typedef struct Errand {
    cure_request *request;
    SEXP operands, names, values, files;
    bool shows_progress;
} Errand;

static void check_interrupt(void *unused) {
    (void)unused;
    R_CheckUserInterrupt();
}

// An interrupt is a jump, which must not pass through the library.
static bool is_interrupted(void *unused) { return !R_ToplevelExec(check_interrupt, unused); }

typedef struct Progress {
    cure_activity activity;
    int percent;
} Progress;

static void print_progress(void *context) {
    static const char *const words[] = {
        [CURE_WARMING_UP] = "Warming up", [CURE_SAMPLING] = "Sampling", [CURE_REPLICATING] = "Replicating"};
    const Progress *progress = context;
    if (progress->activity == CURE_IDLE)
        REprintf("\r%16s\r", "");
    else
        REprintf("\r%-11s %3d%%", words[progress->activity], progress->percent);
}

static void show_progress(void *context, cure_activity activity, double done, double total) {
    Progress *shown = context, now = {activity, total > 0 ? (int)(100 * done / total) : 0};
    if (now.activity != shown->activity || now.percent != shown->percent)
        R_ToplevelExec(print_progress, &now);
    *shown = now;
}

static SEXP run_errand(void *context) {
    const Errand *errand = context;
    cure_request *request = errand->request;
    for (int k = 0; k < Rf_length(errand->operands); k++)
        cure_add_operand(request, string_at(errand->operands, k));
    for (int k = 0; k < Rf_length(errand->names); k++)
        cure_add_option(request, string_at(errand->names, k), string_at(errand->values, k));
    for (int k = 0; k < Rf_length(errand->files); k++) {
        SEXP bytes = VECTOR_ELT(errand->files, k);
        cure_give_file(request, string_at(Rf_getAttrib(errand->files, R_NamesSymbol), k), RAW(bytes), XLENGTH(bytes));
    }
    Progress shown = {CURE_IDLE, 0};
    if (errand->shows_progress)
        cure_on_progress(request, show_progress, &shown);
    cure_on_cancel(request, is_interrupted, NULL);
    cure_status status = cure_run(request);

    int count = 0;
    while (cure_diagnostic_at(request, count))
        count++;
    SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"status", "output", "diagnostics", ""}));
    SET_VECTOR_ELT(result, 0, Rf_ScalarInteger(status));
    SET_VECTOR_ELT(result, 1, text_of(cure_output(request)));
    SET_VECTOR_ELT(result, 2, Rf_allocVector(VECSXP, count));
    for (int k = 0; k < count; k++)
        SET_VECTOR_ELT(VECTOR_ELT(result, 2), k, diagnostic_of(cure_diagnostic_at(request, k)));
    UNPROTECT(1);
    return result;
}

static void free_request(void *request) { cure_request_free(request); }

// `values` is NA for an option that takes none, and `files` is a named list of raw vectors.
static SEXP run(SEXP command, SEXP operands, SEXP names, SEXP values, SEXP files, SEXP shows_progress) {
    Errand errand = {NULL, operands, names, values, files, Rf_asLogical(shows_progress) == TRUE};
    errand.request = cure_request_new(string_at(command, 0));
    return R_ExecWithCleanup(run_errand, &errand, free_request, errand.request);
}

static SEXP takes_value(SEXP command_name, SEXP flag) {
    const cure_command *command = NULL;
    const cure_option *option = NULL;
    for (int c = 0; (command = cure_command_at(c)); c++)
        for (int k = 0; !strcmp(command->name, CHAR(Rf_asChar(command_name))) && (option = cure_option_at(command, k));
             k++)
            if (!strcmp(option->name, CHAR(Rf_asChar(flag))))
                return Rf_ScalarLogical(option->value != NULL);
    return Rf_ScalarLogical(FALSE);
}

// ---- Fits

static SEXP copy_fit(void *context) {
    const cure_fit *fit = context;
    if (cure_fit_fault(fit))
        Rf_errorcall(R_NilValue, "%s", cure_fit_fault(fit)->message);
    int columns = 0, length = cure_fit_length(fit), chains = cure_fit_chains(fit);
    while (cure_fit_column(fit, columns))
        columns++;
    SEXP draws = PROTECT(Rf_alloc3DArray(REALSXP, length, chains, columns));
    for (int k = 0; k < columns; k++)
        cure_fit_draws(fit, k, REAL(draws) + (size_t)k * length * chains);
    UNPROTECT(1);
    return draws;
}

static void free_fit(void *fit) { cure_fit_free(fit); }

// An array by iteration, chain and column.
static SEXP read_draws(SEXP folder) {
    cure_fit *fit = cure_fit_open(string_at(folder, 0));
    if (!fit)
        Rf_errorcall(R_NilValue, "out of memory");
    return R_ExecWithCleanup(copy_fit, fit, free_fit, fit);
}

void R_init_cure(DllInfo *library) {
    static const R_CallMethodDef routines[] = {{"run", (DL_FUNC)run, 6},
                                               {"takes_value", (DL_FUNC)takes_value, 2},
                                               {"read_draws", (DL_FUNC)read_draws, 1},
                                               {NULL, NULL, 0}};
    R_registerRoutines(library, NULL, routines, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
}
