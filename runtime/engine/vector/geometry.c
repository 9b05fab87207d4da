// Vector loops over clouds of points, for fitting and evaluating mixtures.
#include "runtime/engine/vector/width.h"

void LANES_NAME(geometry_distances)(const Cloud *cloud, const double *centre, const double *whitener, double *out) {
    int order = cloud->dimension;
    for (int at = 0; at < cloud->count; at += 2 * LANES) {
        Lanes offset[MAX_CLOUD_DIMENSION][2], total[2] = {{0}, {0}};
        for (int i = 0; i < order; i++) {
            Lanes z[2] = {{0}, {0}};
            offset[i][0] = LANES_AT(cloud->point, (size_t)i * cloud->stride + at) - centre[i];
            offset[i][1] = LANES_AT(cloud->point, (size_t)i * cloud->stride + at + LANES) - centre[i];
            for (int j = 0; j <= i; j++) {
                z[0] += offset[j][0] * whitener[i * order + j];
                z[1] += offset[j][1] * whitener[i * order + j];
            }
            total[0] += z[0] * z[0];
            total[1] += z[1] * z[1];
        }
        LANES_AT(out, at) = total[0];
        LANES_AT(out, at + LANES) = total[1];
    }
}

void LANES_NAME(geometry_moments)(const Cloud *cloud, const double *centre, const double *weight, double *first,
                                  double *second) {
    int order = cloud->dimension;
    Lanes sum[MAX_CLOUD_DIMENSION * (MAX_CLOUD_DIMENSION + 3) / 2];
    for (int k = 0; k < order * (order + 3) / 2; k++)
        sum[k] = lanes_of(0);
    for (int at = 0; at < cloud->count; at += 2 * LANES) {
        Lanes offset[MAX_CLOUD_DIMENSION][2], *next = sum;
        for (int i = 0; i < order; i++) {
            offset[i][0] = LANES_AT(cloud->point, (size_t)i * cloud->stride + at) - centre[i];
            offset[i][1] = LANES_AT(cloud->point, (size_t)i * cloud->stride + at + LANES) - centre[i];
            Lanes low = offset[i][0] * LANES_AT(weight, at), high = offset[i][1] * LANES_AT(weight, at + LANES);
            *next++ += low + high;
            for (int j = 0; j <= i; j++)
                *next++ += low * offset[j][0] + high * offset[j][1];
        }
    }
    for (int i = 0, k = 0; i < order; i++)
        for (int j = -1; j <= i; j++, k++) {
            double total = 0;
            for (int lane = 0; lane < LANES; lane++)
                total += sum[k][lane];
            *(j < 0 ? &first[i] : &second[i * order + j]) = total;
        }
}

// nonnull takes the test of b out of the loop.
__attribute__((nonnull)) double LANES_NAME(geometry_dot)(const double *a, const double *b, int count) {
    return dot(a, b, count);
}

// Whole vectors run past the diagonal, into the zeros above it.
void LANES_NAME(geometry_triangular)(const double *lower, int order, bool transposed, const double *x, double *out) {
    int whole = order / LANES * LANES;
    for (int i = 0; !transposed && i < order; i++) {
        Lanes total = {0};
        for (int j = 0; j <= i && j < whole; j += LANES)
            total += LANES_AT(lower, i * order + j) * LANES_AT(x, j);
        double sum = 0;
        for (int lane = 0; lane < LANES; lane++)
            sum += total[lane];
        for (int j = whole; j <= i; j++)
            sum += lower[i * order + j] * x[j];
        out[i] = sum;
    }
    for (int j = 0; transposed && j < whole; j += LANES)
        LANES_AT(out, j) = lanes_of(0);
    for (int i = 0; transposed && i < order; i++) {
        double factor = x[i];
        for (int j = 0; j <= i && j < whole; j += LANES)
            LANES_AT(out, j) += LANES_AT(lower, i * order + j) * factor;
    }
    for (int j = whole; transposed && j < order; j++) {
        out[j] = 0;
        for (int i = j; i < order; i++)
            out[j] += lower[i * order + j] * x[i];
    }
}
