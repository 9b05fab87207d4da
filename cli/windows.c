// process.h for Windows.
#include "cli/process.h"

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <process.h>
#include <stdatomic.h>
#include <string.h>
#include <windows.h>

// Passes recurse along chains of nodes. The pages of a stack cost nothing until they are used.
enum { STACK_BYTES = 512 << 20, HANDLER_STACK = 1 << 16 };
enum { LONGEST_COMMAND = 1 << 15, BYTES_A_CHARACTER = 3 }; // Windows's limit; the most UTF-8 for a unit of UTF-16
enum { CONSOLE_PIECE = 4096 };

// All that the handlers know.
static atomic_bool is_stopped, is_saving;

// The C library's own splitting of the command line, which no header declares.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
int __wgetmainargs(int *count, wchar_t ***words, wchar_t ***environment, int expands_wildcards, int *new_mode);

static char **arguments_in_utf8(int *count) {
    static char bytes[BYTES_A_CHARACTER * LONGEST_COMMAND], *words[LONGEST_COMMAND];
    wchar_t **wide = NULL, **environment = NULL;
    __wgetmainargs(count, &wide, &environment, false, &(int){0});
    for (int k = 0, used = 0; k < *count; k++) {
        words[k] = bytes + used;
        used += WideCharToMultiByte(CP_UTF8, 0, wide[k], -1, words[k], (int)sizeof bytes - used, NULL, NULL);
    }
    return words;
}

// This has a thread of its own. To decline ends the process. When the window is being closed, so does any return, so
// the thread waits for process_end.
static BOOL WINAPI on_stop(DWORD event) {
    is_stopped = true;
    if (!is_saving)
        return FALSE;
    if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT)
        Sleep(INFINITE);
    return TRUE;
}

static bool has_been_stopped(void *unused) {
    (void)unused;
    return is_stopped;
}

static void note_saving(void *unused, bool now) {
    (void)unused;
    is_saving = now;
}

char **process_begin(int *argc, char **argv) {
    (void)argv; // it has lost any letter that the machine's code page lacks
    if (GetFileType(GetStdHandle(STD_ERROR_HANDLE)) == FILE_TYPE_UNKNOWN) // a program with windows may pass on none
        freopen("NUL", "w", stderr);
    _setmode(_fileno(stdout), _O_BINARY);
    _setmode(_fileno(stderr), _O_BINARY);
    SetConsoleCtrlHandler(on_stop, TRUE);
    return arguments_in_utf8(argc);
}

static LONG WINAPI on_exception(EXCEPTION_POINTERS *exception) {
    static const char message[] = "cure: error: out of memory for the stack\nhint: a long chain of nodes, each defined "
                                  "by the next, needs a deep one\n";
    if (exception->ExceptionRecord->ExceptionCode == EXCEPTION_STACK_OVERFLOW) {
        WriteFile(GetStdHandle(STD_ERROR_HANDLE), message, sizeof message - 1, &(DWORD){0}, NULL);
        TerminateProcess(GetCurrentProcess(), 1);
    }
    return EXCEPTION_CONTINUE_SEARCH;
}

static unsigned __stdcall make_call(void *request) {
    SetThreadStackGuarantee(&(ULONG){HANDLER_STACK});
    return cure_run(request);
}

cure_status process_run(cure_request *request) {
    cure_work_in_place(request);
    cure_on_cancel(request, has_been_stopped, NULL);
    cure_on_saving(request, note_saving, NULL);
    AddVectoredExceptionHandler(0, on_exception);
    uintptr_t started = _beginthreadex(NULL, STACK_BYTES, make_call, request, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    if (!started)
        return (cure_status)make_call(request);
    HANDLE thread = (HANDLE)started; // NOLINT(performance-no-int-to-ptr)
    DWORD status = 0;
    WaitForSingleObject(thread, INFINITE);
    GetExitCodeThread(thread, &status);
    CloseHandle(thread);
    return (cure_status)status;
}

// A write that failed earlier leaves nothing to flush, only the stream's mark.
int process_end(int status) {
    const char *why = fflush(stdout) != 0 ? strerror(errno)
                      : ferror(stdout)    ? "it was cut short, as by a full disk or a closed pipe"
                                          : NULL;
    if (why)
        fprintf(stderr, "cure: error: cannot write the output: %s\n", why);
    fflush(stderr);
    if (is_stopped)
        ExitProcess(STATUS_CONTROL_C_EXIT); // by which a batch file knows to stop
    return !status && (why || ferror(stderr)) ? 1 : status;
}

static HANDLE handle_of(FILE *stream) { return GetStdHandle(stream == stdout ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE); }

static bool is_inside_character(char byte) { return (byte & 0xC0) == 0x80; }

// A console takes UTF-16. Files and pipes get UTF-8, and at once, since Windows buffers even standard error for them.
void process_write(FILE *stream, const char *text, size_t length) {
    if (!GetConsoleMode(handle_of(stream), &(DWORD){0})) {
        fwrite(text, 1, length, stream);
        if (stream == stderr)
            fflush(stream);
        return;
    }
    fflush(stream);
    for (size_t piece = 0; length; text += piece, length -= piece) {
        wchar_t wide[CONSOLE_PIECE];
        piece = length < CONSOLE_PIECE ? length : CONSOLE_PIECE;
        while (piece > 1 && piece < length && is_inside_character(text[piece]))
            piece--;
        int count = MultiByteToWideChar(CP_UTF8, 0, text, (int)piece, wide, CONSOLE_PIECE);
        WriteConsoleW(handle_of(stream), wide, count, &(DWORD){0}, NULL);
    }
}

bool process_has_terminal(void) {
    DWORD mode = 0;
    return GetConsoleMode(handle_of(stderr), &mode) &&
           SetConsoleMode(handle_of(stderr), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

double process_seconds(void) { return (double)GetTickCount64() / 1000; }
#endif
