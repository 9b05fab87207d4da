#include "compiler/plan/layout.h"

#include "compiler/expr/collect.h"
#include "compiler/library/law.h"

#include <string.h>

enum { FEWEST_EFFECTS = 4, MOST_RATES = 60 };

// Rates whose prior merely follows a regression's coefficients share no hyperparameter, and make no funnel.
bool site_makes_funnel(const Model *model, int site) {
    const Site *at = &model->sites.at[site];
    if (!at->parent_count || relation_of(model, site)->passes < FEWEST_EFFECTS)
        return false;
    for (int k = 0; k < at->parent_count; k++)
        if (!model->sites.at[site_parents(model, site)[k]].is_informed)
            return true;
    return !at->has_known_spread;
}

bool site_is_effect(const Model *model, int site) {
    bool is_one_of_many = model->sites.at[site].parent_count && relation_of(model, site)->passes > MOST_RATES;
    return is_one_of_many || site_makes_funnel(model, site);
}

static bool can_be_standardised(const Model *model, int site) {
    const Site *at = &model->sites.at[site];
    const Statement *statement = statement_of(model, site);
    const Family *family = family_of(model, site);
    if ((!family->scale_power && strcmp(family->name, "dmnorm") != 0) || statement->bounded || at->is_observed ||
        model->variables.at[at->first_variable].below)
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

// Random effects whose scale is unknown make a funnel, which dividing by the scale removes.
bool site_can_uncentre(const Model *model, int site) {
    return site_is_effect(model, site) && can_be_standardised(model, site);
}

Layout layout_open(Latents *latents, int first, bool is_uncentred, const ClusterEffects *effects) {
    model_clear(latents->model, NULL, NULL);
    return (Layout){latents, first, NEW(int, latents->model->sites.count), .is_uncentred = is_uncentred,
                    .effects = effects};
}

void layout_close(Layout *layout) {
    model_clear(layout->latents->model, NULL, NULL);
    FREE(layout->coordinate);
}

static bool is_integrated(const Layout *layout, int site) {
    return layout->effects && layout->effects->is_integrated[site];
}

Transform layout_enter(const Layout *layout, Frame *frame, int site) {
    Model *model = layout->latents->model;
    site_enter(model, frame, site);
    return transform_of(model, site,
                        is_integrated(layout, site) ? can_be_standardised(model, site)
                                                    : layout->is_uncentred && site_can_uncentre(model, site));
}

void layout_add(Layout *layout, int site) {
    Frame frame;
    layout->coordinate[site] = layout->dimension + 1;
    layout->dimension += layout_enter(layout, &frame, site).dimension;
    model_leave(layout->latents->model, &frame);
}

void layout_add_effects(Layout *layout) {
    layout->first_effect = layout->dimension;
    EACH (site, layout->effects->sites.site) {
        layout->coordinate[*site] = layout->dimension + 1;
        layout->dimension += layout->latents->model->sites.at[*site].variable_count;
    }
}

// What a site's coordinates make of it.
typedef struct Constrained {
    Expr log_jacobian; // or if it is uncentred, its whole log density
    bool is_uncentred, is_near_zero;
    double precision; // of the coordinate's prior, roughly; 0 if that is not known
} Constrained;

static Constrained constrain(const Layout *layout, int site, Expr *x) {
    Model *model = layout->latents->model;
    Frame frame;
    Transform transform = layout_enter(layout, &frame, site);
    Expr *u = TAKE(&model->scratch, Expr, transform.dimension);
    for (int k = 0; k < transform.dimension; k++)
        u[k] = graph_variable(&model->graph, layout->first + layout->coordinate[site] - 1 + k, ANY_REAL);
    bool is_bounded = !equals(transform.lower, -INFINITY) || !equals(transform.upper, INFINITY);
    bool has_mean_zero = transform.law->family->scale_power && equals(argument_of(transform.law, 0), 0);
    Constrained result = {transform_constrain(&transform, u, x ? x : TAKE(&model->scratch, Expr, transform.size)),
                          transform.is_uncentred, transform.is_uncentred || is_bounded || has_mean_zero,
                          transform.is_uncentred || is_bounded};
    if (!result.precision && transform.law->family->scale_power && is_number(argument_of(transform.law, 1)))
        result.precision = pow(argument_of(transform.law, 1).number, 2.0 / transform.law->family->scale_power);
    model_leave(model, &frame);
    return result;
}

bool layout_view(Model *model, int site, Expr *unknowns, void *context) {
    const Layout *layout = context;
    (void)model;
    if (layout->coordinate[site])
        constrain(layout, site, unknowns);
    return layout->coordinate[site];
}

bool layout_view_around_effects(Model *model, int site, Expr *unknowns, void *context) {
    return !is_integrated(context, site) && layout_view(model, site, unknowns, context);
}

Expr layout_factor(Model *model, int site) {
    const Layout *layout = model->view_context;
    Constrained own =
        layout->coordinate[site] ? constrain(layout, site, NULL) : (Constrained){.log_jacobian = number(0)};
    return own.is_uncentred ? own.log_jacobian : plus(own.log_jacobian, site_factor(model, site));
}

// Terms are first collected in the effects as the script has them, where a marker's visits add up to a few numbers.
static Integral integral_of(const Layout *layout, int group, Expr term) {
    const Model *model = layout->latents->model;
    const int *sites = group_sites(&layout->effects->sites, group);
    Integral integral = {.is_near_zero = true, .precision = INFINITY};
    int written[MOST_EFFECTS] = {0};
    Expr values[MOST_EFFECTS];
    for (int j = 0; j < group_size(&layout->effects->sites, group); j++) {
        const Site *site = &model->sites.at[sites[j]];
        Constrained own = constrain(layout, sites[j], values + integral.dimension);
        integral.is_near_zero &= own.is_near_zero;
        integral.precision = fmin(integral.precision, own.precision);
        for (int k = 0; k < site->variable_count; k++, integral.dimension++) {
            int coordinate = layout->coordinate[sites[j]] - 1 + k;
            written[integral.dimension] = site->first_variable + k;
            integral.variable[integral.dimension] = layout->first + coordinate;
            integral.effect[integral.dimension] = coordinate - layout->first_effect;
        }
    }
    Collector collector = collector_open(written, integral.dimension, false);
    Expr constant, varying = collect(&collector, term, &constant);
    collector_close(&collector);
    integral.log_value = plus(constant, varying);
    for (int k = integral.dimension - 1; k >= 0; k--) // children first, since their values hold their parents
        integral.log_value = expr_substitute(integral.log_value, written[k], values[k]);
    return integral;
}

static Expr add_integral(const Layout *layout, int group, Expr term, int output, bool is_divisor,
                         PanelBuilder *panels) {
    Integral integral = integral_of(layout, group, term);
    integral.output = output;
    integral.is_divisor = is_divisor;
    return panels_add(panels, &integral);
}

// The clusters' terms are given their entry. If that selects on the effects, the likelihood is instead the mean over
// the effects of what was seen, over the mean of the chance of entering.
static Expr add_selected_integral(const Layout *layout, int group, Expr term, int output, PanelBuilder *panels) {
    Latents *latents = layout->latents;
    const ClusterEffects *effects = layout->effects;
    Sum entry = {0}, prior = {0};
    for (int k = 0; latents->selects_on_effects && k < group_size(&effects->clusters, group); k++)
        sum_add(&entry, 1, latents_entry_term(latents, group_sites(&effects->clusters, group)[k]));
    Expr entering = sum_finish(&entry), rest = add_integral(layout, group, plus(term, entering), output, false, panels);
    if (equals(entering, 0))
        return rest;
    for (int k = 0; k < group_size(&effects->sites, group); k++)
        sum_add(&prior, 1, layout_factor(latents->model, group_sites(&effects->sites, group)[k]));
    return minus(rest, add_integral(layout, group, plus(sum_finish(&prior), entering), output, true, panels));
}

void layout_add_integral(const Layout *layout, int group, int output, Builder *builder, PanelBuilder *panels) {
    Latents *latents = layout->latents;
    const Groups *clusters = &layout->effects->clusters;
    Sum sum = {0};
    for (int k = 0; k < group_size(clusters, group) && !latents->integrator.fault; k++)
        sum_add(&sum, 1, latents_cluster_term(latents, group_sites(clusters, group)[k], layout_factor));
    Expr term = sum_finish(&sum);
    if (group_size(&layout->effects->sites, group) && !latents->integrator.fault)
        term = add_selected_integral(layout, group, term, output, panels);
    builder_add(builder, output, term);
}

void layout_make_room(const Layout *layout, Builder *builder, PanelBuilder *panels) {
    Model *model = layout->latents->model;
    if (!model_is_full(model))
        return;
    panels_flush(panels);
    builder_flush(builder);
    model_clear(model, model->view, model->view_context);
}
