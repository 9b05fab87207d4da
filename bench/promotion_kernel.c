// The log posterior of the promotion model, written by hand for AVX2 and libmvec, timed beside Cure's own program.
// usage: promotion_kernel MODEL FILE [LET]...
//
// With H = exp(lambda + shape log t), a subject adds event (x'beta + log(shape H / t) - H) + exp(x'beta) (e^-H - 1).
// All that is linear in the parameters is summed at load, which leaves three exponentials for each row.
#include "analysis/job/job.h"
#include "base/call.h"
#include "bench/timing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { POINTS = 32, MOST_COVARIATES = 32, CHUNK = 512 };

typedef double Four __attribute__((vector_size(32)));
Four exp_four(Four x) __asm__("_ZGVdN4v_exp");
Four expm1_four(Four x) __asm__("_ZGVdN4v_expm1");

typedef struct Trial {
    int rows, covariates;         // padded rows have H next to 0, and so add nothing
    double *log_time, *event, *x; // x holds four rows of each covariate in turn, then the next four rows
    double events, event_log_time, event_x[MOST_COVARIATES], beta_sd;
} Trial;

typedef struct Contest {
    Trial trial;
    const Program *program;
    Workspace *work;
    double ours[POINTS][MOST_COVARIATES + 2]; // beta, log shape, lambda
    double theirs[POINTS][MOST_COVARIATES + 2];
    double *result;
} Contest;

// Each function has a loop of its own, so that successive calls overlap in the processor. exp(x) - 1 is faster than
// expm1(x), and loses relative accuracy where H is small.
static inline double by_hand(const Trial *trial, const double *point, bool use_expm1) {
    int p = trial->covariates;
    double log_shape = point[p], shape = exp(log_shape), lambda = point[p + 1], squares = lambda * lambda;
    double total = trial->events * (log_shape + lambda) + (shape - 1) * trial->event_log_time;
    for (int j = 0; j < p; j++) {
        total += trial->event_x[j] * point[j];
        squares += point[j] * point[j];
    }
    Four sum = {0}, theta[CHUNK / 4], minus_h[CHUNK / 4];
    for (int first = 0; first < trial->rows; first += CHUNK) {
        int count = (trial->rows - first < CHUNK ? trial->rows - first : CHUNK) / 4;
        const Four *x = (const Four *)(trial->x + (size_t)first * p);
        const Four *log_time = (const Four *)(trial->log_time + first);
        const Four *event = (const Four *)(trial->event + first);
        for (int i = 0; i < count; i++) {
            Four eta = *x++ * point[0];
            for (int j = 1; j < p; j++)
                eta += *x++ * point[j];
            theta[i] = exp_four(eta);
        }
        for (int i = 0; i < count; i++)
            minus_h[i] = -exp_four(lambda + shape * log_time[i]);
        for (int i = 0; i < count; i++)
            sum += event[i] * minus_h[i] + theta[i] * (use_expm1 ? expm1_four(minus_h[i]) : exp_four(minus_h[i]) - 1);
    }
    double prior = -0.5 * squares / (trial->beta_sd * trial->beta_sd) - 0.01 * shape + log_shape;
    return total + sum[0] + sum[1] + sum[2] + sum[3] + prior;
}

static void hand_expm1(const void *context) {
    const Contest *contest = context;
    for (int k = 0; k < POINTS; k++)
        contest->result[k] = by_hand(&contest->trial, contest->ours[k], true);
}

static void hand_exp(const void *context) {
    const Contest *contest = context;
    for (int k = 0; k < POINTS; k++)
        contest->result[k] = by_hand(&contest->trial, contest->ours[k], false);
}

static void cure_singly(const void *context) {
    const Contest *contest = context;
    for (int k = 0; k < POINTS; k++)
        program_run(contest->program, contest->work, contest->theirs[k], contest->result + k);
}

static void cure_batch(const void *context) {
    const Contest *contest = context;
    const double *states[POINTS];
    for (int k = 0; k < POINTS; k++)
        states[k] = contest->theirs[k];
    program_run_batch(contest->program, contest->work, states, POINTS, contest->result);
}

static const Value *input(Model *model, const char *name) {
    int symbol = module_find(model->module, name);
    if (symbol < 0 || !model->bindings->bound[symbol])
        source_fail((Span){0}, "the script has no input '%s', so it is not the promotion model", name);
    return &model->bindings->value[symbol];
}

static double *zeroed_vectors(size_t count) {
    double *vectors = aligned_alloc(sizeof(Four), count * sizeof(double));
    if (!vectors)
        call_out_of_memory();
    call_hold(vectors, free);
    return memset(vectors, 0, count * sizeof(double));
}

static Trial load_trial(Model *model) {
    const Value *time = input(model, "time"), *event = input(model, "event"), *x = input(model, "X");
    int n = time->size, p = x->size / n, rows = (n + 3) / 4 * 4;
    if (p > MOST_COVARIATES)
        source_fail((Span){0}, "the hand-written kernel takes at most %d covariates", MOST_COVARIATES);
    Trial trial = {.rows = rows,
                   .covariates = p,
                   .log_time = zeroed_vectors(rows),
                   .event = zeroed_vectors(rows),
                   .x = zeroed_vectors((size_t)rows * p),
                   .beta_sd = value_at(input(model, "beta_sd"), 0).number};
    for (int i = 0; i < rows; i++)
        trial.log_time[i] = i < n ? log(value_at(time, i).number) : -100;
    for (int i = 0; i < n; i++) {
        trial.events += trial.event[i] = value_at(event, i).number;
        trial.event_log_time += trial.event[i] * trial.log_time[i];
        for (int j = 0; j < p; j++) {
            double value = trial.x[(i / 4 * p + j) * 4 + i % 4] = value_at(x, j * n + i).number;
            trial.event_x[j] += trial.event[i] * value;
        }
    }
    return trial;
}

static void choose_points(Contest *contest, Model *model, const Block *block) {
    int p = contest->trial.covariates;
    for (int c = 0; c < block->dimension; c++) {
        const Variable *variable = &model->variables.at[block->coordinate[c].owner];
        const char *name = model->arrays[variable->symbol].name;
        int place = !strcmp(name, "shape") ? p : !strcmp(name, "lambda") ? p + 1 : variable->element;
        for (int k = 0; k < POINTS; k++)
            contest->ours[k][place] = contest->theirs[k][c] = 0.3 * sin(1 + k * (c + 1.0));
    }
}

static void compete(void *options) {
    static Rival *const rivals[] = {hand_expm1, hand_exp, cure_singly, cure_batch};
    static const char *const names[] = {"by hand, with expm1", "by hand, with exp - 1", "Cure, one point at a time",
                                        "Cure, in batches as it samples"};
    Job job;
    job_open(&job, options, PASS_EMIT);
    Model *model = &job.compilation.instances.at[0]->model;
    const Block *block = job.compilation.plan.variants.at[0].schemes.at[0].block;
    Workspace work = {0};
    double result[LENGTH(rivals)][POINTS], least[LENGTH(rivals)];
    Contest contest = {.trial = load_trial(model), .work = &work};
    if (!block || !block->is_alone || block->dimension != contest.trial.covariates + 2)
        source_fail((Span){0}, "the plan is not one block of the promotion model's parameters");
    contest.program = &block->density;
    choose_points(&contest, model, block);
    for (int r = 0; r < LENGTH(rivals); r++) {
        contest.result = result[r];
        rivals[r](&contest);
        for (int k = 0; k < POINTS; k++) // the constants may differ
            if (!(fabs(result[r][k] - result[r][0] - (result[0][k] - result[0][0])) < 1e-11 * fabs(result[0][k])))
                source_fail((Span){0}, "'%s' and '%s' compute different densities", names[r], names[0]);
    }
    time_rivals(rivals, LENGTH(rivals), &contest, least);
    printf("| One log density on %d rows | Microseconds | Over the faster by hand |\n|---|---|---|\n",
           input(model, "time")->size);
    for (int r = 0; r < LENGTH(rivals); r++)
        printf("| %s | %.2f | %.2f |\n", names[r], 1e6 * least[r] / POINTS, least[r] / fmin(least[0], least[1]));
    workspace_free(&work);
    job_close(&job);
}

int main(int argc, char **argv) {
    if (argc < 3) {
        fputs("usage: promotion_kernel MODEL FILE [LET]...\n", stderr);
        return 2;
    }
    const char **words = (const char **)argv;
    JobOptions options = {
        .model = words[1], .data.files = {.at = words + 2, .count = 1}, .lets = {.at = words + 3, .count = argc - 3}};
    ProtectedCall call = {.heap = heap_new()};
    Fault fault = call_run(&call, compete, &options);
    if (fault.kind)
        fputs(fault.message.display, stderr);
    heap_free(call.heap);
    return fault.kind != FAULT_NONE;
}
