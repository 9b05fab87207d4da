// The block's update: weighted proposals from the tuned mixture, random-walk moves, and NUTS.
#include "runtime/block/nuts.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

enum { QUEUE = 32 }; // proposals do not depend on the state, so they are made and evaluated in batches

typedef struct Header {
    double is_started, log_density, log_weight; // the last is log density less log proposal; NaN when not known
    double share_ahead; // of the point's stretch of the line of proposals; uniform, whatever the point
    double has_gradient, queued, window_count, window_end;
    StepTuner tuner;
} Header;

typedef struct Memory {
    Header *header;
    double *gradient, *root, *sum, *squares, *gradient_squares;
    double *queue, *queue_density, *queue_weight, *queue_effects;
    size_t size;
} Memory;

static size_t root_size(const Block *block) {
    return (size_t)block->dense * block->dense + block->dimension - block->dense;
}

static Memory view(const Block *block, double *numbers) {
    size_t d = block->dimension, queue = block->is_alone && block->dense == block->dimension ? QUEUE : 0;
    size_t size[] = {
        sizeof(Header) / sizeof(double),  d, root_size(block), d, root_size(block), d, queue * d, queue, queue,
        queue * block_effect_count(block)};
    double *at[LENGTH(size)];
    size_t total = 0;
    for (int k = 0; k < LENGTH(size); total += size[k++])
        at[k] = numbers ? numbers + total : NULL;
    return (Memory){(Header *)at[0], at[1], at[2], at[3], at[4], at[5], at[6], at[7], at[8], at[9], total};
}

static Room room(const Update *update) {
    const Block *block = update->detail;
    return (Room){view(block, NULL).size, nuts_room(block) + root_size(block) +
                                              (size_t)QUEUE * (MAX_CLOUD_DIMENSION + MAX_PARTS) +
                                              block->variables.count + block->dimension};
}

static void refill(const Block *block, Chain *chain, const Memory *memory) {
    int d = block->dimension;
    Cloud cloud = {chain->scratch, d, QUEUE, QUEUE};
    for (int k = 0; k < QUEUE; k++) {
        mixture_draw(&block->tuning.proposal, chain->rng, memory->queue + k * d);
        for (int i = 0; i < d; i++)
            cloud.point[i * QUEUE + k] = memory->queue[k * d + i];
    }
    mixture_log_density(&block->tuning.proposal, &cloud, memory->queue_weight, chain->scratch + d * QUEUE);
    block_estimates(block, chain, memory->queue, QUEUE, memory->queue_density, memory->queue_effects);
    for (int k = 0; k < QUEUE; k++)
        memory->queue_weight[k] = block_believed_weight(block, chain, memory->queue + k * d,
                                                        memory->queue_density[k] - memory->queue_weight[k]);
    memory->header->queued = QUEUE;
}

static bool accepts(gsl_rng *rng, double log_ratio) { return log_ratio >= 0 || gsl_rng_uniform(rng) < exp(log_ratio); }

static void move_to(const Block *block, Chain *chain, Header *header, const double *point, double log_density,
                    double log_weight) {
    memmove(chain->state + block->first, point, block->dimension * sizeof *point);
    header->log_density = log_density;
    header->log_weight = log_weight;
    header->has_gradient = 0;
    chain->has_moved = true;
}

static void take_effects(const Block *block, Chain *chain, const double *effects, size_t stride) {
    double *own = chain->state + block->first + block->dimension;
    for (int e = 0; e < block_effect_count(block); e++)
        own[e] = effects[e * stride];
}

static double stretch_of(const Block *block, double log_weight) {
    const double longest = 600; // on the log scale, short of overflow
    return log_weight > -INFINITY ? exp(fmin(log_weight - block->tuning.usual_log_weight, longest)) : 0;
}

// Proposals lie end to end on a line, each as long as its weight, and the chain takes even strides along it. A place on
// the line picks a proposal in proportion to its weight, which is a draw from the posterior. Metropolis would stay at a
// point for a random time of the same mean, which takes up to twice the proposals for an effective draw.
// A stride over too many proposals turns the chain round instead. The reverse stride would too, so that is exact.
static void stride(const Block *block, Chain *chain, const Memory *memory) {
    enum { MOST_FOR_EACH = 16 };
    Header *header = memory->header;
    if (isnan(header->log_weight))
        header->log_weight =
            header->log_density - mixture_log_density_at(&block->tuning.proposal, chain->state + block->first);
    double stretch = stretch_of(block, header->log_weight);
    double ahead = header->share_ahead * stretch - block->tuning.proposals;
    int k = -1;
    for (int passed = 0; ahead <= 0; passed++) {
        if (passed == MOST_FOR_EACH * (block->tuning.proposals + 1)) {
            header->share_ahead = 1 - header->share_ahead;
            return;
        }
        if (header->queued == 0)
            refill(block, chain, memory);
        k = (int)--header->queued;
        stretch = stretch_of(block, memory->queue_weight[k]);
        ahead += stretch;
    }
    header->share_ahead = ahead / stretch;
    if (k >= 0) {
        move_to(block, chain, header, memory->queue + k * block->dimension, memory->queue_density[k],
                memory->queue_weight[k]);
        take_effects(block, chain, memory->queue_effects + k, QUEUE);
    }
}

// A random-walk move, which is refused if it lands where the log weight is `floor` or less.
static void walk(const Block *block, Chain *chain, Header *header, const double *root, double floor) {
    const double best_scale = 2.38; // for a normal posterior (Gelman, Roberts and Gilks 1996)
    int d = block->dimension;
    double z[MAX_CLOUD_DIMENSION], point[MAX_CLOUD_DIMENSION], log_density = 0;
    for (int i = 0; i < d; i++) {
        z[i] = gsl_ran_gaussian_ziggurat(chain->rng, best_scale / sqrt(d));
        point[i] = chain->state[block->first + i];
        for (int j = 0; j <= i; j++)
            point[i] += root[i * d + j] * z[j];
    }
    block_estimates(block, chain, point, 1, &log_density, chain->scratch);
    if (!accepts(chain->rng, log_density - header->log_density))
        return;
    double log_weight = floor > -INFINITY ? log_density - mixture_log_density_at(&block->tuning.proposal, point) : NAN;
    if (log_weight <= floor)
        return;
    move_to(block, chain, header, point, log_density, log_weight);
    take_effects(block, chain, chain->scratch, 1);
}

// Where the mixture is far too thin, a point's stretch is very long. So there the chain walks, which soon takes it to
// where the mixture is less so. Walks that stay above some weight leave the posterior as it is. The heavier the region,
// the rarer it is, and the more walks it can afford. They take the shape of any part, since one may suit that region.
static void walk_while_heavy(const Block *block, Chain *chain, Header *header) {
    static const struct {
        double log_heavier;
        int times_as_many;
    } levels[] = {{5.5, 9}, {2.75, 3}, {0, 1}};
    const Tuning *tuning = &block->tuning;
    for (int level = 0; level < LENGTH(levels); level++) {
        double floor = tuning->heavy_log_weight + levels[level].log_heavier;
        for (int k = 0; k < levels[level].times_as_many * tuning->heavy_walks && header->log_weight > floor; k++) {
            const Part *part = &tuning->proposal.part[gsl_rng_uniform_int(chain->rng, tuning->proposal.count)];
            walk(block, chain, header, part->root, floor);
        }
    }
}

// The dense part is the window's covariance, drawn a little towards its diagonal. Each other coordinate gets
// sqrt(var(x) / var(gradient)) as its variance, which is exact for a normal however little of it the window has seen.
static void close_window(const Block *block, Chain *chain, const Memory *memory) {
    int dense = block->dense;
    double n = memory->header->window_count, *root = chain->scratch;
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
    memory->header->window_count = 0;
    memory->header->tuner = step_tuner_start(exp(memory->header->tuner.log_average));
}

// Windows double in length, and the last eighth of warm-up tunes the step alone.
static void adapt_metric(const Block *block, Chain *chain, const Memory *memory) {
    Header *header = memory->header;
    int dense = block->dense, last = chain->warmup - chain->warmup / 8;
    if (chain->iteration >= last || chain->warmup < 30)
        return;
    size_t d = block->dimension;
    double n = ++header->window_count, *offset = chain->scratch, *mean = memory->sum;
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
    if (chain->iteration + 1 < fmin(header->window_end, last) || n < 8)
        return;
    close_window(block, chain, memory);
    header->window_end = 3.5 * header->window_end > last ? last : 1.8 * header->window_end;
}

static void hamiltonian(const Block *block, Chain *chain, const Memory *memory) {
    Header *header = memory->header;
    bool adapting = chain_is_adapting(chain), is_main = block_leads_with_nuts(block);
    int d = block->dimension;
    NutsPoint point = {memcpy(chain->scratch, chain->state + block->first, d * sizeof(double)), memory->gradient,
                       header->log_density};
    if (header->has_gradient == 0)
        point.log_density = block_gradient(block, chain, point.position, point.gradient);
    // Until the metric has the scales about right, long trajectories are wasted.
    int deepest = is_main && 8 * chain->iteration >= chain->warmup ? NUTS_DEEPEST : 6;
    Nuts nuts = {block,        chain,
                 memory->root, exp(adapting && is_main ? header->tuner.log_step : header->tuner.log_average),
                 deepest,      chain->scratch + d};
    NutsResult result = nuts_move(&nuts, &point);
    move_to(block, chain, header, point.position, point.log_density, NAN);
    header->has_gradient = 1;
    if (adapting && is_main) {
        step_tuner_tell(&header->tuner, result.acceptance);
        adapt_metric(block, chain, memory);
    } else if (!adapting) {
        chain->divergences += result.diverged;
        chain->depth_limits += result.hit_limit && is_main;
    }
}

static void start(const Block *block, const Chain *chain, const Memory *memory) {
    const Tuning *tuning = &block->tuning;
    int dense = block->dense;
    for (int i = 0; i < block->dimension; i++)
        memory->root[i < dense ? i * dense + i : dense * dense + i - dense] = 1;
    if (tuning->is_ready)
        memcpy(memory->root, tuning->root, root_size(block) * sizeof(double));
    bool is_whitened = block->whitening.axes.count == block->dimension;
    double step = tuning->is_ready ? tuning->step : is_whitened ? nuts_step_for_normal(block->dimension) : 0.05;
    *memory->header = (Header){.is_started = 1,
                               .share_ahead = tuning->proposals ? gsl_rng_uniform(chain->rng) : 0,
                               .window_end = tuning->is_ready || is_whitened ? fmax(15, chain->warmup / 4.0) : 15,
                               .tuner = step_tuner_start(step)};
}

// NUTS measures the density for itself.
static void take_stock(const Block *block, Chain *chain, Header *header) {
    double *point = chain->state + block->first, log_density = NAN;
    if (block->tuning.proposals)
        block_estimates(block, chain, point, 1, &log_density, point + block->dimension);
    move_to(block, chain, header, point, log_density, NAN);
    chain->is_stale = false;
}

static void step(const Update *update, Chain *chain, double *numbers) {
    const Block *block = update->detail;
    const Tuning *tuning = &block->tuning;
    Memory memory = view(block, numbers);
    if (!block->dimension)
        return;
    if (memory.header->is_started == 0)
        start(block, chain, &memory);
    if (block->has_moving_bounds)
        block_unconstrain(block, chain);
    if (chain->is_stale || !block->is_alone)
        take_stock(block, chain, memory.header);
    if (tuning->proposals)
        stride(block, chain, &memory);
    walk_while_heavy(block, chain, memory.header);
    if (tuning->walk_every && chain->iteration % tuning->walk_every == 0)
        walk(block, chain, memory.header, tuning->root, -INFINITY);
    if (!tuning->proposals || (tuning->nuts_every && chain->iteration % tuning->nuts_every == 0))
        hamiltonian(block, chain, &memory);
    if (!block->is_alone)
        block_constrain(block, chain);
}

const Sampler sampler_block = {"block", room, step};
const Sampler sampler_quadrature = {.name = "quadrature"};
