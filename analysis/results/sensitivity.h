// Each quantity's sensitivity to the prior, to the likelihood, and to any discounted rows, by power-scaling.
#pragma once

#include "analysis/results/table.h"
#include "runtime/diagnostics/power_scaling.h"

typedef enum Scaled { SCALED_PRIOR, SCALED_LIKELIHOOD, SCALED_BORROWED, SCALED_PARTS } Scaled;

typedef struct SensitivityRow {
    const char *name, *label;
    Response to[SCALED_PARTS]; // NaN for the discounted rows if there are none
} SensitivityRow;

typedef struct Sensitivity {
    LIST(SensitivityRow) rows;
    Names scaled, unscaled; // the sampled nodes whose priors were scaled, and the others
    bool has_borrowed;
    double pareto_k; // the largest of any part's weights
} Sensitivity;

typedef struct SensitivityOptions {
    Names priors;     // the nodes whose priors to scale; if there are none, all those of the top level
    bool as_declared; // scale the density of each node itself, and not that of its log or logit
} SensitivityOptions;

// Has a row for each of the table's. Fails for a model of varying size, or if a name is not that of a sampled node.
Sensitivity sensitivity_of(const Posterior *posterior, const Table *table, const SensitivityOptions *options);
void sensitivity_free(Sensitivity *sensitivity);

// sensitivity_table.c
void sensitivity_print(const Sensitivity *sensitivity, Text *out);
void sensitivity_write_csv(const Sensitivity *sensitivity, Text *out);
