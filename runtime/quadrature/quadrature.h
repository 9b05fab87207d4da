// The sum over clusters of the log of an integral over each one's effects.
//
// There are two kinds of rule. Gauss-Hermite is smooth in the parameters and has a small error, which is measured. It
// serves the search for modes, the criteria and the evidence.
//
// The chains use a random rule: the trapezoidal rule after a logistic change of variable, shifted at random for each
// cluster. Its mean is exactly the integral, so moves that keep the estimate with the state leave the
// posterior exact, however few the nodes (Andrieu and Roberts 2009). A node picked in proportion to its term is then a
// draw of the effects. Few nodes only make the estimate noisy, and the chain slow.
#pragma once

#include "runtime/engine/panel.h"

#include <gsl/gsl_rng.h>

// Empty when zeroed.
typedef struct Quadrature {
    LIST(Panel) panels;
    int effect_count;
    QuadratureRule smooth, random;
    double reach; // of the farthest second mode that matters, in standard deviations of the first
    double noise; // the variance of the random rule's log estimate, once it has been chosen
    double error; // of the smooth rule, likewise
} Quadrature;

QuadratureRule rule_of_gauss_hermite(int order);
int quadrature_most_order(const Panel *panel);              // that can be afforded
bool quadrature_has_divisors(const Quadrature *quadrature); // which take the smooth rule always
void quadrature_free(Quadrature *quadrature);
double quadrature_cost(const Quadrature *quadrature, const QuadratureRule *rule); // in the units of Program.cost

// Each adds its sum to totals[s], for each of `count` states. The second is by the random rule, and unless `effects` is
// NULL it sets effects[e * count + s].
void quadrature_add(const Quadrature *quadrature, Workspace *work, const double *const *states, int count,
                    double *totals);
void quadrature_add_random(const Quadrature *quadrature, Workspace *work, gsl_rng *rng, const double *const *states,
                           int count, double *totals, double *effects);
// Returns the sum, and adds its derivatives in the first `count` elements of the state, which must be all that it
// reads.
double quadrature_gradient(const Quadrature *quadrature, Workspace *work, const double *state, int count,
                           double *gradient);
// each_cluster.c. For BATCH states, adds each cluster's term to outputs[its output * BATCH + s], or NaN if it is in
// doubt.
void quadrature_add_each(const Quadrature *quadrature, Workspace *work, const double *const *states, double *outputs);

// fitting.c. These fit it to a posterior, of which `states` are BATCH draws.
// Starts every later climb from the highest modes at this state. They have moved if the old anchors led to lower ones.
// The quadrature is unfit if some integrand has a second mode that no rule about the first would reach, or
// if it would be lost in rounding.
typedef enum Anchoring { ANCHORS_HELD, ANCHORS_MOVED, ANCHORS_UNFIT } Anchoring;
Anchoring quadrature_anchor(Quadrature *quadrature, Workspace *work, const double *state);
// The order that gives most effective draws for its cost, where the rest of a proposal costs `other_cost`.
void quadrature_choose_random(Quadrature *quadrature, Workspace *work, gsl_rng *rng, const double *const *states,
                              double other_cost);
// The least order whose error in the sum is within the tolerance, or else the most that can be afforded. Returns that
// error, as the root mean square of the sum's change at the next order.
double quadrature_choose_smooth(Quadrature *quadrature, Workspace *work, const double *const *states, double tolerance);
