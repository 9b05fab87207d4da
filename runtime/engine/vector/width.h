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

static inline double *take_numbers(double **room, size_t count) {
    *room += count;
    return *room - count;
}

// Replaces x by L'^-1 x, for a lower triangle that is packed by rows.
static inline void lanes_solve_transposed(const Lanes *lower, int order, Lanes *x) {
    for (int i = order - 1; i >= 0; i--) {
        for (int k = i + 1; k < order; k++)
            x[i] -= lower[triangle_size(k) + i] * x[k];
        x[i] /= lower[triangle_size(i) + i];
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
