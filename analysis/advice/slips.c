// What the checks of a model ask about its outcomes.
#include "analysis/advice/slips.h"

int statements_with_outcomes(const Model *model) {
    int count = 0;
    EACH (relation, model->relations)
        count += relation_is_outcome(relation);
    return count;
}

bool outcome_has_event(Model *model, const Relation *outcome, int pass, double *time) {
    Frame frame;
    model_enter(model, &frame, outcome, pass);
    Observation seen = site_observation(model, outcome->first_site + pass);
    model_leave(model, &frame);
    *time = is_number(seen.lower) ? seen.lower.number : NAN;
    return !equals(seen.is_exact, 0) || !equals(seen.upper, INFINITY);
}

const Law *law_innermost(const Law *law) {
    for (int k = 0; k < law->count; k++)
        if (law->argument[k].law)
            return law_innermost(law->argument[k].law);
    return law;
}
