#include "analysis/results/units.h"

#include "compiler/integrate/cluster_weight.h"
#include "compiler/plan/layout.h"

#include <string.h>

enum { UNITS_OF_A_SLICE = 250 }; // whose lowest likelihoods fit in the cache

// In the log likelihood of so many units. More are allowed more, as their Monte Carlo error is larger too.
static const double tolerance = 0.02, usual_units = 200, worst_over_tolerance = 10;

typedef struct Slicer {
    Compilation *compilation;
    Instance *instance;
    Layout layout;
    Builder builder;
    PanelBuilder panels;
    UnitSlices *slices;
    int units, in_slice;
} Slicer;

// Slices are freed together, so each goes on filling the last one's arena. Many half-empty ones would cost much memory.
static void take_over_arena(Program *program, Program *last) {
    program->arena = last->arena;
    last->arena = (Arena){0};
}

static void finish_slice(Slicer *slicer) {
    if (slicer->in_slice)
        PUSH(*slicer->slices, {slicer->units - slicer->in_slice, slicer->in_slice,
                               builder_finish(&slicer->builder, slicer->in_slice), panels_finish(&slicer->panels)});
    slicer->builder = (Builder){.formulas = &slicer->compilation->formulas};
    slicer->panels = (PanelBuilder){.formulas = &slicer->compilation->formulas};
    slicer->in_slice = 0;
}

// The output is for one of the unit's copies.
static void add_unit(Slicer *slicer, const int *clusters, int count, double copies) {
    const ClusterEffects *effects = slicer->layout.effects;
    if (!slicer->in_slice && slicer->slices->count)
        take_over_arena(&slicer->builder.program, &slicer->slices->at[slicer->slices->count - 1].program);
    Sum sum = {0};
    for (int k = 0; k < count; k++)
        if (!group_size(&effects->sites, effects->group_of[clusters[k]]))
            sum_add(&sum, isnan(copies) ? 1 : 1 / copies,
                    compilation_log_likelihood(slicer->compilation, slicer->instance, clusters[k]));
    builder_add(&slicer->builder, slicer->in_slice, sum_finish(&sum));
    for (int k = 0; k < count; k++) {
        int group = effects->group_of[clusters[k]];
        if (group_size(&effects->sites, group) && clusters[k] == *group_sites(&effects->clusters, group))
            layout_add_integral(&slicer->layout, group, slicer->in_slice, &slicer->builder, &slicer->panels);
    }
    layout_make_room(&slicer->layout, &slicer->builder, &slicer->panels);
    slicer->units++;
    slicer->in_slice++;
}

// A discounted subject has no copies, and is no unit. `share` is the number of units in a slice, or 0 to choose it.
static int slice_variant(Compilation *compilation, int v, const ClusterEffects *effects, int *share,
                         UnitLikelihood *all) {
    Instance *instance = compilation->instances.at[v];
    Latents *latents = &instance->latents;
    Groups units = effects_units(latents, effects);
    Slicer slicer = {compilation, instance, layout_open(latents, instance->model.variables.count, true, effects),
                     .slices = &all->slices[v]};
    if (!*share) // equal, so that threads finish together
        *share = 1 + groups_count(&units) / (1 + groups_count(&units) / UNITS_OF_A_SLICE);
    layout_add_effects(&slicer.layout);
    model_clear(&instance->model, layout_view_around_effects, &slicer.layout);
    finish_slice(&slicer);
    all->copies.count = 0;
    for (int unit = 0; unit < groups_count(&units); unit++) {
        const int *clusters = group_sites(&units, unit);
        double copies = subject_copies(latents, clusters, group_size(&units, unit));
        if (copies == 0 ||
            compilation_is_jump_site(compilation, &instance->model, *group_sites(&latents->clusters, *clusters)))
            continue;
        PUSH(all->copies, copies);
        add_unit(&slicer, clusters, group_size(&units, unit), copies);
        if (slicer.in_slice == *share)
            finish_slice(&slicer);
    }
    finish_slice(&slicer);
    layout_close(&slicer.layout);
    FREE(units.first.at, units.site.at);
    return slicer.units;
}

static bool retarget(const Posterior *posterior, int variant, const UnitSlices *slices) {
    LIST(Program *) programs = {0};
    EACH (slice, *slices) {
        PUSH(programs, &slice->program);
        EACH (panel, slice->quadrature.panels)
            EACH (branch, panel->branches)
                PUSH(programs, &branch->coefficients);
    }
    bool is_recorded = posterior_retarget_all(posterior, variant, programs.at, programs.count);
    FREE(programs.at);
    return is_recorded;
}

// Returns the error of the quadratures in the whole log likelihood, which is infinite if one cannot serve.
static double fit_quadratures(const Posterior *posterior, int variant, const UnitSlices *slices, double allowed) {
    Ints draws = {0};
    for (int draw = 0; draw < draws_count(&posterior->draws); draw++)
        if (posterior_variant(posterior, draw) == variant)
            PUSH(draws, draw);
    const double *states[BATCH];
    for (int s = 0; s < BATCH && draws.count; s++)
        states[s] = posterior_parameters(posterior, draws.at[(int)((s + 0.5) / BATCH * draws.count)]);
    Workspace work = {0};
    double error = 0;
    EACH (slice, *slices)
        if (slice->quadrature.panels.count && draws.count && isfinite(error))
            error += quadrature_anchor(&slice->quadrature, &work, states[BATCH / 2]) != ANCHORS_UNFIT
                         ? quadrature_choose_smooth(&slice->quadrature, &work, states, allowed / slices->count)
                         : INFINITY;
    workspace_free(&work);
    FREE(draws.at);
    return error;
}

static double error_allowed(int units) { return tolerance * fmax(1, sqrt(units / usual_units)); }

static const char *open_variant(UnitLikelihood *units, const Posterior *posterior, int v, bool is_marginal,
                                int *share) {
    Latents *latents = &posterior->compilation->instances.at[v]->latents;
    ClusterEffects effects = cluster_effects_of(latents, is_marginal);
    int count = slice_variant(posterior->compilation, v, &effects, share, units);
    bool has_failed = latents->integrator.fault;
    latents->integrator.fault = NULL;
    if (v == posterior_commonest_variant(posterior))
        units->effects = effects;
    else
        cluster_effects_free(&effects);
    if (v && count != units->count)
        return "its units change with the model's size";
    units->count = count;
    if (has_failed || !retarget(posterior, v, &units->slices[v]))
        return "its draws lack a node that it needs";
    units->error = fmax(units->error, fit_quadratures(posterior, v, &units->slices[v], error_allowed(count)));
    return count ? NULL : "nothing is observed";
}

UnitLikelihood units_open(const Posterior *posterior, bool is_marginal) {
    int variants = posterior->compilation->instances.count, share = 0;
    UnitLikelihood units = {.slices = NEW(UnitSlices, variants), .variant_count = variants};
    for (int v = 0; v < variants && !units.fault; v++)
        units.fault = open_variant(&units, posterior, v, is_marginal, &share);
    if (is_marginal && units.effects.dimension &&
        (units.fault || !(units.error <= worst_over_tolerance * error_allowed(units.count)))) {
        bool is_too_rough = !units.fault;
        units_close(&units);
        units = units_open(posterior, false);
        units.is_too_rough = is_too_rough;
        return units;
    }
    EACH (slice, *units.slices)
        units.cost += quadrature_cost(&slice->quadrature, &slice->quadrature.smooth);
    return units;
}

void units_close(UnitLikelihood *units) {
    for (int v = 0; v < units->variant_count; v++) {
        EACH (slice, units->slices[v]) {
            program_free(&slice->program);
            quadrature_free(&slice->quadrature);
        }
        FREE(units->slices[v].at);
    }
    cluster_effects_free(&units->effects);
    FREE(units->slices, units->copies.at);
}

void units_run(const UnitSlice *slice, Workspace *work, const double *const *states, double *out) {
    memset(out, 0, (size_t)slice->count * BATCH * sizeof *out);
    program_add_batch(&slice->program, work, states, out);
    quadrature_add_each(&slice->quadrature, work, states, out);
}
