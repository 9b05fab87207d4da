#include "analysis/results/drawn_back.h"

#include "base/seed.h"
#include "compiler/plan/planner.h"

struct DrawnBack {
    const Posterior *posterior;
    Variant variant; // which has only the updates of its latents
    Chain chain;
};

DrawnBack *drawn_back_new(const Posterior *posterior, int variant) {
    Instance *instance = posterior->compilation->instances.at[variant];
    int variables = instance->model.variables.count;
    DrawnBack *drawn = NEW(DrawnBack, 1);
    *drawn = (DrawnBack){posterior, .variant.state_size = variables};
    Planner planner = {.compilation = posterior->compilation,
                       .options = &(PlanOptions){0},
                       .instance = instance,
                       .model = &instance->model,
                       .latents = &instance->latents,
                       .variant = &drawn->variant,
                       .first_uniform = variables};
    plan_latent_draws(&planner, GIVEN_NONE, GIVEN_ALL, &drawn->variant.latents);
    size_t scratch = 0;
    EACH (update, drawn->variant.latents) {
        size_t own = update->sampler->room(update).scratch;
        scratch = own > scratch ? own : scratch;
    }
    drawn->chain = (Chain){.rng = seed_generator(gsl_rng_taus2),
                           .state = NEW(double, drawn->variant.state_size),
                           .scratch = NEW(double, scratch)};
    return drawn;
}

void drawn_back_free(DrawnBack *drawn) {
    variant_free(&drawn->variant);
    workspace_free(&drawn->chain.work);
    FREE(drawn->chain.rng, drawn->chain.state, drawn->chain.scratch, drawn);
}

// Exact draws remember nothing between steps. The seed is not the one that a curve set takes for the same draw.
const double *drawn_back_state(DrawnBack *drawn, int draw) {
    const unsigned long spread = 2654435761;
    posterior_load(drawn->posterior, draw, drawn->chain.state);
    gsl_rng_set(drawn->chain.rng, (draw + 1UL) * spread);
    EACH (update, drawn->variant.latents)
        update->sampler->step(update, &drawn->chain, NULL);
    return drawn->chain.state;
}
