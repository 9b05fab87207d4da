// Finds parameters whose prior, and not the data, decides the answer.
//
// Raise a prior p to a power a. Then d log Var(y) / da = Cov((y - mean)^2, log p) / Var(y), and minus that is the
// prior's share of the information: (posterior sd / prior sd)^2 for normals, and about 1 on a plateau, however much of
// the prior the plateau covers. y is the parameter on its unconstrained scale. After Kallioinen et al. (2024).
#include "compiler/advice/advice.h"

#include "compiler/library/law.h"

#include <stdlib.h>

enum { MOST_DRAWS = 4000, MOST_PARAMETERS = 400, MOST_NAMED = 6 };
static const double deciding_share = 0.6;

typedef struct Candidate {
    int variable;
    Target target;
    double prior_width; // between the quartiles, on the unconstrained scale
    Doubles y, log_prior;
} Candidate;
typedef LIST(Candidate) Candidates;

// A continuous parameter whose own prior is proper and has no unknowns.
static void add_candidate(Instance *instance, int v, Candidates *candidates, Builder *builder) {
    Model *model = &instance->model;
    const Variable *variable = &model->variables.at[v];
    const Site *site = &model->sites.at[variable->site];
    const Family *family = family_of(model, variable->site);
    if (site->role != ROLE_PARAMETER || site->parent_count || !family->quantile || variable->range.whole ||
        instance->latents.facts[site->relation].is_hidden || model->arrays[variable->symbol].has_data)
        return;
    Frame frame;
    site_enter(model, &frame, variable->site);
    const Law *law = trace_statement_law(model, statement_of(model, variable->site));
    Candidate candidate = {v, {.lower = variable->range.low, .upper = variable->range.high}, 0, {0}, {0}};
    for (int side = -1; side < 2; side += 2) {
        double level = 0.5 + side * 0.25,
               x = law_is_bounded(law) ? law_invert(law, level) : family->quantile(law, number(level)).number;
        candidate.prior_width += side * target_to_line(&candidate.target, x);
    }
    Expr x = trace_variable(model, v);
    builder_add(builder, candidates->count, law_log_density(law, &x));
    PUSH(*candidates, candidate);
    model_leave(model, &frame);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// The few draws farthest out are left out, so that a remote ridge with almost no mass does not count.
static bool prior_decides(Candidate *candidate) {
    int count = candidate->y.count;
    double *sorted = memory_copy(candidate->y.at, count, sizeof(double)), n = 0, mean = 0, level = 0, variance = 0,
           covariance = 0;
    qsort(sorted, count, sizeof *sorted, ascending);
    double low = summary_quantile(sorted, count, 0.002), high = summary_quantile(sorted, count, 0.998);
    double narrowing =
        (summary_quantile(sorted, count, 0.75) - summary_quantile(sorted, count, 0.25)) / fabs(candidate->prior_width);
    for (int pass = 0; pass < 2; pass++)
        for (int k = 0; k < count; k++) {
            double y = candidate->y.at[k], log_prior = candidate->log_prior.at[k];
            if (y < low || y > high)
                continue;
            if (pass) {
                variance += (y - mean) * (y - mean);
                covariance += (y - mean) * (y - mean) * (log_prior - level);
            } else {
                mean += (y - mean) / ++n;
                level += (log_prior - level) / n;
            }
        }
    free(sorted);
    return -covariance / variance > deciding_share || narrowing * narrowing > deciding_share;
}

static void gather(const Posterior *posterior, int variant, const Program *program, Candidates *candidates) {
    double *state = posterior_new_state(posterior), *log_prior = NEW(double, candidates->count);
    Workspace work = {0};
    for (int draw = 0; draw < draws_count(&posterior->draws); draw += 1 + draws_count(&posterior->draws) / MOST_DRAWS) {
        if (posterior_load(posterior, draw, state) != variant)
            continue;
        program_run(program, &work, state, log_prior);
        for (int k = 0; k < candidates->count; k++) {
            Candidate *candidate = &candidates->at[k];
            double y = target_to_line(&candidate->target, state[candidate->variable]), log_jacobian = 0;
            target_from_line(&candidate->target, y, &log_jacobian);
            PUSH(candidate->y, y);
            PUSH(candidate->log_prior, log_prior[k] + log_jacobian);
        }
    }
    workspace_free(&work);
    FREE(state, log_prior);
}

static void advise_on_variant(const Posterior *posterior, int variant) {
    Study *study = posterior->study;
    Instance *instance = study->instances.at[variant];
    Builder builder = {.formulas = &study->formulas};
    Candidates candidates = {0};
    model_clear(&instance->model, NULL, NULL);
    for (int k = 0; k < posterior->parameters[variant].count && candidates.count < MOST_PARAMETERS; k++)
        add_candidate(instance, posterior->parameters[variant].at[k], &candidates, &builder);
    Program program = builder_finish(&builder, candidates.count);
    gather(posterior, variant, &program, &candidates);
    Text names = {0};
    int count = 0;
    EACH (candidate, candidates) {
        const char *label = instance->model.variables.at[candidate->variable].label;
        if (candidate->y.count >= 200 && prior_decides(candidate) && count++ < MOST_NAMED)
            text_print(&names, label ? "%s%s (%s)" : "%s%s", names.length ? ", " : "",
                       model_variable_name(&instance->model, candidate->variable), label);
        FREE(candidate->y.at, candidate->log_prior.at);
    }
    if (count)
        warnings_add(
            &study->book->warnings, "weakly_identified",
            "the data do not pin down %s%s: the likelihood is flat over much of the prior, so the prior decides the "
            "answer. "
            "Report %s only with a prior that you can defend, such as a standard deviation of 2.5 for a coefficient, "
            "and see how "
            "the result moves with it; or fit a simpler model. A cure model needs follow-up well past the last events.",
            names.bytes, count > MOST_NAMED ? " and others" : "", count > 1 ? "them" : "it");
    text_free(&names);
    program_free(&program);
    free(candidates.at);
}

void advise_on_identification(const Posterior *posterior) {
    const Study *study = posterior->study;
    bool has_evidence = false;
    for (int site = 0; site < study->instances.at[0]->model.sites.count; site++)
        has_evidence |= study->instances.at[0]->model.sites.at[site].is_observed &&
                        !study_is_jump_site(study, &study->instances.at[0]->model, site);
    if (has_evidence)
        advise_on_variant(posterior, posterior_commonest_variant(posterior));
}
