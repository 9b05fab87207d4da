#include "compiler/integrate/eliminate.h"

#include "base/order.h"
#include "compiler/library/law.h"
#include "compiler/model/labelling.h"

#include <stdlib.h>

enum {
    MOST_VALUES = 256,
    MOST_JOINT_VALUES = 1024,
    HIGHEST_POWER = 2000,
    NODES_ALLOWED = 400000,
    NODES_FOR_A_SITE = 20000
};

// A log factor, with the turns of the latents that it may hold, in rising order.
typedef struct Factor {
    Expr value;
    Ints scope;
} Factor;

typedef struct Latent {
    int site, depth, children, kind;
    LIST(Factor) bucket; // the factors in which it is the first to be eliminated
    Ints neighbours;
} Latent;

typedef struct Work {
    Integrator *integrator;
    Model *model;
    LIST(Latent) latents;
    Sum total;
} Work;

int site_finite_count(Model *model, int site) {
    const Site *at = &model->sites.at[site];
    Range range = model->variables.at[at->first_variable].range;
    if (family_of(model, site)->support == SUPPORT_COUNTS) // one trial, whose values are the unit vectors
        return range.high == 1 && !family_of(model, site)->fault && at->variable_count <= MOST_VALUES
                   ? at->variable_count
                   : 0;
    return range.whole && range.high - range.low < MOST_VALUES ? (int)(range.high - range.low) + 1 : 0;
}

static void scope_add(Ints *scope, int turn) {
    int at = scope->count;
    while (at > 0 && scope->at[at - 1] > turn)
        at--;
    if (at > 0 && scope->at[at - 1] == turn)
        return;
    PUSH(*scope, turn);
    for (int k = scope->count - 1; k > at; k--)
        scope->at[k] = scope->at[k - 1];
    scope->at[at] = turn;
}

static void add_latent_parents(const Work *work, int site, Ints *scope) {
    for (int k = 0; k < work->model->sites.at[site].parent_count; k++)
        if (work->model->sites.at[site_parents(work->model, site)[k]].role == ROLE_LATENT)
            scope_add(scope, work->integrator->place[site_parents(work->model, site)[k]]);
}

static void file_factor(Work *work, Factor factor) {
    if (factor.scope.count && !is_number(factor.value)) {
        PUSH(work->latents.at[factor.scope.at[0]].bucket, factor);
    } else {
        sum_add(&work->total, 1, factor.value);
        FREE(factor.scope.at);
    }
}

// Deepest first. Among equals, the one with the fewest children, and then counts, frailties and classes in that order.
static int by_turn(const void *a, const void *b) {
    const Latent *x = a, *y = b;
    int order = y->depth - x->depth;
    order = order ? order : x->children - y->children;
    order = order ? order : x->kind - y->kind;
    return order ? order : x->site - y->site;
}

static int depth_of(Work *work, Latent *latent) {
    const Model *model = work->model;
    for (int k = 0, known = latent->depth; !known && k < model->sites.at[latent->site].parent_count; k++) {
        int parent = site_parents(model, latent->site)[k];
        int depth = model->sites.at[parent].role == ROLE_LATENT
                        ? depth_of(work, &work->latents.at[work->integrator->place[parent]]) + 1
                        : 1;
        latent->depth = depth > latent->depth ? depth : latent->depth;
    }
    return latent->depth = latent->depth ? latent->depth : 1;
}

static void order_latents(Work *work, const int *sites, int count) {
    const Model *model = work->model;
    int *place = work->integrator->place;
    for (int k = 0; k < count; k++)
        if (model->sites.at[sites[k]].role == ROLE_LATENT) {
            const Family *family = family_of(model, sites[k]);
            place[sites[k]] = work->latents.count;
            PUSH(work->latents, {.site = sites[k], .kind = !laplace_find(family) ? 2 : !family_is_discrete(family)});
        }
    if (work->latents.count < 2)
        return;
    for (int k = 0; k < count; k++)
        for (int j = 0; j < model->sites.at[sites[k]].parent_count; j++)
            if (model->sites.at[site_parents(model, sites[k])[j]].role == ROLE_LATENT)
                work->latents.at[place[site_parents(model, sites[k])[j]]].children++;
    EACH (latent, work->latents)
        depth_of(work, latent);
    order_items(work->latents.at, work->latents.count, sizeof(Latent), by_turn);
    for (int turn = 0; turn < work->latents.count; turn++)
        place[work->latents.at[turn].site] = turn;
}

// Splits a sum into the terms that hold the latent and those that do not.
static void separate(Focus *focus, Expr e, double factor, Sum *held, Sum *rest) {
    SumView view = sum_view(&e);
    rest->offset += factor * view.offset;
    for (int k = 0; k < view.count; k++) {
        bool holds = focus_in(focus, view.term[k]);
        if (holds && node_if(view.term[k], OP_SUM))
            separate(focus, view.term[k], factor * view.factor[k], held, rest);
        else
            sum_add(holds ? held : rest, factor * view.factor[k], view.term[k]);
    }
}

// Whether the likelihood only says that the latent lies in an interval.
static bool is_interval(Expr likelihood, Focus *focus, const Law *law, Conditional *conditional) {
    SumView view = sum_view(&likelihood);
    conditional->lower = number(-INFINITY);
    conditional->upper = number(INFINITY);
    for (int k = 0; k < view.count; k++) {
        const Node *test = node_if(view.term[k], OP_REQUIRE) ? node_of(node_of(view.term[k])->operand[0]) : NULL;
        if (!test || (test->operation != OP_LESS && test->operation != OP_AT_MOST))
            return false;
        int side = focus_in(focus, test->operand[1]);
        if (!node_if(test->operand[side], OP_VARIABLE) || focus_in(focus, test->operand[!side]) ||
            side != (test->operation == OP_LESS))
            return false;
        if (side)
            conditional->lower = APPLY(OP_MAX, conditional->lower, test->operand[0]);
        else
            conditional->upper = APPLY(OP_MIN, conditional->upper, test->operand[1]);
    }
    return law->family->log_survival && (view.count || (law_is_bounded(law) && !law->is_truncated));
}

static Expr by_censoring(const Law *law, Conditional *conditional) {
    conditional->rule = RULE_CENSORING;
    Expr lower = conditional->lower, upper = conditional->upper;
    if (!law->is_truncated) {
        lower = APPLY(OP_MAX, lower, law_open_lower(law));
        upper = APPLY(OP_MIN, upper, law->upper);
    }
    return plus(law_log_between(law, lower, upper), law_hazard_guard(law, lower));
}

static Expr log_total(Exprs *terms) {
    return terms->count ? fold(OP_LOG_ADD, terms->count, terms->at) : number(-INFINITY);
}

// Sets log_sum[0] and log_sum[1] to the logs of the means of the positive and of the negative pieces, and lists the
// components of the former.
static const char *integrate_pieces(Integrator *integrator, const Law *law, const Pieces *pieces,
                                    Components *components, Expr *log_sum) {
    const Laplace *laplace = laplace_find(law->family);
    bool counts = family_is_discrete(law->family);
    EACH (piece, *pieces)
        if (!laplace->any_power && (piece->power != floor(piece->power) || piece->power > HIGHEST_POWER))
            return "its power in the likelihood is not a whole number up to 2000";
    Exprs sums[2] = {{0}}, weights = {0};
    EACH (piece, *pieces) {
        if (!counts && equals(piece->rate, INFINITY))
            continue;
        int first = components->count;
        Expr shared =
            laplace->moment(&(Moment){law, piece->power, piece->rate, &integrator->triangle[counts], components});
        shared = plus(shared, piece->log_factor);
        weights.count = 0;
        for (Component *each = components->at + first; each && each < components->at + components->count; each++) {
            PUSH(weights, each->log_weight);
            each->log_weight = integrator->conditionals ? plus(each->log_weight, shared) : shared;
        }
        components->count = piece->sign > 0 ? components->count : first;
        PUSH(sums[piece->sign < 0], plus(shared, log_total(&weights)));
    }
    for (int side = 0; side < 2; side++)
        log_sum[side] = log_total(&sums[side]);
    FREE(sums[0].at, sums[1].at, weights.at);
    return NULL;
}

const char integrator_cancels[] = "several narrow intervals share it, so its sum would lose its digits to cancellation";

static const char *by_laplace(Integrator *integrator, const Law *law, Expr likelihood, int variable,
                              Conditional *conditional, Expr *result) {
    const double least_share_left = 1e-12; // which leaves three digits in the worst cluster
    bool without_zero = family_is_discrete(law->family) && equals(law->lower, 1) && equals(law->upper, INFINITY);
    if (law_is_bounded(law) && !without_zero)
        return "its distribution is truncated";
    if (without_zero)
        likelihood =
            plus(likelihood, log_complement(times0(trace_variable(integrator->model, variable), number(-INFINITY))));
    Expr log_sum[2];
    const char *fault = expand_in(likelihood, variable, &conditional->pieces);
    fault = fault ? fault : integrate_pieces(integrator, law, &conditional->pieces, &conditional->components, log_sum);
    if (fault)
        return fault;
    EACH (piece, conditional->pieces)
        label_transform_point(law, variable, piece->rate);
    int negative = 0;
    EACH (piece, conditional->pieces)
        negative += piece->sign < 0;
    integrator->has_differences |= negative > 1;
    if (negative > 1 && integrator->watched && integrator->watched[integrator->model->variables.at[variable].symbol] &&
        is_number(log_sum[0]) && is_number(log_sum[1]) && log_sum[0].number - log_sum[1].number < least_share_left)
        return integrator_cancels;
    *result = minus(log_minus(log_sum[0], log_sum[1]), law->is_truncated ? law_log_retained(law) : number(0));
    conditional->draw = laplace_find(law->family)->draw;
    if (negative && integrator->conditionals &&
        (!expand_bound(likelihood, variable, &conditional->bound) ||
         integrate_pieces(integrator, law, &conditional->bound, &conditional->bound_components, log_sum)))
        conditional->bound.count = 0;
    return NULL;
}

static Expr by_enumeration(Model *model, const Law *law, Expr likelihood, Focus *focus, Conditional *conditional) {
    int count = site_finite_count(model, conditional->site), size = focus->count;
    Expr *value = TAKE(&model->scratch, Expr, size);
    Exprs terms = {0};
    conditional->rule = RULE_ENUMERATION;
    conditional->draw = tilted_fixed;
    conditional->components.count = conditional->pieces.count = 0;
    for (int k = 0; k < count; k++) {
        bool is_label = law->family->support == SUPPORT_COUNTS;
        Expr index = number(is_label ? k : model->variables.at[focus->first].range.low + k);
        for (int j = 0; j < size; j++)
            value[j] = is_label ? number(j == k) : index;
        NodeMap done = {0};
        Expr term = law_log_density(law, value);
        term = equals(term, -INFINITY) ? term : plus(term, walk_substitute(likelihood, focus, value, &done));
        node_map_free(&done);
        if (equals(term, -INFINITY) || is_missing(term))
            continue;
        PUSH(terms, term);
        PUSH(conditional->components, {term, {index}});
    }
    Expr total = log_total(&terms);
    FREE(terms.at);
    return total;
}

static const char *integrate_one(Work *work, Latent *latent, Expr likelihood, Focus *focus, Conditional *conditional,
                                 Expr *result) {
    Model *model = work->model;
    const Law *law = trace_statement_law(model, statement_of(model, latent->site));
    const char *fault = "its distribution has neither a known Laplace transform nor a short list of values";
    double joint_values = 1;
    EACH (turn, latent->neighbours)
        joint_values *=
            work->latents.at[*turn].kind == 2 ? fmax(1, site_finite_count(model, work->latents.at[*turn].site)) : 1;
    if (is_interval(likelihood, focus, law, conditional)) {
        *result = by_censoring(law, conditional);
        fault = NULL;
    } else if (laplace_find(law->family)) {
        fault = by_laplace(work->integrator, law, likelihood, focus->first, conditional, result);
    }
    if (fault && site_finite_count(model, latent->site)) {
        fault = joint_values > MOST_JOINT_VALUES ? "too many latents would have to be enumerated with it" : NULL;
        *result = fault ? number(0) : by_enumeration(model, law, likelihood, focus, conditional);
    }
    *result = fault ? *result : plus(*result, law->guard);
    return fault;
}

static void eliminate_turn(Work *work, int turn) {
    Model *model = work->model;
    Integrator *integrator = work->integrator;
    Latent *latent = &work->latents.at[turn];
    const Site *site = &model->sites.at[latent->site];
    Focus focus = focus_on(site->first_variable, site->variable_count);
    Sum held = {0}, rest = {0};
    EACH (factor, latent->bucket) {
        separate(&focus, factor->value, 1, &held, &rest);
        for (int k = 1; k < factor->scope.count; k++)
            scope_add(&latent->neighbours, factor->scope.at[k]);
    }
    add_latent_parents(work, latent->site, &latent->neighbours);
    Frame frame;
    Conditional conditional = {.site = latent->site};
    Expr result = number(0);
    site_enter(model, &frame, latent->site);
    integrator->fault = integrate_one(work, latent, sum_finish(&held), &focus, &conditional, &result);
    integrator->failed_site = latent->site;
    model_leave(model, &frame);
    focus_free(&focus);
    sum_add(&rest, 1, result);
    const Ints *scope = &latent->neighbours;
    file_factor(work, (Factor){sum_finish(&rest),
                               {memory_copy(scope->at, scope->count, sizeof(int)), scope->count, scope->count}});
    if (integrator->conditionals)
        PUSH(*integrator->conditionals, conditional);
    else
        FREE(conditional.components.at, conditional.pieces.at);
}

// A latent is drawn after all those that its conditional mentions, which were eliminated after it.
static void set_waves(const Work *work, Conditional *conditional) {
    for (int turn = work->latents.count - 1; turn >= 0; turn--)
        EACH (later, work->latents.at[turn].neighbours)
            if (conditional[*later].wave >= conditional[turn].wave)
                conditional[turn].wave = conditional[*later].wave + 1;
}

static Expr eliminate_factors(Integrator *integrator, const int *sites, int count, SiteFactor *factor,
                              const Expr *given, int given_count) {
    Model *model = integrator->model;
    Work work = {.integrator = integrator, .model = model};
    integrator->place = integrator->place ? integrator->place : NEW(int, model->sites.count);
    if (integrator->generation != model->generation)
        integrator->triangle[0].rows = integrator->triangle[1].rows = 0;
    integrator->generation = model->generation;
    order_latents(&work, sites, count);
    for (int k = 0; k < count; k++) {
        if (k >= given_count && (!factor || model->sites.at[sites[k]].role == ROLE_LATENT))
            continue;
        Factor own = {k < given_count ? given[k] : factor(model, sites[k]), {0}};
        add_latent_parents(&work, sites[k], &own.scope);
        file_factor(&work, own);
    }
    double most_nodes = model->graph.node_count + NODES_ALLOWED + (double)NODES_FOR_A_SITE * count;
    for (int turn = 0; turn < work.latents.count && !integrator->fault; turn++) {
        eliminate_turn(&work, turn);
        if (!integrator->fault && model->graph.node_count > most_nodes)
            integrator->fault = "its sum has too many terms";
    }
    if (integrator->conditionals && !integrator->fault && work.latents.count)
        set_waves(&work, integrator->conditionals->at + integrator->conditionals->count - work.latents.count);
    EACH (latent, work.latents) {
        EACH (each, latent->bucket)
            FREE(each->scope.at);
        FREE(latent->bucket.at, latent->neighbours.at);
    }
    FREE(work.latents.at);
    return sum_finish(&work.total);
}

Expr eliminate(Integrator *integrator, const int *sites, int count, SiteFactor *factor) {
    if (count == 1 && integrator->model->sites.at[*sites].role != ROLE_LATENT)
        return factor(integrator->model, *sites);
    return eliminate_factors(integrator, sites, count, factor, NULL, 0);
}

Expr eliminate_above(Integrator *integrator, const int *sites, const Expr *factors, int count) {
    Model *model = integrator->model;
    Ints all = {memory_copy(sites, count, sizeof(int)), count, count}, roles = {0};
    for (int k = 0; k < count; k++) { // a censored time stands here for its survival, not as a latent
        PUSH(roles, model->sites.at[sites[k]].role);
        model->sites.at[sites[k]].role = ROLE_EVIDENCE;
    }
    for (int k = 0; k < all.count; k++)
        for (int j = 0; j < model->sites.at[all.at[k]].parent_count; j++) {
            int parent = site_parents(model, all.at[k])[j];
            bool wanted = model->sites.at[parent].role == ROLE_LATENT;
            for (int seen = count; wanted && seen < all.count; seen++)
                wanted = all.at[seen] != parent;
            if (wanted)
                PUSH(all, parent);
        }
    Expr result = eliminate_factors(integrator, all.at, all.count, NULL, factors, count);
    for (int k = 0; k < count; k++)
        model->sites.at[sites[k]].role = roles.at[k];
    FREE(all.at, roles.at);
    return result;
}

void integrator_free(Integrator *integrator) {
    FREE(integrator->place, integrator->triangle[0].entry.at, integrator->triangle[1].entry.at);
}

void conditionals_free(Conditionals *conditionals) {
    EACH (conditional, *conditionals)
        FREE(conditional->components.at, conditional->pieces.at, conditional->bound.at,
             conditional->bound_components.at);
    FREE(conditionals->at);
    *conditionals = (Conditionals){0};
}
