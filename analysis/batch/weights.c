// Weights for an average over models.
#include "analysis/batch/rivals.h"

#include "runtime/math/special.h"

#include <stdlib.h>

void rivals_weigh(Rivals *rivals) {
    double total = -INFINITY;
    EACH (rival, *rivals)
        total = log_add(total, rival->score);
    EACH (rival, *rivals)
        rival->weight = exp(rival->score - total);
}

// Each unit's leave-one-out density under each fit, over the highest of them. Stored by units.
static double *relative_densities(const Rivals *rivals) {
    double *density = NEW(double, (size_t)rivals->at->units * rivals->count), *next = density;
    for (int unit = 0; unit < rivals->at->units; unit++) {
        double highest = -INFINITY;
        EACH (rival, *rivals)
            highest = fmax(highest, rival->share[unit]);
        EACH (rival, *rivals)
            *next++ = !isfinite(highest) ? 1 : isnan(rival->share[unit]) ? 0 : exp(rival->share[unit] - highest);
    }
    return density;
}

// Stacking (Yao, Vehtari, Simpson and Gelman 2018) maximises the sum over units of log(the sum of weight * density),
// which is concave. EM multiplies each weight by its slope over the number of units, and the largest of those factors
// bounds what is left to gain.
void rivals_stack(Rivals *rivals) {
    const double tolerance = 1e-6, most_work = 2e9;
    int count = rivals->count, units = rivals->at->units;
    double *density = relative_densities(rivals), *factor = NEW(double, count), gain = INFINITY;
    EACH (rival, *rivals)
        rival->weight = 1.0 / count;
    for (long round = 0; gain > tolerance && (double)round * units * count < most_work; round++) {
        for (const double *own = density; own < density + (size_t)units * count; own += count) {
            double mixed = 0;
            for (int k = 0; k < count; k++)
                mixed += rivals->at[k].weight * own[k];
            for (int k = 0; k < count; k++)
                factor[k] += rivals->at->copies[(own - density) / count] * own[k] / mixed / rivals->at->total_copies;
        }
        gain = 0;
        for (int k = 0; k < count; k++) {
            rivals->at[k].weight *= factor[k];
            gain = fmax(gain, rivals->at->total_copies * (factor[k] - 1));
            factor[k] = 0;
        }
    }
    FREE(density, factor);
}

// Lindley's paradox: a prior ten times wider leaves the posterior as it was, and divides the evidence by ten. So the
// probabilities are found again as if each vague prior held one unit's information.
void rivals_warn_of_vague_priors(const Rivals *rivals) {
    const double telling_change = 0.1;
    double total = -INFINITY, most_change = telling_change;
    EACH (rival, *rivals)
        total = log_add(total, rival->score + rival->vague_loss);
    const Rival *wronged = NULL;
    EACH (rival, *rivals) {
        double change = exp(rival->score + rival->vague_loss - total) - rival->weight;
        wronged = change > most_change ? rival : wronged;
        most_change = fmax(most_change, change);
    }
    if (wronged)
        host_warn("vague priors decide this comparison. %s has probability %.2g, but would have about %.2g if "
                  "no prior were wider than the information in one unit. Its widest are those of %s. Give them priors "
                  "that you believe, or use BIC or elpd_loo",
                  wronged->folder, wronged->weight, wronged->weight + most_change,
                  *wronged->vague_priors ? wronged->vague_priors : "several parameters");
}
