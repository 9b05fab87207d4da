// The evidence is measured from the draws alone, so it does not depend on the method, and it counts only the regions
// that the chains visited. Warm-up's search gives a second figure to check that against.
#include "analysis/results/evidence.h"

#include "analysis/results/maximum.h"
#include "runtime/chains/runner.h"
#include "runtime/diagnostics/summary.h"
#include "runtime/engine/thread_pool.h"
#include "runtime/evidence/mass.h"
#include "runtime/math/special.h"

#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_DRAWS = 100,
    MOST_DRAWS = 4000,        // in each half
    MOST_NUMBERS = 10000000,  // likewise
    MOST_DIMENSIONS = 20000,  // past this the error would be of several units
    MOST_CORRELATED = 150,    // dimensions that all get a dense covariance
    GRADIENTS_FOR_A_DRAW = 8, // a fraction of what NUTS spends on one
};

// One variant's posterior as a density on points. A point is the block's coordinates and then each discrete variable
// plus a uniform number, which makes it continuous and keeps its mass.
typedef struct Space {
    const Posterior *posterior;
    const Model *model;
    Variant plan;
    const Block *block;
    Chain chain;
    int dimension;
} Space;

static bool is_in_pivots_order(Space *space, const double *point) {
    const Block *block = space->block;
    memcpy(space->chain.state + block->first, point, block->dimension * sizeof *point);
    block_constrain(block, &space->chain);
    EACH (relabelling, space->plan.relabellings) {
        int order[MAX_COMPONENTS];
        relabel_match(relabelling, space->chain.state, order);
        for (int k = 0; k < relabelling->components; k++)
            if (order[k] != k)
                return false;
    }
    return true;
}

// Rounds the discrete variables down. Relabelled draws fill one of the K! equal parts of a mixture's posterior, so the
// density counts only there.
static bool admit(Space *space, double *point) {
    const Block *block = space->block;
    for (int k = 0; k < block->held.count; k++) {
        Range range = space->model->variables.at[block->held.at[k]].range;
        double value = floor(point[block->dimension + k]);
        if (!(value >= range.low && value <= range.high))
            return false;
        space->chain.state[block->held.at[k]] = point[block->dimension + k] = value;
    }
    return !space->plan.relabellings.count || is_in_pivots_order(space, point);
}

static void densities_at(void *context, const double *points, int count, double *log_density) {
    Space *space = context;
    double *own = memory_copy(points, (size_t)count * space->dimension, sizeof *points), *value = NEW(double, count);
    const double **admitted = NEW(const double *, count);
    int kept = 0;
    for (int k = 0; k < count; k++) {
        log_density[k] = admit(space, own + (size_t)k * space->dimension) ? 0 : -INFINITY;
        admitted[kept] = own + (size_t)k * space->dimension;
        kept += log_density[k] == 0;
    }
    if (kept)
        block_densities_at(space->block, &space->chain, admitted, kept, value);
    for (int k = count - 1; k >= 0; k--)
        if (log_density[k] == 0)
            log_density[k] = value[--kept];
    FREE(own, value, admitted);
}

static double gradient_at(void *context, const double *point, double *gradient) {
    Space *space = context;
    double log_density = block_gradient(space->block, &space->chain, point, gradient);
    return !space->plan.relabellings.count || is_in_pivots_order(space, point) ? log_density : -INFINITY;
}

static void point_of_state(Space *space, double *point) {
    const Block *block = space->block;
    block_unconstrain(block, &space->chain);
    memcpy(point, space->chain.state + block->first, block->dimension * sizeof *point);
    for (int k = 0; k < block->held.count; k++)
        point[block->dimension + k] = space->chain.state[block->held.at[k]];
}

static Sample sample_of(Space *space, const Ints *draws) {
    int count = (int)fmin(draws->count, fmin(MOST_DRAWS, (double)MOST_NUMBERS / space->dimension));
    Sample sample = {NEW(double, (size_t)count * space->dimension), count};
    for (int k = 0; k < count; k++) {
        double *point = sample.point + (size_t)k * space->dimension;
        posterior_load(space->posterior, draws->at[(long)k * draws->count / count], space->chain.state);
        EACH (relabelling, space->plan.relabellings) {
            int order[MAX_COMPONENTS];
            relabel_match(relabelling, space->chain.state, order);
            relabel_apply(relabelling, space->chain.state, order, false);
        }
        point_of_state(space, point);
        for (int i = space->block->dimension; i < space->dimension; i++)
            point[i] += gsl_rng_uniform(space->chain.rng);
    }
    return sample;
}

// Any pivot would do, but one near the run's own leaves the draws in one piece. Their mean is such a one.
static void set_pivot(Space *space, Relabelling *relabelling, const Ints *draws) {
    int size = relabelling->features * relabelling->components;
    double *features = NEW(double, (size_t)(draws->count + 1) * size), *mean = features + (size_t)draws->count * size;
    for (int k = 0; k < draws->count; k++) {
        posterior_load(space->posterior, draws->at[k], space->chain.state);
        for (int f = 0; f < size; f++)
            mean[f] += (features[(size_t)k * size + f] = space->chain.state[relabelling->variable[f]]) / draws->count;
    }
    relabel_learn(relabelling, features, draws->count + 1, draws->count);
    FREE(features);
}

// Whether turning the components round, in the state, leaves its density as it was.
static bool is_symmetric(Space *space, const Relabelling *relabelling) {
    double *point = NEW(double, space->dimension), log_density[2];
    int order[MAX_COMPONENTS];
    for (int k = 0; k < relabelling->components; k++)
        order[k] = (k + 1) % relabelling->components;
    for (int turned = 0; turned < 2; turned++) {
        point_of_state(space, point);
        block_densities_at(space->block, &space->chain, &(const double *){point}, 1, &log_density[turned]);
        relabel_apply(relabelling, space->chain.state, order, false);
    }
    FREE(point);
    return fabs(log_density[0] - log_density[1]) < 1e-6;
}

// The first half of each chain fits the proposal, and the second is bridged to it.
typedef struct Halves {
    Ints draws[2];
} Halves;

static Halves halves_of(const Posterior *posterior, int variant) {
    Halves halves = {0};
    for (int draw = 0; draw < draws_count(&posterior->draws); draw++)
        if (posterior_variant(posterior, draw) == variant)
            PUSH(halves.draws[2 * (draw % posterior->draws.length) >= posterior->draws.length], draw);
    return halves;
}

typedef struct Attempt {
    Space space;
    MassProblem problem;
    double log_copies; // of the part that the draws fill; NaN if those are not alike
} Attempt;

static void attempt_open(Attempt *attempt, const Posterior *posterior, int variant, const Halves *halves,
                         bool is_uncentred, const ClusterEffects *effects, Program *prior) {
    Space *space = &attempt->space;
    *attempt =
        (Attempt){.space = {posterior, &posterior->compilation->instances.at[variant]->model,
                            compilation_plan_whole(posterior->compilation, variant, is_uncentred, effects, prior)}};
    space->block = space->plan.whole;
    space->dimension = space->block->dimension + space->block->held.count;
    space->chain =
        (Chain){rng_new(0, 0), NEW(double, space->plan.state_size),
                NEW(double, space->block->variables.count + space->block->dimension),
                .work.pool = pool_new(space->block->density.segments.count > 1 ? posterior->threads - 1 : 0)};
    EACH (relabelling, space->plan.relabellings) {
        set_pivot(space, relabelling, &halves->draws[0]);
        attempt->log_copies += is_symmetric(space, relabelling) ? log_gamma(relabelling->components + 1) : NAN;
    }
    attempt->problem.density =
        (Density){space->dimension, space, densities_at, space->block->held.count ? NULL : gradient_at};
    attempt->problem.rng = space->chain.rng;
    attempt->problem.to_fit = sample_of(space, &halves->draws[0]);
    attempt->problem.to_bridge = sample_of(space, &halves->draws[1]);
}

static void attempt_close(Attempt *attempt) {
    Chain *chain = &attempt->space.chain;
    variant_free(&attempt->space.plan);
    FREE(chain->rng);
    pool_free(chain->work.pool);
    workspace_free(&chain->work);
    FREE(chain->state, chain->scratch, attempt->problem.to_fit.point, attempt->problem.to_bridge.point);
}

// Random effects are nearer to normal uncentred if the data say little of each, and centred if they say much.
static LogMass mass_in_many_dimensions(Attempt *attempts, int count, double gradients) {
    Normal normal[2];
    double least = INFINITY;
    int best = -1;
    for (int k = 0; k < count; k++) {
        const Space *space = &attempts[k].space;
        int core = space->dimension <= MOST_CORRELATED ? space->dimension : space->block->dense;
        if (!normal_fit(&normal[k], &attempts[k].problem.to_fit, space->dimension, core))
            continue;
        double mismatch = count > 1 ? mass_mismatch(&attempts[k].problem, &normal[k]) : 0;
        best = mismatch < least ? k : best;
        least = fmin(least, mismatch);
    }
    LogMass mass =
        best < 0 ? (LogMass){NAN, INFINITY} : mass_by_ladder(&attempts[best].problem, &normal[best], gradients);
    for (int k = 0; k < count; k++)
        normal_free(&normal[k]);
    return mass;
}

static LogMass mass_of(Attempt *attempts, int count) {
    Space *space = &attempts->space;
    LogMass best = {0, space->dimension ? INFINITY : 0};
    if (!space->dimension)
        densities_at(space, space->chain.state, 1, &best.value);
    if (space->dimension > MOST_TUNED)
        return mass_in_many_dimensions(attempts, count,
                                       (double)GRADIENTS_FOR_A_DRAW * 2 * attempts->problem.to_fit.count);
    for (int k = 0; k < count && space->dimension; k++) {
        LogMass mass = mass_by_mixture(&attempts[k].problem);
        best = mass.error < best.error ? mass : best;
    }
    return best;
}

// With several variants, the evidence is one's mass over its share of the draws.
static LogMass log_share_of(const Posterior *posterior, int variant) {
    if (posterior->compilation->instances.count == 1)
        return (LogMass){0, 0};
    double *is_there = NEW(double, draws_count(&posterior->draws));
    for (int draw = 0; draw < draws_count(&posterior->draws); draw++)
        is_there[draw] = posterior_variant(posterior, draw) == variant;
    Summary share = summary_of(is_there, posterior->draws.chains, posterior->draws.length);
    FREE(is_there);
    return (LogMass){log(share.mean), isnan(share.mcse) ? 0 : share.mcse / share.mean};
}

// Returns why it cannot be done, or NULL.
static const char *measure(Evidence *evidence, Attempt *attempts, int count, int variant) {
    if (isnan(attempts->log_copies))
        return "relabel() has swapped components whose priors differ";
    LogMass mass = mass_of(attempts, count), share = log_share_of(attempts->space.posterior, variant);
    if (!isfinite(mass.value + mass.error))
        return "the draws are too few, or mix too slowly, to measure it";
    evidence->visited_log_mass = mass.value + attempts->log_copies - share.value;
    const Quadrature *quadrature = attempts->space.block->quadrature;
    evidence->visited_error = hypot(hypot(mass.error, share.error), quadrature ? quadrature->error : 0);
    return NULL;
}

// A likelihood to a power that is not whole is no longer the density of any data.
static const char *why_weights_give_none(const Instance *instance) {
    if (instance->model.weighting == WEIGHTS_DISCOUNT)
        return "the power prior's normalising constant is not known";
    return instance->model.weighting == WEIGHTS_RELATIVE ? "the weights are neither counts nor discounts" : NULL;
}

// Whether the attempt's quadrature, if it has one, can be made accurate.
static bool fit_quadrature(Attempt *attempt) {
    const double tolerance = 0.02, most_error = 0.2;
    Space *space = &attempt->space;
    const Sample *sample = &attempt->problem.to_fit;
    Quadrature *quadrature = space->block->quadrature;
    if (!quadrature)
        return true;
    double *points = NEW(double, (size_t)BATCH * space->dimension);
    const double *states[BATCH];
    for (int s = 0; s < BATCH; s++) {
        double *point = points + (size_t)s * space->dimension;
        const double *drawn = sample->point + (size_t)s * sample->count / BATCH * space->dimension;
        for (int i = 0; i < space->dimension; i++)
            point[i] = i < space->block->dimension ? drawn[i] : floor(drawn[i]);
        states[s] = point;
    }
    bool serves = quadrature_anchor(quadrature, &space->chain.work, states[BATCH / 2]) != ANCHORS_UNFIT &&
                  quadrature_choose_smooth(quadrature, &space->chain.work, states, tolerance) < most_error;
    FREE(points);
    return serves;
}

static const char inaccurate[] = "the effects cannot be integrated out accurately";

// `effects`, unless NULL, are integrated out. Returns why it cannot be done, or NULL.
static const char *examine(Evidence *evidence, const Posterior *posterior, int variant, const Halves *halves,
                           const ClusterEffects *effects) {
    Compilation *compilation = posterior->compilation;
    const Instance *instance = compilation->instances.at[variant];
    int unknowns = posterior->parameters[variant].count - (effects ? effects->dimension : 0), count = 0;
    if (!compilation_has_evidence(compilation))
        return "nothing is observed";
    if (unknowns > MOST_DIMENSIONS)
        return "there are too many sampled nodes to measure it";
    if (halves->draws[0].count < FEWEST_DRAWS || halves->draws[1].count < FEWEST_DRAWS)
        return "the draws are too few to measure it";
    if (evidence->reason && unknowns > MOST_TUNED) // the search has no figure to check either
        return NULL;
    bool has_maximum = compilation->instances.count == 1 && !why_weights_give_none(instance) &&
                       instance_has_maximum(instance, effects);
    Attempt attempts[2];
    Program prior = {0};
    attempt_open(&attempts[count++], posterior, variant, halves, false, effects, has_maximum ? &prior : NULL);
    if (attempts->space.block->has_funnel && compilation_can_uncentre(compilation, variant))
        attempt_open(&attempts[count++], posterior, variant, halves, true, effects, NULL);
    bool is_accurate = fit_quadrature(&attempts[0]) && (count == 1 || fit_quadrature(&attempts[1]));
    if (has_maximum && is_accurate)
        evidence->highest_log_likelihood =
            highest_log_likelihood(attempts->space.block, &prior, &attempts->space.chain, &attempts->problem.to_fit);
    const char *obstacle = is_accurate ? measure(evidence, attempts, count, variant) : inaccurate;
    while (count)
        attempt_close(&attempts[--count]);
    program_free(&prior);
    return obstacle;
}

// Where quadrature fails, the effects are dimensions like any other, unless late entry selects on them.
static const char *examine_either_way(Evidence *evidence, const Posterior *posterior, int variant,
                                      const Halves *halves) {
    const Latents *latents = &posterior->compilation->instances.at[variant]->latents;
    ClusterEffects effects = cluster_effects_of(latents, true);
    const char *obstacle = effects.dimension ? examine(evidence, posterior, variant, halves, &effects) : inaccurate;
    if (obstacle == inaccurate && !latents->selects_on_effects)
        obstacle = examine(evidence, posterior, variant, halves, NULL);
    cluster_effects_free(&effects);
    return obstacle;
}

Evidence evidence_of(const Posterior *posterior) {
    int variant = posterior_commonest_variant(posterior);
    Evidence evidence = {NAN, NAN, NULL, NAN, NAN, NAN};
    double constant = evidence_constant(posterior->compilation->instances.at[variant], &evidence.reason);
    if (!evidence.reason)
        evidence.reason = why_weights_give_none(posterior->compilation->instances.at[variant]);
    Halves halves = halves_of(posterior, variant);
    const char *obstacle = examine_either_way(&evidence, posterior, variant, &halves);
    evidence.reason = evidence.reason ? evidence.reason : obstacle;
    if (!evidence.reason) {
        evidence.value = evidence.visited_log_mass + constant;
        evidence.error = evidence.visited_error;
    }
    FREE(halves.draws[0].at, halves.draws[1].at);
    return evidence;
}
