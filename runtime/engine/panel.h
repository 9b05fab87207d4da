// A panel is a few dozen clusters whose effects are integrated out side by side.
//
// A cluster's integrand is exp(level + f(z)) in its standardised effects z, or a sum of several such branches, one for
// each class that it may be in. What does not depend on z is computed first, as coefficients, so f is cheap.
//
// The terms of f read a sheet, which has `width` numbers for each of its places: one for each state in a batch.
// Effect a of cluster c is at place a * stride + c. The levels come next, and then each term's coefficients.
#pragma once

#include "runtime/engine/program.h"

#include <stdint.h>

enum { MOST_EFFECTS = 4, PANEL_CLUSTERS = 64, MOST_ORDER = 48 };

// The terms of f that have one formula. A row is one term of one cluster.
typedef struct IntegrandTerms {
    Formula *value;  // of the effects and then the coefficients
    Formula *slopes; // the value, its gradient in the effects, and its Hessian's lower triangle by rows
    int rows, first; // `first` is the place of the first coefficient
    int *cluster;    // of each row, padded
} IntegrandTerms;

static inline int terms_place(const IntegrandTerms *terms, int coefficient, int row) {
    return terms->first + coefficient * padded_rows(terms->rows) + row;
}

typedef struct Branch {
    Program coefficients; // from a state to the levels and coefficients
    LIST(IntegrandTerms) terms;
    double *anchor; // where the search for each mode of f starts, laid out as the effects are
    double *recent; // the modes at the last gradient. A search is of one thread, and its next point is near its last
} Branch;

typedef struct Panel {
    int clusters, stride, dimension; // the stride is the clusters, padded to ROW_MULTIPLE
    int sheet_size;                  // in places
    double precision;                // the least that an effect's prior has, or 0
    bool is_divisor;                 // its logs are subtracted, so no estimate of them can stand in a chain
    LIST(Branch) branches;
    int *output; // that each cluster adds to
    int *effect; // each effect's number among all the panels', laid out as they are in the sheet
} Panel;

// Nodes and weights along one axis, for an integrand that has been made to look like a standard normal density.
// A rule with a spread is random, and makes its own: see runtime/quadrature/quadrature.h.
typedef struct QuadratureRule {
    int order;
    double spread;
    double node[MOST_ORDER], weight[MOST_ORDER];
} QuadratureRule;

// Beyond this magnitude f is lost in rounding, and the integral is taken for 0.
#define MOST_MAGNITUDE 1e12

// The normal approximation to one branch, as columns over the clusters and states.
typedef struct Summits {
    double *mode, *root; // the root is the Cholesky factor of minus the Hessian, with its diagonal inverted
    double *height;      // f, near the mode
    double *magnitude;   // of the terms that cancel there; infinite if no mode was found
} Summits;

typedef struct Integration {
    const Panel *panel;
    const QuadratureRule *rule;
    Workspace *work;
    const double *const *states;
    int width;             // how many: 1 or BATCH
    const uint64_t *seeds; // of a random rule, for each state
    bool draws_effects;    // by a random rule
    bool is_checked;       // for the shares of the nodes
    double *gradient;      // unless NULL, the derivatives in one state's elements are added to it

    // Results, in the workspace. Cluster c under state s is at c * width + s.
    double *log_integral;
    double *inner_share, *outer_share; // the largest of an inner node in the integral, and of an outermost one
    double *effects;                   // a column for each
} Integration;

// Newton's method from `start`, laid out as an anchor is, until a step is shorter than `tolerance` standard deviations.
// The results, and the sheet with its coefficients, are taken from `*room`.
typedef Summits PanelClimb(const Integration *it, const Branch *branch, const double *start, double tolerance,
                           double **room, double **sheet);
typedef void PanelIntegrate(Integration *it);

static inline void panel_fill_sheet(const Integration *it, const Branch *branch, double *sheet) {
    double *levels = sheet + (size_t)it->panel->dimension * it->panel->stride * it->width;
    __builtin_memset(levels, 0, (size_t)branch->coefficients.output_count * it->width * sizeof *sheet);
    program_fill_sheet(&branch->coefficients, it->work, it->states, it->width, levels);
}

static inline int triangle_size(int order) { return order * (order + 1) / 2; }
// The doubles that a climb takes.
static inline size_t panel_climb_room(const Panel *panel, int width) {
    size_t columns = 4 * panel->dimension + 2 * triangle_size(panel->dimension) + 6;
    return (columns * panel->stride + panel->sheet_size) * width;
}
