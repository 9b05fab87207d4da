// Those who enter a state are either still there at the horizon, or left after some stay and went on from the next
// state. The first share is exact, and the second is an integral over the stay, with one more inside it for each later
// state.
//
// The integrals use the tanh-sinh rule, which bears a hazard's pole at either end and has no unit of time. The share
// that leaves within a stretch of stays is known exactly. That tests the rule, and then scales its result, so
// occupancies always sum to 1.
#include "analysis/results/occupancy.h"

#include "base/order.h"

#include <stdlib.h>
#include <string.h>

// The rule's nodes are multiples of a step, which is halved in each round. A stretch that the last round does not
// settle has a jump or a peak in it, and is split in two.
enum { ROUNDS = 5, MOST_SPLITS = 400 };
static const double first_step = 1.2;
static const double usual_reach = 2.41, longest_reach = 6; // nodes come within 3e-8 and 1e-275 of a stretch's end
static const double tolerance = 2e-6;                      // of each integral, as a share of those who leave the start
static const double least_share = 1e-6;                    // but of no fewer than this, or rounding would count

// A tally has for each group the occupancy of every state, and then the time in every state.
typedef struct Scratch {
    double *node, *sum, *previous; // tallies: at one node, over the nodes so far, and over the previous round's
    double *leaving, *staying;     // for each group
    Doubles edges;
    int splits; // in the present integral
} Scratch;

typedef struct Walk {
    PathSet *path_set;
    int groups, states, size; // `size` is a tally's
    bool wants_time;
    double given, horizon;
    double *allowed; // each group's error
    Scratch scratch[MOST_JUMPS + 1];
} Walk;

// A path's last state, entered at a certain time.
typedef struct Visit {
    const Path *path;
    double entered;
    double shortest, longest; // stays: what is given, and what reaches the horizon
    double weight;            // in the integrals around it
} Visit;

static void follow(Walk *walk, const Visit *visit, double *tally);

static double *occupancies(const Walk *walk, double *tally, int group) {
    return tally + (size_t)2 * group * walk->states;
}

static double *times_in_states(const Walk *walk, double *tally, int group) {
    return occupancies(walk, tally, group) + walk->states;
}

static double total_share(const Walk *walk, double *tally, int group) {
    double total = 0;
    for (int state = 0; state < walk->states; state++)
        total += occupancies(walk, tally, group)[state];
    return total;
}

// The rule maps the whole line to (0, 1) by u = 1 / (1 + exp(-pi sinh x)), so du/dx = pi cosh(x) u (1 - u).
static double node_place(double x) { return 1 / (1 + exp(-M_PI * sinh(x))); }

static double node_slope(double x) { return M_PI * cosh(x) * node_place(x) * node_place(-x); }

// Adds to the sum what becomes of those who leave after just this stay.
static void add_node(Walk *walk, const Visit *visit, double stay, double weight) {
    Scratch *scratch = &walk->scratch[visit->path->jumps];
    memset(scratch->node, 0, walk->size * sizeof(double));
    path_set_stay(walk->path_set, visit->path, stay);
    EACH (onward, visit->path->onward) {
        Visit next = {&walk->path_set->paths.at[*onward], visit->entered + stay, 0, fmax(0, visit->longest - stay),
                      visit->weight * weight};
        follow(walk, &next, scratch->node);
    }
    for (int group = 0; group < walk->groups; group++)
        times_in_states(walk, scratch->node, group)[visit->path->state] =
            total_share(walk, scratch->node, group) * (stay - visit->shortest);
    for (int k = 0; k < walk->size; k++)
        scratch->sum[k] += weight * scratch->node[k];
}

// How far below 0 the nodes must go for next to nobody to leave before the first. `leaving` holds those there at
// `from`.
static double reach_of(Walk *walk, const Visit *visit, double from, double to) {
    const double further = 0.3, margin = 10;
    Scratch *scratch = &walk->scratch[visit->path->jumps];
    double reach = usual_reach;
    while (reach < longest_reach) {
        path_set_measure(walk->path_set, visit->path, from + (to - from) * node_place(-reach), scratch->staying);
        bool misses_some = false;
        for (int group = 0; group < walk->groups; group++)
            misses_some |=
                margin * visit->weight * (scratch->leaving[group] - scratch->staying[group]) > walk->allowed[group];
        if (!misses_some)
            break;
        reach += further;
    }
    return reach;
}

// What an error in a time is measured against: the whole span, or less for a state that takes up little of it.
static double time_unit(const Walk *walk, double mean_time) {
    const double small_share = 0.1, finest = 1e-3;
    double span = walk->horizon - walk->given;
    return fmin(span, fmax(mean_time / small_share, finest * span));
}

// A round about doubles the digits that are right. So the relative change that it made, to the power 1.5, is a cautious
// estimate of the error left. A NaN counts as settled, since more work cannot mend it.
static bool is_settled(Walk *walk, const Visit *visit) {
    Scratch *scratch = &walk->scratch[visit->path->jumps];
    for (int group = 0; group < walk->groups; group++) {
        const double *sum = occupancies(walk, scratch->sum, group);
        const double *previous = occupancies(walk, scratch->previous, group);
        double total = total_share(walk, scratch->sum, group), change = 0;
        for (int k = 0; k < (walk->wants_time ? 2 : 1) * walk->states; k++)
            change =
                fmax(change, fabs(sum[k] - previous[k]) / (k < walk->states ? 1 : time_unit(walk, sum[k] / total)));
        double error = fmax(fabs(total - scratch->leaving[group]), change * sqrt(change / total));
        if (visit->weight * error > walk->allowed[group])
            return false;
    }
    return true;
}

// Leaves in the scratch the integral over the stays from `from` to `to`, and the share that leaves in them.
static bool integrate(Walk *walk, const Visit *visit, double from, double to) {
    Scratch *scratch = &walk->scratch[visit->path->jumps];
    path_set_measure(walk->path_set, visit->path, from, scratch->leaving);
    double reach = reach_of(walk, visit, from, to);
    path_set_measure(walk->path_set, visit->path, to, scratch->staying);
    for (int group = 0; group < walk->groups; group++)
        scratch->leaving[group] -= scratch->staying[group];
    memset(scratch->sum, 0, walk->size * sizeof(double));
    for (int round = 0; round < ROUNDS; round++) {
        double step = ldexp(first_step, -round);
        for (int k = 0; k < walk->size; k++) {
            scratch->previous[k] = scratch->sum[k];
            scratch->sum[k] /= 2;
        }
        for (int k = -(int)(reach / step); k <= (int)(usual_reach / step); k++)
            if (!round || k % 2) // the even nodes were the previous round's
                add_node(walk, visit, from + (to - from) * node_place(k * step),
                         (to - from) * step * node_slope(k * step));
        if (round && is_settled(walk, visit))
            return true;
    }
    return false;
}

static void add_stretch(Walk *walk, const Visit *visit, double from, double to, double *tally) {
    Scratch *scratch = &walk->scratch[visit->path->jumps];
    bool has_converged = integrate(walk, visit, from, to);
    if (!has_converged && scratch->splits < MOST_SPLITS) {
        scratch->splits++;
        add_stretch(walk, visit, from, (from + to) / 2, tally);
        add_stretch(walk, visit, (from + to) / 2, to, tally);
        return;
    }
    for (int group = 0; group < walk->groups; group++) {
        double total = total_share(walk, scratch->sum, group);
        double leaving = has_converged ? fmax(0, scratch->leaving[group]) : NAN;
        if (total == 0) // so few leave that no node sees them
            occupancies(walk, tally, group)[visit->path->state] += leaving;
        for (int k = 0; total != 0 && k < 2 * walk->states; k++)
            occupancies(walk, tally, group)[k] += leaving * (occupancies(walk, scratch->sum, group)[k] / total);
    }
}

// The integrand bends at the stays that put an exit from `path`, or from a state after it, at a cut of its hazard.
static void add_edges(const Walk *walk, const Visit *visit, const Path *path, Doubles *edges) {
    const PathSet *path_set = walk->path_set;
    EACH (onward, path->onward) {
        const Path *next = &path_set->paths.at[*onward];
        const Transition *exit = next->taken[path->jumps];
        EACH (cut, path_set->cuts[exit - path_set->states->transitions.at]) {
            double stay = exit->is_on_study_clock ? *cut - visit->entered
                          : path == visit->path   ? *cut
                                                  : visit->longest - *cut;
            if (stay > visit->shortest && stay < visit->longest)
                PUSH(*edges, stay);
        }
        add_edges(walk, visit, next, edges);
    }
}

static void add_leavers(Walk *walk, const Visit *visit, double *tally) {
    const double rounding = 1e-12; // edges that are closer than this share of the longest stay are one
    Doubles *edges = &walk->scratch[visit->path->jumps].edges;
    edges->count = 0;
    walk->scratch[visit->path->jumps].splits = 0;
    PUSH(*edges, visit->longest);
    add_edges(walk, visit, visit->path, edges);
    order_sort(edges->at, edges->count);
    double from = visit->shortest;
    EACH (edge, *edges)
        if (*edge - from > rounding * visit->longest) {
            add_stretch(walk, visit, from, *edge, tally);
            from = *edge;
        }
}

// Adds to the tally where those who make this visit are at the horizon, and where they have spent their time since.
static void follow(Walk *walk, const Visit *visit, double *tally) {
    const Path *path = visit->path;
    Scratch *scratch = &walk->scratch[path->jumps];
    path_set_measure(walk->path_set, path, visit->longest, scratch->staying);
    for (int group = 0; group < walk->groups; group++) {
        occupancies(walk, tally, group)[path->state] += scratch->staying[group];
        times_in_states(walk, tally, group)[path->state] +=
            scratch->staying[group] * (visit->longest - visit->shortest);
    }
    if (!path->onward.count)
        return;
    const Path *next = &walk->path_set->paths.at[*path->onward.at];
    if (walk->wants_time || path->onward.count > 1 || next->onward.count) {
        add_leavers(walk, visit, tally);
        return;
    }
    // All who leave end in one state, and it does not matter when.
    path_set_measure(walk->path_set, path, visit->shortest, scratch->leaving);
    for (int group = 0; group < walk->groups; group++)
        occupancies(walk, tally, group)[next->state] += scratch->leaving[group] - scratch->staying[group];
}

// The tally at the horizon, of those who are in the start at the given time.
static void tally_at(Walk *walk, double horizon, double *tally) {
    const Path *start = walk->path_set->paths.at;
    double *present = NEW(double, walk->groups), *staying = walk->scratch->staying;
    walk->horizon = horizon;
    path_set_measure(walk->path_set, start, walk->given, present);
    path_set_measure(walk->path_set, start, horizon, staying);
    for (int group = 0; group < walk->groups; group++)
        walk->allowed[group] = present[group] > 0
                                   ? tolerance * fmax(present[group] - staying[group], least_share * present[group])
                                   : INFINITY;
    memset(tally, 0, walk->size * sizeof(double));
    follow(walk, &(Visit){start, 0, walk->given, horizon, 1}, tally);
    for (int group = 0; group < walk->groups; group++)
        for (int k = 0; k < 2 * walk->states; k++)
            occupancies(walk, tally, group)[k] /= present[group];
    FREE(present);
}

static Walk walk_open(PathSet *path_set, const Question *question) {
    int groups = path_set->rows.group_count, states = path_set->states->names.count, size = 2 * groups * states;
    Walk walk = {path_set,
                 groups,
                 states,
                 size,
                 question->wants[QUANTITY_TIME_IN_STATE],
                 question->given,
                 .allowed = NEW(double, groups)};
    for (int k = 0; k < LENGTH(walk.scratch); k++)
        walk.scratch[k] = (Scratch){NEW(double, size), NEW(double, size), NEW(double, size), NEW(double, groups),
                                    .staying = NEW(double, groups)};
    return walk;
}

static void walk_close(Walk *walk) {
    for (Scratch *scratch = walk->scratch; scratch < walk->scratch + LENGTH(walk->scratch); scratch++)
        FREE(scratch->node, scratch->sum, scratch->previous, scratch->leaving, scratch->staying, scratch->edges.at);
    FREE(walk->allowed);
}

static void add_time(Forecast *forecast, Walk *walk, const Question *question, double time) {
    size_t draws = question->draws.count;
    int first = forecast->count;
    for (Quantity quantity = QUANTITY_OCCUPANCY; quantity <= QUANTITY_TIME_IN_STATE; quantity++)
        for (int state = 0; question->wants[quantity] && state < walk->states; state++)
            PUSH(*forecast, {quantity,
                             question->given,
                             {time, NAN},
                             .state = walk->path_set->states->names.at[state],
                             .value = NEW(double, draws * walk->groups)});
    int skipped = question->wants[QUANTITY_OCCUPANCY] ? 0 : walk->states;
    double *tally = NEW(double, walk->size);
    for (size_t draw = 0; first < forecast->count && draw < draws; draw++) {
        curve_set_load(&walk->path_set->rows, question->draws.at[draw]);
        tally_at(walk, time, tally);
        for (int k = 0; first + k < forecast->count; k++)
            for (int group = 0; group < walk->groups; group++)
                forecast->at[first + k].value[group * draws + draw] = occupancies(walk, tally, group)[skipped + k];
    }
    FREE(tally);
}

void occupancy_add(Forecast *forecast, PathSet *path_set, const Question *question) {
    Walk walk = walk_open(path_set, question);
    EACH (time, question->times)
        if (*time >= question->given)
            add_time(forecast, &walk, question, *time);
    walk_close(&walk);
}
