#include "runtime/chains/marginal.h"

#include "runtime/block/tune.h"

static const double most_noise = 1.5; // past this the chain sticks for long whenever an estimate is too high
static const double tolerance = 0.001, most_error = 0.01; // in log density, and so about in standard deviations

// A search is only as good as the clusters' modes that it used. If better ones turn up, it is made again with those.
static bool find_modes(Block *block, Chain *chain, Effort effort) {
    enum { MOST_SEARCHES = 3 };
    Anchoring anchoring = ANCHORS_MOVED;
    for (int search = 0; search < MOST_SEARCHES && anchoring == ANCHORS_MOVED; search++) {
        modes_free(&block->modes);
        modes_find(block, chain, effort);
        if (!block->modes.summits.count)
            return false;
        anchoring = quadrature_anchor(block->quadrature, &chain->work, block->modes.summits.part->centre);
    }
    return anchoring == ANCHORS_HELD;
}

// The rules are measured at draws from about the modes.
static bool choose_rules(Block *block, Chain *chain) {
    double points[BATCH][MOST_TUNED];
    const double *states[BATCH];
    for (int s = 0; s < BATCH; s++) {
        mixture_draw(&block->modes.regions, chain->rng, points[s]);
        states[s] = points[s];
    }
    if (quadrature_has_divisors(block->quadrature) &&
        !(quadrature_choose_smooth(block->quadrature, &chain->work, states, tolerance) < most_error))
        return false;
    quadrature_choose_random(block->quadrature, &chain->work, chain->rng, states, block->density.cost);
    return block->quadrature->noise < most_noise;
}

bool marginal_warm_up(Block *block, Chain *chain, Effort effort) {
    if (!find_modes(block, chain, effort) || !choose_rules(block, chain))
        return false;
    block_tune(block, chain, effort.warmup, FOR_SPEED);
    return true;
}
