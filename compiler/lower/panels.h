// Lowers integrals over clusters' effects to the panels of a quadrature.
#pragma once

#include "compiler/lower/builder.h"
#include "runtime/quadrature/quadrature.h"

// The integral of exp(log_value) over a few variables.
typedef struct Integral {
    Expr log_value;
    int dimension, variable[MOST_EFFECTS];
    int effect[MOST_EFFECTS]; // each one's number in the quadrature
    bool is_near_zero;        // the variables are standardised, or on a log scale
    double precision;         // the least of their priors', or 0
    int output;
    bool is_divisor;
} Integral;

// Start one as (PanelBuilder){.formulas = ...}.
typedef struct PanelBuilder {
    Formulas *formulas;
    LIST(struct Draft) drafts; // one for each shape of integrand
    Quadrature quadrature;
} PanelBuilder;

// Returns the part of the log integral that needs no quadrature, which the caller adds to its own program.
Expr panels_add(PanelBuilder *builder, const Integral *integral);
// Turns the integrals so far into panels, after which their graph may be cleared.
void panels_flush(PanelBuilder *builder);
Quadrature panels_finish(PanelBuilder *builder);
// As program_weigh.
void quadrature_weigh(const Quadrature *quadrature, double times);
