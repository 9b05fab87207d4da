// Each cluster's own log integral, for the criteria. The smooth rule was chosen at a few draws, and one bad value in
// any other would spoil a criterion. So every integral is checked, and taken again with more care if it is in doubt.
#include "runtime/quadrature/quadrature.h"

#include "runtime/engine/engine.h"
#include "runtime/math/special.h"

#include <math.h>

enum { MOST_INTEGRALS = PANEL_CLUSTERS * BATCH };

// An integrand that is near a normal gives no inner node so large a share, and an outermost one far less.
static bool is_doubtful(const Integration *it, int at) {
    const double most_share = 0.85, most_outer_share = 0.2, plain_order = 5;
    double fineness = fmax(1, it->rule->order / plain_order);
    return it->inner_share[at] > most_share / sqrt(fineness) ||
           it->outer_share[at] > most_outer_share / (fineness * fineness);
}

// The trapezoidal rule in x, where y = a sinh(x), on a grid that is shifted by this share of its step.
static QuadratureRule rule_of_all_scales(double shift) {
    const double finest = 0.02, farthest = 200; // in standard deviations
    double step = 2 * asinh(farthest / finest) / MOST_ORDER;
    QuadratureRule rule = {.order = MOST_ORDER};
    for (int k = 0; k < MOST_ORDER; k++) {
        double x = (k + shift - MOST_ORDER / 2.0) * step;
        rule.node[k] = finest * sinh(x);
        rule.weight[k] = finest * cosh(x) * step;
    }
    return rule;
}

// On a kink, or a flat top with steep sides, the curvature says little of an integrand's width. So this rule has nodes
// at every scale. Its even and odd grids must roughly agree.
static void integrate_at_all_scales(Integration it, double *log_integral) {
    enum { GRIDS = 8 };
    const double most_gap = 0.5;
    int count = it.panel->clusters * BATCH;
    double halves[2][MOST_INTEGRALS];
    for (int grid = 0; grid < GRIDS; grid++) {
        QuadratureRule rule = rule_of_all_scales((grid + 0.5) / GRIDS);
        double *half = halves[grid % 2];
        it.rule = &rule;
        engine_get()->integrate(&it);
        for (int at = 0; at < count; at++)
            half[at] = grid < 2 ? it.log_integral[at] : log_add(half[at], it.log_integral[at]);
    }
    for (int at = 0; at < count; at++)
        log_integral[at] =
            fabs(halves[0][at] - halves[1][at]) > most_gap ? NAN : log_add(halves[0][at], halves[1][at]) - log(GRIDS);
}

// Several axes cannot afford such a rule.
static void integrate_finely(Integration it, double *log_integral) {
    QuadratureRule rule = rule_of_gauss_hermite(quadrature_most_order(it.panel));
    it.rule = &rule;
    engine_get()->integrate(&it);
    for (int at = 0; at < it.panel->clusters * BATCH; at++)
        log_integral[at] = is_doubtful(&it, at) ? NAN : it.log_integral[at];
}

void quadrature_add_each(const Quadrature *quadrature, Workspace *work, const double *const *states, double *outputs) {
    EACH (panel, quadrature->panels) {
        Integration it = {panel, &quadrature->smooth, work, states, .width = BATCH, .is_checked = true};
        double log_integral[MOST_INTEGRALS];
        bool has_doubt = false;
        engine_get()->integrate(&it);
        for (int at = 0; at < panel->clusters * BATCH; at++) {
            log_integral[at] = it.log_integral[at];
            has_doubt |= is_doubtful(&it, at);
        }
        if (has_doubt)
            (panel->dimension == 1 ? integrate_at_all_scales : integrate_finely)(it, log_integral);
        for (int cluster = 0; cluster < panel->clusters; cluster++)
            for (int s = 0; s < BATCH; s++)
                outputs[(size_t)panel->output[cluster] * BATCH + s] +=
                    (panel->is_divisor ? -1 : 1) * log_integral[cluster * BATCH + s];
    }
}
