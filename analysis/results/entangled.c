#include "analysis/results/entangled.h"

#include "analysis/results/curve_set.h"

enum { ROWS = 7, TIMES = 5 };

static Dataset some_rows(Arena *arena, const Dataset *all, const int *rows) {
    Dataset view = *all;
    view.data.at = TAKE(arena, Datum, all->data.count);
    for (int k = 0; k < all->data.count; k++) {
        Datum *datum = &view.data.at[k];
        *datum = all->data.at[k];
        if (!datum->is_column || datum->size != bind_table_rows(all)) // a life table has rows of its own
            continue;
        datum->size = datum->dim[0] = ROWS;
        datum->line = NULL;
        datum->value = TAKE(arena, double, ROWS);
        for (int j = 0; j < ROWS; j++)
            datum->value[j] = all->data.at[k].value[rows[j]];
    }
    return view;
}

// In the first draw, at times from 0.1 to 1000, with any frailty that must be drawn at its median.
static bool survivals_in(Population *population, int *rows, double *survival) {
    CurveSet curve_set;
    Ints groups[ROWS];
    FREE(population->variants->histories->next);
    population->variants->histories->next = NULL; // a row is tried alone, without the rest of its subject's
    for (int j = 0; j < ROWS; j++)
        groups[j] = (Ints){rows + j, 1, 1};
    curve_set_open(&curve_set, population, 0, -1, groups, ROWS, 1);
    if (population->fault)
        return false;
    curve_set_load(&curve_set, 0);
    for (int k = 0; k < curve_set.uniforms.count; k++)
        curve_set.levels[k] = 0.5;
    for (int k = 0; k < TIMES; k++, survival += ROWS) {
        curve_set_set_times(&curve_set, pow(10, k - 1), 0);
        curve_set_measure(&curve_set, MEASURE_SURVIVAL, survival);
    }
    curve_set_close(&curve_set);
    return true;
}

static bool survivals(const Posterior *posterior, const Dataset *dataset, int count, int *rows, double *survival) {
    Population population;
    population_open(&population, posterior, dataset);
    bool is_found = population.endpoint_count && population.variants->endpoints.at->sites.count == count &&
                    survivals_in(&population, rows, survival);
    population_close(&population);
    return is_found;
}

typedef struct Fitted {
    const Posterior *posterior;
    const Dataset *dataset;
    bool is_entangled;
} Fitted;

static void compare_rows(void *context) {
    Fitted *fitted = context;
    const Posterior *posterior = fitted->posterior;
    int count = bind_table_rows(fitted->dataset), own[ROWS], first[ROWS];
    double before[ROWS * TIMES], after[ROWS * TIMES];
    Arena arena = {0};
    for (int j = 0; j < ROWS; j++) {
        own[j] = (int)((count - 1) * (1 - j * j / (double)(ROWS * ROWS)));
        first[j] = j;
    }
    Dataset view = some_rows(&arena, fitted->dataset, own);
    bool is_tried = survivals(posterior, NULL, count, own, before) && survivals(posterior, &view, ROWS, first, after);
    for (int k = 0; is_tried && k < ROWS * TIMES; k++)
        fitted->is_entangled |= fabs(before[k] - after[k]) > 1e-6;
    arena_free(&arena);
}

// The script may refuse so few rows, and then nothing is known.
bool rows_are_entangled(const Posterior *posterior, const Dataset *dataset) {
    Fitted fitted = {posterior, dataset, false};
    return bind_table_rows(dataset) > ROWS && compilation_try(posterior->compilation, compare_rows, &fitted) &&
           fitted.is_entangled;
}
