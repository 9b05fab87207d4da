#include "runtime/evidence/normal.h"

#include "runtime/engine/engine.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

void normal_whiten(const Normal *normal, const double *x, double *z) {
    for (int i = 0; i < normal->dimension; i++) {
        int earlier = i < normal->core ? i : normal->core;
        z[i] = (x[i] - normal->mean[i] - engine_dot(normal->loading + (size_t)i * normal->core, z, earlier)) /
               normal->spread[i];
    }
}

void normal_colour(const Normal *normal, const double *z, double *x) {
    for (int i = 0; i < normal->dimension; i++)
        x[i] = normal->mean[i] + engine_dot(normal->loading + (size_t)i * normal->core, z, normal->core) +
               normal->spread[i] * z[i];
}

void normal_pull_back(const Normal *normal, const double *gradient, double *slope) {
    for (int i = 0; i < normal->dimension; i++) {
        const double *loading = normal->loading + (size_t)i * normal->core;
        slope[i] = normal->spread[i] * gradient[i];
        for (int j = 0; j < normal->core && j < i; j++)
            slope[j] += loading[j] * gradient[i];
    }
}

// Each coordinate is regressed on the earlier ones of the core, which by then are uncorrelated with variance 1.
bool normal_fit(Normal *normal, const Sample *sample, int d, int core) {
    int n = sample->count;
    *normal = (Normal){d, core, NEW(double, d), NEW(double, (size_t)d *core), NEW(double, d), 0};
    double *columns = NEW(double, (size_t)n *(core + 1));
    for (int i = 0; i < d && isfinite(normal->log_determinant); i++) {
        int earlier = i < core ? i : core;
        double *rest = columns + (size_t)earlier * n, *loading = normal->loading + (size_t)i * core;
        normal->mean[i] = gsl_stats_mean(sample->point + i, d, n);
        for (int k = 0; k < n; k++)
            rest[k] = sample->point[(size_t)k * d + i] - normal->mean[i];
        for (int j = 0; j < earlier; j++) {
            const double *column = columns + (size_t)j * n;
            loading[j] = engine_dot(rest, column, n) / n;
            for (int k = 0; k < n; k++)
                rest[k] -= loading[j] * column[k];
        }
        normal->spread[i] = sqrt(engine_dot(rest, rest, n) / n);
        normal->log_determinant += log(normal->spread[i]);
        for (int k = 0; k < n; k++)
            rest[k] /= normal->spread[i];
    }
    FREE(columns);
    return isfinite(normal->log_determinant) && n > 2 * core;
}

void normal_free(Normal *normal) { FREE(normal->mean, normal->loading, normal->spread); }

double normal_log_density(const Normal *normal, const double *z) {
    return -(engine_dot(z, z, normal->dimension) + normal->dimension * log(2 * M_PI)) / 2 - normal->log_determinant;
}
