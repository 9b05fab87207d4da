// Finds parameters whose prior, and not the data, decides the answer.
//
// Raise a prior p to a power a. Then d log Var(y) / da = Cov((y - mean)^2, log p) / Var(y), and minus that is the
// prior's share of the information: (posterior sd / prior sd)^2 for normals, and about 1 on a plateau, however much of
// the prior the plateau covers.  After Kallioinen et al. (2024).
#include "analysis/advice/advice.h"

#include "base/order.h"
#include "compiler/library/law.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DRAWS = 4000, MOST_PARAMETERS = 400, MOST_NAMED = 6 };
static const double deciding_share = 0.6, tail_share = 0.1;

typedef struct Candidate {
    int variable;
    Target target;
    double prior_width; // between the quartiles
    double bulk[2];     // the prior's 10% and 90% points
    Doubles x, log_prior;
} Candidate;
typedef LIST(Candidate) Candidates;

static double quantile_of(const Law *law, double level) {
    return law_is_bounded(law) ? law_invert(law, level) : law->family->quantile(law, number(level)).number;
}

static bool is_intercept(const char *label) {
    return label && (!strcmp(label, "intercept") || !strcmp(label, "(Intercept)"));
}

// A continuous parameter whose own prior is proper and has no unknowns. Or an intercept whose normal prior has an
// unknown mean, as at the covariates' origin: then its distance from that mean stands for it.
static void add_candidate(Instance *instance, int v, Candidates *candidates, Builder *builder) {
    Model *model = &instance->model;
    const Variable *variable = &model->variables.at[v];
    const Site *site = &model->sites.at[variable->site];
    const Family *family = family_of(model, variable->site);
    bool is_shifted = site->parent_count && is_intercept(variable->label) && family_is_among(family, "dnorm");
    if (site->role != ROLE_PARAMETER || (site->parent_count && !is_shifted) || !family->quantile ||
        variable->range.whole || instance->latents.facts[site->relation].is_hidden ||
        model->arrays[variable->symbol].has_data)
        return;
    Frame frame;
    site_enter(model, &frame, variable->site);
    Law own = *trace_statement_law(model, statement_of(model, variable->site)), *law = &own;
    Expr x = trace_variable(model, v);
    Value unshifted[2];
    if (is_shifted) {
        if (law_is_bounded(law) || !is_number(value_at(&own.argument[1], 0))) {
            model_leave(model, &frame);
            return;
        }
        x = minus(x, value_at(&own.argument[0], 0));
        unshifted[0] = (Value){.size = 1, .one = number(0)}, unshifted[1] = own.argument[1];
        own.argument = unshifted;
    }
    Candidate candidate = {v,
                           {.lower = variable->range.low, .upper = variable->range.high},
                           quantile_of(law, 0.75) - quantile_of(law, 0.25),
                           .bulk = {quantile_of(law, tail_share), quantile_of(law, 1 - tail_share)}};
    builder_add(builder, 2 * candidates->count, x);
    builder_add(builder, 2 * candidates->count + 1, law_log_density(law, &x));
    PUSH(*candidates, candidate);
    model_leave(model, &frame);
}

// The few draws farthest out are left out, so that a remote ridge with almost no mass does not count.
static double prior_share(const Candidate *candidate, const Doubles *priors, bool on_line, double *width) {
    int count = candidate->x.count;
    double *y = NEW(double, 3 * (size_t)count), *log_prior = y + count, *sorted = log_prior + count;
    for (int k = 0; k < count; k++) {
        sorted[k] = y[k] = on_line ? target_to_line(&candidate->target, candidate->x.at[k]) : candidate->x.at[k];
        if (on_line)
            target_from_line(&candidate->target, y[k], &log_prior[k]);
        log_prior[k] += priors->at[k];
    }
    order_sort(sorted, count);
    double low = summary_quantile(sorted, count, 0.002), high = summary_quantile(sorted, count, 0.998);
    double n = 0, mean = 0, level = 0, variance = 0, covariance = 0;
    *width = summary_quantile(sorted, count, 0.75) - summary_quantile(sorted, count, 0.25);
    for (int k = 0; k < count; k++)
        if (y[k] >= low && y[k] <= high) {
            mean += (y[k] - mean) / ++n;
            level += (log_prior[k] - level) / n;
        }
    for (int k = 0; k < count; k++)
        if (y[k] >= low && y[k] <= high) {
            variance += (y[k] - mean) * (y[k] - mean);
            covariance += (y[k] - mean) * (y[k] - mean) * (log_prior[k] - level);
        }
    FREE(y);
    return -covariance / variance;
}

// A bounded parameter must look so on its own scale too: a tail towards a bound is long only on the line.
// On a ridge two priors share the work, so its own need only do half of what all of them do.
static bool prior_decides(const Candidate *candidate, const Doubles *all_priors) {
    double width = 0;
    bool is_bounded = isfinite(candidate->target.lower) || isfinite(candidate->target.upper);
    if (prior_share(candidate, &candidate->log_prior, false, &width) > deciding_share / 2 &&
        prior_share(candidate, &candidate->log_prior, true, &(double){0}) > deciding_share / (is_bounded ? 1 : 2) &&
        prior_share(candidate, all_priors, false, &width) > deciding_share)
        return true;
    double narrowing = width / candidate->prior_width; // far above 1 where a spike holds the prior's quartiles
    return narrowing * narrowing > deciding_share && narrowing < 1.5;
}

// A likelihood that is flat over a fifth of the prior or more leaves at most half of the draws in a tenth of it.
static bool is_in_a_tail(const Candidate *candidate) {
    int below = 0, above = 0;
    EACH (x, candidate->x) {
        below += *x < candidate->bulk[0];
        above += *x > candidate->bulk[1];
    }
    return 2 * below > candidate->x.count || 2 * above > candidate->x.count;
}

// Adds `factor` times the log density of a parameter's prior, on the line, in each draw.
static void add_prior(const Candidate *candidate, double factor, double *total) {
    for (int k = 0; k < candidate->x.count; k++) {
        double log_slope = 0;
        target_from_line(&candidate->target, target_to_line(&candidate->target, candidate->x.at[k]), &log_slope);
        total[k] += factor * (candidate->log_prior.at[k] + log_slope);
    }
}

// Likewise d mean(y) / da = Cov(y, log p). A covariate far from zero ties its coefficient to the baseline, so that the
// baseline's prior moves it: J rates with flat priors do so by J mean(x) Var(y).
static void check_centring(Model *model, const Candidate *own, const double *all_priors) {
    const double telling_shift = 0.5, tied = 0.85; // in standard deviations; a correlation
    const char *label = model->variables.at[own->variable].label;
    if (!label || is_intercept(label) || own->x.count < 200)
        return;
    double *others = memory_copy(all_priors, own->x.count, sizeof *all_priors);
    add_prior(own, -1, others);
    double correlation = gsl_stats_correlation(own->x.at, 1, others, 1, own->x.count),
           shift = fabs(correlation) * gsl_stats_sd(others, 1, own->x.count);
    if (fabs(correlation) > tied && shift > telling_shift)
        warnings_add(
            &model->module->warnings, "uncentred",
            "the priors of other parameters move %s (%s) by about %.1f standard deviations, since it is tied to "
            "the baseline. Centre that covariate, with scale() or by subtracting a usual value.",
            model_variable_name(model, own->variable), label, shift);
    FREE(others);
}

static void gather(const Posterior *posterior, int variant, const Program *program, Candidates *candidates,
                   Doubles *all_priors) {
    double *state = posterior_new_state(posterior), *results = NEW(double, 2 * candidates->count);
    Workspace work = {0};
    for (int draw = 0; draw < draws_count(&posterior->draws); draw += 1 + draws_count(&posterior->draws) / MOST_DRAWS) {
        if (posterior_load(posterior, draw, state) != variant)
            continue;
        program_run(program, &work, state, results);
        PUSH(*all_priors, 0);
        for (int k = 0; k < candidates->count; k++) {
            Candidate *candidate = &candidates->at[k];
            PUSH(candidate->x, results[2 * k]);
            PUSH(candidate->log_prior, results[2 * k + 1]);
            all_priors->at[all_priors->count - 1] += results[2 * k + 1];
        }
    }
    workspace_free(&work);
    FREE(state, results);
}

typedef struct Listing {
    Text names;
    int count;
} Listing;

static void list_variable(Listing *listing, Model *model, int variable) {
    const char *label = model->variables.at[variable].label;
    if (++listing->count <= MOST_NAMED)
        text_print(&listing->names, label ? "%s%s (%s)" : "%s%s", listing->count > 1 ? ", " : "",
                   model_variable_name(model, variable), label);
    else if (listing->count == MOST_NAMED + 1)
        text_print(&listing->names, " and others");
}

static void warn_of_priors(Warnings *warnings, const Listing *flat, const Listing *pressed) {
    if (flat->count)
        warnings_add(warnings, "weakly_identified",
                     "the data do not pin down %s: the likelihood is flat over much of the prior, so the prior "
                     "decides the answer. "
                     "Give %s a prior that you can defend (a vague one is not neutral here) and see how the result "
                     "moves with it, or fit a simpler model.",
                     flat->names.bytes, flat->count > 1 ? "them" : "it");
    if (pressed->count)
        warnings_add(
            warnings, "prior_conflict",
            "the prior and the data disagree about %s: the data reject most of the prior, and most draws lie in "
            "its outer tenth, where it is the prior that holds them back. "
            "Give %s a prior that covers these values and see how far the result moves.",
            pressed->names.bytes, pressed->count > 1 ? "them" : "it");
}

static void advise_on_variant(const Posterior *posterior, int variant) {
    Compilation *compilation = posterior->compilation;
    Instance *instance = compilation->instances.at[variant];
    Builder builder = {.formulas = &compilation->formulas};
    Candidates candidates = {0};
    model_clear(&instance->model, NULL, NULL);
    for (int k = 0; k < posterior->parameters[variant].count && candidates.count < MOST_PARAMETERS; k++)
        add_candidate(instance, posterior->parameters[variant].at[k], &candidates, &builder);
    Program program = builder_finish(&builder, 2 * candidates.count);
    Doubles all_priors = {0};
    gather(posterior, variant, &program, &candidates, &all_priors);
    Listing flat = {0}, pressed = {0};
    EACH (candidate, candidates)
        if (candidate->x.count >= 200 && prior_decides(candidate, &all_priors))
            list_variable(is_in_a_tail(candidate) ? &pressed : &flat, &instance->model, candidate->variable);
    double *on_line = NEW(double, all_priors.count);
    EACH (candidate, candidates)
        add_prior(candidate, 1, on_line);
    for (int k = 0; !flat.count && !pressed.count && k < candidates.count; k++)
        check_centring(&instance->model, &candidates.at[k], on_line);
    EACH (candidate, candidates)
        FREE(candidate->x.at, candidate->log_prior.at);
    warn_of_priors(&compilation->module->warnings, &flat, &pressed);
    text_free(&flat.names);
    text_free(&pressed.names);
    program_free(&program);
    FREE(candidates.at, all_priors.at, on_line);
}

void advise_on_identification(const Posterior *posterior) {
    const Compilation *compilation = posterior->compilation;
    bool has_evidence = compilation_has_evidence(compilation);
    bool expects_evidence = false;
    EACH (relation, compilation->instances.at[0]->model.relations)
        expects_evidence |= relation->statement->kind == STATEMENT_DRAW && !relation->target;
    if (expects_evidence && !has_evidence)
        warnings_add(&compilation->module->warnings, "no_data",
                     "the data have no rows, so these are draws from the prior.");
    if (has_evidence)
        advise_on_variant(posterior, posterior_commonest_variant(posterior));
}
