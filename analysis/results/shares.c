#include "analysis/results/shares.h"

#include "compiler/model/weights.h"

static double *equal_shares(int count) {
    double *shares = NEW(double, count);
    for (int k = 0; k < count; k++)
        shares[k] = 1;
    return shares;
}

double *shares_of_rows(const Model *model, const Endpoint *endpoint, const Ints *rows) {
    double *shares = equal_shares(rows->count), total = 0;
    EACH (row, *rows)
        total += site_subjects(model, endpoint->sites.at[*row]);
    for (int k = 0; model->weights && total > 0 && k < rows->count; k++)
        shares[k] = site_subjects(model, endpoint->sites.at[rows->at[k]]) * rows->count / total;
    return shares;
}

// A view of the fit's data, with a column changed or rows added at the end, still has the fit's list of files.
static bool has_fitted_rows(const Population *population) {
    return population->compilation->bindings.dataset->files.at ==
           population->posterior->compilation->bindings.dataset->files.at;
}

static double *given_shares(const double *weights, const Ints *rows) {
    double *shares = NEW(double, rows->count), total = 0;
    EACH (row, *rows)
        total += weights[*row];
    for (int k = 0; k < rows->count; k++)
        shares[k] = weights[rows->at[k]] * rows->count / total;
    return shares;
}

double *shares_in_population(const Population *population, int endpoint, const Ints *rows) {
    if (population->row_weights)
        return given_shares(population->row_weights, rows);
    Instance *fitted = population->posterior->compilation->instances.at[0];
    if (!fitted->model.weights || rows->count == 1 || !has_fitted_rows(population))
        return equal_shares(rows->count);
    Endpoints endpoints = endpoints_of(fitted);
    double *shares = shares_of_rows(&fitted->model, &endpoints.at[endpoint], rows);
    endpoints_free(&endpoints);
    return shares;
}
