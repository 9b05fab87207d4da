#include "analysis/results/criteria.h"

#include "analysis/results/units.h"
#include "runtime/engine/thread_pool.h"

#include <string.h>

typedef struct Scoring {
    const Posterior *posterior;
    const UnitLikelihood *units;
    int stride, draws;
    UnitScore *scores;
} Scoring;

// A job is one slice of the units, so memory does not grow with the data.
static void score(int job, Workspace *work, void *context) {
    const Scoring *scoring = context;
    const UnitSlice *first = &scoring->units->slices->at[job];
    double *log_likelihood = NEW(double, (size_t)first->count *BATCH);
    Pointwise *pointwise = pointwise_new(first->count, scoring->draws);
    for (int v = 0; v < scoring->units->variant_count; v++)
        for (DrawBatches batches = draw_batches_open(scoring->posterior, v, scoring->stride);
             draw_batches_next(&batches);) {
            units_run(&scoring->units->slices[v].at[job], work, batches.state, log_likelihood);
            pointwise_add_batch(pointwise, log_likelihood, batches.repeats);
        }
    pointwise_finish(pointwise, scoring->scores + first->first);
    FREE(log_likelihood);
}

// Of the parameters as declared, with counts rounded. The caller frees them.
static double *means_of(const Posterior *posterior, int variant) {
    const Ints *parameters = &posterior->parameters[variant];
    const Model *model = &posterior->compilation->instances.at[variant]->model;
    double *means = NEW(double, parameters->count), count = 0;
    for (int draw = 0; draw < draws_count(&posterior->draws); draw++) {
        if (posterior_variant(posterior, draw) != variant)
            continue;
        count++;
        for (int k = 0; k < parameters->count; k++)
            means[k] += posterior_parameters(posterior, draw)[k];
    }
    for (int k = 0; k < parameters->count; k++)
        means[k] = model->variables.at[parameters->at[k]].range.whole ? round(means[k] / count) : means[k] / count;
    return means;
}

static double deviance_at_means(const Posterior *posterior, const UnitLikelihood *units, int variant) {
    double *means = means_of(posterior, variant), total = 0;
    const double *states[BATCH];
    for (int s = 0; s < BATCH; s++)
        states[s] = means;
    Workspace work = {0};
    EACH (slice, units->slices[variant]) {
        double *log_likelihood = NEW(double, (size_t)slice->count *BATCH);
        units_run(slice, &work, states, log_likelihood);
        for (int k = 0; k < slice->count; k++)
            total += units->copies.at[slice->first + k] * log_likelihood[k * BATCH];
        FREE(log_likelihood);
    }
    workspace_free(&work);
    FREE(means);
    return -2 * total;
}

static void count_parameters(const Posterior *posterior, int variant, const ClusterEffects *effects,
                             Criteria *criteria) {
    const Instance *instance = posterior->compilation->instances.at[variant];
    Arena *arena = &posterior->compilation->module->arena;
    bool *is_named = TAKE(arena, bool, posterior->compilation->module->symbols.count);
    EACH (v, posterior->parameters[variant]) {
        const Variable *variable = &instance->model.variables.at[*v];
        const Site *site = &instance->model.sites.at[variable->site];
        const char *name = instance->model.arrays[variable->symbol].name;
        if (effects->is_integrated[variable->site]) {
            if (!is_named[variable->symbol])
                criteria->integrated =
                    criteria->integrated ? arena_format(arena, "%s, %s", criteria->integrated, name) : name;
            is_named[variable->symbol] = true;
        } else if (site->role == ROLE_PARAMETER) {
            bool is_share = family_of(&instance->model, variable->site)->support == SUPPORT_SIMPLEX;
            criteria->parameters += !(is_share && *v == site->first_variable); // the shares add up to 1
            if (relation_has_effects(&instance->latents.facts[site->relation]))
                criteria->conditional_on = name;
        }
    }
}

static void total_scores(Criteria *criteria, double plug_in) {
    double lppd = 0;
    for (const UnitScore *unit = criteria->scores; unit < criteria->scores + criteria->units; unit++) {
        double copies = criteria->copies_of[unit - criteria->scores];
        criteria->copies += copies;
        criteria->mean_deviance -= 2 * copies * unit->mean_log;
        criteria->lpml += copies * unit->log_cpo;
        criteria->p_waic += copies * unit->p_waic;
        criteria->elpd_loo += copies * unit->elpd_loo;
        criteria->high_pareto_k += unit->pareto_k > 0.7 && isfinite(unit->pareto_k) && unit->p_waic > 0.2;
        lppd += copies * unit->lppd;
    }
    criteria->pd = criteria->mean_deviance - plug_in;
    criteria->dic = pd_is_negative(criteria->pd) ? NAN : criteria->mean_deviance + criteria->pd;
    criteria->eaic = criteria->mean_deviance + 2 * criteria->parameters;
    criteria->ebic = criteria->mean_deviance + criteria->parameters * log(criteria->copies);
    criteria->waic = -2 * (lppd - criteria->p_waic);
    criteria->p_loo = lppd - criteria->elpd_loo;
}

static const char *why_weights_give_none(const Model *model, const Doubles *copies) {
    if (model->weighting == WEIGHTS_RELATIVE)
        return "the weights are neither counts nor discounts";
    EACH (own, *copies)
        if (isnan(*own))
            return "one subject's observations have different counts";
    return NULL;
}

static void score_all(Scoring *scoring) {
    const double cost_of_a_row = 10; // as posterior_stride counts them
    const Posterior *posterior = scoring->posterior;
    int jobs = scoring->units->slices->count;
    scoring->stride = posterior_stride(posterior, scoring->units->count + scoring->units->cost / cost_of_a_row);
    scoring->draws = posterior->draws.chains * posterior_length(posterior, scoring->stride);
    scoring->scores = NEW(UnitScore, scoring->units->count);
    ThreadPool *pool = pool_new((jobs < posterior->threads ? jobs : posterior->threads) - 1);
    Workspace work = {0};
    pool_run(pool, &work, jobs, score, scoring);
    pool_free(pool);
    workspace_free(&work);
}

Criteria criteria_of(const Posterior *posterior, bool is_marginal) {
    Compilation *compilation = posterior->compilation;
    int variant = posterior_commonest_variant(posterior);
    UnitLikelihood units = units_open(posterior, is_marginal);
    Criteria criteria = {.reason = why_weights_give_none(&compilation->instances.at[variant]->model, &units.copies)};
    if (!units.fault && !criteria.reason) {
        Scoring scoring = {.posterior = posterior, .units = &units};
        score_all(&scoring);
        criteria = (Criteria){.units = units.count,
                              .draws = scoring.draws,
                              .is_too_rough = units.is_too_rough,
                              .quadrature_error = units.error,
                              .scores = scoring.scores};
        criteria.copies_of = memcpy(TAKE(&compilation->module->arena, double, units.count), units.copies.at,
                                    units.count * sizeof(double));
        count_parameters(posterior, variant, &units.effects, &criteria);
        total_scores(&criteria, deviance_at_means(posterior, &units, variant));
    }
    units_close(&units);
    if (criteria.integrated && isnan(criteria.mean_deviance)) { // the quadrature failed in some draw
        FREE(criteria.scores);
        criteria = criteria_of(posterior, false);
        criteria.is_too_rough = true;
    }
    return criteria;
}
