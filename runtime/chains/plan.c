#include "runtime/chains/plan.h"

#include "runtime/math/special.h"

#include <math.h>
#include <stdlib.h>

double plan_least_log_evidence(const Plan *plan) {
    double total = -INFINITY;
    EACH (variant, plan->variants)
        EACH (block, variant->blocks)
            if ((*block)->tuning.is_ready)
                total = log_add(total, (*block)->tuning.least_log_evidence);
    return total;
}

static void updates_free(Updates *updates) {
    EACH (update, *updates)
        program_free(&update->program);
    FREE(updates->at);
}

void variant_free(Variant *variant) {
    EACH (scheme, variant->schemes)
        updates_free(&scheme->updates);
    EACH (block, variant->blocks)
        block_free(*block);
    EACH (start, variant->starts)
        FREE(*start);
    updates_free(&variant->latents);
    updates_free(&variant->forward);
    program_free(&variant->monitor);
    program_free(&variant->posterior);
    FREE(variant->starts.at, variant->schemes.at, variant->parameters.at, variant->watched.at, variant->relabellings.at,
         variant->blocks.at, variant->destinations.at);
    *variant = (Variant){0};
}

void plan_free(Plan *plan) {
    EACH (variant, plan->variants)
        variant_free(variant);
    FREE(plan->variants.at);
    arena_free(&plan->arena);
}
