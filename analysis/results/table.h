// The summary of a fit: a row for each column of the chains, the chance of each model size, and the cure fractions.
#pragma once

#include "analysis/results/criteria.h"
#include "runtime/diagnostics/summary.h"

typedef struct TableRow {
    const char *name, *label;
    int column; // in the records, or -1 for a row that is derived
    Summary summary;
    const char *meaning; // of its exponential, such as "hazard ratio"; or NULL
} TableRow;
typedef LIST(TableRow) Table;

// `names` and `labels` have an entry for each column. Derived rows' names live in the module's arena.
Table table_of(const Posterior *posterior, const char *const *names, const char *const *labels);
// A row's exponential: its median and its 95% interval with equal tails.
void table_ratio(const TableRow *row, double *ratio);
void table_write_csv(const Table *table, Text *out);
int table_decimals(double sd);        // enough to show a standard deviation to about three figures
int table_width_of(const char *text); // in characters; NULL has none
void table_put_padded(Text *out, const char *text, int width);
void table_print(const Table *table, Text *out);
void criteria_print(const Criteria *criteria, Text *out);
