// Integrates a panel's clusters by a product rule, moved to each cluster's mode and scaled by its curvature.
#include "runtime/engine/vector/width.h"

#include "base/hash.h"

#include <string.h>

// In standard deviations. A random rule is unbiased wherever it is put, so it needs the mode only roughly.
static const double rough_tolerance = 0.7, fine_tolerance = 0.05;
static const double negligible = -300; // a node's log height, below the highest

// Columns of `n` numbers. There is one of heights, one of weights and `dimension` of points for each node.
typedef struct Nodes {
    int n, dimension, each, count; // `each` is for one branch
    double *axis_point, *axis_weight;
    double *point, *height, *weight;
    double *uniform; // for a random rule: a shift along each axis, and then a number that picks a node
} Nodes;

// splitmix64's mixer, on a counter. Each result gives two numbers, which are never 0 or 1.
static void draw_uniforms(const Integration *it, const Nodes *nodes) {
    const double unit = 0x1p-32;
    for (int pair = 0; 2 * pair <= nodes->dimension; pair++)
        for (int cluster = 0; cluster < it->panel->stride; cluster++) {
            uint64_t counter = ((uint64_t)it->panel->effect[cluster] * MOST_EFFECTS + pair + 1) * HASH_GOLDEN;
            double *first = nodes->uniform + (size_t)2 * pair * nodes->n + cluster * it->width;
            for (int s = 0; s < it->width; s++) {
                uint64_t z = it->seeds[s] + counter;
                z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ULL;
                z = (z ^ z >> 27) * 0x94D049BB133111EBULL;
                z ^= z >> 31;
                first[s] = ((uint32_t)z + 0.5) * unit;
                first[nodes->n + s] = ((uint32_t)(z >> 32) + 0.5) * unit;
            }
        }
}

// A random rule has y = spread logit(p) at p = (k + shift) / order, with weight dy / dp / order.
static void lay_axes(const QuadratureRule *rule, const Nodes *nodes) {
    int n = nodes->n;
    for (int axis = 0; axis < nodes->dimension; axis++)
        for (int k = 0; k < rule->order; k++) {
            double *point = nodes->axis_point + (size_t)(axis * rule->order + k) * n;
            double *weight = nodes->axis_weight + (size_t)(axis * rule->order + k) * n;
            for (int at = 0; at < n && !rule->spread; at += LANES) {
                LANES_AT(point, at) = lanes_of(rule->node[k]);
                LANES_AT(weight, at) = lanes_of(rule->weight[k]);
            }
            for (int at = 0; at < n && rule->spread; at += LANES) {
                Lanes p = (LANES_AT(nodes->uniform, axis * n + at) + (double)k) * (1.0 / rule->order);
                Lanes slope = 1 / (p * (1 - p));
                LANES_AT(point, at) = rule->spread * lanes_log(p * p * slope);
                LANES_AT(weight, at) = rule->spread / rule->order * slope;
            }
        }
}

// z = mode + root'^-1 y, whose Jacobian is the product of the inverted diagonal.
INLINED void place_node(int d, const Nodes *nodes, const Summits *summits, int order, int node) {
    int n = nodes->n, column[MOST_EFFECTS];
    for (int axis = 0, rest = node % nodes->each; axis < d; axis++, rest /= order)
        column[axis] = (axis * order + rest % order) * n;
    FOR_LANES (at, n) {
        Lanes root[MOST_EFFECTS * MOST_EFFECTS], y[MOST_EFFECTS], weight = lanes_of(1);
        for (int k = 0; k < triangle_size(d); k++)
            root[k] = LANES_AT(summits->root, k * n + at);
        for (int axis = 0; axis < d; axis++) {
            y[axis] = LANES_AT(nodes->axis_point, column[axis] + at);
            weight *= LANES_AT(nodes->axis_weight, column[axis] + at) * root[triangle_size(axis) + axis];
        }
        lanes_solve_transposed(root, d, y);
        for (int axis = 0; axis < d; axis++)
            LANES_AT(nodes->point, (size_t)(node * d + axis) * n + at) =
                LANES_AT(summits->mode, axis * n + at) + y[axis];
        LANES_AT(nodes->weight, (size_t)node * n + at) = weight;
    }
}

static void go_to_node(const Nodes *nodes, int node, double *sheet) {
    size_t size = (size_t)nodes->dimension * nodes->n;
    memcpy(sheet, nodes->point + node * size, size * sizeof *sheet);
}

// A climb finds no mode when it starts where the likelihood is 0, beyond a wall that moves with the parameters. The
// integral need not be 0 then, and a random rule about the start is still unbiased.
static void drop_what_rounding_loses(const Summits *summits, int n, double *level) {
    FOR_LANES (at, n) {
        Mask has_mode = (Mask)(LANES_AT(summits->height, at) > -LANES_INF);
        Lanes magnitude = lanes_where(has_mode, LANES_AT(summits->magnitude, at), lanes_abs(LANES_AT(level, at)));
        LANES_AT(level, at) =
            lanes_where((Mask)(magnitude < MOST_MAGNITUDE), LANES_AT(level, at), lanes_of(-LANES_INF));
    }
}

static void measure_branch(const Integration *it, const Nodes *nodes, int b, double *room) {
    const Branch *branch = &it->panel->branches.at[b];
    double *sheet = NULL, tolerance = it->rule->spread ? rough_tolerance : fine_tolerance;
    Summits summits = LANES_NAME(panel_climb)(it, branch, branch->anchor, tolerance, &room, &sheet);
    double *level = sheet + (size_t)nodes->dimension * nodes->n;
    drop_what_rounding_loses(&summits, nodes->n, level);
    for (int node = b * nodes->each; node < (b + 1) * nodes->each; node++) {
        double *height = memcpy(nodes->height + (size_t)node * nodes->n, level, nodes->n * sizeof(double));
        FOR_DIMENSION(place_node, nodes->dimension, nodes, &summits, it->rule->order, node);
        go_to_node(nodes, node, sheet);
        LANES_NAME(branch_add)(it, branch, sheet, false, height);
    }
}

// Leaves each node's share of its cluster's integral as its weight. A height that is NaN counts for nothing.
static void add_up(const Nodes *nodes, double *log_integral) {
    size_t n = nodes->n;
    FOR_LANES (at, nodes->n) {
        Lanes top = lanes_of(-LANES_INF), total = {0};
        for (int node = 0; node < nodes->count; node++) {
            Lanes height = LANES_AT(nodes->height, node * n + at);
            top = lanes_where((Mask)(height > top), height, top);
        }
        for (int node = 0; node < nodes->count; node++) {
            Lanes depth = LANES_AT(nodes->height, node * n + at) - top;
            Mask counts = (Mask)(depth > negligible);
            Lanes mass = LANES_AT(nodes->weight, node * n + at) * lanes_exp(lanes_where(counts, depth, lanes_of(0)));
            total += LANES_AT(nodes->weight, node * n + at) = lanes_where(counts, mass, lanes_of(0));
        }
        LANES_AT(log_integral, at) = top + lanes_log(total);
        Lanes inverse = lanes_where((Mask)(total > 0), 1 / total, lanes_of(0));
        for (int node = 0; node < nodes->count; node++)
            LANES_AT(nodes->weight, node * n + at) *= inverse;
    }
}

static void find_largest_shares(const Integration *it, const Nodes *nodes) {
    int order = it->rule->order;
    memset(it->inner_share, 0, nodes->n * sizeof(double));
    memset(it->outer_share, 0, nodes->n * sizeof(double));
    for (int node = 0; node < nodes->count; node++) {
        bool is_outer = false;
        for (int axis = 0, rest = node % nodes->each; axis < nodes->dimension; axis++, rest /= order)
            is_outer |= rest % order == 0 || rest % order == order - 1;
        double *largest = is_outer ? it->outer_share : it->inner_share;
        FOR_LANES (at, nodes->n)
            LANES_AT(largest, at) =
                lanes_max(LANES_AT(largest, at), LANES_AT(nodes->weight, (size_t)node * nodes->n + at));
    }
}

// One node, with a chance that is its share.
static void pick_effects(const Nodes *nodes, double *effects) {
    size_t n = nodes->n, d = nodes->dimension;
    FOR_LANES (at, nodes->n) {
        Lanes left = LANES_AT(nodes->uniform, d * n + at), picked[MOST_EFFECTS] = {{0}};
        for (int node = 0; node < nodes->count; node++) {
            Lanes share = LANES_AT(nodes->weight, node * n + at);
            Mask is_reached = (Mask)(left > 0) & (Mask)(share > 0);
            for (size_t axis = 0; axis < d; axis++)
                picked[axis] =
                    lanes_where(is_reached, LANES_AT(nodes->point, (node * d + axis) * n + at), picked[axis]);
            left -= share;
        }
        for (size_t axis = 0; axis < d; axis++)
            LANES_AT(effects, axis * n + at) = picked[axis];
    }
}

// The gradient of a log integral is the mean, over the effects, of the gradient of the log integrand (Fisher's
// identity).
static void add_gradient(const Integration *it, const Nodes *nodes, int b, double *room) {
    const Branch *branch = &it->panel->branches.at[b];
    size_t size = it->panel->sheet_size, levels = (size_t)nodes->dimension * nodes->n;
    double *sheet = take_numbers(&room, size), *adjoint = memset(take_numbers(&room, size), 0, size * sizeof(double));
    panel_fill_sheet(it, branch, sheet);
    for (int node = b * nodes->each; node < (b + 1) * nodes->each; node++) {
        const double *share = nodes->weight + (size_t)node * nodes->n;
        go_to_node(nodes, node, sheet);
        LANES_NAME(branch_pull_back)(it, branch, sheet, share, adjoint);
        FOR_LANES (at, nodes->n)
            LANES_AT(adjoint, levels + at) += LANES_AT(share, at);
    }
    program_pull_back(&branch->coefficients, it->work, *it->states, adjoint + levels, it->gradient);
}

void LANES_NAME(panel_integrate)(Integration *it) {
    const Panel *panel = it->panel;
    Nodes nodes = {.n = panel->stride * it->width, .dimension = panel->dimension, .each = 1};
    for (int axis = 0; axis < panel->dimension; axis++)
        nodes.each *= it->rule->order;
    nodes.count = nodes.each * panel->branches.count;
    size_t n = nodes.n, d = nodes.dimension, on_axes = d * it->rule->order * n, on_nodes = nodes.count * n;
    double *room = workspace_sheets(it->work, 2 * on_axes + (d + 2) * on_nodes + (2 * d + 5) * n + panel->sheet_size +
                                                  panel_climb_room(panel, it->width));
    nodes.axis_point = take_numbers(&room, on_axes);
    nodes.axis_weight = take_numbers(&room, on_axes);
    nodes.point = take_numbers(&room, d * on_nodes);
    nodes.height = take_numbers(&room, on_nodes);
    nodes.weight = take_numbers(&room, on_nodes);
    nodes.uniform = take_numbers(&room, (d + 2) * n);
    it->log_integral = take_numbers(&room, n);
    it->inner_share = take_numbers(&room, n);
    it->outer_share = take_numbers(&room, n);
    it->effects = take_numbers(&room, d * n);

    if (it->rule->spread)
        draw_uniforms(it, &nodes);
    lay_axes(it->rule, &nodes);
    for (int b = 0; b < panel->branches.count; b++)
        measure_branch(it, &nodes, b, room);
    add_up(&nodes, it->log_integral);
    if (it->is_checked)
        find_largest_shares(it, &nodes);
    if (it->draws_effects)
        pick_effects(&nodes, it->effects);
    for (int b = 0; it->gradient && b < panel->branches.count; b++)
        add_gradient(it, &nodes, b, room);
}
