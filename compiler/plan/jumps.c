// The blocks that jumps land on: one for each size of a model that has several, or for each setting of a few discrete
// parameters. An index that picks a model cannot change by itself, since the other model's parameters have wandered off
// into their priors; it must change together with them.
#include "compiler/plan/planner.h"

#include <stdlib.h>

// Each setting is searched and tuned, which is slow where there are random effects.
enum { MOST_SETTINGS = 256, MOST_HIERARCHICAL_SETTINGS = 8 };

static bool is_discrete(const Planner *planner, int site) {
    return family_is_discrete(family_of(planner->model, site));
}

bool plan_may_jump_settings(const Planner *planner, bool is_hierarchical) {
    Model *model = planner->model;
    double settings = 1;
    int held = 0, dimension = 0;
    EACH (site, planner->parameters) {
        bool is_held = is_discrete(planner, *site);
        *(is_held ? &held : &dimension) += model->sites.at[*site].variable_count;
        if (is_held && held <= MOST_HELD)
            settings *= site_finite_count(model, *site);
    }
    return held && held <= MOST_HELD && dimension <= MOST_TUNED && settings > 1 &&
           settings <= (is_hierarchical ? MOST_HIERARCHICAL_SETTINGS : MOST_SETTINGS) &&
           !planner->compilation->jump_symbols.count && !planner->options->updates.count;
}

// Gives the discrete sites the setting of this number, in which the first site changes fastest. Returns false past the
// last. A vector's values are the unit vectors.
static bool take_setting(const Planner *planner, int number, double *state) {
    Model *model = planner->model;
    EACH (site, planner->parameters) {
        if (!is_discrete(planner, *site))
            continue;
        const Site *at = &model->sites.at[*site];
        int count = site_finite_count(model, *site), value = number % count;
        for (int k = 0; k < at->variable_count; k++)
            state[at->first_variable + k] =
                at->variable_count > 1 ? k == value : model->variables.at[at->first_variable].range.low + value;
        number /= count;
    }
    return number == 0;
}

void plan_setting_jumps(Planner *planner, bool is_uncentred) {
    Variant *variant = planner->variant;
    Ints sites = planner_continuous_sites(planner);
    Block *shared =
        plan_block(planner, &sites, (BlockForm){planner->model->variables.count, is_uncentred, true, .prior = NULL});
    double *state = NEW(double, planner->model->variables.count), setting[MOST_HELD];
    for (int number = 0; take_setting(planner, number, state); number++) {
        for (int k = 0; k < shared->held.count; k++)
            setting[k] = state[shared->held.at[k]];
        PUSH(variant->destinations, block_at_setting(shared, setting));
        PUSH(variant->blocks, variant->destinations.at[number]);
    }
    PUSH(variant->blocks, shared);
    FREE(sites.at, state);
}

void plan_size_jumps(Planner *planner) {
    Model *model = planner->model;
    Block *block = planner->variant->schemes.at->block;
    EACH (site, planner->parameters)
        if (is_discrete(planner, *site))
            source_fail(statement_of(model, *site)->span,
                        "in a model of varying size, each discrete node must be summed out or set a loop's bound\n"
                        "to make this one set a bound, use it in a range, as in 1:%s",
                        relation_of(model, *site)->target->name);
    if (!block || !block->is_alone) {
        block =
            plan_block(planner, &planner->parameters, (BlockForm){model->variables.count, false, true, .prior = NULL});
        PUSH(planner->variant->blocks, block);
    }
    PUSH(planner->variant->destinations, block);
    if (block->dimension > MAX_CLOUD_DIMENSION)
        source_fail(
            model->relations.at[model->arrays[*planner->compilation->jump_symbols.at].first_relation].statement->span,
            "at one of its sizes this model has %d sampled parameters, and jumps between sizes handle at most "
            "%d\ntruncate this node further",
            block->dimension, MAX_CLOUD_DIMENSION);
}
