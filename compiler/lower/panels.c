#include "compiler/lower/panels.h"

#include "compiler/expr/collect.h"
#include "compiler/expr/differentiate.h"

enum { MOST_BRANCHES = 32, COST_WORTH_SHARING = 10, USUAL_ORDER = 5 };

// One branch of one cluster's integrand.
typedef struct Share {
    Expr level, log_value;
} Share;

// The clusters of a panel that is not yet full.
typedef struct Draft {
    int dimension, branches;
    LIST(Integral) integrals;
    LIST(Share) shares; // `branches` for each
} Draft;

// A cluster's class, once it is summed out, shows as the one term log(e^a + e^b). Each class has a mode of its own, so
// each gets a branch.
static void list_branches(Collector *collector, Expr e, Exprs *branches) {
    SumView view = sum_view(&e);
    const Node *mixture = NULL;
    int mixtures = 0;
    for (int k = 0; k < view.count; k++)
        if (view.factor[k] == 1 && node_if(view.term[k], OP_LOG_ADD) && collector_holds(collector, view.term[k])) {
            mixture = node_of(view.term[k]);
            mixtures++;
        }
    if (mixtures != 1) {
        PUSH(*branches, e);
        return;
    }
    Expr common = minus(e, expr_of(mixture));
    int first = branches->count;
    list_branches(collector, mixture->operand[0], branches);
    list_branches(collector, mixture->operand[1], branches);
    for (int k = first; k < branches->count; k++)
        branches->at[k] = plus(common, branches->at[k]);
}

// Copies expressions to a graph of their own, in which they read a sheet. Whatever is free of the effects becomes a
// coefficient there.
typedef struct Hoisting {
    Graph graph;
    const Panel *panel;
    Builder coefficients;
    int coefficient_count; // with the levels
    NodeMap copies;
    Collector collector; // of the cluster at hand
} Hoisting;

static Expr new_coefficient(Hoisting *hoisting, Expr e) {
    int output = hoisting->coefficient_count++;
    builder_add(&hoisting->coefficients, output, e);
    return graph_variable(&hoisting->graph, hoisting->panel->dimension * hoisting->panel->stride + output, range_of(e));
}

static Expr hoisted(Hoisting *hoisting, Expr e);

static Expr hoisted_sum(Hoisting *hoisting, const Node *node) {
    Sum varying = {0}, fixed = {.offset = node->offset};
    for (int k = 0; k < node->count; k++)
        if (node->count == 1 || collector_holds(&hoisting->collector, node->operand[k]))
            sum_add(&varying, node->factor[k], hoisted(hoisting, node->operand[k]));
        else
            sum_add(&fixed, node->factor[k], node->operand[k]);
    sum_add(&varying, 1, hoisted(hoisting, sum_finish(&fixed)));
    return sum_finish(&varying);
}

// A multiple of one term stays a multiple, so that clusters can share the term.
static Expr hoisted(Hoisting *hoisting, Expr e) {
    if (is_number(e))
        return e;
    const Node *node = node_of(e);
    const Expr *known = node_map_find(&hoisting->copies, node);
    if (known)
        return *known;
    bool varies = collector_holds(&hoisting->collector, e);
    Expr copy;
    if (node->operation == OP_SUM && (varies || node->count == 1)) {
        copy = hoisted_sum(hoisting, node);
    } else if (!varies) {
        copy = new_coefficient(hoisting, e);
    } else {
        Expr operand[MAX_OPERANDS] = {0};
        for (int k = 0; k < node->count; k++)
            operand[k] = hoisted(hoisting, node->operand[k]);
        hoisting->graph.line = node->line;
        copy = apply(node->operation, operand);
        copy = node->pinned && node_if(copy, node->operation) ? graph_pin(copy) : copy;
    }
    return node_map_put(&hoisting->copies, node, copy);
}

static Expr effect_in_sheet(Hoisting *hoisting, int axis, int cluster) {
    return graph_variable(&hoisting->graph, axis * hoisting->panel->stride + cluster, ANY_REAL);
}

// A value and its derivatives are separate rows, which would each compute the dear operations again.
static void share_dear_operations(Expr value) {
    Nodes nodes = walk_nodes(&value, 1);
    EACH (node, nodes)
        if ((*node)->operation < OPERATION_COUNT && operation_facts[(*node)->operation].cost >= COST_WORTH_SHARING)
            graph_pin(expr_of(*node));
    FREE(nodes.at);
}

static void add_slopes(Hoisting *hoisting, Builder *builder, int cluster, Expr value) {
    int d = hoisting->panel->dimension, stride = hoisting->panel->stride;
    Expr effects[MOST_EFFECTS], gradient[MOST_EFFECTS], hessian[MOST_EFFECTS];
    for (int axis = 0; axis < d; axis++)
        effects[axis] = effect_in_sheet(hoisting, axis, cluster);
    share_dear_operations(value);
    builder_add(builder, cluster, value);
    differentiate(value, effects, d, gradient);
    for (int i = 0; i < d; i++) {
        builder_add(builder, (1 + i) * stride + cluster, gradient[i]);
        differentiate(gradient[i], effects, i + 1, hessian);
        for (int j = 0; j <= i; j++)
            builder_add(builder, (1 + d + triangle_size(i) + j) * stride + cluster, hessian[j]);
    }
}

static void add_branch(Formulas *formulas, const Draft *draft, int b, Panel *panel) {
    int d = panel->dimension;
    Hoisting hoisting = {.panel = panel,
                         .coefficients = {.formulas = formulas, .with_gradient = true},
                         .coefficient_count = panel->stride};
    Builder value = {.formulas = formulas, .with_gradient = true}, slopes = {.formulas = formulas};
    Expr copies[PANEL_CLUSTERS];
    for (int cluster = 0; cluster < panel->clusters; cluster++) {
        const Integral *integral = &draft->integrals.at[cluster];
        Share share = draft->shares.at[cluster * draft->branches + b];
        hoisting.collector = collector_open(integral->variable, d, false);
        for (int axis = 0; axis < d && !is_number(share.log_value); axis++) {
            Expr effect = graph_variable(node_of(share.log_value)->graph, integral->variable[axis], ANY_REAL);
            node_map_put(&hoisting.copies, node_of(effect), effect_in_sheet(&hoisting, axis, cluster));
        }
        builder_add(&hoisting.coefficients, cluster, share.level);
        builder_add(&value, cluster, copies[cluster] = hoisted(&hoisting, share.log_value));
        collector_close(&hoisting.collector);
    }
    Branch branch = {.coefficients = builder_finish(&hoisting.coefficients, hoisting.coefficient_count),
                     .value = builder_finish(&value, panel->stride),
                     .anchor = NEW(double, (size_t)d * panel->stride)};
    for (int cluster = 0; cluster < panel->clusters; cluster++)
        add_slopes(&hoisting, &slopes, cluster, copies[cluster]);
    branch.slopes = builder_finish(&slopes, (1 + d + triangle_size(d)) * panel->stride);
    PUSH(panel->branches, branch);
    int size = d * panel->stride + (hoisting.coefficient_count + ROW_MULTIPLE - 1) / ROW_MULTIPLE * ROW_MULTIPLE;
    panel->sheet_size = size > panel->sheet_size ? size : panel->sheet_size;
    node_map_free(&hoisting.copies);
    graph_clear(&hoisting.graph);
}

static void finish_draft(PanelBuilder *builder, Draft *draft) {
    int clusters = draft->integrals.count, stride = (clusters + ROW_MULTIPLE - 1) / ROW_MULTIPLE * ROW_MULTIPLE;
    if (!clusters)
        return;
    Panel panel = {clusters, stride, draft->dimension, .output = NEW(int, stride),
                   .effect = NEW(int, (size_t)draft->dimension *stride)};
    for (int cluster = 0; cluster < clusters; cluster++) {
        panel.output[cluster] = draft->integrals.at[cluster].output;
        for (int axis = 0; axis < draft->dimension; axis++)
            panel.effect[axis * stride + cluster] = draft->integrals.at[cluster].effect[axis];
    }
    for (int b = 0; b < draft->branches; b++)
        add_branch(builder->formulas, draft, b, &panel);
    PUSH(builder->quadrature.panels, panel);
    builder->quadrature.effect_count += clusters * draft->dimension;
    draft->integrals.count = draft->shares.count = 0;
}

static Draft *draft_for(PanelBuilder *builder, int dimension, int branches) {
    EACH (draft, builder->drafts)
        if (draft->dimension == dimension && draft->branches == branches)
            return draft;
    PUSH(builder->drafts, {.dimension = dimension, .branches = branches});
    return &builder->drafts.at[builder->drafts.count - 1];
}

Expr panels_add(PanelBuilder *builder, const Integral *integral) {
    Collector collector = collector_open(integral->variable, integral->dimension, integral->is_near_zero);
    Expr constant, varying = collect(&collector, integral->log_value, &constant);
    Exprs branches = {0};
    list_branches(&collector, varying, &branches);
    if (branches.count > MOST_BRANCHES) {
        branches.count = 0;
        PUSH(branches, varying);
    }
    Draft *draft = draft_for(builder, integral->dimension, branches.count);
    PUSH(draft->integrals, *integral);
    EACH (branch, branches) {
        Share share = {number(0), *branch};
        if (branches.count > 1)
            share.log_value = collect(&collector, *branch, &share.level);
        PUSH(draft->shares, share);
    }
    if (draft->integrals.count == PANEL_CLUSTERS)
        finish_draft(builder, draft);
    FREE(branches.at);
    collector_close(&collector);
    return constant;
}

void panels_flush(PanelBuilder *builder) {
    EACH (draft, builder->drafts)
        finish_draft(builder, draft);
}

Quadrature panels_finish(PanelBuilder *builder) {
    panels_flush(builder);
    EACH (draft, builder->drafts)
        FREE(draft->integrals.at, draft->shares.at);
    FREE(builder->drafts.at);
    builder->quadrature.smooth = rule_of_gauss_hermite(USUAL_ORDER);
    return builder->quadrature;
}

void quadrature_weigh(const Quadrature *quadrature, double times) {
    EACH (panel, quadrature->panels)
        EACH (branch, panel->branches) {
            program_weigh(&branch->coefficients, times);
            program_weigh(&branch->slopes, 2 * times);
            program_weigh(&branch->value, pow(3, panel->dimension) * times);
        }
}
