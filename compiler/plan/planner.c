// What the parts of planning share.
#include "compiler/plan/planner.h"

#include <string.h>

const char *plan_forced_sampler(const PlanOptions *options, const char *name) {
    EACH (update, options->updates)
        if (!strncmp(*update, name, strlen(name)) && (*update)[strlen(name)] == '=')
            return *update + strlen(name) + 1;
    return NULL;
}

Target planner_target(const Planner *planner, int site, int output) {
    const Site *at = &planner->model->sites.at[site];
    Range range = planner->model->variables.at[at->first_variable].range;
    return (Target){at->first_variable, at->variable_count, range.low, range.high, range.whole, output};
}

Update planner_update(Planner *planner, const Sampler *sampler, const Target *targets, int count, Program program,
                      const void *detail, size_t detail_size) {
    Arena *arena = &planner->compilation->plan.arena;
    return (Update){sampler, memcpy(TAKE(arena, Target, count), targets, count * sizeof *targets), count, program,
                    detail ? memcpy(arena_take(arena, 1, detail_size), detail, detail_size) : NULL};
}

void choices_note(Choices *choices, const Model *model, Choice choice) {
    choice.relation = model->sites.at[choice.site].relation;
    for (int k = choices->count - 1; k >= 0 && choices->at[k].relation == choice.relation; k--)
        if (choices->at[k].sampler == choice.sampler && choices->at[k].given == choice.given)
            return;
    PUSH(*choices, choice);
}

bool planner_is_continuous(const Planner *planner, int site) {
    return !family_is_discrete(family_of(planner->model, site));
}

Ints planner_parameters(const Model *model) {
    Ints sites = {0};
    EACH (site, model->order)
        if (model->sites.at[*site].role == ROLE_PARAMETER)
            PUSH(sites, *site);
    return sites;
}

Ints planner_continuous_sites(const Planner *planner) {
    Ints sites = {0};
    EACH (site, planner->parameters)
        if (planner_is_continuous(planner, *site))
            PUSH(sites, *site);
    return sites;
}

Ints planner_discrete_variables(const Planner *planner) {
    const Model *model = planner->model;
    Ints variables = {0};
    for (int v = 0; v < model->variables.count; v++) {
        int site = model->variables.at[v].site;
        if (model->sites.at[site].role == ROLE_PARAMETER && !planner_is_continuous(planner, site))
            PUSH(variables, v);
    }
    return variables;
}

int planner_dimension(const Planner *planner, const Ints *sites) {
    int total = 0;
    EACH (site, *sites)
        total += planner->model->sites.at[*site].variable_count;
    return total;
}
