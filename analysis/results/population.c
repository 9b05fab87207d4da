#include "analysis/results/population.h"

#include "analysis/results/given_history.h"
#include "analysis/results/known_latents.h"
#include "analysis/results/ranks.h"
#include "analysis/results/tied_effects.h"
#include "compiler/expr/walk.h"
#include "compiler/library/law.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/resolve.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

// By default a few groups' effects, such as those of five hospitals, stay as they were fitted.
bool relation_is_own(const Instance *fitted, const Endpoints *endpoints, int r, Effects effects) {
    const Model *model = &fitted->model;
    const Relation *relation = &model->relations.at[r];
    const RelationFacts *facts = &fitted->latents.facts[r];
    if (facts->is_effect && effects != EFFECTS_DEFAULT)
        return effects != EFFECTS_FITTED;
    if (facts->is_of_group && (facts->why_sampled || !facts->per_subject))
        return false;
    bool own = facts->per_subject && (facts->is_hidden || !facts->why_sampled);
    EACH (endpoint, *endpoints)
        own = own || ((facts->per_subject || facts->is_hidden) && relation->passes == endpoint->sites.count) ||
              (facts->per_subject && relation->loops[0] == relation_of(model, *endpoint->sites.at)->loops[0]);
    return own;
}

static bool is_drawn_back(const PopulationVariant *variant, const Instance *fitted, int r) {
    const RelationFacts *facts = &fitted->latents.facts[r];
    return facts->is_effect && !facts->why_sampled && !variant->is_own[r];
}

// Which nodes are latents was settled by the fit. A latent above a drawn node must be drawn too.
static void settle_roles(PopulationVariant *variant, const Instance *fitted) {
    Model *model = &variant->instance->model;
    for (int k = model->order.count - 1; k >= 0; k--) {
        int site = model->order.at[k];
        Site *at = &model->sites.at[site];
        const RelationFacts *facts = &fitted->latents.facts[at->relation];
        if (at->role == ROLE_LATENT && !facts->is_censored &&
            (facts->why_sampled || !facts->per_subject || is_drawn_back(variant, fitted, at->relation))) {
            at->role = ROLE_PARAMETER;
            PUSH(variant->unhidden, site);
        }
        for (int j = 0; at->role == ROLE_PARAMETER && variant->is_own[at->relation] && j < at->parent_count; j++)
            if (model->sites.at[site_parents(model, site)[j]].role == ROLE_LATENT) {
                model->sites.at[site_parents(model, site)[j]].role = ROLE_PARAMETER;
                PUSH(variant->unhidden, site_parents(model, site)[j]);
            }
    }
}

// The variable here that keeps the value of one of the fit's, which is then marked as fitted; or -1.
static int counterpart(PopulationVariant *variant, const Model *fitted, int fitted_variable) {
    const Model *model = &variant->instance->model;
    const Variable *old = &fitted->variables.at[fitted_variable];
    const Array *array = &model->arrays[old->symbol];
    int relation = fitted->sites.at[old->site].relation;
    if (variant->is_own[relation] || variant->is_moved[relation] || !array->variable ||
        !value_same_shape(&array->data, &fitted->arrays[old->symbol].data))
        return -1;
    int variable = array->variable[old->element];
    if (variable < 0 || variable >= model->variables.count || model->variables.at[variable].symbol != old->symbol ||
        model->variables.at[variable].element != old->element)
        return -1;
    variant->is_fitted[variable] = true;
    return variable;
}

static void match_parameters(PopulationVariant *variant, const Model *fitted, const Ints *parameters) {
    variant->is_fitted = NEW(bool, variant->instance->model.variables.count);
    for (int place = 0; place < parameters->count; place++) {
        int variable = counterpart(variant, fitted, parameters->at[place]);
        if (variable >= 0)
            PUSH(variant->transfers, {place, variable});
    }
}

// A cluster of the fit that has no data is no latent there, and so has no fitted value.
static void match_latents(PopulationVariant *variant, const Posterior *posterior, int v) {
    const Instance *fitted = posterior->compilation->instances.at[v];
    const Model *model = &fitted->model;
    for (int old = 0; old < model->variables.count; old++) {
        const Site *site = &model->sites.at[model->variables.at[old].site];
        bool is_wanted = site->role == ROLE_LATENT && is_drawn_back(variant, fitted, site->relation);
        int variable = is_wanted ? counterpart(variant, model, old) : -1;
        if (variable >= 0)
            PUSH(variant->latent_transfers, {old, variable});
    }
    if (variant->latent_transfers.count)
        variant->drawn_back = drawn_back_new(posterior, v);
}

typedef struct IndexCheck {
    const PopulationVariant *variant;
    int symbol;
} IndexCheck;

// New rows may leave out a cluster's number, since its effect is drawn afresh, but not an index of fitted values.
static void check_index(const Term *term, void *context) {
    const IndexCheck *check = context;
    const Model *model = &check->variant->instance->model;
    for (const Term *index = term->kind == TERM_NAME ? term->arguments : NULL; index; index = index->next) {
        if (index->kind != TERM_NAME || index->local || index->symbol != check->symbol)
            continue;
        int first = model->arrays[term->symbol].first_relation;
        const Relation *indexed = first < 0 ? NULL : &model->relations.at[first];
        bool is_fresh = indexed && check->variant->is_own[first];
        for (int r = 0; indexed && indexed->depth && indexed->first_site < 0 && r < model->relations.count; r++)
            is_fresh = is_fresh || (check->variant->is_own[r] && model->relations.at[r].loops[0] == indexed->loops[0]);
        if (!is_fresh)
            source_fail(index->span, "the new data do not give '%s', which picks each row's '%s'\nadd its column",
                        index->name, term->name);
    }
}

static void check_indices(const Statement *statement, const Statement *const *loops, int depth, void *check) {
    (void)loops, (void)depth;
    statement_terms_walk(statement, check_index, check);
}

static int first_uniform(const Population *population, int variable) {
    return population->variable_count + 2 * variable;
}

// An effect that cannot be moved with its law is drawn anew, unless the user has asked for the fitted ones.
static void move_effects(Population *population, int v) {
    const Posterior *posterior = population->posterior;
    PopulationVariant *variant = &population->variants[v];
    Instance *fitted = posterior->compilation->instances.at[v];
    Model *model = &variant->instance->model;
    Builder builder = {.formulas = &population->formulas};
    for (int r = 0; fitted != variant->instance && r < model->relations.count; r++)
        variant->is_moved[r] =
            fitted->latents.facts[r].is_effect && !variant->is_own[r] && law_has_moved(&fitted->model, model, r);
    for (int r = 0; r < model->relations.count; r++) {
        const Relation *relation = &model->relations.at[r];
        if (variant->is_moved[r] && !ranks_add(&builder, &fitted->model, r, variant->ranked.count)) {
            if (posterior->effects == EFFECTS_FITTED)
                source_fail(relation->target->span,
                            "the rows change the law of '%s', and its fitted values cannot follow\nuse --effects new",
                            relation->target->name);
            variant->is_moved[r] = false;
            variant->is_own[r] = true;
        }
        for (int pass = 0; variant->is_moved[r] && pass < relation->passes; pass++)
            PUSH(variant->ranked, model->sites.at[relation->first_site + pass].first_variable);
    }
    variant->ranks = builder_finish(&builder, variant->ranked.count);
    if (!posterior_retarget(posterior, v, &variant->ranks))
        source_fail((Span){0}, "the rows change the law of an effect, which depends on a latent\nuse --effects new");
}

static void open_variant(Population *population, int v, bool has_new_rows) {
    PopulationVariant *variant = &population->variants[v];
    Instance *fitted = population->posterior->compilation->instances.at[v];
    int relations = fitted->model.relations.count;
    variant->instance = population->compilation->instances.at[v];
    variant->endpoints = endpoints_of(fitted);
    variant->is_own = NEW(bool, relations);
    variant->is_moved = NEW(bool, relations);
    Effects effects = population->posterior->effects;
    bool *is_tied = tied_effects_of(fitted);
    for (int r = 0; r < relations; r++)
        variant->is_own[r] =
            is_tied[r] ? effects >= EFFECTS_NEW : relation_is_own(fitted, &variant->endpoints, r, effects);
    if (variant->instance != fitted) { // new rows have no censoring of their own to tell which nodes are survival times
        for (int r = 0; has_new_rows && r < relations; r++)
            variant->instance->latents.facts[r].is_censored = fitted->latents.facts[r].is_censored;
        if (fitted->model.handwritten)
            variant->instance->model.handwritten =
                handwritten_copy(&variant->instance->model, fitted->model.handwritten);
        endpoints_free(&variant->endpoints);
        variant->endpoints = endpoints_of(variant->instance);
    }
    variant->histories = NEW(Histories, variant->endpoints.count);
    for (int k = 0; k < variant->endpoints.count; k++)
        variant->histories[k] = histories_of(&variant->instance->model, &variant->endpoints.at[k]);
    move_effects(population, v);
    match_parameters(variant, &fitted->model, &population->posterior->parameters[v]);
    match_latents(variant, population->posterior, v);
    settle_roles(variant, fitted);
    for (int r = 0; r < relations; r++)
        if (fitted->latents.facts[r].is_effect || is_tied[r])
            *(variant->is_own[r] ? &population->has_new_effects : &population->has_fitted_effects) = true;
    population->has_new_effects |= population->new_rows.unseen_count > 0;
    FREE(is_tied);
}

// The rows' own compilation has every latent that there can be, for settle_roles to choose from.
static void compile_rows(Population *population, const Dataset *rows, const bool *is_outcome) {
    Compilation *fit = population->posterior->compilation;
    Module *module = fit->module;
    if (rows)
        population->new_rows = new_rows_of(population->posterior, rows, is_outcome, &population->elements);
    Bindings bindings = rows ? population->new_rows.bindings : fit->bindings;
    for (int symbol = 0; is_outcome && symbol < module->symbols.count; symbol++)
        if (is_outcome[symbol]) {
            bindings = bind_also(module, &bindings, symbol, (Value){0});
            bindings.bound[symbol] = false;
        }
    population->compilation = &population->own_compilation;
    compilation_open(population->compilation, module, bindings,
                     &(PlanOptions){.may_sample = TAKE(&module->arena, bool, module->symbols.count)});
    if (population->compilation->instances.count != fit->instances.count)
        source_fail((Span){0}, "the new data change the sizes that the model can take");
}

void population_open(Population *population, const Posterior *posterior, const Dataset *rows) {
    Compilation *fit = posterior->compilation;
    const bool *is_outcome = known_latents_of(fit->instances.at[0]);
    *population = (Population){.posterior = posterior, .compilation = fit};
    if (rows || is_outcome)
        compile_rows(population, rows, is_outcome);
    population->variants = NEW(PopulationVariant, fit->instances.count);
    for (int v = 0; v < fit->instances.count; v++) {
        PopulationVariant *variant = &population->variants[v];
        open_variant(population, v, rows != NULL);
        if (!v || variant->endpoints.count < population->endpoint_count)
            population->endpoint_count = variant->endpoints.count;
        if (variant->instance->model.variables.count > population->variable_count)
            population->variable_count = variant->instance->model.variables.count;
    }
    const bool *is_made_up = population->new_rows.is_made_up;
    for (int symbol = 0; is_made_up && symbol < fit->module->symbols.count; symbol++)
        if (is_made_up[symbol] && !(is_outcome && is_outcome[symbol]))
            statements_walk(fit->module->script->model, check_indices, &(IndexCheck){population->variants, symbol});
    if (posterior->effects == EFFECTS_HISTORY) {
        population->history = given_history_new(population, is_made_up);
        population->private_count = given_history_variables(population->history);
    }
    population->is_asked = NEW(bool, population_first_spare(population));
}

void population_close(Population *population) {
    if (population->history)
        given_history_free(population->history);
    for (int v = 0; v < population->compilation->instances.count; v++) {
        PopulationVariant *variant = &population->variants[v];
        model_clear(&variant->instance->model, NULL, NULL);
        EACH (site, variant->unhidden)
            variant->instance->model.sites.at[*site].role = ROLE_LATENT;
        for (int k = 0; k < variant->endpoints.count; k++)
            histories_free(&variant->histories[k]);
        endpoints_free(&variant->endpoints);
        program_free(&variant->ranks);
        if (variant->drawn_back)
            drawn_back_free(variant->drawn_back);
        FREE(variant->histories, variant->is_moved, variant->ranked.at, variant->latent_transfers.at);
        FREE(variant->is_own, variant->is_fitted, variant->transfers.at, variant->unhidden.at);
    }
    if (population->compilation == &population->own_compilation)
        compilation_close(population->compilation);
    formulas_free(&population->formulas);
    arena_free(&population->elements);
    FREE(population->variants, population->uniforms.at, population->is_asked);
}

// A truncated law's draw is the whole law's quantile, at a level within the mass that is kept.
static bool generate(const Law *law, const Expr *uniform, int count, Expr *x) {
    if (law_shape(law).size != count)
        return false;
    if (law_can_generate(law)) {
        law_generate(law, uniform, x);
        return true;
    }
    if (!law->family->quantile || !law->family->log_survival)
        return false;
    Law whole = *law;
    whole.is_truncated = false;
    whole.lower = number(-INFINITY);
    whole.upper = number(INFINITY);
    Expr below = exp_of(law_log_cdf(&whole, shifted(law->lower, -(double)family_is_discrete(law->family))));
    *x = law->family->quantile(&whole, plus(below, times(*uniform, exp_of(law_log_retained(law)))));
    return true;
}

// Sets the site's unknowns to functions of uniform variables, if its law has such a form.
static bool draw_anew(Population *population, Model *model, int site, Expr *unknowns) {
    const Site *at = &model->sites.at[site];
    Frame frame;
    site_enter(model, &frame, site);
    Expr *uniform = TAKE(&model->scratch, Expr, 2 * at->variable_count);
    for (int k = 0; k < 2 * at->variable_count; k++) {
        int variable = first_uniform(population, at->first_variable) + k;
        uniform[k] = graph_variable(&model->graph, variable, (Range){0, 1, false});
        if (!population->is_asked[variable])
            PUSH(population->uniforms, variable);
        population->is_asked[variable] = true;
    }
    bool is_drawn =
        generate(trace_statement_law(model, statement_of(model, site)), uniform, at->variable_count, unknowns);
    model_leave(model, &frame);
    return is_drawn;
}

static bool as_new_subject(Model *model, int site, Expr *unknowns, void *context) {
    Population *population = context;
    const PopulationVariant *variant = &population->variants[population->variant];
    const Site *at = &model->sites.at[site];
    if (at->role == ROLE_LATENT || variant->is_fitted[at->first_variable])
        return false;
    if (variant->is_moved[at->relation]) {
        Frame frame;
        site_enter(model, &frame, site);
        Expr rank = graph_variable(&model->graph, first_uniform(population, at->first_variable), (Range){0, 1, false});
        *unknowns = family_of(model, site)->quantile(trace_statement_law(model, statement_of(model, site)), rank);
        model_leave(model, &frame);
        return true;
    }
    if (population->history && variant->is_own[at->relation])
        return false;
    bool is_drawn = variant->is_own[at->relation] && draw_anew(population, model, site, unknowns);
    if (!is_drawn)
        population->fault = arena_format(&model->module->arena,
                                         "survival depends on '%s', which has no fitted value for a new subject and "
                                         "can be neither integrated out nor drawn",
                                         site_name(model, site));
    return is_drawn;
}

Model *population_trace(Population *population, int variant) {
    Model *model = &population->variants[variant].instance->model;
    population->variant = variant;
    model_clear(model, as_new_subject, population);
    return model;
}

void population_forget_uniforms(Population *population) {
    EACH (variable, population->uniforms)
        population->is_asked[*variable] = false;
    population->uniforms.count = 0;
    if (population->history)
        given_history_forget(population->history);
}

static bool is_of_unseen_cluster(const Population *population, const Model *model, int effect, int time) {
    const NewRows *rows = &population->new_rows;
    int row = site_row(model, time) - 1;
    for (const UnseenClusters *unseen = rows->unseen; unseen < rows->unseen + rows->unseen_count; unseen++)
        if (unseen->loop == relation_of(model, effect)->loops[0] && row >= 0 && row < unseen->rows &&
            unseen->is_unseen[row])
            return true;
    return false;
}

// The fitted effects that stand in for those of a cluster which the fit never saw, each before its parents.
static Ints stand_in_effects(const Population *population, const int *sites, int count) {
    const PopulationVariant *variant = &population->variants[population->variant];
    const Model *model = &variant->instance->model;
    Ints effects = {0}, above = {0};
    for (int k = 0; population->new_rows.unseen_count && k < count; k++) {
        above.count = 0;
        PUSH(above, sites[k]);
        for (int j = 0; j < above.count; j++)
            for (int i = 0; i < model->sites.at[above.at[j]].parent_count; i++) {
                int parent = site_parents(model, above.at[j])[i];
                PUSH(above, parent);
                if (variant->is_fitted[model->sites.at[parent].first_variable] &&
                    is_of_unseen_cluster(population, model, parent, sites[k]))
                    PUSH(effects, parent);
            }
    }
    FREE(above.at);
    return effects;
}

static Expr with_new_effect(Population *population, Model *model, int site, Expr e) {
    const Site *at = &model->sites.at[site];
    Expr *drawn = NEW(Expr, at->variable_count);
    if (!draw_anew(population, model, site, drawn))
        population->fault =
            arena_format(&model->module->arena, "'%s' cannot be drawn for a new cluster", site_name(model, site));
    for (int k = 0; k < at->variable_count && !population->fault; k++)
        e = expr_substitute(e, at->first_variable + k, drawn[k]);
    FREE(drawn);
    return e;
}

// For an unseen cluster, an effect that was drawn back is integrated out again, and any other is drawn anew.
Expr population_chance(Population *population, const int *sites, const Expr *factors, int count) {
    if (population->history)
        return given_history_chance(population->history, sites, factors, count);
    const PopulationVariant *variant = &population->variants[population->variant];
    const Instance *fitted = population->posterior->compilation->instances.at[population->variant];
    Model *model = &variant->instance->model;
    Ints effects = stand_in_effects(population, sites, count);
    EACH (site, effects)
        if (is_drawn_back(variant, fitted, model->sites.at[*site].relation))
            model->sites.at[*site].role = ROLE_LATENT;
    Expr chance = eliminate_above(&variant->instance->latents.integrator, sites, factors, count);
    EACH (site, effects)
        if (is_drawn_back(variant, fitted, model->sites.at[*site].relation))
            model->sites.at[*site].role = ROLE_PARAMETER;
        else
            chance = with_new_effect(population, model, *site, chance);
    FREE(effects.at);
    return chance;
}

int population_load(const Population *population, int draw, double *state) {
    const Posterior *posterior = population->posterior;
    int variant = posterior_variant(posterior, draw);
    const double *value = posterior_parameters(posterior, draw);
    const PopulationVariant *own = &population->variants[variant];
    EACH (transfer, own->transfers)
        state[transfer->variable] = value[transfer->place];
    const double *latents = own->drawn_back ? drawn_back_state(own->drawn_back, draw) : NULL;
    EACH (transfer, own->latent_transfers)
        state[transfer->variable] = latents[transfer->place];
    if (own->ranked.count) {
        Workspace work = {0};
        double *rank = NEW(double, own->ranked.count);
        program_run(&own->ranks, &work, value, rank);
        for (int k = 0; k < own->ranked.count; k++)
            state[first_uniform(population, own->ranked.at[k])] = fmax(DBL_MIN, fmin(rank[k], 1 - DBL_EPSILON));
        workspace_free(&work);
        FREE(rank);
    }
    return variant;
}

Ints population_subjects(Population *population, int endpoint) {
    const Ints *rows = &population->variants->histories[endpoint].subjects;
    return (Ints){memory_copy(rows->at, rows->count, sizeof(int)), rows->count, rows->count};
}

const char *population_effects(const Population *population) {
    if (population->history)
        return "history";
    if (population->has_fitted_effects)
        return population->has_new_effects ? "fitted and new" : "fitted";
    return population->has_new_effects ? "new" : "";
}

Ints site_hidden_ancestors(const Instance *instance, int site) {
    const Model *model = &instance->model;
    Ints found = {0};
    for (int k = -1; k < found.count; k++) {
        int child = k < 0 ? site : found.at[k];
        for (int j = 0; j < model->sites.at[child].parent_count; j++) {
            int parent = site_parents(model, child)[j];
            const RelationFacts *facts = &instance->latents.facts[model->sites.at[parent].relation];
            bool wanted = facts->per_subject ||
                          (facts->is_hidden && relation_of(model, parent)->passes == relation_of(model, site)->passes);
            EACH (seen, found)
                wanted = wanted && *seen != parent;
            if (wanted)
                PUSH(found, parent);
        }
    }
    return found;
}

bool site_is_class(Model *model, int site) {
    return family_is_among(family_of(model, site), "dcat dbern dmulti") && site_finite_count(model, site);
}

Ints posterior_pick(const Posterior *posterior, int variant, int most) {
    Ints draws = {0};
    for (int draw = 0; draw < draws_count(&posterior->draws); draw++)
        if (variant < 0 || posterior_variant(posterior, draw) == variant)
            PUSH(draws, draw);
    for (int k = 0; draws.count > most && k < most; k++)
        draws.at[k] = draws.at[(int64_t)k * draws.count / most];
    draws.count = draws.count > most ? most : draws.count;
    return draws;
}
