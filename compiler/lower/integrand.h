// Outlines the log of a cluster's integrand as rows, whose inputs are the effects and some coefficients.
#pragma once

#include "compiler/expr/collect.h"
#include "compiler/lower/formulas.h"

typedef struct IntegrandRow {
    Outlined *value, *slopes;
    int cluster;
    int first_coefficient; // in the list below
} IntegrandRow;

// Empty when zeroed.
typedef struct IntegrandRows {
    LIST(IntegrandRow) rows;
    Exprs coefficients; // which do not depend on the effects
} IntegrandRows;

// `log_value` has been collected in the effects, which are the collector's variables.
void integrand_outline(IntegrandRows *rows, Formulas *formulas, Collector *collector, Expr log_value, int cluster);
