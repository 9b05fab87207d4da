// What a cure_request holds, and how a command reads it.
#pragma once

#include "compiler/model/bind.h"
#include "data/given.h"
#include "include/cure.h"

typedef cure_option Flag;
typedef cure_request Request;

typedef struct Command {
    cure_command face;
    int least, most;                      // operands; `most` is -1 for any number
    const Flag *flags[5];                 // tables that each end with a row that has no name
    cure_status (*run)(Request *request); // a fault is raised, and not returned
} Command;

typedef struct Setting {
    const char *name, *value;
} Setting;

typedef struct Callbacks {
    cure_output_callback *output;
    cure_diagnostic_callback *diagnostic;
    cure_progress_callback *progress;
    cure_cancel_callback *cancel;
    cure_saving_callback *saving;
    void *output_context, *diagnostic_context, *progress_context, *cancel_context, *saving_context;
} Callbacks;

// What a run has said. It has a heap of its own, which outlasts that of the work.
typedef struct Transcript {
    Heap *heap;
    Text output;
    LIST(cure_diagnostic) diagnostics;
    bool is_cut_short; // for want of memory
} Transcript;

struct cure_request {
    Heap *heap;
    Fault fault; // the first in making it
    const Command *command;
    Names operands;
    LIST(Setting) settings;
    GivenFiles given;
    const char *scratch_folder;
    bool works_in_place, has_own_kernels;
    const void *narrow_kernels, *wide_kernels;
    Callbacks callbacks;
    Transcript transcript;
    Arena arena; // for the command's own use while it runs
};

bool request_has(const Request *request, const char *flag);
const char *request_text(const Request *request, const char *flag, const char *otherwise); // the last given
Names request_all(Request *request, const char *flag);                                     // in the request's arena
// The same, with each value split at the commas that are outside brackets, and trimmed.
Names request_list(Request *request, const char *flag);
// The file that a flag names to be written, or NULL. It must not be an operand or a --data file.
const char *request_output(Request *request, const char *flag);
double request_number(const Request *request, const char *flag, double otherwise, double least, double most);
int64_t request_whole(const Request *request, const char *flag, int64_t otherwise, int64_t least, int64_t most);
// --shard K/N, as `shard` from 0; 0 of 1 if it is absent.
void request_shard(const Request *request, int *shard, int *shards);
