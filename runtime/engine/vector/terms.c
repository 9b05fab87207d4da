// Runs the terms of a branch's log integrand over a sheet.
#include "runtime/engine/vector/width.h"

#include <string.h>

// Rows first, ..., first + count - 1 of some terms, which fill a tile at most.
typedef struct Stretch {
    const Integration *it;
    const IntegrandTerms *terms;
    const double *sheet;
    int first, count;
} Stretch;

// Runs a tape on the stretch, and returns the columns of its results.
static double **run_stretch(const Stretch *stretch, const Formula *formula, const Tape *tape) {
    const Panel *panel = stretch->it->panel;
    const IntegrandTerms *terms = stretch->terms;
    int width = stretch->it->width, inputs = formula->input_count, values = inputs + tape->length;
    int rows = width > 1 ? stretch->count : padded_rows(stretch->count);
    Registers registers = workspace_tiles(stretch->it->work, values + tape->result_count);
    for (int axis = 0; axis < panel->dimension; axis++) {
        double *tile = registers.tile + axis * TILE;
        for (int row = 0; row < rows; row++)
            copy_place(tile, row, stretch->sheet, axis * panel->stride + terms->cluster[stretch->first + row], width);
        registers.column[axis] = tile;
    }
    for (int k = panel->dimension; k < inputs; k++)
        registers.column[k] = stretch->sheet + (size_t)terms_place(terms, k - panel->dimension, stretch->first) * width;
    double **out = (double **)registers.column + values;
    for (int k = 0; k < tape->result_count; k++)
        out[k] = registers.tile + (values + k) * TILE;
    LANES_NAME(tape_run)(tape, inputs, &registers, out, rows * width, stretch->count * width);
    return out;
}

static void add_to_clusters(const Stretch *stretch, const double *results, double *totals) {
    const int *cluster = stretch->terms->cluster + stretch->first;
    for (int row = 0; row < stretch->count; row++)
        if (stretch->it->width == 1)
            totals[cluster[row]] += results[row];
        else
            FOR_LANES (s, BATCH)
                LANES_AT(totals, cluster[row] * BATCH + s) += LANES_AT(results, row * BATCH + s);
}

static bool next_stretch(Stretch *stretch) {
    int most = TILE / stretch->it->width;
    stretch->first += stretch->count;
    stretch->count = stretch->terms->rows - stretch->first < most ? stretch->terms->rows - stretch->first : most;
    return stretch->count > 0;
}

void LANES_NAME(branch_add)(const Integration *it, const Branch *branch, const double *sheet, bool with_slopes,
                            double *out) {
    size_t n = (size_t)it->panel->stride * it->width;
    EACH (terms, branch->terms) {
        const Formula *formula = with_slopes ? terms->slopes : terms->value;
        for (Stretch stretch = {it, terms, sheet, 0, 0}; next_stretch(&stretch);) {
            double **results = run_stretch(&stretch, formula, &formula->value);
            for (int k = 0; k < formula->value.result_count; k++)
                add_to_clusters(&stretch, results[k], out + k * n);
        }
    }
}

void LANES_NAME(branch_pull_back)(const Integration *it, const Branch *branch, const double *sheet, const double *share,
                                  double *adjoint) {
    EACH (terms, branch->terms)
        for (Stretch stretch = {it, terms, sheet, 0, 0}; next_stretch(&stretch);) {
            const Formula *formula = terms->value;
            double **slope = run_stretch(&stretch, formula, &formula->gradient) + 1, weight[TILE];
            for (int row = 0; row < padded_rows(stretch.count); row++)
                weight[row] = row < stretch.count ? share[terms->cluster[stretch.first + row]] : 0;
            for (int k = it->panel->dimension; k < formula->input_count; slope += formula->varies[k++]) {
                double *column = adjoint + terms_place(terms, k - it->panel->dimension, stretch.first);
                for (int row = 0; row < stretch.count && formula->varies[k]; row += LANES)
                    LANES_AT(column, row) += lanes_mul0(LANES_AT(weight, row), LANES_AT(*slope, row));
            }
        }
}
