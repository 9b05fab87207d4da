// Builds a block: the log posterior as a function of unconstrained coordinates, and the maps to and from them.
#include "compiler/plan/planner.h"

#include "compiler/plan/transform.h"
#include "runtime/block/tune.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DENSE = 60, FEWEST_EFFECTS = 4 };

typedef struct Layout {
    Planner *planner;
    const Block *block;
    int *coordinate; // each site's first, from 1; 0 for a site outside the block
    bool uncentred;
} Layout;

bool site_is_effect(const Model *model, int site) {
    return model->sites.at[site].parent_count && relation_of(model, site)->passes >= FEWEST_EFFECTS;
}

// Random effects whose scale is unknown make a funnel, which dividing by the scale removes.
bool site_can_uncentre(const Planner *planner, int site) {
    const Model *model = planner->model;
    const Site *at = &model->sites.at[site];
    const Statement *statement = statement_of(model, site);
    const Family *family = family_of(model, site);
    if ((!family->scale_power && strcmp(family->name, "dmnorm") != 0) || statement->bounded || at->is_observed ||
        !site_is_effect(model, site) || model->variables.at[at->first_variable].below)
        return false;
    bool has_scale = false;
    for (int k = 0; k < at->parent_count; k++) {
        const Site *parent = &model->sites.at[site_parents(model, site)[k]];
        if (parent->role == ROLE_LATENT || model->variables.at[parent->first_variable].range.whole)
            return false;
        has_scale |= parent->relation != at->relation;
    }
    return has_scale;
}

static Transform enter(const Layout *layout, Frame *frame, int site) {
    site_enter(layout->planner->model, frame, site);
    return transform_of(layout->planner->model, site, layout->uncentred && site_can_uncentre(layout->planner, site));
}

static Expr constrain(const Layout *layout, int site, Expr *x, bool *is_uncentred) {
    Model *model = layout->planner->model;
    Frame frame;
    Transform transform = enter(layout, &frame, site);
    Expr *u = TAKE(&model->scratch, Expr, transform.dimension);
    for (int k = 0; k < transform.dimension; k++)
        u[k] = graph_variable(&model->graph, layout->block->first + layout->coordinate[site] - 1 + k, ANY_REAL);
    Expr term = transform_constrain(&transform, u, x ? x : TAKE(&model->scratch, Expr, transform.size));
    *is_uncentred = transform.is_uncentred;
    model_leave(model, &frame);
    return term;
}

static bool view(Model *model, int site, Expr *unknowns, void *context) {
    const Layout *layout = context;
    (void)model;
    if (layout->coordinate[site])
        constrain(layout, site, unknowns, &(bool){0});
    return layout->coordinate[site];
}

static Expr factor_with_jacobian(Model *model, int site) {
    const Layout *layout = model->view_context;
    bool is_uncentred = false;
    Expr term = layout->coordinate[site] ? constrain(layout, site, NULL, &is_uncentred) : number(0);
    return is_uncentred ? term : plus(term, site_factor(model, site));
}

static Expr part_in_block(Expr term, const Block *block) {
    Focus focus = focus_on(block->first, block->dimension);
    SumView whole = sum_view(&term);
    Sum part = {0};
    for (int k = 0; k < whole.count; k++)
        if (focus_in(&focus, whole.term[k]))
            sum_add(&part, whole.factor[k], whole.term[k]);
    focus_free(&focus);
    return sum_finish(&part);
}

static void build_density(Layout *layout, Block *block) {
    Planner *planner = layout->planner;
    Builder builder = {.formulas = &planner->study->formulas, .with_gradient = true};
    model_clear(planner->model, view, layout);
    for (int cluster = 0; cluster < groups_count(&planner->latents->clusters) && !planner_failed(planner); cluster++) {
        Expr term = latents_cluster_term(planner->latents, cluster, factor_with_jacobian);
        model_add_term(planner->model, &builder, 0, block->is_alone ? term : part_in_block(term, block));
    }
    block->density = builder_finish(&builder, 1);
    EACH (segment, block->density.segments)
        for (int k = 0; block->is_alone && k < segment->read_count; k++)
            segment->read[k] -= block->first;
}

static void build_maps(Layout *layout, Block *block, const Ints *sites) {
    Model *model = layout->planner->model;
    Builder builder = {.formulas = &layout->planner->study->formulas};
    EACH (site, *sites)
        for (int k = 0, v = model->sites.at[*site].first_variable; k < model->sites.at[*site].variable_count;
             k++, v++) {
            builder_add(&builder, block->variables.count, trace_variable(model, v));
            PUSH(block->variables, v);
        }
    block->constrain = builder_finish(&builder, block->variables.count);
    EACH (segment, block->constrain.segments)
        for (int k = 0; k < segment->read_count; k++)
            block->has_moving_bounds |= segment->read[k] < model->variables.count;

    model_clear(model, NULL, NULL);
    builder = (Builder){.formulas = &layout->planner->study->formulas};
    EACH (site, *sites) {
        Frame frame;
        Transform transform = enter(layout, &frame, *site);
        Expr *x = TAKE(&model->scratch, Expr, transform.size + transform.dimension), *u = x + transform.size;
        for (int k = 0; k < transform.size; k++)
            x[k] = trace_variable(model, model->sites.at[*site].first_variable + k);
        transform_unconstrain(&transform, x, u);
        for (int k = 0, at = layout->coordinate[*site] - 1; k < transform.dimension; k++, at++) {
            builder_add(&builder, at, u[k]);
            block->array[at] = model->sites.at[*site].relation;
            block->owner[at] = model->sites.at[*site].first_variable + k;
            block->reach[at] =
                block_is_tunable(block) && !site_is_effect(model, *site) ? transform_reach(&transform) : 0;
        }
        model_leave(model, &frame);
    }
    block->unconstrain = builder_finish(&builder, block->dimension);
}

Block *plan_block(Planner *planner, const Ints *sites, int first, bool uncentred, bool is_alone) {
    Model *model = planner->model;
    Block *block = NEW(Block, 1);
    *block = (Block){.first = first, .is_alone = is_alone};
    EACH (site, *sites)
        block->has_funnel |= site_is_effect(model, *site);
    Layout layout = {planner, block, NEW(int, model->sites.count), uncentred};
    model_clear(model, NULL, NULL);
    for (int many = 0; many < 2; many++) { // the model's own parameters first, then the subjects' effects
        EACH (site, *sites) {
            const Relation *relation = relation_of(model, *site);
            if ((relation->passes > MOST_DENSE || planner->latents->facts[model->sites.at[*site].relation].is_hidden) !=
                many)
                continue;
            Frame frame;
            layout.coordinate[*site] = block->dimension + 1;
            block->dimension += enter(&layout, &frame, *site).dimension;
            model_leave(model, &frame);
        }
        block->dense = !many || block->dimension <= MAX_CLOUD_DIMENSION ? block->dimension : block->dense;
    }
    block->dense = block->dense > MOST_DENSE ? MOST_DENSE : block->dense;
    block->reach = NEW(double, block->dimension);
    block->owner = NEW(int, block->dimension);
    block->array = NEW(int, block->dimension);
    build_density(&layout, block);
    if (!planner_failed(planner))
        build_maps(&layout, block, sites);
    model_clear(model, NULL, NULL);
    free(layout.coordinate);
    return block;
}
