// The data are the last check: whatever the chains say, the fitted curves must agree with what was seen.
#include "analysis/advice/against_data.h"

#include "analysis/advice/advice.h"
#include "analysis/results/handwritten_check.h"
#include "analysis/results/states.h"

#include <stdlib.h>

// A lifetime that a script defines may need its time to be a known number, and then it has no curve.
static void trace_a_curve(void *context) {
    const Outlook *outlook = context;
    Instance *instance = outlook->posterior->compilation->instances.at[outlook->variant];
    model_clear(&instance->model, NULL, NULL);
    Expr t = graph_variable(&instance->model.graph, posterior_spare_variable(outlook->posterior, 0), NONNEGATIVE);
    EACH (endpoint, outlook->endpoints)
        marginal_log_survival(instance, *endpoint->sites.at, t);
}

// A loglik() term may change the law of the times, as a copula's does.
static bool has_extra_terms(const Model *model) {
    EACH (relation, model->relations)
        if (relation->statement->kind == STATEMENT_DIRECTIVE && term_is_call(relation->statement->right, "loglik"))
            return true;
    return false;
}

void advise_against_data(const Posterior *posterior, const Dataset *dataset) {
    int variant = posterior_commonest_variant(posterior);
    Instance *instance = posterior->compilation->instances.at[variant];
    Outlook outlook = {posterior, variant, endpoints_of(instance), NULL};
    int count = outlook.endpoints.count;
    handwritten_warn(posterior);
    if (count && compilation_has_evidence(posterior->compilation) &&
        compilation_try(posterior->compilation, trace_a_curve, &outlook)) {
        outlook.observed = NEW(Observed, count);
        for (int k = 0; k < count; k++)
            outlook.observed[k] = observed_of(&instance->model, &outlook.endpoints.at[k]);
        StateGraph states = states_of(instance);
        if ((instance->model.handwritten || !has_extra_terms(&instance->model)) &&
            !states_share_latents(&states, instance, &outlook.endpoints))
            advise_on_misfit(&outlook, dataset);
        states_free(&states);
        for (int k = 0; k < count; k++) {
            advise_on_follow_up(&outlook, k);
            observed_free(&outlook.observed[k]);
        }
        FREE(outlook.observed);
    }
    endpoints_free(&outlook.endpoints);
}
