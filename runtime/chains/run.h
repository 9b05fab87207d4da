// Runs chains on threads, streaming their draws to a folder and saving checkpoints.
#pragma once

#include "base/text.h"
#include "runtime/chains/plan.h"
#include "runtime/output/draws.h"

#include <stdint.h>

typedef struct RunSettings {
    int chains, warmup, draws, thin;
    uint64_t seed;
    int ess;           // if positive, go on until every column has this many effective draws
    int shard, shards; // this run has the chains numbered shard, shard + shards, ..., from 0
    int threads;
    bool draws_only, resume;
    bool is_shard; // its folder is to be merged, even if it is the only one
} RunSettings;

typedef struct RunResult {
    enum { RUN_DONE, RUN_INTERRUPTED, RUN_FAILED } status;
    Text fault;
    int draws; // in each chain
    int divergences, depth_limits;
    int restarted; // chains whose checkpoint was from another build: their draws were kept, and they warmed up again
} RunResult;

// Chain files keep the ending ".part" until run_publish. `header` is their first line. If the call is cancelled, the
// chains save checkpoints and return.
RunResult run_chains(Plan *plan, const RunSettings *settings, const char *folder, const char *header);
// Gives the chain files their final names, and removes the checkpoints.
bool run_publish(const RunSettings *settings, const char *folder);
static inline bool run_has_chain(const RunSettings *settings, int chain) {
    return chain % settings->shards == settings->shard;
}

// One chain after another on this thread, with the records kept in memory and no files.
Draws run_in_memory(Plan *plan, const RunSettings *settings);
