#include "compiler/library/weighting.h"

#include "compiler/library/function.h"

Weighting weighting_of(const double *weights, int count) {
    bool all_one = true, any_counted = false, any_discounted = false;
    for (const double *weight = weights; weight < weights + count; weight++) {
        if (isnan(*weight))
            continue;
        if (*weight > 1 && *weight != floor(*weight))
            return WEIGHTS_RELATIVE;
        all_one &= *weight == 1;
        any_counted |= *weight >= 1;
        any_discounted |= *weight > 0 && *weight < 1;
    }
    if (any_discounted)
        return any_counted ? WEIGHTS_DISCOUNT : WEIGHTS_RELATIVE;
    return all_one ? WEIGHTS_NONE : WEIGHTS_COUNT;
}

double weighting_subjects(Weighting weighting, double weight) {
    return weighting == WEIGHTS_DISCOUNT && weight < 1 ? 0 : weight;
}

// Weights that are at fault are reported later, where the model reads them.
const double *call_row_subjects(const Call *call, int rows) {
    if (!call->weights || call->weights->size != rows || !rows)
        return NULL;
    const double *weights = &value_elements(call->weights)->number;
    Weighting weighting = weighting_of(weights, rows);
    double *subjects = TAKE(call->scratch, double, rows), total = 0;
    for (int row = 0; row < rows; row++)
        total += subjects[row] = weights[row] >= 0 ? weighting_subjects(weighting, weights[row]) : NAN;
    return weighting != WEIGHTS_NONE && total > 0 && isfinite(total) ? subjects : NULL;
}
