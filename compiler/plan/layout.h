// The model as it is seen from unconstrained coordinates. Only the sites that have been given some are changed.
#pragma once

#include "compiler/integrate/effects.h"
#include "compiler/lower/panels.h"
#include "compiler/plan/transform.h"

typedef struct Layout {
    Latents *latents;
    int first;       // the variable that the first coordinate is
    int *coordinate; // each site's first, from 1; 0 for a site that has none
    int dimension;
    bool is_uncentred;
    // Unless NULL, the effects that are integrated out. Their coordinates come last, and are always uncentred.
    const ClusterEffects *effects;
    int first_effect; // among the coordinates
} Layout;

bool site_is_effect(const Model *model, int site);    // one of several whose prior has unknown parameters
bool site_makes_funnel(const Model *model, int site); // its spread is unknown
bool site_can_uncentre(const Model *model, int site);

Layout layout_open(Latents *latents, int first, bool is_uncentred, const ClusterEffects *effects);
void layout_add(Layout *layout, int site);
void layout_add_effects(Layout *layout); // after every other site
void layout_close(Layout *layout);

Transform layout_enter(const Layout *layout, Frame *frame, int site); // the caller leaves the frame
// For model_clear, with the layout as their context. The second leaves the integrated effects as they are.
View layout_view, layout_view_around_effects;
SiteFactor layout_factor; // with its Jacobian, under either view

// Under the second view: adds to `output` the log of the integral over one group's effects.
void layout_add_integral(const Layout *layout, int group, int output, Builder *builder, PanelBuilder *panels);
// Between groups: if the graph has grown large, ends the programs' segments and clears it.
void layout_make_room(const Layout *layout, Builder *builder, PanelBuilder *panels);
