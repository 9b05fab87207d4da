// Builds a block: the log posterior as a function of unconstrained coordinates, and the maps to and from them.
#include "compiler/plan/planner.h"

#include <stdlib.h>

enum { MOST_DENSE = 60 };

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

static int by_number(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

// Makes a program read a point, which is the coordinates and then the held variables, in place of a state.
static void read_from_point(const Block *block, Program *program) {
    EACH (segment, program->segments)
        for (int *read = segment->read; read < segment->read + segment->read_count; read++) {
            const int *held =
                block->held.count ? bsearch(read, block->held.at, block->held.count, sizeof(int), by_number) : NULL;
            *read = held ? block->dimension + (int)(held - block->held.at) : *read - block->first;
        }
}

static void read_quadrature_from_point(const Block *block) {
    EACH (panel, block->quadrature->panels)
        EACH (branch, panel->branches)
            read_from_point(block, &branch->coefficients);
}

static void build_density(Planner *planner, Layout *layout, Block *block) {
    Builder builder = {.formulas = &planner->compilation->formulas, .with_gradient = true};
    model_clear(planner->model, layout_view, layout);
    for (int cluster = 0; cluster < groups_count(&planner->latents->clusters) && !planner_failed(planner); cluster++) {
        Expr term = latents_cluster_term(planner->latents, cluster, layout_factor);
        model_add_term(planner->model, &builder, 0, block->is_alone ? term : part_in_block(term, block));
    }
    block->density = builder_finish(&builder, 1);
    if (block->is_alone)
        read_from_point(block, &block->density);
}

static void build_marginal_density(Planner *planner, Layout *layout, Block *block) {
    Builder builder = {.formulas = &planner->compilation->formulas, .with_gradient = true};
    PanelBuilder panels = {.formulas = builder.formulas};
    model_clear(planner->model, layout_view_around_effects, layout);
    for (int group = 0; group < groups_count(&layout->effects->clusters) && !planner_failed(planner); group++) {
        layout_add_integral(layout, group, 0, &builder, &panels);
        layout_make_room(layout, &builder, &panels);
    }
    block->quadrature = NEW(Quadrature, 1);
    *block->quadrature = panels_finish(&panels);
    block->density = builder_finish(&builder, 1);
    read_from_point(block, &block->density);
    read_quadrature_from_point(block);
}

// The parameters' own factors, and the constant of ordered(). None may depend on a latent.
static Program build_prior(Planner *planner, Layout *layout, const Block *block) {
    Model *model = planner->model;
    Builder builder = {.formulas = &planner->compilation->formulas, .with_gradient = true};
    model_clear(model, layout_view, layout);
    for (int site = 0; site < model->sites.count; site++) {
        bool is_integrated = layout->effects && layout->effects->is_integrated[site];
        if ((model->sites.at[site].role == ROLE_PARAMETER && !is_integrated) ||
            model->sites.at[site].role == ROLE_CONDITION)
            model_add_term(model, &builder, 0, layout_factor(model, site));
    }
    Program prior = builder_finish(&builder, 1);
    read_from_point(block, &prior);
    return prior;
}

static void add_values(Model *model, const Ints *sites, Builder *builder, Block *block) {
    EACH (site, *sites) {
        const Site *at = &model->sites.at[*site];
        for (int v = at->first_variable; v < at->first_variable + at->variable_count; v++) {
            builder_add(builder, block->variables.count, trace_variable(model, v));
            PUSH(block->variables, v);
        }
    }
}

static void build_constrain(Planner *planner, Layout *layout, Block *block, const Ints *sites) {
    Model *model = planner->model;
    Builder builder = {.formulas = &planner->compilation->formulas};
    model_clear(model, layout_view, layout);
    add_values(model, sites, &builder, block);
    if (layout->effects)
        add_values(model, &layout->effects->sites.site, &builder, block);
    block->constrain = builder_finish(&builder, block->variables.count);
    EACH (segment, block->constrain.segments)
        for (int k = 0; k < segment->read_count; k++)
            block->has_moving_bounds |= segment->read[k] < model->variables.count && !block->is_alone;
}

static void build_unconstrain(Planner *planner, const Layout *layout, Block *block, const Ints *sites,
                              const bool *is_in_funnel) {
    Model *model = planner->model;
    Builder builder = {.formulas = &planner->compilation->formulas};
    model_clear(model, NULL, NULL);
    EACH (site, *sites) {
        Frame frame;
        Transform transform = layout_enter(layout, &frame, *site);
        Expr *x = TAKE(&model->scratch, Expr, transform.size + transform.dimension), *u = x + transform.size;
        for (int k = 0; k < transform.size; k++)
            x[k] = trace_variable(model, model->sites.at[*site].first_variable + k);
        transform_unconstrain(&transform, x, u);
        for (int k = 0, at = layout->coordinate[*site] - 1; k < transform.dimension; k++, at++) {
            builder_add(&builder, at, u[k]);
            Coordinate *coordinate = &block->coordinate[at];
            *coordinate = (Coordinate){model->sites.at[*site].relation, model->sites.at[*site].first_variable + k,
                                       .is_in_funnel = is_in_funnel[*site]};
            if (block->dense == block->dimension || !coordinate->is_in_funnel)
                transform_extent(&transform, coordinate);
            if (site_is_effect(model, *site))
                coordinate->reach = 0;
        }
        model_leave(model, &frame);
    }
    block->unconstrain = builder_finish(&builder, block->dimension);
}

// With centred effects at their mean, the density rises without end as their scale falls, however it is written.
static bool *find_funnel(const Planner *planner, const Ints *sites, bool uncentred) {
    const Model *model = planner->model;
    bool *is_in_funnel = NEW(bool, model->sites.count);
    EACH (site, *sites) {
        bool is_effect = site_makes_funnel(model, *site), is_centred = !uncentred || !site_can_uncentre(model, *site);
        is_in_funnel[*site] |= is_effect || planner->latents->facts[model->sites.at[*site].relation].is_hidden;
        for (int k = 0; is_effect && k < model->sites.at[*site].parent_count; k++) {
            int parent = site_parents(model, *site)[k];
            is_in_funnel[parent] |= is_centred || family_of(model, parent)->support == SUPPORT_DEFINITE ||
                                    model->variables.at[model->sites.at[parent].first_variable].range.low > -INFINITY;
        }
    }
    return is_in_funnel;
}

// The model's own parameters come first, and then the subjects' effects.
static void lay_out(const Planner *planner, const Ints *sites, Layout *layout, Block *block) {
    const Model *model = planner->model;
    for (int many = 0; many < 2; many++) {
        EACH (site, *sites)
            if ((relation_of(model, *site)->passes > MOST_DENSE ||
                 planner->latents->facts[model->sites.at[*site].relation].is_hidden) == many)
                layout_add(layout, *site);
        block->dense = !many || layout->dimension <= MOST_TUNED ? layout->dimension : block->dense;
    }
    block->dimension = layout->dimension;
    block->dense = block->dense > MOST_DENSE ? MOST_DENSE : block->dense;
    if (planner->compilation->jump_symbols.count && block->dimension <= MAX_CLOUD_DIMENSION)
        block->dense = block->dimension; // as the mixture that jumps draw from is
    block->coordinate = NEW(Coordinate, block->dimension);
    if (layout->effects)
        layout_add_effects(layout);
}

Block *plan_block(Planner *planner, const Ints *sites, BlockForm form) {
    Block *block = NEW(Block, 1);
    *block = (Block){.first = form.first, .is_alone = form.is_alone};
    EACH (site, *sites)
        block->has_funnel |= site_makes_funnel(planner->model, *site);
    if (form.is_alone)
        block->held = planner_discrete_variables(planner);
    Layout layout = layout_open(planner->latents, form.first, form.is_uncentred, form.effects);
    lay_out(planner, sites, &layout, block);
    (form.effects ? build_marginal_density : build_density)(planner, &layout, block);
    if (form.prior && !planner_failed(planner))
        *form.prior = build_prior(planner, &layout, block);
    if (!planner_failed(planner)) {
        bool *is_in_funnel = find_funnel(planner, sites, form.is_uncentred);
        build_constrain(planner, &layout, block, sites);
        build_unconstrain(planner, &layout, block, sites, is_in_funnel);
        FREE(is_in_funnel);
    }
    layout_close(&layout);
    return block;
}
