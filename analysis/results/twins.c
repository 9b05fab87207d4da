#include "analysis/results/twins.h"

#include "base/order.h"

#include "analysis/results/curve_set.h"
#include "analysis/results/observed.h"
#include "base/hash.h"
#include "compiler/model/outcome_names.h"

#include <stdlib.h>
#include <string.h>

enum { FEWEST_TWINS = 30, MOST_TRIED = 200, DRAWS_TRIED = 2 };

typedef LIST(const double *) Columns;

typedef struct Keyed {
    uint64_t key;
    int row;
} Keyed;

static int by_key_and_row(const void *a, const void *b) {
    const Keyed *x = a, *y = b;
    return x->key != y->key ? x->key < y->key ? -1 : 1 : x->row - y->row;
}

static Columns covariates_of(const Compilation *compilation, int rows, const Datum *ignored) {
    Columns columns = {0};
    EACH (datum, compilation->bindings.dataset->data)
        if (datum->rank && datum->dim[0] == rows && !(ignored && !strcmp(datum->name, ignored->name)) &&
            name_is_covariate(compilation->module, module_find(compilation->module, datum->name)))
            for (int first = 0; first < datum->size; first += rows)
                PUSH(columns, datum->value + first);
    return columns;
}

static uint64_t bits_of(double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static bool are_alike(const Columns *columns, int row, int other) {
    EACH (column, *columns)
        if (bits_of((*column)[row]) != bits_of((*column)[other]))
            return false;
    return true;
}

// Sorting by a hash of the covariates brings alike rows together.
static int *twins_by_data(const Compilation *compilation, int rows, const Datum *ignored) {
    Columns columns = covariates_of(compilation, rows, ignored);
    Keyed *keyed = NEW(Keyed, rows);
    int *twins = NEW(int, rows);
    for (int row = 0; row < rows; row++) {
        keyed[row].row = row;
        EACH (column, columns) {
            uint64_t mixed = (keyed[row].key ^ bits_of((*column)[row])) * HASH_GOLDEN;
            keyed[row].key = mixed ^ (mixed >> 32);
        }
    }
    order_items(keyed, rows, sizeof *keyed, by_key_and_row);
    for (int k = 0; k < rows; k++) {
        int row = keyed[k].row;
        twins[row] = k && are_alike(&columns, row, keyed[k - 1].row) ? twins[keyed[k - 1].row] : row;
    }
    FREE(columns.at, keyed);
    return twins;
}

// A script can tell rows apart in other ways, as by their numbers. So rows and their twins are both predicted.
static bool predict_alike(Population *population, const int *twins, int rows) {
    const double rounding = 1e-10;
    const double golden = 0.6180339887498949; // its multiples spread evenly, and in no repeating pattern
    Ints tried = {0}, endpoints = {0}, draws = posterior_pick(population->posterior, -1, DRAWS_TRIED);
    int *place = NEW(int, rows); // in `tried`, from 1
    for (int k = 0; k < rows && k < MOST_TRIED; k++) {
        int row = rows <= MOST_TRIED ? k : (int)(rows * fmod(k * golden, 1)), pair[] = {row, twins[row]};
        for (int j = 0; j < LENGTH(pair); j++)
            if (!place[pair[j]]) {
                PUSH(tried, pair[j]);
                place[pair[j]] = tried.count;
            }
    }
    for (int k = 0; k < population->endpoint_count; k++)
        PUSH(endpoints, k);
    Ints *groups = NEW(Ints, tried.count);
    double *survival = NEW(double, tried.count);
    for (int k = 0; k < tried.count; k++)
        groups[k] = (Ints){tried.at + k, 1, 1};
    Observed observed = observed_of(&population->variants->instance->model, population->variants->endpoints.at);
    CurveSet curve_set;
    curve_set_open_earliest(&curve_set, population, &endpoints, groups, tried.count, 1);
    bool is_same = !population->fault;
    for (int d = 0; is_same && d < draws.count; d++) {
        curve_set_load(&curve_set, draws.at[d]);
        curve_set_set_times(&curve_set, observed.last * (d + 1) / (draws.count + 1), 0);
        curve_set_measure(&curve_set, MEASURE_SURVIVAL, survival);
        for (int k = 0; k < tried.count; k++)
            is_same &= fabs(survival[k] - survival[place[twins[tried.at[k]]] - 1]) <= rounding * survival[k];
    }
    curve_set_close(&curve_set);
    observed_free(&observed);
    FREE(tried.at, endpoints.at, draws.at, place, groups, survival);
    return is_same;
}

int *twins_of(const Posterior *posterior) {
    Population population;
    population_open(&population, posterior, NULL);
    const PopulationVariant *variant = population.variants;
    int rows = population.endpoint_count ? variant->endpoints.at->sites.count : 0, distinct = 0;
    bool is_simple = rows > 0;
    for (int k = 0; k < population.endpoint_count; k++)
        is_simple &= variant->endpoints.at[k].sites.count == rows && variant->histories[k].linking != ROWS_LINKED_BY_ID;
    int *twins = is_simple ? twins_by_data(posterior->compilation, rows, NULL) : NULL;
    for (int row = 0; twins && row < rows; row++)
        distinct += twins[row] == row;
    if (twins && (distinct > rows - FEWEST_TWINS || !predict_alike(&population, twins, rows))) {
        FREE(twins);
        twins = NULL;
    }
    population_close(&population);
    return twins;
}

int *twins_apart_from(const Posterior *posterior, const Datum *column) {
    return twins_by_data(posterior->compilation, column->size, column);
}
