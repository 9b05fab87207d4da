#include "compiler/lower/panels.h"

#include "compiler/lower/integrand.h"

#include <stdlib.h>

enum { MOST_BRANCHES = 32, ORDER_FOR_ONE = 5, ORDER_FOR_SEVERAL = 3 };

typedef struct BranchDraft {
    Expr level[PANEL_CLUSTERS];
    IntegrandRows rows;
} BranchDraft;

// The clusters of a panel that is not yet full.
typedef struct Draft {
    int dimension, branch_count;
    bool is_divisor;
    BranchDraft *branches;
    LIST(Integral) integrals;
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

static int by_formula(const void *a, const void *b) {
    const IntegrandRow *x = a, *y = b;
    return x->value != y->value ? x->value->number - y->value->number : x->first_coefficient - y->first_coefficient;
}

// The rows have one formula. Their coefficients become outputs, from place `first` of the sheet on.
static IntegrandTerms terms_of(const Panel *panel, const IntegrandRow *rows, int count, const Exprs *coefficients,
                               int first, Builder *builder) {
    IntegrandTerms terms = {&rows->value->formula, &rows->slopes->formula, count, first, NEW(int, padded_rows(count))};
    for (int r = 0; r < padded_rows(count); r++) {
        const IntegrandRow *row = &rows[r < count ? r : count - 1];
        terms.cluster[r] = row->cluster;
        for (int k = 0; k < terms.value->input_count - panel->dimension; k++)
            builder_add(builder, terms_place(&terms, k, r) - panel->dimension * panel->stride,
                        coefficients->at[row->first_coefficient + k]);
    }
    return terms;
}

static void add_branch(Formulas *formulas, BranchDraft *draft, Panel *panel) {
    int effects = panel->dimension * panel->stride, size = effects + panel->stride, count = draft->rows.rows.count;
    IntegrandRow *rows = draft->rows.rows.at;
    Builder builder = {.formulas = formulas, .with_gradient = true};
    Branch branch = {.anchor = NEW(double, effects), .recent = NEW(double, effects)};
    for (int cluster = 0; cluster < panel->clusters; cluster++)
        builder_add(&builder, cluster, draft->level[cluster]);
    if (count)
        qsort(rows, count, sizeof *rows, by_formula);
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && rows[end].value == rows[first].value)
            end++;
        IntegrandTerms terms = terms_of(panel, rows + first, end - first, &draft->rows.coefficients, size, &builder);
        size = terms_place(&terms, terms.value->input_count - panel->dimension, 0);
        PUSH(branch.terms, terms);
    }
    branch.coefficients = builder_finish(&builder, size - effects);
    PUSH(panel->branches, branch);
    panel->sheet_size = size > panel->sheet_size ? size : panel->sheet_size;
    FREE(rows, draft->rows.coefficients.at);
    draft->rows = (IntegrandRows){0};
}

static void finish_draft(PanelBuilder *builder, Draft *draft) {
    int clusters = draft->integrals.count, stride = padded_rows(clusters);
    if (!clusters)
        return;
    Panel panel = {clusters,
                   stride,
                   draft->dimension,
                   .is_divisor = draft->is_divisor,
                   .output = NEW(int, stride),
                   .effect = NEW(int, (size_t)draft->dimension *stride)};
    for (int cluster = 0; cluster < clusters; cluster++) {
        double precision = draft->integrals.at[cluster].precision;
        panel.precision = cluster ? fmin(panel.precision, precision) : precision;
        panel.output[cluster] = draft->integrals.at[cluster].output;
        for (int axis = 0; axis < draft->dimension; axis++)
            panel.effect[axis * stride + cluster] = draft->integrals.at[cluster].effect[axis];
    }
    for (int b = 0; b < draft->branch_count; b++)
        add_branch(builder->formulas, &draft->branches[b], &panel);
    PUSH(builder->quadrature.panels, panel);
    builder->quadrature.effect_count += draft->is_divisor ? 0 : clusters * draft->dimension;
    draft->integrals.count = 0;
}

static Draft *draft_for(PanelBuilder *builder, const Integral *integral, int branches) {
    EACH (draft, builder->drafts)
        if (draft->dimension == integral->dimension && draft->is_divisor == integral->is_divisor &&
            draft->branch_count == branches)
            return draft;
    PUSH(builder->drafts, {integral->dimension, branches, integral->is_divisor, NEW(BranchDraft, branches), {0}});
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
    Draft *draft = draft_for(builder, integral, branches.count);
    int cluster = draft->integrals.count;
    PUSH(draft->integrals, *integral);
    for (int b = 0; b < branches.count; b++) {
        Expr level = number(0), own = branches.count > 1 ? collect(&collector, branches.at[b], &level) : varying;
        draft->branches[b].level[cluster] = level;
        integrand_outline(&draft->branches[b].rows, builder->formulas, &collector, own, cluster);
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
        FREE(draft->integrals.at, draft->branches);
    FREE(builder->drafts.at);
    int order = ORDER_FOR_ONE; // enough for a search
    EACH (panel, builder->quadrature.panels)
        order = panel->dimension > 1 ? ORDER_FOR_SEVERAL : order;
    builder->quadrature.smooth = rule_of_gauss_hermite(order);
    return builder->quadrature;
}

void quadrature_weigh(const Quadrature *quadrature, double times) {
    EACH (panel, quadrature->panels)
        EACH (branch, panel->branches) {
            program_weigh(&branch->coefficients, times);
            EACH (terms, branch->terms) {
                terms->slopes->work += 2 * times * terms->rows * terms->slopes->value.cost;
                terms->value->work += pow(3, panel->dimension) * times * terms->rows * terms->value->value.cost;
            }
        }
}
