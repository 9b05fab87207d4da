#include "runtime/chains/run.h"

#include "base/call.h"
#include "base/file.h"
#include "base/thread.h"
#include "runtime/chains/stream.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/engine/thread_pool.h"

#include <errno.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DRAWS_FOR_ESS = 5000000 };
static const double seconds_between_checkpoints = 1, seconds_between_progress = 0.2;

typedef struct Lane {
    ChainRunner runner;
    Stream stream;
    double *record;
    int fault; // an errno
    _Atomic int64_t done, total;
} Lane;

typedef struct Run {
    const RunSettings *settings;
    Lane *lane;
    int count, wanted, helpers;
    _Atomic double shown;
    atomic_bool has_failed; // a chain cannot write, so the others stop too
} Run;

static bool is_stopping(const Run *run) { return run->has_failed || call_is_cancelled(); }

static void show_progress(Run *run, double time) {
    double shown = run->shown, done = 0, total = 0;
    if (time < shown + seconds_between_progress || !atomic_compare_exchange_strong(&run->shown, &shown, time))
        return;
    for (int k = 0; k < run->count; k++) {
        done += (double)run->lane[k].done;
        total += (double)run->lane[k].total;
    }
    host_progress(ACTIVITY_SAMPLING, fmin(done, total), total);
}

// Whether the iteration just made is one to keep.
static bool is_kept(const Chain *chain, int thin) {
    return chain->iteration > chain->warmup && (chain->iteration - chain->warmup) % thin == 0;
}

static void advance(int job, Workspace *unused, void *context) {
    Run *run = context;
    Lane *lane = &run->lane[job];
    ChainRunner *runner = &lane->runner;
    bool written = true;
    (void)unused;
    runner->chain.work.pool = pool_new(run->helpers);
    for (double saved = clock_seconds(); lane->stream.kept < run->wanted && written && !is_stopping(run);) {
        runner_iterate(runner);
        if (is_kept(&runner->chain, run->settings->thin))
            written = stream_write(&lane->stream, runner->plan, lane->record, runner_record(runner, lane->record));
        double time = clock_seconds();
        if (written && time > saved + seconds_between_checkpoints) {
            written = stream_checkpoint(&lane->stream, runner);
            saved = clock_seconds();
        }
        atomic_store_explicit(&lane->done, runner->chain.iteration, memory_order_relaxed);
        show_progress(run, time);
    }
    if (!written || !stream_checkpoint(&lane->stream, runner)) {
        lane->fault = errno ? errno : EIO;
        run->has_failed = true;
    }
    pool_free(runner->chain.work.pool);
    runner->chain.work.pool = NULL;
}

// How long the chains should be for every column to reach the wanted effective size; the present length if they do.
static int length_for_ess(const Run *run, const Plan *plan, const char *folder, Text *fault) {
    Draws draws;
    double least = INFINITY;
    if (!draws_open(&draws, folder, run->count, run->wanted, fault))
        return run->wanted;
    for (int column = 0; column < plan->column_count; column++) {
        double *values = draws_column(&draws, column);
        Summary summary = summary_of(values, draws.chains, draws.length);
        least = fmin(least, fmin(summary.ess_bulk, summary.ess_tail));
        FREE(values);
    }
    draws_close(&draws);
    double growth = run->wanted < 20 ? 4 : least >= run->settings->ess ? 1 : fmin(1.15 * run->settings->ess / least, 8);
    return (int)fmax(run->wanted, fmin(ceil(run->wanted * growth),
                                       fmin(MOST_DRAWS_FOR_ESS, 2e9 / run->settings->thin / run->count)));
}

static void open_lanes(Run *run, Plan *plan, const char *folder, const char *header, RunResult *result) {
    const RunSettings *settings = run->settings;
    for (int chain = 0; chain < settings->chains; chain++) {
        if (!run_has_chain(settings, chain))
            continue;
        Lane *lane = &run->lane[run->count++];
        Resumption how = STARTED_AFRESH;
        lane->record = NEW(double, plan->record_size);
        lane->stream = (Stream){.folder = folder, .chain = chain};
        runner_open(&lane->runner, plan, settings->seed, chain + 1);
        if (!stream_open(&lane->stream, &lane->runner, header, !settings->draws_only || settings->ess, settings->resume,
                         &how)) {
            lane->fault = errno ? errno : EIO;
            run->has_failed = true;
        }
        if (how == RESUMED_WITHOUT_STATE) { // on a stream of its own, so that it does not repeat its draws
            runner_close(&lane->runner);
            runner_open(&lane->runner, plan, settings->seed, chain + 1 + ((uint64_t)lane->stream.kept << 32));
            result->restarted++;
        }
        if (how != RESUMED)
            runner_start(&lane->runner, chain, settings->warmup);
    }
}

static void close_lanes(Run *run, const char *folder, RunResult *result) {
    for (Lane *lane = run->lane; lane < run->lane + run->count; lane++) {
        if (!stream_close(&lane->stream) && !lane->fault)
            lane->fault = errno;
        if (lane->fault && !result->fault.length)
            text_print(&result->fault, "cannot write chain %d in %s: %s", lane->stream.chain + 1, folder,
                       strerror(lane->fault));
        result->divergences += lane->runner.chain.divergences;
        result->depth_limits += lane->runner.chain.depth_limits;
        runner_close(&lane->runner);
        FREE(lane->record);
    }
    FREE(run->lane);
}

RunResult run_chains(Plan *plan, const RunSettings *settings, const char *folder, const char *header) {
    RunResult result = {0};
    Run run = {settings, NEW(Lane, settings->chains), .wanted = settings->draws};
    bool is_large = false;
    EACH (variant, plan->variants)
        EACH (block, variant->blocks)
            is_large |= (*block)->density.segments.count > 1;
    if (is_large)
        host_progress(ACTIVITY_WARMING_UP, 0, 1);
    ThreadPool *pool = pool_new(is_large ? settings->threads - 1 : 0);
    plan_warm_up(plan, settings->seed, (Effort){settings->chains, settings->warmup}, pool);
    pool_free(pool);

    call_set_saving(true); // from here on there are draws to save
    open_lanes(&run, plan, folder, header, &result);
    run.helpers = is_large && run.count ? settings->threads / run.count - 1 : 0;
    host_progress(ACTIVITY_SAMPLING, 0, 1);
    run.shown = clock_seconds();
    pool = pool_new((settings->threads < run.count ? settings->threads : run.count) - 1);
    for (int done = 0; done < run.wanted && !is_stopping(&run);) {
        for (Lane *lane = run.lane; lane < run.lane + run.count; lane++)
            lane->total = lane->runner.chain.warmup + (int64_t)run.wanted * settings->thin;
        pool_run(pool, NULL, run.count, advance, &run);
        done = run.wanted;
        run.wanted = settings->ess && !is_stopping(&run) ? length_for_ess(&run, plan, folder, &result.fault) : done;
    }
    pool_free(pool);
    host_progress(ACTIVITY_OVER, 1, 1);
    close_lanes(&run, folder, &result);
    call_set_saving(false);
    result.draws = run.wanted;
    result.status = result.fault.length ? RUN_FAILED : call_is_cancelled() ? RUN_INTERRUPTED : RUN_DONE;
    return result;
}

bool run_publish(const RunSettings *settings, const char *folder) {
    Text from = {0}, to = {0};
    bool done = true;
    for (int chain = 0; chain < settings->chains && done; chain++)
        done = !run_has_chain(settings, chain) || file_rename(chain_path(&from, folder, "chain", chain, "csv.part"),
                                                              chain_path(&to, folder, "chain", chain, "csv"));
    for (int chain = 0; chain < settings->chains && done; chain++) {
        file_remove(chain_path(&from, folder, "checkpoint", chain, "bin"));
        if (settings->draws_only)
            file_remove(chain_path(&from, folder, "draws", chain, "bin"));
    }
    text_free(&from);
    text_free(&to);
    return done;
}

Draws run_in_memory(Plan *plan, const RunSettings *settings) {
    Draws draws = {settings->chains, settings->draws, plan->record_size, NEW(double *, settings->chains), NULL};
    plan_warm_up(plan, settings->seed, (Effort){settings->chains, settings->warmup}, NULL);
    for (int chain = 0; chain < settings->chains; chain++) {
        ChainRunner runner;
        double *record = draws.chain[chain] = NEW(double, (size_t)settings->draws * plan->record_size);
        runner_open(&runner, plan, settings->seed, chain + 1);
        runner_start(&runner, chain, settings->warmup);
        for (int kept = 0; kept < settings->draws; kept++, record += plan->record_size) {
            for (runner_iterate(&runner); !is_kept(&runner.chain, settings->thin);)
                runner_iterate(&runner);
            if (!runner_record(&runner, record))
                memcpy(record, record - plan->record_size, plan->record_size * sizeof *record);
        }
        runner_close(&runner);
    }
    return draws;
}
