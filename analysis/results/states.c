#include "analysis/results/states.h"

#include "analysis/results/population.h"
#include "compiler/model/resolve.h"

#include <stdlib.h>
#include <string.h>

static int state_named(StateGraph *states, const char *name) {
    for (int state = 0; state < states->names.count; state++)
        if (!strcmp(states->names.at[state], name))
            return state;
    PUSH(states->names, name);
    return states->names.count - 1;
}

// The first fault is the one to mend first.
static void blame(StateGraph *states, Span span, const char *fault) {
    if (states->fault)
        return;
    states->fault = fault;
    states->fault_span = span;
}

// Follows every path on from `state`, which took `jumps` transitions to reach.
static void explore(StateGraph *states, Arena *arena, int state, int jumps, bool *is_on_path, bool *is_reached) {
    is_on_path[state] = is_reached[state] = true;
    EACH (exit, states->transitions) {
        if (exit->from != state || states->fault)
            continue;
        if (is_on_path[exit->to])
            blame(states, exit->statement->to->span,
                  arena_format(arena,
                               "this transition leads back to '%s', and occupancies need states without cycles\n"
                               "give a second visit a state of its own",
                               states->names.at[exit->to]));
        else if (jumps == MOST_JUMPS)
            blame(states, exit->statement->to->span,
                  arena_format(arena,
                               "occupancies can follow a subject through up to %d transitions, and this is one more",
                               MOST_JUMPS));
        else
            explore(states, arena, exit->to, jumps + 1, is_on_path, is_reached);
    }
    is_on_path[state] = false;
}

static void check_paths(StateGraph *states, Arena *arena) {
    bool *is_on_path = NEW(bool, states->names.count), *is_reached = NEW(bool, states->names.count);
    explore(states, arena, STATE_START, 0, is_on_path, is_reached);
    EACH (transition, states->transitions)
        if (!is_reached[transition->from])
            blame(states, transition->statement->from->span,
                  arena_format(arena,
                               "no transitions lead from 'start' to '%s'\n"
                               "subjects begin in 'start', which is the default of from; check this state's spelling",
                               states->names.at[transition->from]));
    FREE(is_on_path, is_reached);
}

static bool have_same_rows(const Model *model, const Endpoint *a, const Endpoint *b) {
    bool is_same = a->sites.count == b->sites.count;
    for (int row = 0; is_same && row < a->sites.count; row++)
        is_same = site_row(model, a->sites.at[row]) == site_row(model, b->sites.at[row]);
    return is_same;
}

static bool endpoints_compete(Model *model, const Endpoint *a, const Endpoint *b) {
    if (!have_same_rows(model, a, b))
        return false;
    Observed x = observed_of(model, a), y = observed_of(model, b);
    bool competes = x.events && y.events;
    for (int row = 0; competes && row < x.count; row++)
        competes = isnan(x.time[row]) || isnan(y.time[row]) ||
                   (x.time[row] == y.time[row] && !(x.event[row] == 1 && y.event[row] == 1));
    observed_free(&x);
    observed_free(&y);
    return competes;
}

static void check_transition(StateGraph *states, Model *model, const Endpoint *endpoints,
                             const Transition *transition) {
    Arena *arena = &model->module->arena;
    const Statement *statement = transition->statement;
    const Transition *first = states->transitions.at;
    if (statement->right->family->support == SUPPORT_REAL)
        blame(states, statement->right->span,
              "a transition needs a lifetime, and this distribution has negative values");
    if (statement->bounded)
        blame(states, statement->right->span,
              "occupancies need a transition's lifetime without bounds\nfor late entry, add entry = to Surv()");
    if (!have_same_rows(model, &endpoints[first->endpoint], &endpoints[transition->endpoint]))
        blame(states, statement->left->span,
              arena_format(arena,
                           "this transition is not of the same subjects as that on line %d\n"
                           "put both in one loop, with a time of no length for a subject who was never at risk",
                           first->statement->span.line));
    for (const Transition *earlier = first; earlier < transition; earlier++)
        if (earlier->from == transition->from && earlier->to == transition->to)
            blame(states, statement->to->span,
                  arena_format(arena,
                               "line %d already gives each subject a transition from '%s' to '%s'\n"
                               "write one Surv() for each transition, and give each cause a state of its own",
                               earlier->statement->span.line, states->names.at[transition->from],
                               states->names.at[transition->to]));
}

// An endpoint without states is an outcome apart, unless it takes subjects away from a transition.
static void check_unlabelled(StateGraph *states, Model *model, const Endpoint *endpoints, int endpoint) {
    EACH (transition, states->transitions)
        if (endpoints_compete(model, &endpoints[endpoint], &endpoints[transition->endpoint]))
            blame(states, statement_of(model, *endpoints[endpoint].sites.at)->left->span,
                  arena_format(&model->module->arena,
                               "this looks like a cause competing with the transition on line %d, but it has no state\n"
                               "add one, as in to = \"dead\"",
                               transition->statement->span.line));
}

typedef struct OutcomeCheck {
    StateGraph *states;
    const Model *model;
    bool *is_outcome, *is_seen; // by symbol
} OutcomeCheck;

// Looks at a name that a hazard reads, and at what the model computes it from. A whole column, as in max(time[]), is a
// constant.
static void check_covariate(const Term *term, void *context) {
    OutcomeCheck *check = context;
    const Model *model = check->model;
    if (term->kind != TERM_NAME || term->local)
        return;
    if (check->is_outcome[term->symbol] && term->uses_local)
        blame(check->states, term->span,
              arena_format(&model->module->arena,
                           "'%s' is an outcome of a transition, so it is not known at the start of a subject's path\n"
                           "to let a hazard depend on the time since the start, write Surv(start, stop, event, ...)",
                           term->name));
    if (check->is_seen[term->symbol])
        return;
    check->is_seen[term->symbol] = true;
    for (int r = model->arrays[term->symbol].first_relation; r >= 0; r = model->relations.at[r].next)
        if (model->relations.at[r].statement->kind == STATEMENT_DEFINE)
            terms_walk(model->relations.at[r].statement->right, check_covariate, check);
}

// A hazard that read the time of a transition would get the time that was seen, and not that of the path predicted.
static void check_outcomes(StateGraph *states, const Model *model) {
    int symbols = model->module->symbols.count;
    OutcomeCheck check = {states, model, NEW(bool, symbols), NEW(bool, symbols)};
    EACH (transition, states->transitions) {
        const Term *time = observation_argument(transition->statement, PLACE_TIME);
        if (time && time->kind == TERM_NAME && !time->local)
            check.is_outcome[time->symbol] = true;
    }
    EACH (transition, states->transitions)
        terms_walk(transition->statement->right, check_covariate, &check);
    FREE(check.is_outcome, check.is_seen);
}

StateGraph states_of(Instance *fitted) {
    Model *model = &fitted->model;
    Endpoints endpoints = endpoints_of(fitted);
    StateGraph states = {0};
    PUSH(states.names, "start");
    for (int k = 0; k < endpoints.count; k++) {
        const Statement *statement = statement_of(model, *endpoints.at[k].sites.at);
        if (!statement->to)
            continue;
        int from = statement->from ? state_named(&states, statement->from->name) : STATE_START;
        int to = state_named(&states, statement->to->name);
        PUSH(states.transitions, {k, from, to, statement, observation_argument(statement, PLACE_START) != NULL});
    }
    EACH (transition, states.transitions)
        check_transition(&states, model, endpoints.at, transition);
    check_outcomes(&states, model);
    check_paths(&states, &model->module->arena);
    for (int k = 0; k < endpoints.count; k++)
        if (!states_transition(&states, k))
            check_unlabelled(&states, model, endpoints.at, k);
    endpoints_free(&endpoints);
    return states;
}

void states_free(StateGraph *states) { FREE(states->names.at, states->transitions.at); }

Ints states_exits(const StateGraph *states, int state) {
    Ints exits = {0};
    EACH (transition, states->transitions)
        if (transition->from == state)
            PUSH(exits, transition->endpoint);
    return exits;
}

const Transition *states_transition(const StateGraph *states, int endpoint) {
    EACH (transition, states->transitions)
        if (transition->endpoint == endpoint)
            return transition;
    return NULL;
}

bool states_are_alike(const StateGraph *a, const StateGraph *b) {
    bool is_alike = a->transitions.count == b->transitions.count;
    for (int k = 0; is_alike && k < a->transitions.count; k++) {
        const Transition *x = &a->transitions.at[k], *y = &b->transitions.at[k];
        is_alike = x->endpoint == y->endpoint && !strcmp(a->names.at[x->from], b->names.at[y->from]) &&
                   !strcmp(a->names.at[x->to], b->names.at[y->to]);
    }
    return is_alike;
}

bool states_share_latents(const StateGraph *states, const Instance *instance, const Endpoints *endpoints) {
    bool *is_used = NEW(bool, instance->model.sites.count), is_shared = false;
    EACH (transition, states->transitions) {
        Ints ancestors = site_hidden_ancestors(instance, *endpoints->at[transition->endpoint].sites.at);
        EACH (site, ancestors) {
            is_shared |= is_used[*site];
            is_used[*site] = true;
        }
        FREE(ancestors.at);
    }
    FREE(is_used);
    return is_shared;
}

int endpoints_rival(Model *model, const Endpoints *endpoints, int endpoint) {
    for (int other = 0; other < endpoints->count; other++)
        if (other != endpoint && endpoints_compete(model, &endpoints->at[endpoint], &endpoints->at[other]))
            return other;
    return -1;
}

const char *endpoint_caveat(Instance *instance, int endpoint) {
    Model *model = &instance->model;
    Endpoints endpoints = endpoints_of(instance);
    const Statement *statement = statement_of(model, *endpoints.at[endpoint].sites.at);
    const char *caveat = NULL;
    if (statement->to)
        caveat = arena_format(&model->module->arena, "%s to %s, were it the only risk",
                              statement->from ? statement->from->name : "start", statement->to->name);
    else if (endpoints_rival(model, &endpoints, endpoint) >= 0)
        caveat = "were it the only risk";
    endpoints_free(&endpoints);
    return caveat;
}
