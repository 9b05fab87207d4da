#include "runtime/engine/program.h"

#include "base/call.h"
#include "runtime/engine/engine.h"
#include "runtime/engine/thread_pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// Results are summed segment by segment, in order, so that sharing segments among threads changes no bit.
enum { SEGMENTS_WORTH_SHARING = 4 };

enum { LINE_NUMBERS = 8 }; // in a cache line

static double *on_cache_line(double *numbers) {
    return numbers + (-(uintptr_t)numbers % (LINE_NUMBERS * sizeof(double))) / sizeof(double);
}

// `width` numbers for each slot: a value and its adjoint, or a batch of values.
static Registers registers_for(const Segment *segment, Workspace *work, size_t width) {
    enum { RUNS_BETWEEN_CHECKS = 256 };
    if (++work->runs % RUNS_BETWEEN_CHECKS == 0)
        call_check_cancel();
    size_t tiles = (size_t)(segment->value_count + 1) * TILE;
    size_t numbers = tiles + segment->partial_count + width * segment->slot_count + LINE_NUMBERS;
    size_t columns = 2 * (size_t)segment->value_count + 2;
    if (numbers > work->number_count)
        work->numbers = memory_resize(work->numbers, work->number_count = numbers, sizeof(double));
    if (columns > work->column_count)
        work->columns = memory_resize(work->columns, work->column_count = columns, sizeof(double *));
    double *tile = on_cache_line(work->numbers);
    double *slot = tile + tiles + segment->partial_count;
    return (Registers){slot, slot + segment->slot_count, tile + tiles, tile, work->columns};
}

static Registers run_forward(const Segment *segment, Workspace *work, const double *state, bool derivatives) {
    Registers registers = registers_for(segment, work, 2);
    memcpy(registers.slot, segment->initial, segment->slot_count * sizeof(double));
    for (int k = 0; k < segment->read_count; k++)
        registers.slot[k + 1] = state[segment->read[k]];
    engine_get()->forward(segment, &registers, derivatives);
    return registers;
}

// Missing states repeat the last.
static const double *run_batch(const Segment *segment, Workspace *work, const double *const *states, int count) {
    Registers registers = registers_for(segment, work, BATCH);
    for (int s = 0; s < BATCH; s++)
        for (int k = 0; k < segment->read_count; k++)
            registers.slot[(k + 1) * BATCH + s] = states[s < count ? s : count - 1][segment->read[k]];
    engine_get()->forward_batch(segment, &registers);
    return registers.slot;
}

static double sole_output(const Segment *segment, const Registers *registers) {
    return segment->output_count ? registers->slot[segment->output_slot[0]] : 0;
}

static ThreadPool *pool_for(const Program *program, const Workspace *work) {
    return program->segments.count >= SEGMENTS_WORTH_SHARING ? work->pool : NULL;
}

void program_run(const Program *program, Workspace *work, const double *state, double *output) {
    if (program->output_count == 1) {
        program_run_batch(program, work, &state, 1, output);
        return;
    }
    memset(output, 0, program->output_count * sizeof *output);
    EACH (segment, program->segments) {
        Registers registers = run_forward(segment, work, state, false);
        for (int k = 0; k < segment->output_count; k++)
            output[segment->output[k]] += registers.slot[segment->output_slot[k]];
    }
}

void program_run_segment_batch(const Segment *segment, Workspace *work, const double *const *states, double *output) {
    const double *slot = run_batch(segment, work, states, BATCH);
    for (int k = 0; k < segment->output_count; k++)
        memcpy(output + (size_t)k * BATCH, slot + (size_t)segment->output_slot[k] * BATCH, BATCH * sizeof *slot);
}

void program_add_batch(const Program *program, Workspace *work, const double *const *states, double *output) {
    EACH (segment, program->segments) {
        const double *slot = run_batch(segment, work, states, BATCH);
        for (int k = 0; k < segment->output_count; k++)
            for (int s = 0; s < BATCH; s++)
                output[(size_t)segment->output[k] * BATCH + s] += slot[(size_t)segment->output_slot[k] * BATCH + s];
    }
}

// Each segment adds `width` numbers to `results`, at its own `stride`: zero when one thread does them all.
typedef struct Pass {
    const Program *program;
    const double *const *states;
    int first, width;
    size_t stride;
    double *results;
} Pass;

static void run_pass(Pass *pass, Workspace *work, PoolJob *job, size_t width, double *totals) {
    ThreadPool *pool = pool_for(pass->program, work);
    int segments = pass->program->segments.count;
    memset(totals, 0, width * sizeof *totals);
    pass->stride = pool ? width : 0;
    pass->results = pool ? memset(pool_results(pool, segments * width), 0, segments * width * sizeof(double)) : totals;
    pool_run(pool, work, segments, job, pass);
    for (int s = 0; pool && s < segments; s++)
        for (size_t k = 0; k < width; k++)
            totals[k] += pass->results[s * width + k];
}

static void batch_job(int job, Workspace *work, void *context) {
    const Pass *pass = context;
    const Segment *segment = &pass->program->segments.at[job];
    double *results = pass->results + job * pass->stride;
    int done = 0;
    for (; pass->width - done > BATCH / 2 && segment->output_count; done += BATCH) {
        const double *slot = run_batch(segment, work, pass->states + done, pass->width - done);
        for (int s = 0; s < BATCH && done + s < pass->width; s++)
            results[done + s] += slot[(size_t)segment->output_slot[0] * BATCH + s];
    }
    for (; done < pass->width; done++) {
        Registers registers = run_forward(segment, work, pass->states[done], false);
        results[done] += sole_output(segment, &registers);
    }
}

void program_run_batch(const Program *program, Workspace *work, const double *const *states, int count,
                       double *output) {
    run_pass(&(Pass){.program = program, .states = states, .width = count}, work, batch_job, count, output);
}

// The results are the gradient and then the value.
static void gradient_job(int job, Workspace *work, void *context) {
    const Pass *pass = context;
    const Segment *segment = &pass->program->segments.at[job];
    Registers registers = run_forward(segment, work, pass->states[0], true);
    memset(registers.adjoint, 0, segment->slot_count * sizeof(double));
    if (segment->output_count)
        registers.adjoint[segment->output_slot[0]] = 1;
    engine_get()->backward(segment, &registers);
    double *results = pass->results + job * pass->stride;
    for (int k = 0; k < segment->read_count; k++) {
        int at = segment->read[k] - pass->first;
        if (at >= 0 && at < pass->width)
            results[at] += registers.adjoint[k + 1];
    }
    results[pass->width] += sole_output(segment, &registers);
}

double program_gradient(const Program *program, Workspace *work, const double *state, int first, int count,
                        double *gradient) {
    workspace_totals(work, (size_t)count + 1);
    Pass pass = {.program = program, .states = &state, .first = first, .width = count};
    run_pass(&pass, work, gradient_job, (size_t)count + 1, work->totals);
    memcpy(gradient, work->totals, count * sizeof *gradient);
    return work->totals[count];
}

void program_fill_sheet(const Program *program, Workspace *work, const double *const *states, int width, double *out) {
    EACH (segment, program->segments) {
        const double *slot =
            width == 1 ? run_forward(segment, work, *states, false).slot : run_batch(segment, work, states, BATCH);
        for (int k = 0; k < segment->output_count; k++)
            copy_place(out, segment->output[k], slot, segment->output_slot[k], width);
    }
}

void program_pull_back(const Program *program, Workspace *work, const double *state, const double *weight,
                       double *gradient) {
    EACH (segment, program->segments) {
        Registers registers = run_forward(segment, work, state, true);
        memset(registers.adjoint, 0, segment->slot_count * sizeof(double));
        for (int k = 0; k < segment->output_count; k++)
            registers.adjoint[segment->output_slot[k]] = weight[segment->output[k]];
        engine_get()->backward(segment, &registers);
        for (int k = 0; k < segment->read_count; k++)
            gradient[segment->read[k]] += registers.adjoint[k + 1];
    }
}

Registers workspace_tiles(Workspace *work, int count) {
    return registers_for(&(Segment){.value_count = count}, work, 0);
}

double *workspace_totals(Workspace *work, size_t count) {
    if (count > work->total_count)
        work->totals = memory_resize(work->totals, work->total_count = count, sizeof(double));
    return work->totals;
}

double *workspace_sheets(Workspace *work, size_t count) {
    if (count + LINE_NUMBERS > work->sheet_count)
        work->sheets = memory_resize(work->sheets, work->sheet_count = count + LINE_NUMBERS, sizeof(double));
    return on_cache_line(work->sheets);
}

void program_free(Program *program) {
    arena_free(&program->arena);
    FREE(program->segments.at);
    *program = (Program){0};
}

void workspace_free(Workspace *work) {
    FREE(work->numbers, work->totals, work->sheets, work->columns);
    *work = (Workspace){0};
}
