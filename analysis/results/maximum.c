#include "analysis/results/maximum.h"

#include "compiler/plan/planner.h"
#include "runtime/search/ascent.h"

#include <stdlib.h>
#include <string.h>

enum { DRAWS_TRIED = 64, MOST_DIMENSIONS = 500, MOST_STEPS = 500, MOST_PLATEAUS = 4 };
static const double largest_log_prior = 1e9; // beyond it, the likelihood is lost in the rounding of the posterior

bool instance_has_maximum(const Instance *instance, const ClusterEffects *effects) {
    const Model *model = &instance->model;
    int dimension = 0;
    for (int site = 0; site < model->sites.count; site++) {
        const Site *at = &model->sites.at[site];
        if (at->role != ROLE_PARAMETER || (effects && effects->is_integrated[site]))
            continue;
        const RelationFacts *facts = &instance->latents.facts[at->relation];
        if (at->is_observed || facts->why_sampled || site_is_effect(model, site) ||
            family_is_discrete(family_of(model, site)) ||
            model->arrays[relation_of(model, site)->target->symbol].has_data)
            return false;
        for (int k = 0; k < at->parent_count; k++)
            if (model->sites.at[site_parents(model, site)[k]].role == ROLE_LATENT)
                return false;
        dimension += at->variable_count;
    }
    return dimension <= MOST_DIMENSIONS;
}

// It is climbed in the coordinates that make the draws standard normal.
typedef struct Likelihood {
    const Block *block;
    const Program *prior;
    Chain *chain;
    Normal frame;
    double *point, *gradient, *prior_gradient;
} Likelihood;

static double log_likelihood(void *context, const double *z, double *slope) {
    const Likelihood *it = context;
    int d = it->block->dimension;
    normal_colour(&it->frame, z, it->point);
    double posterior = block_gradient(it->block, it->chain, it->point, it->gradient);
    double prior = program_gradient(it->prior, &it->chain->work, it->point, 0, d, it->prior_gradient);
    for (int i = 0; i < d; i++)
        it->gradient[i] -= it->prior_gradient[i];
    normal_pull_back(&it->frame, it->gradient, slope);
    return isfinite(posterior) && fabs(prior) < largest_log_prior ? posterior - prior : -INFINITY;
}

// Under a vague prior a variance can spend nearly all its draws where it is as good as 0. The likelihood is level in
// its logarithm there, so no climb leaves. Returns the greatest draw of such a coordinate, or NaN if it is not one.
static double edge_of_plateau(const Sample *draws, int dimension, int coordinate) {
    const double plateau_width = 20;
    double least = INFINITY, most = -INFINITY;
    for (int k = 0; k < draws->count; k++) {
        least = fmin(least, draws->point[(size_t)k * dimension + coordinate]);
        most = fmax(most, draws->point[(size_t)k * dimension + coordinate]);
    }
    return most - least > plateau_width ? most : NAN;
}

// Moves z to the highest of some points about the edge, if that beats `height`. Returns whether it did.
static bool leave_plateau(Likelihood *it, int coordinate, double edge, double height, double *z) {
    enum { STEPS = 12 };
    int d = it->block->dimension;
    double *point = NEW(double, d), *trial = NEW(double, d), *slope = NEW(double, d), highest = height;
    normal_colour(&it->frame, z, point);
    for (int step = -STEPS; step <= STEPS; step++) {
        point[coordinate] = edge + step;
        normal_whiten(&it->frame, point, trial);
        double own = log_likelihood(it, trial, slope);
        if (own > highest)
            memcpy(z, trial, d * sizeof *z);
        highest = fmax(highest, own);
    }
    FREE(point, trial, slope);
    return highest > height;
}

double highest_log_likelihood(const Block *block, const Program *prior, Chain *chain, const Sample *draws) {
    int d = block->dimension;
    Likelihood it = {block, prior, chain, {0}, NEW(double, d), NEW(double, d), NEW(double, d)};
    double *z = NEW(double, d), *best = NEW(double, d), *slope = NEW(double, d), highest = -INFINITY, gain = 0;
    bool has_frame = normal_fit(&it.frame, draws, d, d);
    for (int k = 0; has_frame && k < DRAWS_TRIED; k++) {
        normal_whiten(&it.frame, draws->point + (size_t)k * draws->count / DRAWS_TRIED * d, z);
        double height = log_likelihood(&it, z, slope);
        if (height > highest)
            memcpy(best, z, d * sizeof *z);
        highest = fmax(highest, height);
    }
    Ascent ascent = {log_likelihood, NULL, &it, d, MOST_STEPS, .level_slope = 1e-3, .least_gain = 1e-5};
    highest = has_frame ? ascent_run(&ascent, best, &gain) : NAN;
    for (int i = 0, tries = 0; has_frame && i < d && tries < MOST_PLATEAUS; i++) {
        double edge = edge_of_plateau(draws, d, i);
        tries += !isnan(edge);
        if (!isnan(edge) && leave_plateau(&it, i, edge, highest, best))
            highest = ascent_run(&ascent, best, &gain);
    }
    normal_free(&it.frame);
    FREE(it.point, it.gradient, it.prior_gradient, z, best, slope);
    return highest;
}
