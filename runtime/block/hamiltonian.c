// A move by NUTS, and the adaptation of its step and metric in warm-up.
#include "runtime/block/moves.h"

#include <math.h>

// The dense part is the window's covariance, drawn a little towards its diagonal. Each other coordinate gets
// sqrt(var(x) / var(gradient)) as its variance, which is exact for a normal however little of it the window has seen.
static void close_window(const Block *block, Chain *chain, const BlockMemory *memory) {
    int dense = block->dense;
    double n = memory->standing->window_count, *root = chain->scratch;
    for (int i = 0; i < block->dimension; i++) {
        double *own = i < dense ? &root[i * dense + i] : &root[dense * dense + i - dense];
        double variance = memory->squares[own - root] / (n - 1),
               blend = sqrt(variance * n / memory->gradient_squares[i]);
        if (!(blend > 0 && blend < INFINITY))
            blend = variance > 0 ? variance : 0.25 * pow(memory->root[own - root], 2);
        for (int j = 0; i < dense && j < i; j++)
            root[i * dense + j] = memory->squares[i * dense + j] / (n - 1 + 0.5 * dense);
        *own = i < dense ? (memory->squares[own - root] + 0.5 * dense * blend) / (n - 1 + 0.5 * dense) : sqrt(blend);
    }
    if (cholesky_in_place(root, dense))
        memcpy(memory->root, root, root_size(block) * sizeof *root);
    memset(memory->sum, 0, (memory->queue - memory->sum) * sizeof(double));
    memory->standing->window_count = 0;
    memory->standing->tuner = step_tuner_start(exp(memory->standing->tuner.log_average));
}

// Windows double in length, and the last eighth of warm-up tunes the step alone.
static void adapt_metric(const Block *block, Chain *chain, const BlockMemory *memory) {
    Standing *standing = memory->standing;
    int dense = block->dense, last = chain->warmup - chain->warmup / 8;
    if (chain->iteration >= last || chain->warmup < 30)
        return;
    size_t d = block->dimension;
    double n = ++standing->window_count, *offset = chain->scratch, *mean = memory->sum;
    double *point = memcpy(offset + d, chain->state + block->first, d * sizeof *point);
    double *gradient = memcpy(point + d, memory->gradient, d * sizeof *gradient), *spare = gradient + d;
    whitening_divide(&block->whitening, point, spare);
    whitening_multiply(&block->whitening, true, gradient, spare);
    for (int i = 0; i < block->dimension; i++) { // Welford's update
        offset[i] = point[i] - mean[i];
        mean[i] += offset[i] / n;
        memory->gradient_squares[i] += gradient[i] * gradient[i];
        for (int j = i < dense ? 0 : i; j <= i; j++)
            memory->squares[i < dense ? i * dense + j : dense * dense + i - dense] +=
                offset[i] * offset[j] * (n - 1) / n;
    }
    if (chain->iteration + 1 < fmin(standing->window_end, last) || n < 8)
        return;
    close_window(block, chain, memory);
    standing->window_end = 3.5 * standing->window_end > last ? last : 1.8 * standing->window_end;
}

void move_by_nuts(const Block *block, Chain *chain, const BlockMemory *memory) {
    Standing *standing = memory->standing;
    bool adapting = chain_is_adapting(chain), is_main = block_leads_with_nuts(block);
    int d = block->dimension;
    NutsPoint point = {memcpy(chain->scratch, chain->state + block->first, d * sizeof(double)), memory->gradient,
                       standing->log_density};
    if (standing->has_gradient == 0)
        point.log_density = block_gradient(block, chain, point.position, point.gradient);
    // Until the metric has the scales about right, long trajectories are wasted.
    int deepest = is_main && 8 * chain->iteration >= chain->warmup ? NUTS_DEEPEST : 6;
    Nuts nuts = {block,        chain,
                 memory->root, exp(adapting && is_main ? standing->tuner.log_step : standing->tuner.log_average),
                 deepest,      chain->scratch + d};
    NutsResult result = nuts_move(&nuts, &point);
    move_to(block, chain, standing, point.position, point.log_density, NAN);
    standing->has_gradient = 1;
    if (adapting && is_main) {
        step_tuner_tell(&standing->tuner, result.acceptance);
        adapt_metric(block, chain, memory);
    } else if (!adapting) {
        chain->divergences += result.diverged;
        chain->depth_limits += result.hit_limit && is_main;
    }
}
