#include "runtime/block/mixture.h"

#include "runtime/engine/arrays.h"
#include "runtime/math/special.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool cholesky_in_place(double *matrix, int order) {
    if (!order)
        return true;
    gsl_matrix_view view = gsl_matrix_view_array(matrix, order, order);
    bool definite = gsl_linalg_cholesky_decomp1(&view.matrix) == 0;
    for (int i = 0; i < order; i++) {
        memset(matrix + i * order + i + 1, 0, (order - i - 1) * sizeof *matrix);
        definite = definite && isfinite(matrix[i * order + i]);
    }
    return definite;
}

bool mixture_add(Mixture *mixture, double weight, double df, const double *centre, const double *scale) {
    int d = mixture->dimension;
    double *numbers = NEW(double, d + 2 * d * d);
    Part part = {weight,  df,          log_gamma((df + d) / 2) - log_gamma(df / 2) - d * log(df * M_PI) / 2,
                 numbers, numbers + d, numbers + d + d * d};
    memcpy(part.centre, centre, d * sizeof *centre);
    memcpy(part.root, scale, (size_t)d * d * sizeof *scale);
    if (mixture->count == MAX_PARTS || !cholesky_in_place(part.root, d)) {
        FREE(numbers);
        return false;
    }
    for (int i = 0; i < d; i++) {
        part.log_scale -= log(part.root[i * d + i]);
        for (int j = 0; j <= i; j++) {
            double rest = i == j;
            for (int k = j; k < i; k++)
                rest -= part.root[i * d + k] * part.whitener[k * d + j];
            part.whitener[i * d + j] = rest / part.root[i * d + i];
        }
    }
    mixture->part[mixture->count++] = part;
    return true;
}

bool mixture_add_part(Mixture *mixture, double weight, const Mixture *from, int part) {
    double scale[MAX_CLOUD_DIMENSION * MAX_CLOUD_DIMENSION];
    mixture_scale_of(from, part, scale);
    return mixture_add(mixture, weight, from->part[part].df, from->part[part].centre, scale);
}

void mixture_normalise(Mixture *mixture) {
    double total = 0;
    for (int k = 0; k < mixture->count; k++)
        total += mixture->part[k].weight;
    for (int k = 0; k < mixture->count; k++)
        mixture->part[k].weight /= total;
}

void mixture_scale_of(const Mixture *mixture, int part, double *scale) {
    int d = mixture->dimension;
    const double *root = mixture->part[part].root;
    for (int i = 0; i < d; i++)
        for (int j = 0; j <= i; j++) {
            double total = 0;
            for (int k = 0; k <= j; k++)
                total += root[i * d + k] * root[j * d + k];
            scale[i * d + j] = scale[j * d + i] = total;
        }
}

void mixture_moments(const Mixture *mixture, double *centre, double *scale) {
    int d = mixture->dimension;
    double own[MAX_CLOUD_DIMENSION * MAX_CLOUD_DIMENSION];
    memset(centre, 0, d * sizeof *centre);
    memset(scale, 0, (size_t)d * d * sizeof *scale);
    for (const Part *part = mixture->part; part < mixture->part + mixture->count; part++)
        for (int i = 0; i < d; i++)
            centre[i] += part->weight * part->centre[i];
    for (int k = 0; k < mixture->count; k++) {
        const Part *part = &mixture->part[k];
        mixture_scale_of(mixture, k, own);
        for (int i = 0; i < d; i++)
            for (int j = 0; j < d; j++)
                scale[i * d + j] +=
                    part->weight * (own[i * d + j] + (part->centre[i] - centre[i]) * (part->centre[j] - centre[j]));
    }
}

void mixture_free(Mixture *mixture) {
    for (int k = 0; k < mixture->count; k++)
        FREE(mixture->part[k].centre);
    mixture->count = 0;
}

void mixture_draw(const Mixture *mixture, gsl_rng *rng, double *point) {
    const Part *part = mixture->part;
    for (double mark = gsl_rng_uniform(rng); part < mixture->part + mixture->count - 1 && (mark -= part->weight) >= 0;)
        part++;
    int d = mixture->dimension;
    double z[MAX_CLOUD_DIMENSION], stretch = 1 / sqrt(gsl_ran_gamma(rng, part->df / 2, 2 / part->df));
    for (int i = 0; i < d; i++)
        z[i] = gsl_ran_gaussian_ziggurat(rng, stretch);
    engine_get()->triangular(part->root, d, false, z, point);
    for (int i = 0; i < d; i++)
        point[i] += part->centre[i];
}

double mixture_cost(const Mixture *mixture) {
    return mixture->count * (50 + 0.4 * mixture->dimension * mixture->dimension);
}

// With `stretch`, also keeps each part's 1 + distance / df there.
static void evaluate(const Mixture *mixture, const Cloud *cloud, double *out, double *share, double *stretch) {
    int count = cloud->count;
    for (int at = 0; at < count; at++)
        out[at] = -INFINITY;
    for (int k = 0; k < mixture->count; k++) {
        const Part *part = &mixture->part[k];
        double *own = share + (size_t)k * cloud->stride, level = log(part->weight) + part->log_scale;
        engine_get()->distances(cloud, part->centre, part->whitener, own);
        for (int at = 0; at < count; at++)
            own[at] = 1 + own[at] * (1 / part->df);
        if (stretch)
            memcpy(stretch + (size_t)k * cloud->stride, own, count * sizeof *own);
        vector_log(own, own, count);
        for (int at = 0; at < count; at++) {
            own[at] = level - (part->df + mixture->dimension) / 2 * own[at];
            out[at] = own[at] > out[at] ? own[at] : out[at];
        }
    }
    for (double *own = share; own < share + (size_t)mixture->count * cloud->stride; own += cloud->stride) {
        for (int at = 0; at < count; at++)
            own[at] = own[at] - out[at] > -700 ? own[at] - out[at] : -700;
        vector_exp(own, own, count);
    }
    for (int at = 0; at < count; at++) {
        double total = 0;
        for (int k = 0; k < mixture->count; k++)
            total += share[(size_t)k * cloud->stride + at];
        for (int k = 0; stretch && k < mixture->count; k++)
            share[(size_t)k * cloud->stride + at] /= total;
        out[at] += log(total);
    }
}

void mixture_log_density(const Mixture *mixture, const Cloud *cloud, double *out, double *spare) {
    evaluate(mixture, cloud, out, spare, NULL);
}

Cloud cloud_of(const double *point, int count, int d) {
    int stride = (count + CLOUD_MULTIPLE - 1) / CLOUD_MULTIPLE * CLOUD_MULTIPLE;
    Cloud cloud = {NEW(double, (size_t)stride *d), d, count, stride};
    for (int k = 0; k < count; k++)
        for (int i = 0; i < d; i++)
            cloud.point[(size_t)i * stride + k] = point[(size_t)k * d + i];
    return cloud;
}

void mixture_log_densities(const Mixture *mixture, const double *points, int count, double *out) {
    Cloud cloud = cloud_of(points, count, mixture->dimension);
    double *spare = NEW(double, (size_t)cloud.stride * mixture->count);
    evaluate(mixture, &cloud, out, spare, NULL);
    FREE(cloud.point, spare);
}

double mixture_log_density_at(const Mixture *mixture, const double *point) {
    double column[MAX_CLOUD_DIMENSION * CLOUD_MULTIPLE], spare[MAX_PARTS * CLOUD_MULTIPLE], out[CLOUD_MULTIPLE];
    for (int k = 0; k < mixture->dimension * CLOUD_MULTIPLE; k++)
        column[k] = point[k / CLOUD_MULTIPLE];
    evaluate(mixture, &(Cloud){column, mixture->dimension, 1, CLOUD_MULTIPLE}, out, spare, NULL);
    return out[0];
}

// Each part keeps its old scale as a prior worth a few points, so that it cannot collapse on fewer than it needs.
void mixture_refit(Mixture *mixture, const Cloud *cloud, const double *weight, double df) {
    int d = mixture->dimension;
    size_t size = (size_t)mixture->count * cloud->stride;
    double *share = NEW(double, 2 * size + cloud->stride), *stretch = share + size, *pull = stretch + size, total = 0;
    evaluate(mixture, cloud, pull, share, stretch);
    for (int at = 0; at < cloud->count; at++)
        total += weight[at];
    Mixture next = {.dimension = d};
    for (int k = 0; k < mixture->count; k++) {
        const Part *part = &mixture->part[k];
        double mass = 0, pulled = 0, prior = 0.5 * d + 2, shift[MAX_CLOUD_DIMENSION], centre[MAX_CLOUD_DIMENSION];
        double scale[MAX_CLOUD_DIMENSION * MAX_CLOUD_DIMENSION], old[MAX_CLOUD_DIMENSION * MAX_CLOUD_DIMENSION];
        for (int at = 0; at < cloud->count; at++) {
            double own = weight[at] * share[(size_t)k * cloud->stride + at];
            mass += own;
            pulled += pull[at] = own * (1 + d / part->df) / stretch[(size_t)k * cloud->stride + at];
        }
        if (!(mass > 1e-3 * total))
            continue;
        engine_get()->moments(cloud, part->centre, pull, shift, scale);
        mixture_scale_of(mixture, k, old);
        for (int i = 0; i < d; i++) {
            centre[i] = part->centre[i] + shift[i] / (pulled + 1);
            for (int j = 0; j <= i; j++)
                scale[i * d + j] =
                    (scale[i * d + j] - shift[i] * shift[j] / (pulled + 1) + prior * old[i * d + j]) / (mass + prior);
        }
        if (!mixture_add(&next, mass / total, df, centre, scale))
            mixture_add(&next, mass / total, df, part->centre, old);
    }
    FREE(share);
    if (!next.count)
        return;
    mixture_free(mixture);
    *mixture = next;
    mixture_normalise(mixture);
}
