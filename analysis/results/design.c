// Everything here is read from the columns' values, so it does not matter whether a formula, the script or the user's
// own table made them.
#include "analysis/results/design.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// A curve through many points may turn once in so many, where unrelated values turn at two points in three. Through
// fewer, it shows only in rows that share a point.
enum { MANY_POINTS = 8, POINTS_PER_TURN = 5, MOST_TURNS = 8, FEWEST_STEPS = 4, ROWS_PER_POINT = 3 };
enum { SPARE_ROWS = 3 };                // with fewer rows beyond the columns, any column follows from the others
static const double NOISE = 1e-5;       // of a column, as a share of its size
static const double SMALL_SHARE = 1e-3; // of one column in another, both of length 1
static const double UNLIKELY = 1e-6;

static double dot(const double *a, const double *b, int count) {
    double total = 0;
    for (int k = 0; k < count; k++)
        total += a[k] * b[k];
    return total;
}

static double noise_of(const double *x, int rows) { return NOISE * sqrt(dot(x, x, rows) / rows); }

// Gives x mean 0 and length 1. False if it is constant.
static bool standardise(double *x, int rows) {
    double mean = 0, size = sqrt(dot(x, x, rows));
    for (int row = 0; row < rows; row++)
        mean += x[row] / rows;
    for (int row = 0; row < rows; row++)
        x[row] -= mean;
    double length = sqrt(dot(x, x, rows));
    if (length <= NOISE * fmax(size, 1))
        return false;
    for (int row = 0; row < rows; row++)
        x[row] /= length;
    return true;
}

// An orthonormal basis, by Gram and Schmidt. A vector has a number for each row, and then its recipe: how much of each
// column it holds.
typedef struct Basis {
    int rows, length, count;
    double *vectors;
} Basis;

static Basis basis_new(int rows, int columns) {
    return (Basis){rows, rows + columns, 0, NEW(double, (size_t)(columns + 1) * (rows + columns))};
}

// What the basis leaves of x, until the next call. Where that is nothing, x is minus its recipe.
static double *basis_remainder(const Basis *basis, const double *x) {
    double *left = basis->vectors + (size_t)basis->count * basis->length;
    memset(left, 0, basis->length * sizeof *left);
    memcpy(left, x, basis->rows * sizeof *left);
    for (const double *vector = basis->vectors; vector < left; vector += basis->length) {
        double share = dot(vector, left, basis->rows);
        for (int k = 0; k < basis->length; k++)
            left[k] -= share * vector[k];
    }
    return left;
}

// The recipe of x if the basis spans it, else NULL.
static const double *basis_recipe(const Basis *basis, const double *x) {
    const double *left = basis_remainder(basis, x);
    return sqrt(dot(left, left, basis->rows)) < NOISE ? left + basis->rows : NULL;
}

// The same, but a column that the basis does not span joins it.
static const double *basis_add(Basis *basis, const double *x, int column) {
    double *left = basis_remainder(basis, x), length = sqrt(dot(left, left, basis->rows));
    if (length < NOISE)
        return left + basis->rows;
    left[basis->rows + column] = 1;
    for (int k = 0; k < basis->length; k++)
        left[k] /= length;
    basis->count++;
    return NULL;
}

// The linear columns that vary, standardised.
typedef struct Linear {
    int rows, count;
    DesignColumn **column;
    double **x;
    Basis basis;
} Linear;

static void find_levels(Linear *linear) {
    for (int j = 0; j < linear->count; j++) {
        const double *recipe = basis_add(&linear->basis, linear->x[j], j);
        for (int k = 0; recipe && k <= j; k++)
            if (k == j || fabs(recipe[k]) > SMALL_SHARE)
                linear->column[k]->ties |= TIE_LEVEL;
    }
}

// The product of two dummies of one factor is no new column, and nor is the square of an indicator.
static bool adds_nothing(const Linear *linear, int a, int b, const double *product) {
    Basis pair = basis_new(linear->rows, 2);
    basis_add(&pair, linear->x[a], 0);
    basis_add(&pair, linear->x[b], 1);
    bool is_spanned = basis_recipe(&pair, product) != NULL;
    FREE(pair.vectors);
    return is_spanned;
}

static void note_product(Linear *linear, int a, int b, const double *product) {
    const double *recipe = adds_nothing(linear, a, b, product) ? NULL : basis_recipe(&linear->basis, product);
    for (int k = 0; recipe && k < linear->count; k++)
        if (k == a || k == b)
            linear->column[k]->ties |= a == b ? TIE_CURVE : TIE_MAIN_EFFECT;
        else if (fabs(recipe[k]) > SMALL_SHARE)
            linear->column[k]->ties |= a == b ? TIE_CURVE : TIE_PRODUCT;
}

// Two columns interact if the columns span their product, however it was centred or coded. Such a product is at right
// angles to whatever the basis leaves of an arbitrary vector, and that rules out most pairs cheaply.
static void find_products(Linear *linear) {
    double *product = NEW(double, linear->rows), *outside = NEW(double, linear->rows);
    for (int row = 0; row < linear->rows; row++)
        outside[row] = sin((double)row * row);
    standardise(outside, linear->rows);
    memcpy(outside, basis_remainder(&linear->basis, outside), linear->rows * sizeof *outside);
    for (int a = 0; a < linear->count; a++)
        for (int b = a; b < linear->count; b++) {
            for (int row = 0; row < linear->rows; row++)
                product[row] = linear->x[a][row] * linear->x[b][row];
            if (standardise(product, linear->rows) && fabs(dot(product, outside, linear->rows)) < NOISE)
                note_product(linear, a, b, product);
        }
    FREE(product, outside);
}

static void find_linear_ties(Design *design) {
    int most = design->columns.count;
    Linear linear = {design->rows, 0, NEW(DesignColumn *, most), NEW(double *, most), basis_new(design->rows, most)};
    EACH (column, design->columns) {
        double *x = memory_copy(column->x, design->rows, sizeof *x);
        if (column->is_linear && standardise(x, design->rows)) {
            linear.column[linear.count] = column;
            linear.x[linear.count++] = x;
        } else {
            FREE(x);
        }
    }
    if (linear.rows > linear.count + SPARE_ROWS) {
        find_levels(&linear);
        find_products(&linear);
    }
    for (int k = 0; k < linear.count; k++)
        FREE(linear.x[k]);
    FREE(linear.column, linear.x, linear.basis.vectors);
}

static bool has_three_values(const double *y, int rows) {
    double noise = noise_of(y, rows), second = NAN;
    for (int row = 1; row < rows; row++) {
        if (fabs(y[row] - *y) <= noise)
            continue;
        if (fabs(y[row] - second) > noise)
            return true;
        second = y[row];
    }
    return false;
}

// Whether y is a function of x that turns seldom, and is more than a step or a few spikes. `order` sorts x.
static bool is_curve_in(const double *y, const double *x, const size_t *order, int rows) {
    double y_noise = noise_of(y, rows), x_noise = noise_of(x, rows) * SMALL_SHARE, last_rise = 0, height = y[*order];
    int points = 1, steps = 0, turns = 0;
    for (int k = 1; k < rows && turns <= MOST_TURNS; k++) {
        bool is_tied = x[order[k]] - x[order[k - 1]] <= x_noise;
        if (is_tied && fabs(y[order[k]] - y[order[k - 1]]) > y_noise)
            return false;
        points += !is_tied;
        double rise = y[order[k]] - height;
        if (fabs(rise) <= y_noise)
            continue;
        steps++;
        turns += rise * last_rise < 0;
        last_rise = rise;
        height = y[order[k]];
    }
    if (turns > MOST_TURNS)
        return false;
    if (points < MANY_POINTS)
        return rows >= ROWS_PER_POINT * points && has_three_values(y, rows);
    return steps - turns >= FEWEST_STEPS && turns * POINTS_PER_TURN <= points;
}

static void find_curves_in(Design *design, const double *x) {
    size_t *order = NEW(size_t, design->rows);
    gsl_sort_index(order, x, 1, design->rows);
    DesignColumn *first = NULL;
    EACH (column, design->columns) {
        if (!column->is_linear || !is_curve_in(column->x, x, order, design->rows))
            continue;
        if (first) {
            first->ties |= TIE_CURVE;
            column->ties |= TIE_CURVE;
        }
        first = column;
    }
    FREE(order);
}

// Whether y is 0 wherever the indicator x is, in more rows than chance explains. Then y is x times something, which
// need not be a column: it may be time.
static bool is_switched_by(const double *y, const double *x, int rows) {
    double y_noise = fmax(noise_of(y, rows), NOISE), ones = 0, within = 0;
    for (int row = 0; row < rows; row++) {
        bool is_one = fabs(fabs(x[row]) - 1)<SMALL_SHARE, is_on = fabs(y[row])> y_noise;
        if (!is_one && (is_on || fabs(x[row]) > SMALL_SHARE))
            return false;
        ones += is_one;
        within += is_on;
    }
    return pow(ones / rows, within) < UNLIKELY;
}

// Whether x has two values, and y acts in just the rows that have the one nearer 0. That group then has a parameter of
// its own, such as a rate or a shape, and the other's coefficient is no contrast with it.
static bool is_of_reference_group(const double *y, const double *x, int rows) {
    double y_noise = fmax(noise_of(y, rows), NOISE), value[2] = {NAN, NAN}; // of x, where y is off and on
    for (int row = 0; row < rows; row++) {
        double *own = &value[fabs(y[row]) > y_noise];
        if (fabs(x[row] - *own) > SMALL_SHARE)
            return false;
        *own = x[row];
    }
    return fabs(value[1]) + SMALL_SHARE < fabs(value[0]);
}

static bool acts_under_same_label(const DesignColumn *other, const DesignColumn *column, int rows) {
    bool acts = false;
    for (int row = 0; row < rows; row++)
        acts = acts || fabs(other->x[row]) > NOISE;
    return acts && other->label && column->label && !strcmp(other->label, column->label);
}

void design_find_ties(Design *design) {
    if (design->rows < 2)
        return;
    find_linear_ties(design);
    EACH (source, design->sources)
        find_curves_in(design, *source);
    EACH (column, design->columns) {
        if (!column->is_linear)
            continue;
        find_curves_in(design, column->x);
        EACH (other, design->columns) {
            if (other != column && is_switched_by(other->x, column->x, design->rows))
                column->ties |= other->is_linear ? TIE_MAIN_EFFECT : TIE_OTHER_EFFECT;
            if (!other->is_linear && acts_under_same_label(other, column, design->rows))
                column->ties |= TIE_OTHER_EFFECT;
            if (!other->is_linear && is_of_reference_group(other->x, column->x, design->rows))
                column->ties |= TIE_LEVEL;
        }
    }
}
