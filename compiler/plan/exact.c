// Exact draws: latents from their conditionals, and nodes with nothing observed below them from their priors.
// Nodes are drawn in waves; each wave needs only those before it, and is one vector pass.
#include "compiler/plan/planner.h"

#include "compiler/library/law.h"
#include "runtime/samplers/exact.h"

#include <stdlib.h>

enum { BY_MIXTURE, BY_FORMULA, BY_INVERSION, WAYS };

typedef struct Wave {
    Builder builder;
    LIST(Target) targets;
    LIST(MixtureShape) shapes;
    int outputs, uniforms;
} Wave;

typedef struct Waves {
    Planner *planner;
    LIST(Wave) all; // WAYS for each
} Waves;

static Wave *join(Waves *waves, int wave, int way, int site) {
    while (waves->all.count < (wave + 1) * WAYS)
        PUSH(waves->all, {.builder = {.formulas = &waves->planner->compilation->formulas}});
    Wave *joined = &waves->all.at[wave * WAYS + way];
    PUSH(joined->targets, planner_target(waves->planner, site, joined->outputs));
    return joined;
}

static void put(Wave *wave, Expr output) { builder_add(&wave->builder, wave->outputs++, output); }

static Expr new_uniform(const Waves *waves, Wave *wave) {
    return graph_variable(&waves->planner->model->graph, waves->planner->first_uniform + wave->uniforms++,
                          (Range){0, 1, false});
}

static void relieve(Waves *waves) {
    if (!model_is_full(waves->planner->model))
        return;
    EACH (wave, waves->all)
        builder_flush(&wave->builder);
    model_clear(waves->planner->model, NULL, NULL);
}

static void finish(Waves *waves, Updates *updates) {
    static const Sampler *const samplers[WAYS] = {&sampler_mixture, &sampler_generate, &sampler_invert};
    Planner *planner = waves->planner;
    for (int k = 0; k < waves->all.count; k++) {
        Wave *wave = &waves->all.at[k];
        Program program = builder_finish(&wave->builder, wave->outputs);
        Uniforms uniforms = {planner->first_uniform, wave->uniforms};
        if (wave->targets.count)
            PUSH(*updates,
                 planner_update(planner, samplers[k % WAYS], wave->targets.at, wave->targets.count, program,
                                wave->shapes.count ? (const void *)wave->shapes.at : &uniforms,
                                wave->shapes.count ? wave->shapes.count * sizeof(MixtureShape) : sizeof uniforms));
        if (uniforms.first + uniforms.count > planner->variant->state_size)
            planner->variant->state_size = uniforms.first + uniforms.count;
        FREE(wave->targets.at, wave->shapes.at);
    }
    FREE(waves->all.at);
}

// A draw from the site's own law, within (lower, upper].
static void add_prior_draw(Waves *waves, int number_of_wave, int site, Expr lower, Expr upper) {
    Model *model = waves->planner->model;
    const Site *at = &model->sites.at[site];
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    if (law_can_generate(law) && equals(lower, -INFINITY) && equals(upper, INFINITY)) {
        Wave *wave = join(waves, number_of_wave, BY_FORMULA, site);
        Expr *uniform = TAKE(&model->scratch, Expr, 3 * at->variable_count), *x = uniform + 2 * at->variable_count;
        for (int k = 0; k < (law->family->generate ? 2 * at->variable_count : 1); k++)
            uniform[k] = new_uniform(waves, wave);
        law_generate(law, uniform, x);
        for (int k = 0; k < at->variable_count; k++)
            put(wave, x[k]);
    } else {
        Wave *wave = join(waves, number_of_wave, BY_INVERSION, site);
        put(wave, law_crossing(law, lower, upper, new_uniform(waves, wave), trace_variable(model, at->first_variable)));
    }
    model_leave(model, &frame);
}

static void put_components(Wave *wave, const Components *components, bool with_weights) {
    EACH (component, *components) {
        put(wave, with_weights ? component->log_weight : number(0));
        for (int k = 0; k < TILTED_PARAMETERS; k++)
            put(wave, component->parameter[k]);
    }
}

static void put_pieces(Wave *wave, const Pieces *pieces) {
    EACH (piece, *pieces) {
        Expr outputs[PIECE_OUTPUTS] = {number(piece->sign), piece->log_factor, number(piece->power), piece->rate};
        for (int j = 0; j < PIECE_OUTPUTS; j++)
            put(wave, outputs[j]);
    }
}

static void add_mixture(Waves *waves, const Conditional *conditional) {
    Wave *wave = join(waves, conditional->wave, BY_MIXTURE, conditional->site);
    bool is_signed = false;
    EACH (piece, conditional->pieces)
        is_signed |= piece->sign < 0;
    PUSH(wave->shapes, {conditional->draw,
                        {conditional->components.count, conditional->bound_components.count},
                        {is_signed ? conditional->pieces.count : 0, conditional->bound.count}});
    put_components(wave, &conditional->components, is_signed || conditional->components.count > 1);
    if (!is_signed)
        return;
    put_pieces(wave, &conditional->pieces);
    put_components(wave, &conditional->bound_components, true);
    put_pieces(wave, &conditional->bound);
}

static void add_latent_draw(Waves *waves, const Conditional *conditional) {
    if (conditional->rule == RULE_CENSORING)
        add_prior_draw(waves, conditional->wave, conditional->site, conditional->lower, conditional->upper);
    else
        add_mixture(waves, conditional);
}

// The deepest latents are integrated out first, so no latent's conditional holds a deeper one.
void plan_latent_draws(Planner *planner, int after, int last, Updates *updates) {
    Latents *latents = planner->latents;
    Waves waves = {planner, {0}};
    int *depth = depths_of_latents(planner->model);
    model_clear(planner->model, NULL, NULL);
    for (int cluster = 0; cluster < groups_count(&latents->clusters) && !planner_failed(planner); cluster++) {
        Conditionals conditionals = {0};
        if (group_size(&latents->clusters, cluster) == 1 &&
            planner->model->sites.at[*group_sites(&latents->clusters, cluster)].role != ROLE_LATENT)
            continue;
        latents->integrator.conditionals = &conditionals;
        eliminate(&latents->integrator, group_sites(&latents->clusters, cluster),
                  group_size(&latents->clusters, cluster), site_factor);
        latents->integrator.conditionals = NULL;
        EACH (conditional, conditionals)
            if (!planner_failed(planner) && depth[conditional->site] > after && depth[conditional->site] <= last)
                add_latent_draw(&waves, conditional);
        conditionals_free(&conditionals);
        relieve(&waves);
    }
    finish(&waves, updates);
    FREE(depth);
}

void plan_forward_draws(Planner *planner, const bool *wanted, Updates *updates) {
    Model *model = planner->model;
    Waves waves = {planner, {0}};
    int *wave = NEW(int, model->sites.count);
    model_clear(model, NULL, NULL);
    EACH (site, model->order) {
        if (!wanted[*site] || model->sites.at[*site].role != ROLE_FORWARD)
            continue;
        for (int k = 0; k < model->sites.at[*site].parent_count; k++) {
            int parent = site_parents(model, *site)[k];
            if (model->sites.at[parent].role == ROLE_FORWARD && wave[parent] >= wave[*site])
                wave[*site] = wave[parent] + 1;
        }
        add_prior_draw(&waves, wave[*site], *site, number(-INFINITY), number(INFINITY));
        relieve(&waves);
    }
    finish(&waves, updates);
    FREE(wave);
}
