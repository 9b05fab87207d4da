#include "analysis/results/criteria.h"

#include "compiler/integrate/cluster_weight.h"
#include "runtime/engine/thread_pool.h"

#include <stdlib.h>
#include <string.h>

enum { UNITS_OF_A_SEGMENT = 250 }; // whose lowest likelihoods fit in the cache

// An output for one copy of each subject, and the number of copies of each. A discounted subject has none, and no
// output. No subject is split between segments.
static Program pointwise_program(Compilation *compilation, Instance *instance, Doubles *copies) {
    copies->count = 0;
    Groups subjects = latents_subjects(&instance->latents);
    Builder builder = {.formulas = &compilation->formulas};
    int units = 0, segments = 1 + groups_count(&subjects) / UNITS_OF_A_SEGMENT;
    int share = 1 + groups_count(&subjects) / segments; // equal, so that threads finish together
    model_clear(&instance->model, NULL, NULL);
    for (int subject = 0; subject < groups_count(&subjects); subject++) {
        const int *clusters = group_sites(&subjects, subject);
        if (compilation_is_jump_site(compilation, &instance->model,
                                     *group_sites(&instance->latents.clusters, *clusters)))
            continue;
        double own = subject_copies(&instance->latents, clusters, group_size(&subjects, subject));
        if (own == 0)
            continue;
        PUSH(*copies, own);
        Sum sum = {0};
        for (int k = 0; k < group_size(&subjects, subject); k++)
            sum_add(&sum, isnan(own) ? 1 : 1 / own, compilation_log_likelihood(compilation, instance, clusters[k]));
        model_add_term(&instance->model, &builder, units++, sum_finish(&sum));
        if (builder.pending.count == share)
            builder_flush(&builder);
    }
    FREE(subjects.first.at, subjects.site.at);
    return builder_finish(&builder, units);
}

Program criteria_unit_program(Compilation *compilation, Instance *instance) {
    Doubles copies = {0};
    Program program = pointwise_program(compilation, instance, &copies);
    FREE(copies.at);
    return program;
}

typedef struct Scoring {
    const Posterior *posterior;
    const Program *programs;
    int stride, draws;
    UnitScore *scores;
} Scoring;

static void run_segments(const Program *program, Workspace *work, const double *const *states, double *part,
                         double *output) {
    memset(output, 0, (size_t)program->output_count * BATCH * sizeof *output);
    EACH (segment, program->segments) {
        program_run_segment_batch(segment, work, states, part);
        for (size_t k = 0; k < (size_t)segment->output_count; k++)
            memcpy(output + (size_t)segment->output[k] * BATCH, part + k * BATCH, BATCH * sizeof *part);
    }
}

// With one variant a job is one segment's subjects, so memory does not grow with the data. With several it is them all.
static void score(int job, Workspace *work, void *context) {
    const Scoring *scoring = context;
    const Posterior *posterior = scoring->posterior;
    const Segment *segment = posterior->compilation->instances.count == 1 ? &scoring->programs->segments.at[job] : NULL;
    int units = segment ? segment->output_count : scoring->programs->output_count;
    double *log_likelihood = NEW(double, (size_t)units *BATCH),
           *part = segment ? NULL : NEW(double, (size_t)units *BATCH);
    Pointwise *pointwise = pointwise_new(units, scoring->draws);
    for (int v = 0; v < posterior->compilation->instances.count; v++)
        for (DrawBatches batches = draw_batches_open(posterior, v, scoring->stride); draw_batches_next(&batches);) {
            if (segment)
                program_run_segment_batch(segment, work, batches.state, log_likelihood);
            else
                run_segments(&scoring->programs[v], work, batches.state, part, log_likelihood);
            pointwise_add_batch(pointwise, log_likelihood, batches.repeats);
        }
    UnitScore *scores = NEW(UnitScore, units);
    pointwise_finish(pointwise, scores);
    for (int k = 0; k < units; k++)
        scoring->scores[segment ? segment->output[k] : k] = scores[k];
    FREE(log_likelihood, part, scores);
}

// At the means of the parameters as declared, with counts rounded.
static double deviance_at_means(const Posterior *posterior, const Program *program, int variant,
                                const Doubles *copies) {
    const Ints *parameters = &posterior->parameters[variant];
    const Model *model = &posterior->compilation->instances.at[variant]->model;
    double *state = NEW(double, parameters->count), *log_likelihood = NEW(double, program->output_count), count = 0,
           total = 0;
    for (int draw = 0; draw < draws_count(&posterior->draws); draw++) {
        if (posterior_variant(posterior, draw) != variant)
            continue;
        count++;
        for (int k = 0; k < parameters->count; k++)
            state[k] += posterior_parameters(posterior, draw)[k];
    }
    for (int k = 0; k < parameters->count; k++)
        state[k] = model->variables.at[parameters->at[k]].range.whole ? round(state[k] / count) : state[k] / count;
    Workspace work = {0};
    program_run(program, &work, state, log_likelihood);
    for (int k = 0; k < program->output_count; k++)
        total += copies->at[k] * log_likelihood[k];
    workspace_free(&work);
    FREE(state, log_likelihood);
    return -2 * total;
}

static void count_parameters(const Posterior *posterior, int variant, Criteria *criteria) {
    const Instance *instance = posterior->compilation->instances.at[variant];
    EACH (v, posterior->parameters[variant]) {
        const Variable *variable = &instance->model.variables.at[*v];
        const Site *site = &instance->model.sites.at[variable->site];
        const RelationFacts *facts = &instance->latents.facts[site->relation];
        bool is_redundant =
            family_of(&instance->model, variable->site)->support == SUPPORT_SIMPLEX && *v == site->first_variable;
        criteria->parameters += site->role == ROLE_PARAMETER && !is_redundant;
        if (site->role == ROLE_PARAMETER && facts->why_sampled &&
            (facts->per_subject || (facts->is_hidden && !facts->is_of_group)))
            criteria->conditional_on = instance->model.arrays[variable->symbol].name;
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

Criteria criteria_of(const Posterior *posterior) {
    Compilation *compilation = posterior->compilation;
    int variants = compilation->instances.count, variant = posterior_commonest_variant(posterior);
    Program *programs = NEW(Program, variants);
    Criteria criteria = {0};
    Doubles copies = {0};
    bool usable = true;
    for (int v = 0; v < variants; v++) {
        programs[v] = pointwise_program(compilation, compilation->instances.at[v], &copies);
        usable &= programs[v].output_count == programs->output_count &&
                  !compilation->instances.at[v]->latents.integrator.fault &&
                  posterior_retarget(posterior, v, &programs[v]);
        compilation->instances.at[v]->latents.integrator.fault = NULL;
    }
    criteria.reason = why_weights_give_none(&compilation->instances.at[variant]->model, &copies);
    if (usable && !criteria.reason && programs->output_count) {
        Scoring scoring = {posterior, programs, posterior_stride(posterior, programs->output_count), 0,
                           NEW(UnitScore, programs->output_count)};
        scoring.draws = posterior->draws.chains * posterior_length(posterior, scoring.stride);
        int jobs = variants == 1 ? programs->segments.count : 1;
        ThreadPool *pool = pool_new((jobs < posterior->threads ? jobs : posterior->threads) - 1);
        Workspace work = {0};
        pool_run(pool, &work, jobs, score, &scoring);
        pool_free(pool);
        workspace_free(&work);
        criteria = (Criteria){.units = programs->output_count, .draws = scoring.draws, .scores = scoring.scores};
        criteria.copies_of = memcpy(TAKE(&compilation->module->arena, double, copies.count), copies.at,
                                    copies.count * sizeof *copies.at);
        count_parameters(posterior, variant, &criteria);
        total_scores(&criteria, deviance_at_means(posterior, &programs[variant], variant, &copies));
    }
    for (int v = 0; v < variants; v++)
        program_free(&programs[v]);
    FREE(programs, copies.at);
    return criteria;
}
