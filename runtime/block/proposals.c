// Moves by weighted proposals from the tuned mixture, and the random walks that help them where it is thin.
#include "runtime/block/moves.h"

#include <gsl/gsl_randist.h>
#include <math.h>

static void refill(const Block *block, Chain *chain, const BlockMemory *memory) {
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
    memory->standing->queued = QUEUE;
}

static bool accepts(gsl_rng *rng, double log_ratio) { return log_ratio >= 0 || gsl_rng_uniform(rng) < exp(log_ratio); }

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
void move_stride(const Block *block, Chain *chain, const BlockMemory *memory) {
    enum { MOST_FOR_EACH = 16 };
    Standing *standing = memory->standing;
    if (isnan(standing->log_weight))
        standing->log_weight =
            standing->log_density - mixture_log_density_at(&block->tuning.proposal, chain->state + block->first);
    double stretch = stretch_of(block, standing->log_weight);
    double ahead = standing->share_ahead * stretch - block->tuning.proposals;
    int k = -1;
    for (int passed = 0; ahead <= 0; passed++) {
        if (passed == MOST_FOR_EACH * (block->tuning.proposals + 1)) {
            standing->share_ahead = 1 - standing->share_ahead;
            return;
        }
        if (standing->queued == 0)
            refill(block, chain, memory);
        k = (int)--standing->queued;
        stretch = stretch_of(block, memory->queue_weight[k]);
        ahead += stretch;
    }
    standing->share_ahead = ahead / stretch;
    if (k >= 0) {
        move_to(block, chain, standing, memory->queue + k * block->dimension, memory->queue_density[k],
                memory->queue_weight[k]);
        take_effects(block, chain, memory->queue_effects + k, QUEUE);
    }
}

// A random-walk move, which is refused if it lands where the log weight is `floor` or less.
void move_walk(const Block *block, Chain *chain, Standing *standing, const double *root, double floor) {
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
    if (!accepts(chain->rng, log_density - standing->log_density))
        return;
    double log_weight = floor > -INFINITY ? log_density - mixture_log_density_at(&block->tuning.proposal, point) : NAN;
    if (log_weight <= floor)
        return;
    move_to(block, chain, standing, point, log_density, log_weight);
    take_effects(block, chain, chain->scratch, 1);
}

// Where the mixture is far too thin, a point's stretch is very long. So there the chain walks, which soon takes it to
// where the mixture is less so. Walks that stay above some weight leave the posterior as it is. The heavier the region,
// the rarer it is, and the more walks it can afford. They take the shape of any part, since one may suit that region.
void move_while_heavy(const Block *block, Chain *chain, Standing *standing) {
    static const struct {
        double log_heavier;
        int times_as_many;
    } levels[] = {{5.5, 9}, {2.75, 3}, {0, 1}};
    const Tuning *tuning = &block->tuning;
    for (int level = 0; level < LENGTH(levels); level++) {
        double floor = tuning->heavy_log_weight + levels[level].log_heavier;
        for (int k = 0; k < levels[level].times_as_many * tuning->heavy_walks && standing->log_weight > floor; k++) {
            const Part *part = &tuning->proposal.part[gsl_rng_uniform_int(chain->rng, tuning->proposal.count)];
            move_walk(block, chain, standing, part->root, floor);
        }
    }
}
