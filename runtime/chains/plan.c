#include "runtime/chains/plan.h"

#include <stdlib.h>

static void updates_free(Updates *updates) {
    EACH (update, *updates)
        program_free(&update->program);
    free(updates->at);
}

void variant_free(Variant *variant) {
    Block *whole = variant->whole;
    EACH (scheme, variant->schemes) {
        updates_free(&scheme->updates);
        whole = whole == scheme->block ? NULL : whole;
        if (scheme->block)
            block_free(scheme->block);
    }
    if (whole)
        block_free(whole);
    EACH (start, variant->starts)
        free(*start);
    updates_free(&variant->latents);
    updates_free(&variant->forward);
    program_free(&variant->monitor);
    program_free(&variant->posterior);
    FREE(variant->starts.at, variant->schemes.at, variant->parameters.at, variant->watched.at,
         variant->relabellings.at);
    *variant = (Variant){0};
}

void plan_free(Plan *plan) {
    EACH (variant, plan->variants)
        variant_free(variant);
    free(plan->variants.at);
    arena_free(&plan->arena);
}
