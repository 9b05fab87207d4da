#include "analysis/results/sensitivity.h"

#include "compiler/integrate/cluster_weight.h"
#include "compiler/integrate/uncentred.h"
#include "compiler/plan/transform.h"
#include "runtime/engine/thread_pool.h"

#include <string.h>

static bool is_among(const Names *names, const char *name) {
    EACH (each, *names)
        if (!strcmp(*each, name))
            return true;
    return false;
}

// By site: whether the likelihood reads it. A sampled node that only other priors read is a hyperparameter.
static bool *find_read_by_likelihood(const Model *model) {
    bool *is_read = NEW(bool, model->sites.count);
    for (int site = 0; site < model->sites.count; site++) {
        const Site *at = &model->sites.at[site];
        for (int k = 0; (at->is_observed || at->role == ROLE_LATENT) && k < at->parent_count; k++)
            is_read[site_parents(model, site)[k]] = true;
    }
    return is_read;
}

// By relation: whether it is a lower level of a hierarchy, whose law is learnt, or gives subjects their own nodes. To
// scale that too would count the top level's prior twice. The z of sigma * z[k] are such a level however few they are.
static bool *find_lower_levels(Instance *instance) {
    Model *model = &instance->model;
    bool *is_lower = NEW(bool, model->relations.count), *is_read = find_read_by_likelihood(model);
    Grouping *groupings = groupings_of(model);
    for (int site = 0; site < model->sites.count; site++) {
        const Site *at = &model->sites.at[site];
        const Relation *relation = relation_of(model, site);
        const RelationFacts *facts = &instance->latents.facts[at->relation];
        if (at->role != ROLE_PARAMETER)
            continue;
        for (int k = 0; k < at->parent_count; k++)
            is_lower[at->relation] |= !is_read[site_parents(model, site)[k]];
        if (at->pass == 0)
            is_lower[at->relation] |= nodes_are_uncentred(model, relation, &groupings[relation->target->symbol]);
        is_lower[at->relation] |= facts->is_censored || (facts->per_subject && facts->why_sampled) ||
                                  (facts->per_subject && model->arrays[relation->target->symbol].has_data);
    }
    FREE(is_read, groupings);
    return is_lower;
}

static void check_names(const Sensitivity *sensitivity, const Names *priors, Arena *arena) {
    EACH (name, *priors) {
        Spelling spelling = {.name = *name};
        EACH (other, sensitivity->unscaled)
            spelling_try(&spelling, *other);
        if (!is_among(&sensitivity->scaled, *name))
            source_fail((Span){0}, "'%s' is not a sampled node, so it has no prior to scale\n%s", *name,
                        spelling_hint(arena, &spelling, "name a whole array, with no subscript"));
    }
}

// What turns a node's density into that of its unbounded coordinates. A power of that density means the same whether
// a script has a rate, its log or its inverse; and a vague gamma prior, which is level there, is not taken for a strong
// one.
static Expr log_jacobian(Model *model, int site) {
    if (family_is_discrete(family_of(model, site)))
        return number(0);
    Frame frame;
    site_enter(model, &frame, site);
    Transform transform = transform_of(model, site, false);
    Expr *x = TAKE(&model->scratch, Expr, transform.size), *u = TAKE(&model->scratch, Expr, transform.dimension);
    for (int k = 0; k < transform.size; k++)
        x[k] = trace_variable(model, model->sites.at[site].first_variable + k);
    transform_unconstrain(&transform, x, u);
    Expr term = transform_constrain(&transform, u, x);
    model_leave(model, &frame);
    return term;
}

static Program prior_program(Sensitivity *sensitivity, Compilation *compilation, const SensitivityOptions *options) {
    const Names *priors = &options->priors;
    Model *model = &compilation->instances.at[0]->model;
    bool *is_lower = find_lower_levels(compilation->instances.at[0]);
    Builder builder = {.formulas = &compilation->formulas};
    model_clear(model, NULL, NULL);
    for (int site = 0; site < model->sites.count; site++) {
        const Site *at = &model->sites.at[site];
        if (at->role != ROLE_PARAMETER || at->is_observed)
            continue;
        const char *name = relation_of(model, site)->target->name;
        bool is_scaled = priors->count ? is_among(priors, name) : !is_lower[at->relation];
        Names *list = is_scaled ? &sensitivity->scaled : &sensitivity->unscaled;
        if (!is_among(list, name))
            PUSH(*list, name);
        if (is_scaled)
            model_add_term(
                model, &builder, 0,
                plus(site_factor(model, site), options->as_declared ? number(0) : log_jacobian(model, site)));
    }
    FREE(is_lower);
    check_names(sensitivity, priors, &compilation->module->arena);
    return builder_finish(&builder, 1);
}

static Program likelihood_program(Compilation *compilation, Scaled part) {
    Instance *instance = compilation->instances.at[0];
    Latents *latents = &instance->latents;
    Builder builder = {.formulas = &compilation->formulas};
    model_clear(&instance->model, NULL, NULL);
    for (int cluster = 0; cluster < groups_count(&latents->clusters); cluster++)
        if (part == SCALED_LIKELIHOOD)
            model_add_term(&instance->model, &builder, 0, compilation_log_likelihood(compilation, instance, cluster));
        else if (cluster_copies(latents, cluster) == 0 && cluster_weight(latents, cluster) < 1)
            model_add_term(&instance->model, &builder, 0, latents_cluster_term(latents, cluster, site_factor));
    return builder_finish(&builder, 1);
}

// Uses up the program, which gives the log of the factor.
static PowerScaling scaling_of(const Posterior *posterior, Program program, int stride, const char *part) {
    if (!posterior_retarget(posterior, 0, &program))
        source_fail((Span){0}, "the %s depends on a latent that was integrated out, so it cannot be scaled", part);
    int count = posterior->draws.chains * posterior_length(posterior, stride);
    double *log_factor = NEW(double, count);
    Workspace work = {.pool = pool_new(program.segments.count > 1 ? posterior->threads - 1 : 0)};
    for (DrawBatches batches = draw_batches_open(posterior, 0, stride); draw_batches_next(&batches);) {
        double value[BATCH];
        program_run_batch(&program, &work, batches.state, batches.count, value);
        for (int s = 0; s < batches.count; s++)
            for (int k = 0; k < batches.repeats[s]; k++)
                log_factor[batches.first[s] + k] = value[s];
    }
    PowerScaling scaling = power_scaling_of(log_factor, count);
    if (!scaling.weight[0])
        source_fail((Span){0},
                    "the log of the %s is not finite in every draw, so it cannot be scaled\n"
                    "a draw may have been rounded to the edge of its range; fit again with another prior instead",
                    part);
    pool_free(work.pool);
    workspace_free(&work);
    program_free(&program);
    FREE(log_factor);
    return scaling;
}

// That of the cure fractions, so that their draws are the ones that are weighted.
static int stride_of(const Posterior *posterior) {
    Instance *instance = posterior->compilation->instances.at[0];
    Endpoints endpoints = endpoints_of(instance);
    int rows = endpoints.count ? endpoints.at->sites.count : groups_count(&instance->latents.clusters);
    endpoints_free(&endpoints);
    return posterior_stride(posterior, rows);
}

static void add_row(Sensitivity *sensitivity, const TableRow *row, const PowerScaling *scalings, const double *draws) {
    SensitivityRow own = {.name = row->name, .label = row->label};
    for (Scaled part = 0; part < SCALED_PARTS; part++)
        own.to[part] = power_scaling_response(&scalings[part], draws);
    PUSH(sensitivity->rows, own);
}

// The table has the columns of the draws, and then the cure fractions that there are.
static void add_rows(Sensitivity *sensitivity, const Posterior *posterior, const Table *table,
                     const PowerScaling *scalings, int stride) {
    int length = posterior_length(posterior, stride);
    double *draws = NEW(double, scalings->count);
    const TableRow *row = table->at;
    for (; row < table->at + posterior->column_count; row++) {
        for (int k = 0; k < scalings->count; k++)
            draws[k] = draws_record(&posterior->draws,
                                    k / length * posterior->draws.length + k % length * stride)[row->column];
        add_row(sensitivity, row, scalings, draws);
    }
    CureFractions fractions = cure_fractions_of(posterior);
    for (int k = 0; k < fractions.count; k++)
        if (fractions.draws[k])
            add_row(sensitivity, row++, scalings, fractions.draws[k]);
    cure_fractions_free(&fractions);
    FREE(draws);
}

Sensitivity sensitivity_of(const Posterior *posterior, const Table *table, const SensitivityOptions *options) {
    enum { FEWEST_DRAWS = 100 };
    Compilation *compilation = posterior->compilation;
    if (compilation->jump_symbols.count)
        source_fail((Span){0},
                    "'%s' sets this model's size, and priors of different sizes cannot be scaled together\n"
                    "fit it at one size, or again with another prior",
                    compilation->module->symbols.at[*compilation->jump_symbols.at]);
    if (draws_count(&posterior->draws) < FEWEST_DRAWS)
        source_fail((Span){0}, "the fit has %d draws, and power-scaling needs at least %d",
                    draws_count(&posterior->draws), FEWEST_DRAWS);
    Sensitivity sensitivity = {.has_borrowed = compilation->instances.at[0]->model.weighting == WEIGHTS_DISCOUNT};
    int stride = stride_of(posterior);
    PowerScaling scalings[SCALED_PARTS] = {{0}};
    scalings[SCALED_PRIOR] = scaling_of(posterior, prior_program(&sensitivity, compilation, options), stride, "prior");
    for (Scaled part = SCALED_LIKELIHOOD; part < (sensitivity.has_borrowed ? SCALED_PARTS : SCALED_BORROWED); part++)
        scalings[part] = scaling_of(posterior, likelihood_program(compilation, part), stride, "likelihood");
    add_rows(&sensitivity, posterior, table, scalings, stride);
    for (Scaled part = 0; part < SCALED_PARTS; part++) {
        sensitivity.pareto_k = fmax(sensitivity.pareto_k, scalings[part].pareto_k);
        power_scaling_free(&scalings[part]);
    }
    return sensitivity;
}

void sensitivity_free(Sensitivity *sensitivity) {
    FREE(sensitivity->rows.at, sensitivity->scaled.at, sensitivity->unscaled.at);
}
