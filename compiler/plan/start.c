// Finds a state of positive probability, from --inits where given and else from the priors.
#include "compiler/plan/planner.h"

#include "compiler/library/law.h"
#include "runtime/chains/runner.h"

#include <stdlib.h>

enum { MOST_ROUNDS = 400, SITES_TRACED_IN_ALL = 3000000, MODEST_ROUNDS = 12, STARTS_OF_AN_INDEX = 4 };

typedef struct Search {
    Planner *planner;
    Model *model;
    double *state;
    bool *is_given; // by site
    gsl_rng *rng;
    int number, round;
} Search;

static bool view(Model *model, int site, Expr *unknowns, void *context) {
    const Site *at = &model->sites.at[site];
    for (int k = 0; k < at->variable_count; k++)
        unknowns[k] = number(((const Search *)context)->state[at->first_variable + k]);
    return at->role == ROLE_PARAMETER;
}

static bool is_index(const Planner *planner, int site) {
    return family_is_discrete(family_of(planner->model, site)) &&
           !planner->latents->facts[planner->model->sites.at[site].relation].is_hidden;
}

static bool is_known(const Law *law) {
    Exprs inputs = {0};
    bool known = true;
    law_inputs(law, &inputs);
    EACH (input, inputs)
        known = known && is_number(*input);
    FREE(inputs.at);
    return known;
}

// A round value inside the support, or with `spread`, one scattered that widely around it on the unconstrained scale.
static double plain_value(const Search *search, Range range, double spread) {
    double y = spread * (2 * gsl_rng_uniform(search->rng) - 1), log_jacobian = 0;
    if (range.whole)
        return range.low + floor(isfinite(range.high) && spread > 0
                                     ? gsl_rng_uniform(search->rng) * (range.high - range.low + 1)
                                     : fmin(exp(y), range.high - range.low));
    Target target = {.lower = range.low, .upper = range.high};
    return target_from_line(&target, isinf(range.low) && isinf(range.high) ? sinh(y) : y, &log_jacobian);
}

// With no spread: the round value, unless the prior all but rules it out; then the median. A vague prior's own median
// or draw may be absurd, so with a spread, the first rounds and half the later tries stay near the round value.
static void pick(Search *search, int site, double spread) {
    Model *model = search->model;
    const Site *at = &model->sites.at[site];
    double *x = search->state + at->first_variable;
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    bool known = is_known(law) && equals(law->guard, 0), discrete = family_is_discrete(law->family);
    Expr log_cured = law->family->may_be_infinite ? law_log_survival(law, number(INFINITY)) : number(-INFINITY);
    if (is_number(log_cured) ? log_cured.number > -20 : !law->family->lifetime)
        model_fail(model, statement_of(model, site)->span,
                   "this time may be infinite, so it cannot be sampled\n"
                   "observe it with Surv() or Interval(), or give the cured state a node of its own");
    int size = law_shape(law).size, order = (int)lround(sqrt(size));
    Expr *uniform = TAKE(&model->scratch, Expr, 3 * size), *drawn = uniform + 2 * size;
    for (int k = 0; k < 2 * size; k++)
        uniform[k] = number(spread > 0 || discrete ? 0.001 + 0.998 * gsl_rng_uniform(search->rng) : 0.5);
    if (discrete && spread == 0 && is_index(search->planner, site)) // each start takes its own quarter of the prior
        *uniform = number(((search->number + site) % STARTS_OF_AN_INDEX + uniform->number) / STARTS_OF_AN_INDEX);
    if (family_is_joint(law->family)) {
        law_generate(law, uniform, drawn);
        for (int k = 0; k < at->variable_count; k++) {
            Support support = law->family->support;
            double plain = support == SUPPORT_SIMPLEX    ? 1.0 / size
                           : support == SUPPORT_DEFINITE ? k % (order + 1) == 0
                                                         : discrete && k == 0;
            x[k] = at->variable_count == size && isfinite(total_of(size, drawn).number) ? drawn[k].number : plain;
        }
    } else {
        *x = plain_value(search, known ? law_range(law) : model->variables.at[at->first_variable].range, spread);
        if (known && law->family->log_survival &&
            (spread > 0 ? (discrete || search->round >= MODEST_ROUNDS) && gsl_rng_uniform(search->rng) < 0.5
                        : discrete || !(fmin(law_log_cdf(law, number(*x)).number,
                                             law_log_survival(law, number(*x)).number) > -20)))
            *x = law->family->quantile && !law_is_bounded(law) ? law->family->quantile(law, *uniform).number
                                                               : law_invert(law, uniform->number);
    }
    model_leave(model, &frame);
}

static void restore_order(const Search *search, int v) {
    const Variable *variable = &search->model->variables.at[v];
    if (!variable->below || search->is_given[variable->site])
        return;
    restore_order(search, variable->below - 1);
    double below = search->state[variable->below - 1];
    if (!(search->state[v] > below))
        search->state[v] = below + fmin(0.5 + 0.1 * fabs(below), (variable->range.high - below) / 3);
}

static void take_inits(Search *search, const Dataset *inits) {
    Model *model = search->model;
    EACH (datum, inits->data) {
        int symbol = module_find(model->module, datum->name);
        const Array *array = symbol < 0 ? NULL : &model->arrays[symbol];
        if (!array || !array->variable) {
            module_warn(model->module, "unused_init", (Span){0},
                        "%s gives a start for '%s', which is not an unknown node of the model", datum->file,
                        datum->name);
            continue;
        }
        if (datum->size != array->data.size && !search->planner->compilation->jump_symbols.count)
            source_fail((Span){0}, "%s gives %d values for '%s', which is %s", datum->file, datum->size, datum->name,
                        value_shape_text(&model->scratch, &array->data));
        for (int k = 0; datum->size == array->data.size && k < datum->size; k++) {
            const Variable *variable = model->variables.count ? &model->variables.at[array->variable[k]] : NULL;
            if (isnan(datum->value[k]) || !variable || variable->symbol != symbol || variable->element != k)
                continue;
            search->state[array->variable[k]] = datum->value[k];
            search->is_given[variable->site] = true;
        }
    }
}

static void add_sampled_parents(const Search *search, int site, Ints *sampled) {
    const Model *model = search->model;
    for (int k = -1; k < model->sites.at[site].parent_count; k++) {
        int each = k < 0 ? site : site_parents(model, site)[k];
        bool listed = model->sites.at[each].role != ROLE_PARAMETER;
        for (int j = 0; !listed && j < sampled->count && j < 64; j++)
            listed = sampled->at[j] == each;
        if (!listed)
            PUSH(*sampled, each);
    }
}

static Ints sampled_around(const Search *search, int cluster) {
    const Groups *clusters = &search->planner->latents->clusters;
    Ints sampled = {0};
    for (int k = 0; k < group_size(clusters, cluster); k++)
        add_sampled_parents(search, group_sites(clusters, cluster)[k], &sampled);
    return sampled;
}

static Ints failing_clusters(Search *search) {
    Latents *latents = search->planner->latents;
    Ints failing = {0};
    for (int v = 0; v < search->model->variables.count; v++)
        restore_order(search, v);
    model_clear(search->model, view, search);
    for (int cluster = 0; cluster < groups_count(&latents->clusters) && !planner_failed(search->planner); cluster++) {
        Expr term = latents_cluster_term(latents, cluster, site_factor);
        if (is_number(term) && !isfinite(term.number))
            PUSH(failing, cluster);
        if (model_is_full(search->model))
            model_clear(search->model, view, search);
    }
    return failing;
}

static _Noreturn void give_up(Search *search, int cluster) {
    Model *model = search->model;
    const Groups *clusters = &search->planner->latents->clusters;
    int blamed = *group_sites(clusters, cluster);
    for (int k = group_size(clusters, cluster) - 1; k >= 0; k--)
        blamed =
            model->sites.at[group_sites(clusters, cluster)[k]].is_observed ? group_sites(clusters, cluster)[k] : blamed;
    Ints sampled = sampled_around(search, cluster);
    Text values = {0};
    for (int k = 0; k < sampled.count && k < 12; k++) {
        int v = model->sites.at[sampled.at[k]].first_variable;
        text_print(&values, "%s%s = %g", k ? ", " : "", model_variable_name(model, v), search->state[v]);
    }
    Frame frame;
    site_enter(model, &frame, blamed);
    const Statement *statement = statement_of(model, blamed);
    const char *blame = model_blame(model, statement->left ? statement->left : statement->right);
    model_fail(
        model, statement->span, "this has probability zero at the start (%s)%s\n%s", text_string(&values),
        *blame ? blame : model_blame(model, statement->right),
        search->planner->options->init_count
            ? "check the values given with --inits"
            : "no start that was tried gave it any; check the data against the priors' supports, or give --inits");
}

static void redraw(Search *search, int site, bool *redrawn) {
    if (!redrawn[site] && !search->is_given[site])
        pick(search, site, 1 + search->round / 20.0);
    redrawn[site] = true;
}

// Mostly redraws the node that belongs most closely to each failing cluster. Now and then it takes one that many share,
// or all those of one cluster.
static void repair(Search *search, const Ints *failing, int round) {
    Model *model = search->model;
    bool *redrawn = NEW(bool, model->sites.count), may_share = round % 3 == 2;
    search->round = round;
    EACH (cluster, *failing) {
        Ints sampled = sampled_around(search, *cluster);
        int best = -1;
        double highest = 0;
        for (int k = 0; may_share && round % 2 == 0 && k < sampled.count; k++)
            redraw(search, sampled.at[k], redrawn);
        EACH (site, sampled) {
            double score = gsl_rng_uniform_pos(search->rng) *
                           (may_share ? 1 : relation_of(model, *site)->passes * relation_of(model, *site)->passes);
            if (!search->is_given[*site] && score > highest)
                best = *site, highest = score;
        }
        if (best >= 0)
            redraw(search, best, redrawn);
        may_share = false;
        FREE(sampled.at);
    }
    FREE(redrawn);
}

// Where one block holds everything, its program answers far sooner than a pass over the script.
static bool block_accepts(const Search *search) {
    const Block *block = search->planner->variant->schemes.at[search->planner->variant->schemes.count - 1].block;
    if (!block || !block->is_alone || search->planner->options->init_count)
        return false;
    Chain chain = {.state = search->state, .scratch = NEW(double, block->dimension)};
    block_unconstrain(block, &chain);
    bool finite = block_log_density(block, &chain, chain.state + block->first) > -INFINITY;
    workspace_free(&chain.work);
    FREE(chain.scratch);
    return finite;
}

static double *find_start(Planner *planner, const Dataset *inits, int number) {
    Model *model = planner->model;
    Search search = {planner,
                     model,
                     NEW(double, planner->variant->state_size),
                     NEW(bool, model->sites.count),
                     rng_new(planner->options->seed, -1 - number),
                     number,
                     0};
    for (int v = 0; inits && v < model->variables.count; v++)
        search.state[v] = NAN;
    if (inits)
        take_inits(&search, inits);
    model->is_probing = true;
    model_clear(model, view, &search);
    EACH (site, planner->parameters) {
        const Site *at = &model->sites.at[*site];
        double *x = search.state + at->first_variable, *given = memory_copy(x, at->variable_count, sizeof *x);
        pick(&search, *site, 0);
        for (int k = 0; search.is_given[*site] && k < at->variable_count; k++)
            x[k] = isnan(given[k]) ? x[k] : given[k];
        FREE(given);
    }
    for (int v = 0; v < model->variables.count; v++) {
        restore_order(&search, v);
        search.state[v] = isnan(search.state[v]) ? 0 : search.state[v];
    }
    double *first = memory_copy(search.state, planner->variant->state_size, sizeof(double));
    for (int round = 0, first_failing = 0; round || !block_accepts(&search); round++) {
        Ints failing = failing_clusters(&search);
        first_failing = round || !failing.count ? first_failing : failing.at[0];
        if (failing.count && (round == MOST_ROUNDS || (double)round * model->sites.count > SITES_TRACED_IN_ALL)) {
            search.state = first;
            model_clear(model, view, &search);
            give_up(&search, first_failing);
        }
        repair(&search, &failing, round);
        FREE(failing.at);
        if (!failing.count)
            break;
    }
    model->is_probing = false;
    model_clear(model, NULL, NULL);
    FREE(search.rng);
    FREE(search.is_given, first);
    return search.state;
}

static bool has_index(const Planner *planner) {
    EACH (site, planner->parameters)
        if (is_index(planner, *site))
            return true;
    return false;
}

// An index may stick where it starts, so without jumps the chains draw their own.
void plan_starts(Planner *planner) {
    const PlanOptions *options = planner->options;
    int count = options->init_count                                           ? options->init_count
                : has_index(planner) && !planner->variant->destinations.count ? STARTS_OF_AN_INDEX
                                                                              : 1;
    planner->variant->starts_are_given = options->init_count > 0;
    for (int k = 0; k < count; k++)
        PUSH(planner->variant->starts, find_start(planner, options->init_count ? &options->inits[k] : NULL, k));
}
