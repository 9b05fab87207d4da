// Effects are moved to the whole line, where they are centre + scale z. Newton's method, with derivatives by
// differences in z, changes the centre and the scale until the density is flat at z = 0 and has the curvature of a
// standard normal.
#include "analysis/results/adaptive_rule.h"

#include "runtime/samplers/sampler.h"

#include <gsl/gsl_integration.h>
#include <string.h>

enum { MOST = MOST_RULE_DIMENSIONS, MOST_STEPS = 300 };
static const int nodes_on_an_axis[MOST + 1] = {1, 48, 20, 10, 6, 5, 4}; // by dimension
static const double least_weight = 1e-10;                               // nodes in the grid's corners count for nothing
static const double difference = 0.01;                                  // in z
static const double settled = 0.01; // a step in z, or a change in the scale, that no longer matters

typedef struct Point {
    double at[MOST];
} Point;

typedef struct GridNode {
    Point z;
    double log_weight; // of the rule for dz
} GridNode;
typedef LIST(GridNode) Grid;

typedef struct Integral {
    int first_variable, dimension;
    Target targets[MOST];
    Point centre, scale[MOST]; // a row of the scale for each effect
    Point z;                   // where the density is to be found next
    double value;              // there, with the Jacobian
    double height, best;       // at the centre, and at the last centre that was an improvement
    Point earlier, slope, curvature[MOST];
    bool is_settled;
} Integral;

typedef struct Integrals {
    LIST(Integral) list;
    Program densities;
    double *values;
    int dimension; // the largest
} Integrals;

struct AdaptiveRule {
    int variants, first_variable, nodes;
    Integrals *integrals; // by variant
    Grid grids[MOST + 1]; // by dimension
    Workspace work;
};

static Grid grid_of(int dimension) {
    int order = nodes_on_an_axis[dimension];
    gsl_integration_fixed_workspace *axis =
        gsl_integration_fixed_alloc(gsl_integration_fixed_hermite, order, 0, 0.5, 0, 0);
    const double *z = gsl_integration_fixed_nodes(axis), *weight = gsl_integration_fixed_weights(axis);
    Grid grid = {0};
    for (int cell = 0; cell < (int)pow(order, dimension); cell++) {
        GridNode node = {0};
        double share = 1;
        for (int k = 0, rest = cell; k < dimension; k++, rest /= order) {
            node.z.at[k] = z[rest % order];
            node.log_weight += log(weight[rest % order]) + node.z.at[k] * node.z.at[k] / 2;
            share *= weight[rest % order] / sqrt(2 * M_PI);
        }
        if (share > least_weight || dimension == 1)
            PUSH(grid, node);
    }
    gsl_integration_fixed_free(axis);
    return grid;
}

AdaptiveRule *adaptive_rule_new(int variants, int first_variable) {
    AdaptiveRule *rule = NEW(AdaptiveRule, 1);
    *rule = (AdaptiveRule){variants, first_variable, 1, .integrals = NEW(Integrals, variants)};
    return rule;
}

static void start_afresh(Integral *integral) {
    integral->centre = (Point){0};
    for (int k = 0; k < integral->dimension; k++) {
        integral->scale[k] = (Point){0};
        integral->scale[k].at[k] = 1;
    }
}

void adaptive_rule_add(AdaptiveRule *rule, int variant, int first_variable, const Range *ranges, int dimension) {
    Integral integral = {.first_variable = first_variable, .dimension = dimension};
    for (int k = 0; k < dimension; k++)
        integral.targets[k] = (Target){.lower = ranges[k].low, .upper = ranges[k].high};
    start_afresh(&integral);
    Integrals *integrals = &rule->integrals[variant];
    PUSH(integrals->list, integral);
    integrals->dimension = (int)fmax(integrals->dimension, dimension);
    if (!rule->grids[dimension].count)
        rule->grids[dimension] = grid_of(dimension);
    rule->nodes = (int)fmax(rule->nodes, rule->grids[dimension].count);
}

void adaptive_rule_set_densities(AdaptiveRule *rule, int variant, Program densities) {
    rule->integrals[variant].densities = densities;
    rule->integrals[variant].values = NEW(double, densities.output_count);
}

void adaptive_rule_free(AdaptiveRule *rule) {
    for (Integrals *each = rule->integrals; each < rule->integrals + rule->variants; each++) {
        program_free(&each->densities);
        FREE(each->list.at, each->values);
    }
    for (int dimension = 0; dimension <= MOST; dimension++)
        FREE(rule->grids[dimension].at);
    workspace_free(&rule->work);
    FREE(rule->integrals, rule);
}

int adaptive_rule_nodes(const AdaptiveRule *rule) { return rule->nodes; }

static Point point_at(const Integral *integral, Point z) {
    Point point = integral->centre;
    for (int k = 0; k < integral->dimension; k++)
        for (int j = 0; j < integral->dimension; j++)
            point.at[k] += integral->scale[k].at[j] * z.at[j];
    return point;
}

// Sets each subject's `value` from its `z`.
static void evaluate(AdaptiveRule *rule, Integrals *integrals, double *state) {
    EACH (integral, integrals->list) {
        Point point = point_at(integral, integral->z);
        integral->value = 0;
        for (int k = 0; k < integral->dimension; k++) {
            double log_jacobian = 0;
            state[integral->first_variable + k] = target_from_line(&integral->targets[k], point.at[k], &log_jacobian);
            integral->value += log_jacobian;
        }
    }
    program_run(&integrals->densities, &rule->work, state, integrals->values);
    EACH (integral, integrals->list)
        integral->value += integrals->values[integral - integrals->list.at];
}

static void evaluate_all_at(AdaptiveRule *rule, Integrals *integrals, double *state, Point z) {
    EACH (integral, integrals->list)
        integral->z = z;
    evaluate(rule, integrals, state);
}

// The curvature is minus the second derivative. That along a diagonal is the two axes' and twice the mixed one.
static void differentiate_all(AdaptiveRule *rule, Integrals *integrals, double *state) {
    evaluate_all_at(rule, integrals, state, (Point){0});
    EACH (integral, integrals->list) {
        integral->height = integral->value;
        integral->slope = (Point){0};
        memset(integral->curvature, 0, sizeof integral->curvature);
    }
    for (int k = 0; k < integrals->dimension; k++)
        for (int j = 0; j <= k; j++)
            for (int sign = -1; sign <= 1; sign += 2) {
                Point z = {0};
                z.at[k] = z.at[j] = sign * difference;
                evaluate_all_at(rule, integrals, state, z);
                EACH (integral, integrals->list) {
                    integral->curvature[k].at[j] += (integral->height - integral->value) / (difference * difference);
                    integral->slope.at[k] += j == k ? sign * integral->value / (2 * difference) : 0;
                }
            }
    EACH (integral, integrals->list)
        for (int k = 0; k < integral->dimension; k++)
            for (int j = 0; j < k; j++)
                integral->curvature[k].at[j] =
                    (integral->curvature[k].at[j] - integral->curvature[k].at[k] - integral->curvature[j].at[j]) / 2;
}

// Cholesky's factor of the curvature. A pivot that is small or negative is raised, which keeps the step uphill, and
// lets the scale grow only tenfold. Returns false if something is not finite.
static bool factorise(const Integral *integral, Point *root) {
    const double least_pivot = 0.01;
    double total = 0;
    for (int k = 0; k < integral->dimension; k++)
        for (int j = 0; j <= k; j++) {
            double rest = integral->curvature[k].at[j];
            for (int i = 0; i < j; i++)
                rest -= root[k].at[i] * root[j].at[i];
            root[k].at[j] = j < k ? rest / root[j].at[j] : sqrt(fmax(fabs(rest), least_pivot));
            total += rest;
        }
    return isfinite(total);
}

// Replaces x by the solution of root y = x.
static void solve(const Point *root, int dimension, Point *x) {
    for (int k = 0; k < dimension; k++) {
        for (int j = 0; j < k; j++)
            x->at[k] -= root[k].at[j] * x->at[j];
        x->at[k] /= root[k].at[k];
    }
}

// With the scale times the inverse of the factor's transpose, the curvature is the identity, and the step is the slope.
static void newton_step(Integral *integral) {
    const double shrinking = 0.1;
    int dimension = integral->dimension;
    Point root[MOST] = {0};
    if (!(integral->height >= integral->best) && isfinite(integral->best)) { // the last step went too far
        for (int k = 0; k < dimension; k++)
            integral->centre.at[k] = (integral->centre.at[k] + 3 * integral->earlier.at[k]) / 4;
        return;
    }
    if (!factorise(integral, root)) {
        for (int k = 0; k < dimension; k++)
            for (int j = 0; j < dimension; j++)
                integral->scale[k].at[j] *= shrinking;
        return;
    }
    integral->best = integral->height - settled * settled;
    integral->earlier = integral->centre;
    solve(root, dimension, &integral->slope);
    integral->is_settled = true;
    for (int k = 0; k < dimension; k++) {
        solve(root, dimension, &integral->scale[k]);
        integral->is_settled &= fabs(integral->slope.at[k]) < settled && fabs(root[k].at[k] - 1) < settled;
    }
    integral->centre = point_at(integral, integral->slope);
}

// Each search starts where that of the last draw ended.
static void find_modes(AdaptiveRule *rule, Integrals *integrals, double *state) {
    EACH (integral, integrals->list) {
        if (!integral->is_settled)
            start_afresh(integral);
        integral->is_settled = false;
        integral->best = -INFINITY;
    }
    for (int step = 0, open = integrals->list.count; open && step < MOST_STEPS; step++) {
        differentiate_all(rule, integrals, state);
        EACH (integral, integrals->list)
            if (!integral->is_settled) {
                newton_step(integral);
                open -= integral->is_settled;
            }
    }
}

static double *levels_of(const AdaptiveRule *rule, double *levels, int variable) {
    return levels + (size_t)(variable - rule->first_variable) * rule->nodes;
}

// A node with no weight is put at the centre, where survival is sure to be a number.
static void normalise(const AdaptiveRule *rule, const Integral *integral, double *levels) {
    double *log_weight = levels_of(rule, levels, integral->first_variable + integral->dimension), total = 0;
    for (int node = 0; node < rule->nodes; node++)
        total += exp(log_weight[node]);
    for (int node = 0; node < rule->nodes; node++) {
        for (int k = 0; exp(log_weight[node]) == 0 && k < integral->dimension; k++)
            levels_of(rule, levels, integral->first_variable + k)[node] =
                target_from_line(&integral->targets[k], integral->centre.at[k], &(double){0});
        log_weight[node] += integral->is_settled ? log(rule->nodes / total) : NAN;
    }
}

void adaptive_rule_place(AdaptiveRule *rule, int variant, double *state, double *levels) {
    Integrals *integrals = &rule->integrals[variant];
    find_modes(rule, integrals, state);
    for (int node = 0; node < rule->nodes && integrals->list.count; node++) {
        EACH (integral, integrals->list) {
            const Grid *grid = &rule->grids[integral->dimension];
            integral->z = node < grid->count ? grid->at[node].z : (Point){0};
        }
        evaluate(rule, integrals, state);
        EACH (integral, integrals->list) {
            const Grid *grid = &rule->grids[integral->dimension];
            bool counts = node < grid->count && !isnan(integral->value);
            state[integral->first_variable + integral->dimension] =
                counts ? grid->at[node].log_weight + integral->value - integral->height : -INFINITY;
            for (int k = integral->first_variable; k <= integral->first_variable + integral->dimension; k++)
                levels_of(rule, levels, k)[node] = state[k];
        }
    }
    EACH (integral, integrals->list)
        normalise(rule, integral, levels);
}
