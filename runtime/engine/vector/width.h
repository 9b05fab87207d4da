// What the files of this folder share. Each is compiled once for each vector width.
#pragma once

#include "runtime/engine/engine.h"
#include "runtime/math/lanes.h"

#define FOR_LANES(row, rows) for (int(row) = 0; (row) < (rows); (row) += LANES)

Apply LANES_NAME(tape_apply);
// The inputs are the first of the registers' columns. The rows from `live` on are padding.
void LANES_NAME(tape_run)(const Tape *tape, int inputs, const Registers *registers, double *const *out, int rows,
                          int live);
BatchForward LANES_NAME(batch_forward);
BatchSums LANES_NAME(batch_sums);
CloudDistances LANES_NAME(geometry_distances);
CloudMoments LANES_NAME(geometry_moments);
Dot LANES_NAME(geometry_dot);
Triangular LANES_NAME(geometry_triangular);
PanelClimb LANES_NAME(panel_climb);
PanelIntegrate LANES_NAME(panel_integrate);

// Adds each cluster's f to a column of `out`, and its slopes to the next columns if they are wanted.
void LANES_NAME(branch_add)(const Integration *it, const Branch *branch, const double *sheet, bool with_slopes,
                            double *out);
// For one state, adds each cluster's share times the derivatives of its f to the coefficients' places in `adjoint`.
void LANES_NAME(branch_pull_back)(const Integration *it, const Branch *branch, const double *sheet, const double *share,
                                  double *adjoint);

// A call with the dimension as a constant, for the two usual ones, so that its small matrices stay in registers.
#define INLINED static inline __attribute__((always_inline))
#define FOR_DIMENSION(function, dimension, ...)                                                                        \
    ((dimension) == 1   ? function(1, __VA_ARGS__)                                                                     \
     : (dimension) == 2 ? function(2, __VA_ARGS__)                                                                     \
                        : function(dimension, __VA_ARGS__))

static inline double *take_numbers(double **room, size_t count) {
    *room += count;
    return *room - count;
}

// Replaces x by L'^-1 x, for a lower triangle that is packed by rows and has its diagonal inverted.
INLINED void lanes_solve_transposed(const Lanes *lower, int order, Lanes *x) {
    for (int i = order - 1; i >= 0; i--) {
        for (int k = i + 1; k < order; k++)
            x[i] -= lower[triangle_size(k) + i] * x[k];
        x[i] *= lower[triangle_size(i) + i];
    }
}

static inline Lanes lanes_or_ones(const double *column, int row) {
    if (column)
        return LANES_AT(column, row);
    return lanes_of(1);
}

// The sum of a[i] b[i], or of a[i] if b is NULL.
static inline double dot(const double *a, const double *b, int count) {
    Lanes even = {0}, odd = {0};
    int i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        even += LANES_AT(a, i) * lanes_or_ones(b, i);
        odd += LANES_AT(a, i + LANES) * lanes_or_ones(b, i + LANES);
    }
    even += odd;
    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += even[lane];
    for (; i < count; i++)
        total += b ? a[i] * b[i] : a[i];
    return total;
}
