// Under flat priors, two theorems give sufficient conditions for a proper posterior. Both are for times that are the
// first of a Poisson number of causes: Chen, Ibrahim and Sinha (2002) with flat coefficients in the count's log mean,
// and Kim, Xi and Chen (2009) with flat coefficients and log rates in the causes' piecewise proportional hazard.
#include "analysis/advice/propriety.h"

#include "analysis/advice/advice.h"
#include "analysis/advice/null_space.h"
#include "analysis/advice/slips.h"
#include "compiler/library/law.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

static const char chen[] = "Theorem 4.1 of Chen, Ibrahim and Sinha (2002)",
                  kim[] = "Theorem 1 of Kim, Xi and Chen (2009)";

typedef struct Proof {
    Model *model;
    Arena *arena;
    Ints flat;          // the variables with an improper prior
    bool *is_explained; // by relation: it is part of the form, so it may have a flat parent
    Propriety result;
} Proof;

// One observation: the first of a Poisson number of times from `cause`.
typedef struct Causes {
    Expr mean;
    int count_site; // or the observation's own, under dpromotion
    const Law *cause;
} Causes;

static int flat_place(const Proof *proof, int variable) {
    EACH (each, proof->flat)
        if (*each == variable)
            return (int)(each - proof->flat.at);
    return -1;
}

static bool holds_flat(const Proof *proof, Expr e) {
    Ints variables = {0};
    bool found = false;
    walk_variables(&e, 1, &variables);
    EACH (variable, variables)
        found |= flat_place(proof, *variable) >= 0;
    FREE(variables.at);
    return found;
}

static bool is_flat_site(const Proof *proof, int site) {
    return flat_place(proof, proof->model->sites.at[site].first_variable) >= 0;
}

// Reads the flat variables' coefficients, if `e` is linear in them.
static bool read_linear(const Proof *proof, Expr e, double *row) {
    SumView view = sum_view(&e);
    memset(row, 0, sizeof(double) * proof->flat.count);
    for (int k = 0; k < view.count; k++) {
        int place = node_if(view.term[k], OP_VARIABLE) ? flat_place(proof, node_of(view.term[k])->variable) : -1;
        if (place >= 0)
            row[place] = view.factor[k];
        else if (holds_flat(proof, view.term[k]))
            return false;
    }
    return true;
}

static bool is_plain(const Law *law, const char *families) {
    return family_is_among(law->family, families) && !law_is_bounded(law) &&
           (!law->family->lifetime || law->family->lifetime->is_standard);
}

static int site_of(const Model *model, Expr e) {
    return node_if(e, OP_VARIABLE) ? model->variables.at[node_of(e)->variable].site : -1;
}

// The site must be entered.
static bool read_causes(const Proof *proof, int site, Causes *causes) {
    Model *model = proof->model;
    const Law *law = trace_statement_law(model, statement_of(model, site));
    if (!is_plain(law, "dfirst dpromotion"))
        return false;
    *causes = (Causes){argument_of(law, 0), site, inner_law(law, 1)};
    if (is_plain(law, "dpromotion"))
        return true;
    if ((causes->count_site = site_of(model, causes->mean)) < 0)
        return false;
    Frame frame;
    site_enter(model, &frame, causes->count_site);
    const Law *count = trace_statement_law(model, statement_of(model, causes->count_site));
    bool is_poisson = is_plain(count, "dpois");
    causes->mean = is_poisson ? argument_of(count, 0) : causes->mean;
    model_leave(model, &frame);
    proof->is_explained[model->sites.at[causes->count_site].relation] = true;
    return is_poisson;
}

static void fails(Proof *proof, const char *theorem, const char *condition, const char *why, const char *hint) {
    proof->result.verdict = PROPRIETY_FAILS;
    proof->result.words = arena_format(
        proof->arena, "the posterior may be improper: condition %s of %s fails, since %s", condition, theorem, why);
    proof->result.hint = hint;
}

static const char *direction_names(const Proof *proof, const NullSpace *space) {
    const char *names = "";
    for (int j = 0; j < proof->flat.count; j++)
        if (space->basis[j] != 0)
            names = arena_format(proof->arena, "%s%s%s", names, *names ? ", " : "",
                                 model_variable_name(proof->model, proof->flat.at[j]));
    return names;
}

// Whether each of the variables in `e` that belongs to subjects (or each that does not) has one of these families.
static bool variables_are(const Proof *proof, Expr e, bool of_subjects, const char *families) {
    const Model *model = proof->model;
    Ints variables = {0};
    bool all = true;
    walk_variables(&e, 1, &variables);
    EACH (variable, variables) {
        int site = model->variables.at[*variable].site;
        if ((model->sites.at[site].role == ROLE_LATENT) == of_subjects)
            all &= family_is_among(family_of(model, site), families) &&
                   (of_subjects || !model->sites.at[site].parent_count);
    }
    FREE(variables.at);
    return all;
}

// Returns false if the observation is not of Chen's form.
static bool add_chen_row(Proof *proof, const Causes *causes, bool has_event, NullSpace *space, double *row) {
    const Law *cause = causes->cause;
    if (!is_plain(cause, "dweib dexp") || !read_linear(proof, log_of(causes->mean), row) ||
        !variables_are(proof, causes->mean, true, "dstable"))
        return false;
    Expr shape = cause->count == 2 ? argument_of(cause, 0) : number(1), rate = argument_of(cause, cause->count - 1);
    if (holds_flat(proof, rate))
        fails(proof, chen, "(C2)", "the prior of the Weibull's rate is not proper",
              "give it a proper prior, such as a normal on its log");
    else if (holds_flat(proof, shape))
        fails(proof, chen, "(C3)", "the prior of the Weibull's shape is not a gamma with a positive rate",
              "give it one, such as dgamma(1, 0.01)");
    else if (!is_number(shape) &&
             (site_of(proof->model, shape) < 0 || !variables_are(proof, shape, false, "dgamma dexp")))
        return false;
    if (has_event)
        null_space_add(space, row);
    return variables_are(proof, shape, true, "") && variables_are(proof, rate, true, "");
}

static bool try_chen(Proof *proof, double *row) {
    Model *model = proof->model;
    NullSpace space = null_space_new(proof->flat.count);
    bool fits = true;
    EACH (outcome, model->relations)
        for (int pass = 0; fits && relation_is_outcome(outcome) && pass < outcome->passes; pass++) {
            if (pass && (!space.count || proof->result.verdict == PROPRIETY_FAILS))
                break;
            double time = 0;
            bool has_event = outcome_has_event(model, outcome, pass, &time);
            Frame frame;
            Causes causes;
            model_enter(model, &frame, outcome, pass);
            fits = read_causes(proof, outcome->first_site + pass, &causes) &&
                   add_chen_row(proof, &causes, has_event, &space, row);
            model_leave(model, &frame);
            if (model_is_full(model))
                model_clear(model, NULL, NULL);
        }
    if (fits && space.count && proof->result.verdict != PROPRIETY_FAILS)
        fails(proof, chen, "(C1)",
              arena_format(proof->arena, "the covariates of the subjects with events are not of full rank, in %s",
                           direction_names(proof, &space)),
              "leave out or merge those covariates, or give their coefficients proper priors");
    else if (fits && proof->result.verdict != PROPRIETY_FAILS)
        proof->result.words = arena_format(
            proof->arena,
            "Yes, by %s. (C1) The covariates of the subjects with events are of full rank, for each endpoint. (C2) The "
            "Weibull's rate has a proper prior. (C3) Its shape is known, or has a gamma prior with a positive rate.",
            chen);
    null_space_free(&space);
    return fits;
}

// The events in one piece of the baseline hazard.
typedef struct Stretch {
    int events;
    bool is_flat;
    NullSpace space; // of (x, 1), less the directions of the flat log rates
} Stretch;
typedef LIST(Stretch) Stretches;

// Returns false unless each rate is free of flat variables or is the exponential of one.
static bool open_stretches(const Proof *proof, const Value *rate, Stretches *stretches, double *row) {
    for (int j = 0; j < rate->size; j++)
        PUSH(*stretches, {0, holds_flat(proof, value_at(rate, j)), null_space_new(proof->flat.count + 1)});
    for (int j = 0; j < rate->size; j++) {
        Expr log_rate = log_of(value_at(rate, j));
        if (stretches->at[j].is_flat ? site_of(proof->model, log_rate) < 0
                                     : !variables_are(proof, log_rate, false, "dgamma dexp"))
            return false;
        read_linear(proof, log_rate, row);
        row[proof->flat.count] = 0;
        EACH (stretch, *stretches)
            null_space_add(&stretch->space, row);
    }
    return true;
}

// A flat prior on what picks the latent group is improper in the theorem's terms; one on the groups' means is outside
// it.
static bool has_flat_groups(Proof *proof, int count_site) {
    const Model *model = proof->model;
    bool found = false;
    for (int k = 0; k < model->sites.at[count_site].parent_count; k++) {
        int group = site_parents(model, count_site)[k];
        for (int j = 0; model->sites.at[group].role == ROLE_LATENT && j < model->sites.at[group].parent_count; j++)
            if (is_flat_site(proof, site_parents(model, group)[j]))
                found = proof->is_explained[model->sites.at[group].relation] = true;
    }
    return found;
}

static bool add_kim_row(Proof *proof, const Causes *causes, double event_time, Stretches *stretches, double *row) {
    bool has_ratio = is_plain(causes->cause, "dph");
    const Law *base = has_ratio ? inner_law(causes->cause, 1) : causes->cause;
    if (!is_plain(base, "dpiecewise") || base->term->uses_local || !value_is_known(&base->argument[1]) ||
        !variables_are(proof, causes->mean, false, "dgamma dexp") ||
        !variables_are(proof, causes->mean, true, "dcat dbern") ||
        (!stretches->count && !open_stretches(proof, base->argument, stretches, row)) ||
        stretches->count != base->argument->size ||
        !read_linear(proof, has_ratio ? log_of(argument_of(causes->cause, 0)) : number(0), row))
        return false;
    if (has_flat_groups(proof, causes->count_site))
        fails(proof, kim, "(iv)", "the coefficients of the latent groups have no proper prior",
              "give them normal priors");
    if (event_time == 0)
        fails(proof, kim, "(i)", "an event comes at time 0", "record a small positive time");
    int piece = 0;
    while (piece + 1 < stretches->count && event_time > value_at(&base->argument[1], piece).number)
        piece++;
    row[proof->flat.count] = 1;
    if (stretches->at && !isnan(event_time)) {
        stretches->at[piece].events++;
        null_space_add(&stretches->at[piece].space, row);
    }
    return true;
}

// The first flat piece with no event, or -1; and whether some piece has full rank.
static int first_empty(const Stretches *stretches, bool *has_rank) {
    int empty = -1;
    *has_rank = false;
    for (int j = stretches->count - 1; j >= 0; j--) {
        empty = stretches->at[j].is_flat && !stretches->at[j].events ? j : empty;
        *has_rank |= !stretches->at[j].space.count;
    }
    return empty;
}

static void conclude_kim(Proof *proof, const Stretches *stretches) {
    bool has_rank = false;
    int empty = first_empty(stretches, &has_rank);
    if (empty >= 0)
        fails(proof, kim, "(ii)", arena_format(proof->arena, "piece %d of the hazard has no event", empty + 1),
              "use fewer cut points, or give the rates proper priors");
    else if (!has_rank)
        fails(proof, kim, "(iii)", "in no piece are the events' covariates, with an intercept, of full rank",
              "use fewer covariates or cut points, or give the coefficients proper priors");
    else
        proof->result.words = arena_format(
            proof->arena,
            "Yes, by %s. (i) Every event time is positive. (ii) Each piece with a flat log rate has an event. (iii) In "
            "one piece the events' covariates, with an intercept, are of full rank. (iv) The other priors are proper.",
            kim);
}

static bool try_kim(Proof *proof, double *row) {
    Model *model = proof->model;
    Stretches stretches = {0};
    bool fits = true, has_rank = false;
    EACH (outcome, model->relations)
        for (int pass = 0; fits && relation_is_outcome(outcome) && pass < outcome->passes; pass++) {
            double time = 0;
            bool has_event = outcome_has_event(model, outcome, pass, &time);
            if (pass && (!has_event || (time > 0 && first_empty(&stretches, &has_rank) < 0 && has_rank)))
                continue;
            Frame frame;
            Causes causes;
            model_enter(model, &frame, outcome, pass);
            fits = read_causes(proof, outcome->first_site + pass, &causes) &&
                   add_kim_row(proof, &causes, has_event ? time : NAN, &stretches, row);
            model_leave(model, &frame);
            if (model_is_full(model))
                model_clear(model, NULL, NULL);
        }
    if (fits && proof->result.verdict != PROPRIETY_FAILS)
        conclude_kim(proof, &stretches);
    EACH (stretch, stretches)
        null_space_free(&stretch->space);
    FREE(stretches.at);
    return fits;
}

// All the evidence must be right-censored times, and nothing outside the form may depend on a flat node.
static bool is_all_explained(const Proof *proof, bool has_read_causes) {
    const Model *model = proof->model;
    int outcomes = 0;
    EACH (relation, model->relations) {
        const Term *left = relation->statement->left;
        bool is_outcome = relation_is_outcome(relation) && term_is_call(left, "Surv") &&
                          !observation_argument(relation->statement, PLACE_START) &&
                          !observation_argument(relation->statement, PLACE_ENTRY);
        outcomes += is_outcome;
        if (is_outcome || relation->first_site < 0 || proof->is_explained[relation - model->relations.at])
            continue;
        for (int site = relation->first_site; site < relation->first_site + relation->passes; site++) {
            const Site *at = &model->sites.at[site];
            if (!has_read_causes && at->is_observed && (at->parent_count || relation_is_outcome(relation)))
                return false;
            for (int k = 0; has_read_causes && at->role != ROLE_FORWARD && k < at->parent_count; k++)
                if (is_flat_site(proof, site_parents(model, site)[k]))
                    return false;
        }
    }
    return outcomes > 0;
}

// Proper priors give a proper posterior only if the other terms are densities of the data.
static Propriety under_proper_priors(Model *model) {
    for (int site = 0; site < model->sites.count; site++) {
        bool is_trick = relation_of(model, site)->trick != 0;
        Span span = statement_of(model, site)->span;
        if (model->sites.at[site].parent_count && (is_trick || site_is_directive(model, site, "loglik")))
            return (Propriety){PROPRIETY_OPAQUE,
                               arena_format(&model->module->arena,
                                            "It is not known. Every prior is proper, but %s on line %d can add any "
                                            "term. The posterior is proper if that term is bounded above.",
                                            is_trick ? "the zeros or ones trick" : "`loglik()`", span.line),
                               "", span};
    }
    return (Propriety){PROPER_BY_PRIORS, "Yes: every prior is proper.", "", {0}};
}

static Propriety propriety_in(Model *model) {
    Proof proof = {.model = model, .arena = &model->module->arena};
    EACH (relation, model->relations) {
        const Statement *statement = relation->statement;
        if (statement->kind != STATEMENT_DRAW || !family_is_among(statement->right->family, "dflat dhalfflat"))
            continue;
        for (int site = relation->first_site; site < relation->first_site + relation->passes; site++) {
            const Site *at = &model->sites.at[site];
            Range range = at->variable_count ? model->variables.at[at->first_variable].range : (Range){0, 0, false};
            if (isinf(range.high - range.low) && proof.flat.count <= MOST_RANKED_COLUMNS)
                PUSH(proof.flat, at->first_variable);
        }
        proof.result.span = proof.flat.count && !proof.result.span.source ? statement->right->span : proof.result.span;
    }
    if (!proof.flat.count)
        return under_proper_priors(model);
    double *row = NEW(double, proof.flat.count + 1);
    proof.is_explained = NEW(bool, model->relations.count);
    bool fits = false,
         may_fit = !model->weights && proof.flat.count <= MOST_RANKED_COLUMNS && is_all_explained(&proof, false);
    bool (*const theorems[])(Proof *, double *) = {try_chen, try_kim};
    model_clear(model, NULL, NULL);
    for (int k = 0; may_fit && !fits && k < LENGTH(theorems); k++) {
        proof.result.verdict = PROPER_BY_THEOREM;
        fits = theorems[k](&proof, row) && is_all_explained(&proof, true);
    }
    if (!fits)
        proof.result = (Propriety){
            PROPRIETY_UNCHECKED,
            model->weights ? "with this flat prior the posterior's propriety is unchecked: the known conditions do not "
                             "allow for weights"
                           : "with this flat prior the posterior's propriety is unchecked: the model has no form "
                             "for which conditions are known",
            "prove it, or use a proper prior such as dnorm(0, sd = 100); the draws from an improper "
            "posterior can look sound",
            proof.result.span};
    FREE(row, proof.flat.at, proof.is_explained);
    return proof.result;
}

Propriety propriety_of(Compilation *compilation) {
    Propriety worst = {0};
    EACH (instance, compilation->instances) {
        Propriety own = propriety_in(&(*instance)->model);
        worst = !worst.words || own.verdict > worst.verdict ? own : worst;
    }
    return worst;
}

void advise_on_propriety(Compilation *compilation) {
    Propriety propriety = propriety_of(compilation);
    if (propriety.verdict >= PROPRIETY_UNCHECKED)
        module_warn(compilation->module, propriety.verdict == PROPRIETY_FAILS ? "improper" : "propriety_unchecked",
                    propriety.span, "%s\n%s", propriety.words, propriety.hint);
}
