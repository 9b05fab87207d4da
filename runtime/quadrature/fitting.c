// Fits a quadrature to a posterior, by measuring it at some draws.
#include "runtime/quadrature/quadrature.h"

#include "base/order.h"
#include "runtime/engine/engine.h"

#include <math.h>
#include <string.h>

static const double most_reach = 9;         // the outermost nodes of the highest order lie a little beyond
static const double exact_tolerance = 1e-3; // of a mode, in standard deviations

// The modes of one branch at one state, kept out of the workspace.
typedef struct Found {
    double mode[MOST_EFFECTS * PANEL_CLUSTERS], deviation[MOST_EFFECTS * PANEL_CLUSTERS], height[PANEL_CLUSTERS];
    double magnitude[PANEL_CLUSTERS];
} Found;

static Found climb_from(const Panel *panel, const Branch *branch, Workspace *work, const double *state,
                        const double *start) {
    Integration it = {.panel = panel, .work = work, .states = &state, .width = 1};
    double *room = workspace_sheets(work, panel_climb_room(panel, 1)), *sheet = NULL;
    Summits summits = engine_get()->climb(&it, branch, start, exact_tolerance, &room, &sheet);
    Found found = {0};
    for (int cluster = 0; cluster < panel->clusters; cluster++) {
        found.height[cluster] = summits.height[cluster];
        found.magnitude[cluster] = summits.magnitude[cluster];
    }
    for (int place = 0; place < panel->dimension * panel->stride; place++) {
        int axis = place / panel->stride, cluster = place % panel->stride;
        found.mode[place] = summits.mode[place];
        found.deviation[place] = summits.root[(triangle_size(axis) + axis) * panel->stride + cluster];
    }
    return found;
}

// Climbs start from the old anchors, and then along each axis: from points across the prior, whose edge is at 3, and
// from far down the slope on each side.
static const struct {
    double from_origin, deviations_from_mode;
} restarts[] = {{3, 0},  {-3, 0},  {2, 0},    {-2, 0}, {1.5, 0}, {-1.5, 0}, {1, 0},
                {-1, 0}, {0.5, 0}, {-0.5, 0}, {0, 0},  {0, 10},  {0, -10}};
enum { MOST_CLIMBS = 1 + MOST_EFFECTS * LENGTH(restarts) };

static int climb_from_all(const Panel *panel, const Branch *branch, Workspace *work, const double *state,
                          Found *found) {
    int count = 1;
    *found = climb_from(panel, branch, work, state, branch->anchor);
    for (int axis = 0; axis < panel->dimension; axis++)
        for (int k = 0; k < LENGTH(restarts); k++) {
            Found start = *found;
            double deviations = restarts[k].deviations_from_mode;
            for (int at = axis * panel->stride; at < (axis + 1) * panel->stride; at++)
                start.mode[at] =
                    deviations ? found->mode[at] + deviations * found->deviation[at] : restarts[k].from_origin;
            found[count++] = climb_from(panel, branch, work, state, start.mode);
        }
    return count;
}

// In the best mode's standard deviations.
static double distance_of(const Panel *panel, int cluster, const Found *other, const Found *best) {
    double distance = 0;
    for (int at = cluster; at < panel->dimension * panel->stride; at += panel->stride)
        distance = fmax(distance, fabs(other->mode[at] - best->mode[at]) / best->deviation[at]);
    return distance;
}

static Anchoring anchor_cluster(const Panel *panel, int cluster, const Found *found, int count, double *anchor,
                                double *reach) {
    const double negligible = 7, telling_rise = 0.1; // in log height
    const double margin = 1e4; // so that no part of the posterior is near where integrals are given up
    const Found *best = found;
    for (const Found *other = found; other < found + count; other++)
        best = other->height[cluster] > best->height[cluster] + telling_rise ? other : best;
    for (int at = cluster; at < panel->dimension * panel->stride; at += panel->stride)
        anchor[at] = best->mode[at];
    for (const Found *other = found; other < found + count; other++)
        if (other->height[cluster] > best->height[cluster] - negligible)
            *reach = fmax(*reach, distance_of(panel, cluster, other, best));
    return best->magnitude[cluster] > MOST_MAGNITUDE / margin ? ANCHORS_UNFIT
           : best == found                                    ? ANCHORS_HELD
                                                              : ANCHORS_MOVED;
}

Anchoring quadrature_anchor(Quadrature *quadrature, Workspace *work, const double *state) {
    Found *found = NEW(Found, MOST_CLIMBS);
    Anchoring worst = ANCHORS_HELD;
    quadrature->reach = 0;
    EACH (panel, quadrature->panels)
        EACH (branch, panel->branches) {
            int count = climb_from_all(panel, branch, work, state, found);
            for (int cluster = 0; cluster < panel->clusters; cluster++) {
                Anchoring own = anchor_cluster(panel, cluster, found, count, branch->anchor, &quadrature->reach);
                worst = own > worst ? own : worst;
            }
        }
    FREE(found);
    return quadrature->reach > most_reach ? ANCHORS_UNFIT : worst;
}

static bool is_affordable(const Quadrature *quadrature, int order) {
    EACH (panel, quadrature->panels)
        if (order > quadrature_most_order(panel))
            return false;
    return true;
}

// Half the sum over clusters of the squared difference between two estimates; the median of that over the states.
static double noise_of(const Quadrature *quadrature, const QuadratureRule *rule, Workspace *work, gsl_rng *rng,
                       const double *const *states) {
    double noise[BATCH] = {0}, first[PANEL_CLUSTERS * BATCH];
    uint64_t seeds[2][BATCH];
    for (int k = 0; k < 2 * BATCH; k++)
        seeds[k / BATCH][k % BATCH] = gsl_rng_get(rng);
    EACH (panel, quadrature->panels) {
        if (panel->is_divisor)
            continue;
        Integration it = {panel, rule, work, states, BATCH, .seeds = seeds[0]};
        engine_get()->integrate(&it);
        memcpy(first, it.log_integral, (size_t)panel->clusters * BATCH * sizeof *first);
        it.seeds = seeds[1];
        engine_get()->integrate(&it);
        for (int at = 0; at < panel->clusters * BATCH; at++) {
            double change = it.log_integral[at] - first[at];
            noise[at % BATCH] += isnan(change) ? INFINITY : change * change / 2;
        }
    }
    order_sort(noise, BATCH);
    return noise[BATCH / 2];
}

// Each order's spread is near the best for a normal integrand and for a skewed one.
void quadrature_choose_random(Quadrature *quadrature, Workspace *work, gsl_rng *rng, const double *const *states,
                              double other_cost) {
    static const struct {
        int order;
        double spread;
    } rules[] = {{3, 1.15}, {4, 1.3}, {5, 1.45}, {6, 1.5}, {8, 1.6}, {12, 1.8}, {18, 2}, {28, 2.2}, {MOST_ORDER, 2.5}};
    const double spreads_reached = 4; // where a node still falls often enough for the noise to show
    double least = INFINITY;
    quadrature->noise = INFINITY;
    for (int k = 0; k < LENGTH(rules) && is_affordable(quadrature, rules[k].order); k++) {
        QuadratureRule rule = {.order = rules[k].order, .spread = rules[k].spread};
        if (spreads_reached * rule.spread < quadrature->reach)
            continue;
        double cost = other_cost + quadrature_cost(quadrature, &rule);
        if (cost > least) // it could not win even with no noise
            break;
        double noise = noise_of(quadrature, &rule, work, rng, states);
        cost *= 2 * exp(noise) - 1; // about how many times as long the chain must be (Pitt and others 2012)
        if (cost < least) {
            least = cost;
            quadrature->random = rule;
            quadrature->noise = noise;
        }
    }
}

double quadrature_choose_smooth(Quadrature *quadrature, Workspace *work, const double *const *states,
                                double tolerance) {
    static const int orders[] = {3, 4, 5, 7, 10, 14, 20, 30, MOST_ORDER};
    double before[BATCH] = {0}, error = INFINITY;
    for (int k = 0, tried = 0; k < LENGTH(orders) && is_affordable(quadrature, orders[k]); k++) {
        double sums[BATCH] = {0}, squares = 0, earlier_error = error;
        quadrature->smooth = rule_of_gauss_hermite(orders[k]);
        if (quadrature->smooth.node[orders[k] - 1] < quadrature->reach)
            continue;
        quadrature_add(quadrature, work, states, BATCH, sums);
        for (int s = 0; s < BATCH; s++)
            squares += pow(sums[s] - before[s], 2);
        memcpy(before, sums, sizeof sums);
        error = tried++ && !isnan(squares) ? sqrt(squares / BATCH) : INFINITY;
        if (error < tolerance && earlier_error < tolerance) { // two orders alone can agree by chance
            quadrature->smooth = rule_of_gauss_hermite(orders[k - 1]);
            break;
        }
    }
    return quadrature->error = error;
}
