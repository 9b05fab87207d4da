#include "compiler/integrate/uncentred.h"

#include "compiler/expr/walk.h"
#include "compiler/library/law.h"

#include <stdlib.h>

// Returns false if the law is invalid.
static bool inputs_of(Model *model, int site, Exprs *inputs) {
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    law_inputs(law, inputs);
    bool is_valid = !equals(law->guard, -INFINITY);
    model_leave(model, &frame);
    return is_valid;
}

static bool may_be_scale(const Model *model, const Relation *relation, int site) {
    return relation_of(model, site)->passes < relation->passes && !family_is_discrete(family_of(model, site));
}

// The middle of a standard law: 0, or 1 for a log-normal, or a half for a uniform.
static bool at_centre(Model *model, int site, Expr *unknowns, void *relation) {
    if (relation_of(model, site) != relation)
        return false;
    const Family *family = family_of(model, site);
    for (int k = 0; k < model->sites.at[site].variable_count; k++)
        unknowns[k] = number(family_is_among(family, "dunif") ? 0.5 : family->support == SUPPORT_POSITIVE);
    return true;
}

// A scale drops out of a child's law when the nodes are put at their centre.
static bool scale_drops_out(Model *model, const Relation *relation, int child) {
    Exprs inputs = {0};
    Ints left = {0};
    model_clear(model, at_centre, (void *)relation);
    bool is_valid = inputs_of(model, child, &inputs), drops_out = false;
    walk_variables(inputs.at, inputs.count, &left);
    for (int k = 0; is_valid && k < model->sites.at[child].parent_count; k++) {
        int parent = site_parents(model, child)[k];
        bool is_lost = may_be_scale(model, relation, parent);
        EACH (variable, left)
            is_lost &= model->variables.at[*variable].site != parent;
        drops_out |= is_lost;
    }
    FREE(inputs.at, left.at);
    return drops_out;
}

static bool is_standard_normal(Model *model, int site) {
    Frame frame;
    site_enter(model, &frame, site);
    const Law *law = trace_statement_law(model, statement_of(model, site));
    bool is_standard =
        family_is_among(law->family, "dnorm dt") && equals(argument_of(law, 0), 0) && equals(argument_of(law, 1), 1);
    model_leave(model, &frame);
    return is_standard;
}

// One of the nodes, or a sum that has a multiple of one.
static bool is_linear_in(const Model *model, const Relation *relation, Expr e) {
    SumView sum = sum_view(&e);
    for (int k = 0; k < sum.count; k++) {
        const Node *node = node_if(sum.term[k], OP_VARIABLE);
        if (node && relation_of(model, model->variables.at[node->variable].site) == relation)
            return true;
    }
    return false;
}

// A Weibull's shape multiplies its log scale, and is an argument in its own right too.
static bool is_of_scales(const Model *model, const Relation *relation, Expr e, const Exprs *inputs) {
    Ints variables = {0};
    walk_variables(&e, 1, &variables);
    bool are_scales = variables.count > 0;
    EACH (variable, variables)
        are_scales &= may_be_scale(model, relation, model->variables.at[*variable].site);
    EACH (input, *inputs)
        are_scales &= !same(*input, e);
    FREE(variables.at);
    return are_scales;
}

// A scale may stay in the law all the same, in a correction of the mean or with a second effect. Then it shows as a
// factor of the nodes.
static bool scale_multiplies(Model *model, const Relation *relation, int child) {
    Exprs inputs = {0};
    model_clear(model, NULL, NULL);
    inputs_of(model, child, &inputs);
    Nodes nodes = walk_nodes(inputs.at, inputs.count);
    bool multiplies = false;
    EACH (each, nodes) {
        const Node *node = *each;
        int sides = node->operation == OP_MUL || node->operation == OP_MUL0 ? 2 : node->operation == OP_DIV;
        for (int side = 0; side < sides; side++)
            multiplies |= is_linear_in(model, relation, node->operand[side]) &&
                          is_of_scales(model, relation, node->operand[!side], &inputs);
    }
    FREE(inputs.at, nodes.at);
    return multiplies;
}

bool nodes_are_uncentred(Model *model, const Relation *relation, const Grouping *grouping) {
    const Family *family = relation->statement->right->family;
    int child = grouping->first_child - 1;
    if (!grouping->has_fixed_prior || child < 0 || relation->passes < 2 ||
        statement_of(model, child)->kind != STATEMENT_DRAW ||
        !(family->scale_power || family_is_among(family, "dmnorm dunif")))
        return false;
    bool was_probing = model->is_probing;
    model->is_probing = true;
    bool is_scaled = (is_standard_normal(model, relation->first_site) && scale_multiplies(model, relation, child)) ||
                     scale_drops_out(model, relation, child);
    model_clear(model, NULL, NULL);
    model->is_probing = was_probing;
    return is_scaled;
}
