// Finds the latents whose signed sums lose their digits.
#include "compiler/integrate/latents.h"

#include <stdlib.h>
#include <string.h>

// 0, or else 1, or else near the range's end or middle.
static double round_value(Range range) {
    if (range.low < 1 && range.high > 0 && (range.low < 0 || range.high > 1))
        return range.low < 0 ? 0 : 1;
    double middle = isinf(range.high)  ? range.low + 1
                    : isinf(range.low) ? range.high - 1
                                       : (range.low + range.high) / 2;
    return range.whole ? ceil(middle) : middle;
}

static bool round_view(Model *model, int site, Expr *unknowns, void *context) {
    const Site *at = &model->sites.at[site];
    (void)context;
    for (int k = 0; k < at->variable_count; k++)
        unknowns[k] = number(round_value(model->variables.at[at->first_variable + k].range));
    return at->role == ROLE_PARAMETER;
}

bool latents_lose_digits(Latents *latents) {
    Model *model = latents->model;
    Integrator *integrator = &latents->integrator;
    if (!integrator->has_differences)
        return false;
    bool *all = memset(NEW(bool, model->module->symbols.count), true, model->module->symbols.count);
    integrator->watched = latents->may_sample ? latents->may_sample : all;
    model->is_probing = true;
    model_clear(model, round_view, NULL);
    for (int cluster = 0; cluster < groups_count(&latents->clusters) && !integrator->fault; cluster++) {
        eliminate(integrator, group_sites(&latents->clusters, cluster), group_size(&latents->clusters, cluster),
                  site_factor);
        integrator->fault = integrator->fault == integrator_cancels ? integrator_cancels : NULL;
        if (model_is_full(model))
            model_clear(model, round_view, NULL);
    }
    model->is_probing = false;
    model_clear(model, NULL, NULL);
    integrator->watched = NULL;
    FREE(all);
    return integrator->fault;
}
