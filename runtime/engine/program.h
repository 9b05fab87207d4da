// A program computes sums of expressions of a chain's state. The log posterior, a Markov blanket, the monitored
// values and each subject's likelihood are all programs.
//
// It works on numbered slots. A kernel applies one formula to many rows, and adds each row's result to a slot.
// Each input of the formula is an affine function of earlier slots, so the formula does not depend on the number of
// rows, covariates or pieces. A segment is a few thousand subjects, and needs nothing from any other segment.
#pragma once

#include "base/memory.h"
#include "runtime/math/operations.h"

#ifndef CURE_KERNEL_TYPES // as in lanes.h, which must stand alone
#define CURE_KERNEL_TYPES
typedef double ScalarCall(int operation, const double *arguments);
typedef void KernelCode(int rows, const double *const *in, double *const *out, ScalarCall *call);
typedef struct CompiledKernel {
    unsigned long long key;
    KernelCode *value, *gradient;
} CompiledKernel;
#endif

enum {
    ROW_MULTIPLE = 4, // columns are padded to this, by repeating their last row
    TILE = 128,       // rows that pass through a formula at once
    BATCH = 16,       // states that pass through a program at once
};

// Operands name values: first the inputs, then each instruction's result.
typedef struct Instruction {
    Operation operation;
    int operand[MAX_OPERANDS];
    double literal;
} Instruction;

typedef struct Tape {
    Instruction *code;
    int length, cost;
    int *result, result_count;
    KernelCode *compiled; // the same arithmetic, bit for bit; NULL if the tape is to be interpreted
} Tape;

typedef struct Formula {
    unsigned long long key; // of its structure
    int input_count;
    int effect_count; // of the inputs of an integrand (panel.h); else 0
    bool *varies;     // whether each input depends on the state
    Tape value;       // one result, unless it is of an integrand's slopes
    Tape gradient;    // the value, then its derivative in each input that varies; empty until a program needs it
    int line;         // of the script's statement that it first came from
    double work;      // rows times cost, over the programs that sampling runs
} Formula;

// input[row] = offset + constant[row] + sum of uniform_factor[k] slot[uniform_slot[k]]
//            + sum of dense_factor[k][row] slot[dense_slot[k]] + sum of sparse_factor[k][row] slot[sparse_slot[k][row]]
typedef struct Affine {
    double offset, *constant;
    int uniform_count, dense_count, sparse_count;
    int *uniform_slot, *dense_slot, *sparse_slot;
    double *uniform_factor, *dense_factor, *sparse_factor;
} Affine;

typedef struct Kernel {
    Formula *formula;
    int rows, padded;
    Affine *input;
    double *weight; // NULL for ones
    int *target;    // each row's slot; NULL if all add to `sole_target`
    int sole_target;
    int first_partial; // where its derivatives are kept between the two passes
} Kernel;

typedef struct Link {
    int target, source;
    double factor;
} Link;

// Kernels and links that read only slots which earlier stages have finished.
typedef struct Stage {
    Kernel *kernel;
    Link *link;
    int kernel_count, link_count;
} Stage;

typedef struct Segment {
    int slot_count;  // slot 0 holds zero; the next `read_count` hold state
    double *initial; // of each slot
    int *read, read_count;
    Stage *stage;
    int stage_count;
    int *output, *output_slot, output_count;
    int partial_count, value_count; // the most values that any of its tapes names
} Segment;

typedef struct Program {
    Arena arena;
    LIST(Segment) segments;
    int output_count;
    double cost;      // of one evaluation, in additions; an estimate that does not depend on the machine
    struct Use *uses; // what its rows stand for in the script; NULL unless the compiler is writing for a reader
} Program;

// Scratch memory for one thread, which grows to fit the programs that it runs. Empty when zeroed.
typedef struct Workspace {
    double *numbers, *totals, *sheets;
    const double **columns;
    size_t number_count, total_count, sheet_count, column_count;
    unsigned runs;           // of segments, so that a cancellation is looked for now and then
    struct ThreadPool *pool; // threads that share the segments, or NULL
} Workspace;

// Views into a workspace, sized for one segment.
typedef struct Registers {
    double *slot, *adjoint, *partial, *tile;
    const double **column;
} Registers;

static inline int padded_rows(int rows) { return (rows + ROW_MULTIPLE - 1) / ROW_MULTIPLE * ROW_MULTIPLE; }

// Places have `width` numbers: 1 or BATCH.
static inline void copy_place(double *to, int to_place, const double *from, int from_place, int width) {
    if (width == 1)
        to[to_place] = from[from_place];
    else
        __builtin_memcpy(to + (size_t)to_place * BATCH, from + (size_t)from_place * BATCH, BATCH * sizeof *to);
}

void program_run(const Program *program, Workspace *work, const double *state, double *output);
// Runs one segment under BATCH states. Its output k, in the order of segment->output, is output[k * BATCH + s].
void program_run_segment_batch(const Segment *segment, Workspace *work, const double *const *states, double *output);
// Adds every segment's outputs under BATCH states to output[k * BATCH + s].
void program_add_batch(const Program *program, Workspace *work, const double *const *states, double *output);
// The sole output for each of `count` states, in one pass over the data.
void program_run_batch(const Program *program, Workspace *work, const double *const *states, int count, double *output);
// Returns the sole output, and sets its derivatives in state[first], ..., state[first + count - 1].
double program_gradient(const Program *program, Workspace *work, const double *state, int first, int count,
                        double *gradient);

// For `width` states, 1 or BATCH, sets out[k * width + s] unless output k is always 0. The program must have one
// segment at most.
void program_fill_sheet(const Program *program, Workspace *work, const double *const *states, int width, double *out);
// Adds to `gradient` that of the sum of the outputs, each times its weight.
void program_pull_back(const Program *program, Workspace *work, const double *state, const double *weight,
                       double *gradient);

// Each lasts until it is next asked for.
Registers workspace_tiles(Workspace *work, int count); // with no slots
double *workspace_totals(Workspace *work, size_t count);
double *workspace_sheets(Workspace *work, size_t count);

void program_free(Program *program);
void workspace_free(Workspace *work);
