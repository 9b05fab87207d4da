// Runs a segment's kernels, forwards for values and backwards for derivatives.
#include "runtime/engine/vector/width.h"

#include <math.h>

// One input's values for rows first, ..., first + rows - 1.
static const double *gather(const Affine *in, const double *slot, int padded, int first, int rows, double *tile) {
    bool by_row = in->dense_count || in->sparse_count;
    if (in->constant && !by_row && !in->uniform_count)
        return in->constant + first;
    if (!in->constant && !by_row && first > 0)
        return tile; // the same for all rows, and filled for the first tile
    double offset = in->offset;
    for (int k = 0; k < in->uniform_count; k++)
        offset += in->uniform_factor[k] * slot[in->uniform_slot[k]];
    if (in->constant) {
        FOR_LANES (i, rows)
            LANES_AT(tile, i) = LANES_AT(in->constant, first + i) + offset;
    } else {
        FOR_LANES (i, rows)
            LANES_AT(tile, i) = lanes_of(offset);
    }
    for (int k = 0; k < in->dense_count; k++) {
        const double *factor = in->dense_factor + (size_t)k * padded + first;
        double x = slot[in->dense_slot[k]], y = k + 1 < in->dense_count ? slot[in->dense_slot[k + 1]] : NAN;
        if (isfinite(x + y)) {
            FOR_LANES (i, rows)
                LANES_AT(tile, i) += LANES_AT(factor, i) * x + LANES_AT(factor, padded + i) * y;
            k++;
        } else if (isfinite(x)) {
            FOR_LANES (i, rows)
                LANES_AT(tile, i) += LANES_AT(factor, i) * x;
        } else { // a row whose factor is zero does not depend on this slot
            for (int i = 0; i < rows; i++)
                tile[i] += factor[i] != 0 ? factor[i] * x : 0;
        }
    }
    for (int k = 0; k < in->sparse_count; k++) {
        const double *factor = in->sparse_factor + (size_t)k * padded + first;
        const int *from = in->sparse_slot + (size_t)k * padded + first;
        FOR_LANES (i, rows) {
            Lanes x = {0};
            for (int lane = 0; lane < LANES; lane++)
                x[lane] = slot[from[i + lane]];
            LANES_AT(tile, i) += LANES_AT(factor, i) * x;
        }
    }
    return tile;
}

static void kernel_forward(const Kernel *kernel, const Registers *registers, bool derivatives) {
    const Formula *formula = kernel->formula;
    const Tape *tape = derivatives ? &formula->gradient : &formula->value;
    int inputs = formula->input_count;
    double *slot = registers->slot, *value = registers->tile + (inputs + tape->length) * TILE;
    double **out = (double **)registers->column + inputs + tape->length;
    for (int first = 0; first < kernel->rows; first += TILE) {
        int rows = kernel->padded - first < TILE ? kernel->padded - first : TILE;
        int live = kernel->rows - first < TILE ? kernel->rows - first : TILE;
        for (int k = 0; k < inputs; k++)
            registers->column[k] =
                gather(&kernel->input[k], slot, kernel->padded, first, rows, registers->tile + k * TILE);
        out[0] = value;
        for (int k = 1; k < tape->result_count; k++)
            out[k] = registers->partial + kernel->first_partial + (k - 1) * kernel->padded + first;
        LANES_NAME(tape_run)(tape, inputs, registers, out, rows, live);
        const double *weight = kernel->weight ? kernel->weight + first : NULL;
        if (!kernel->target)
            slot[kernel->sole_target] += weight ? dot(value, weight, live) : dot(value, NULL, live);
        else
            for (int i = 0; i < live; i++)
                slot[kernel->target[first + i]] += weight ? weight[i] * value[i] : value[i];
    }
}

static void forward(const Segment *segment, const Registers *registers, bool derivatives) {
    double *slot = registers->slot;
    for (const Stage *stage = segment->stage; stage < segment->stage + segment->stage_count; stage++) {
        for (int k = 0; k < stage->kernel_count; k++)
            kernel_forward(&stage->kernel[k], registers, derivatives);
        for (const Link *link = stage->link, *end = link + stage->link_count; link < end;) {
            int target = link->target;
            double total = 0;
            for (; link < end && link->target == target; link++)
                total += link->factor * slot[link->source];
            slot[target] += total;
        }
    }
}

// Adds to the adjoints of the slots that an input reads. `slope` is the adjoint of the input, over `scale`.
static void scatter(const Affine *in, const Kernel *kernel, const double *slope, double scale, double *adjoint) {
    double total = in->uniform_count ? scale * dot(slope, NULL, kernel->rows) : 0;
    for (int k = 0; k < in->uniform_count; k++)
        adjoint[in->uniform_slot[k]] += in->uniform_factor[k] * total;
    for (int k = 0; k < in->dense_count; k++)
        adjoint[in->dense_slot[k]] += scale * dot(slope, in->dense_factor + (size_t)k * kernel->padded, kernel->rows);
    for (int k = 0; k < in->sparse_count; k++) {
        const double *factor = in->sparse_factor + (size_t)k * kernel->padded;
        const int *from = in->sparse_slot + (size_t)k * kernel->padded;
        for (int i = 0; i < kernel->rows; i++)
            adjoint[from[i]] += scale * slope[i] * factor[i];
    }
}

static void kernel_backward(const Kernel *kernel, const Registers *registers) {
    const Formula *formula = kernel->formula;
    double *partial = registers->partial + kernel->first_partial, *adjoint = registers->adjoint;
    double scale = kernel->target ? 1 : adjoint[kernel->sole_target];
    if (scale == 0)
        return;
    const double *row_scale = kernel->weight;
    if (kernel->target) { // the spare column after the partials
        double *spare = partial + (formula->gradient.result_count - 1) * kernel->padded;
        for (int i = 0; i < kernel->padded; i++)
            spare[i] = adjoint[kernel->target[i]] * (kernel->weight ? kernel->weight[i] : 1);
        row_scale = spare;
    }
    for (int k = 0; k < formula->input_count; k++) {
        if (!formula->varies[k])
            continue;
        if (row_scale)
            FOR_LANES (i, kernel->padded)
                LANES_AT(partial, i) = lanes_mul0(LANES_AT(partial, i), LANES_AT(row_scale, i));
        scatter(&kernel->input[k], kernel, partial, scale, adjoint);
        partial += kernel->padded;
    }
}

static void backward(const Segment *segment, const Registers *registers) {
    for (int s = segment->stage_count - 1; s >= 0; s--) {
        const Stage *stage = &segment->stage[s];
        for (const Link *link = stage->link; link < stage->link + stage->link_count; link++)
            registers->adjoint[link->source] += link->factor * registers->adjoint[link->target];
        for (int k = 0; k < stage->kernel_count; k++)
            kernel_backward(&stage->kernel[k], registers);
    }
}

const Engine LANES_NAME(engine) = {LANES,
                                   forward,
                                   backward,
                                   LANES_NAME(batch_forward),
                                   LANES_NAME(batch_sums),
                                   LANES_NAME(tape_apply),
                                   LANES_NAME(geometry_distances),
                                   LANES_NAME(geometry_moments),
                                   LANES_NAME(geometry_dot),
                                   LANES_NAME(geometry_triangular),
                                   LANES_NAME(panel_climb),
                                   LANES_NAME(panel_integrate)};
