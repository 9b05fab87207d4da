// Functions that fit a default prior to the covariates. Each gives a number for every column of a matrix.
#include "compiler/library/function.h"

#include <gsl/gsl_statistics_double.h>

typedef struct Extent {
    double low, high, mean;
    double spread; // the standard deviation; but of two values their distance, so a rare indicator's is 1 too
} Extent;

static int rows_of(const Value *x) { return x->rank ? x->dim[0] : 1; }
static int width_of(const Value *x) { return x->rank == 2 ? x->dim[1] : 1; }

// That of the column with each row repeated for each of its subjects.
static Extent weighted_extent(const double *column, const double *subjects, int rows) {
    Extent extent = {INFINITY, -INFINITY, gsl_stats_wmean(subjects, 1, column, 1, rows), 0};
    double total = 0;
    bool has_a_third_value = false;
    for (int row = 0; row < rows; row++) {
        total += subjects[row];
        extent.low = subjects[row] > 0 ? fmin(extent.low, column[row]) : extent.low;
        extent.high = subjects[row] > 0 ? fmax(extent.high, column[row]) : extent.high;
    }
    for (int row = 0; row < rows; row++)
        has_a_third_value |= subjects[row] > 0 && column[row] != extent.low && column[row] != extent.high;
    double squares = gsl_stats_wtss_m(subjects, 1, column, 1, rows, extent.mean);
    extent.spread = has_a_third_value ? sqrt(squares / (total >= 2 ? total - 1 : total)) : extent.high - extent.low;
    return extent;
}

static Extent extent_of(const Value *x, const double *subjects, int j) {
    int rows = rows_of(x);
    if (!rows)
        return (Extent){0};
    const double *column = &value_elements(x)[(size_t)j * rows].number;
    if (subjects)
        return weighted_extent(column, subjects, rows);
    Extent extent = {.mean = gsl_stats_mean(column, 1, rows)};
    gsl_stats_minmax(&extent.low, &extent.high, column, 1, rows);
    extent.spread = extent.high - extent.low;
    for (int row = 0; row < rows; row++)
        if (column[row] != extent.low && column[row] != extent.high) {
            extent.spread = gsl_stats_sd(column, 1, rows);
            break;
        }
    return extent;
}

static Value by_column(Call *call, double (*measure)(Extent)) {
    Value result = value_vector(call->scratch, width_of(call->argument));
    const double *subjects = call_row_subjects(call, rows_of(call->argument));
    for (int j = 0; j < result.size; j++)
        result.many[j] = number(measure(extent_of(call->argument, subjects, j)));
    return result;
}

static double centre_of(Extent extent) { return extent.mean; }

// 0 where that is within the data, as for an indicator or a centred covariate, and otherwise the mean.
static double origin_of(Extent extent) {
    return extent.spread > 0 && (extent.low > 0 || extent.high < 0) ? extent.mean : 0;
}

static double unit_of(Extent extent) { return extent.spread > 0 ? extent.spread : 1; }

static Value prior_centre(Call *call) { return by_column(call, centre_of); }

static Value prior_origin(Call *call) { return by_column(call, origin_of); }

static Value prior_units(Call *call) { return by_column(call, unit_of); }

// How much wider each coefficient's prior must be, to say no more than it would of covariates that have their origin
// at 0 and a spread of 1. A slope's is 1 / spread. The intercept of raw covariates is that at the origin less the sum
// of origin * slope, so its variance gains the sum of (origin / spread)^2.
static Value prior_scales(Call *call) {
    Value scales = value_vector(call->scratch, width_of(call->argument));
    Extent *extent = TAKE(call->scratch, Extent, scales.size);
    const double *subjects = call_row_subjects(call, rows_of(call->argument));
    double intercept_variance = 1;
    for (int j = 0; j < scales.size; j++) {
        extent[j] = extent_of(call->argument, subjects, j);
        intercept_variance += pow(origin_of(extent[j]) / unit_of(extent[j]), 2);
    }
    for (int j = 0; j < scales.size; j++)
        scales.many[j] = number(extent[j].spread > 0 ? 1 / extent[j].spread : sqrt(intercept_variance));
    return scales;
}

const Function prior_functions[] = {
    {"prior_centre", NULL, 1, 1, .whole = prior_centre, .flags = FUNCTION_SUMMARY | FUNCTION_ON_DATA},
    {"prior_origin", NULL, 1, 1, .whole = prior_origin, .flags = FUNCTION_SUMMARY | FUNCTION_ON_DATA},
    {"prior_scales", NULL, 1, 1, .whole = prior_scales, .flags = FUNCTION_SUMMARY | FUNCTION_ON_DATA},
    {"prior_units", NULL, 1, 1, .whole = prior_units, .flags = FUNCTION_SUMMARY | FUNCTION_ON_DATA},
    {0},
};
