// The slopes of a scale in its coefficients are the columns of a design matrix, whether or not the script has one.
#include "analysis/results/coefficient.h"

#include "analysis/results/design.h"
#include "compiler/model/bind.h"

#include <stdlib.h>
#include <string.h>

enum { SPREAD_ROWS = 250, VARIED_ROWS = 8, FEWEST_GROUPS = 3 };

typedef struct Slopes {
    Probe *probe;
    const Coefficients *all;
    Scale scale;
    double *x; // a column for each coefficient, as long as the probe's rows; the first `kept.count` are in use
    Ints kept; // the endpoint's rows in which the ratios' slopes could be measured
} Slopes;

static double *column_of(const Slopes *slopes, int k) { return slopes->x + (size_t)k * slopes->probe->rows.count; }

static void measure(Slopes *slopes) {
    Probe *probe = slopes->probe;
    const Coefficients *all = slopes->all;
    for (int k = 0; k < all->count; k++)
        memcpy(column_of(slopes, k),
               probe_slopes_here(probe, all->at[k].variable, all->at[k].row->summary.sd, slopes->scale),
               probe->rows.count * sizeof(double));
    for (int row = 0; row < probe->rows.count; row++) {
        bool is_measured = true;
        for (int k = 0; k < all->count; k++) {
            double slope = column_of(slopes, k)[slopes->kept.count] = column_of(slopes, k)[row];
            is_measured =
                is_measured && (isfinite(slope) || !all->at[k].has_ratio || all->at[k].scale != slopes->scale);
        }
        if (is_measured)
            PUSH(slopes->kept, probe->rows.at[row]);
    }
}

// A step in a parameter that lies close to its bound gives no slope.
static bool is_linear(const Slopes *slopes, int k) {
    bool is = slopes->all->at[k].is_steady[slopes->scale];
    for (int row = 0; row < slopes->kept.count; row++)
        is = is && isfinite(column_of(slopes, k)[row]);
    return is;
}

// Whether an array holds groups' effects: they are pooled, or each row has just one. A treatment that is given to whole
// groups follows from their columns, and has a ratio all the same.
static bool is_of_groups(const Slopes *slopes, int symbol) {
    const Model *model = &slopes->probe->instance->model;
    int *touches = NEW(int, slopes->kept.count), elements = 0;
    bool is_pooled = true, has_ratio = false, is_partition = true;
    for (int k = 0; k < slopes->all->count; k++) {
        const Variable *variable = &model->variables.at[slopes->all->at[k].variable];
        if (variable->symbol != symbol)
            continue;
        elements++;
        has_ratio |= slopes->all->at[k].has_ratio;
        is_pooled &= model->sites.at[variable->site].parent_count > 0;
        for (int row = 0; row < slopes->kept.count; row++)
            touches[row] += fabs(column_of(slopes, k)[row]) > 0;
    }
    for (int row = 0; row < slopes->kept.count; row++)
        is_partition &= touches[row] == 1;
    FREE(touches);
    return !has_ratio && (is_pooled || (is_partition && elements >= FEWEST_GROUPS));
}

// A spline's columns are curves in a column of the user's table, which the script itself may never see.
static void add_sources(const Slopes *slopes, Design *design, Arena *arena) {
    const Model *model = &slopes->probe->instance->model;
    const Dataset *dataset = model->bindings->dataset;
    Names used = bind_used_columns(model->module, dataset);
    EACH (name, used) {
        const Datum *datum = dataset_find(dataset, *name);
        bool is_usable = datum->kind == DATUM_NUMBERS && datum->size == slopes->probe->sites->count;
        double *x = TAKE(arena, double, design->rows);
        for (int row = 0; is_usable && row < design->rows; row++) {
            x[row] = datum->value[slopes->kept.at[row]];
            is_usable = isfinite(x[row]);
        }
        if (is_usable)
            PUSH(design->sources, x);
    }
    FREE(used.at);
}

static void find_ties_on(Probe *probe, Coefficients *all, Scale scale) {
    Model *model = &probe->instance->model;
    Slopes slopes = {probe, all, scale, NEW(double, (size_t)all->count * probe->rows.count), {0}};
    measure(&slopes);
    Design design = {.rows = slopes.kept.count};
    Ints owners = {0};
    for (int k = 0; k < all->count; k++)
        if (all->at[k].has_ratio || !is_of_groups(&slopes, model->variables.at[all->at[k].variable].symbol)) {
            PUSH(design.columns, {column_of(&slopes, k), is_linear(&slopes, k), all->at[k].row->label, 0});
            PUSH(owners, k);
        }
    add_sources(&slopes, &design, &model->module->arena);
    design_find_ties(&design);
    for (int k = 0; k < owners.count; k++)
        if (all->at[owners.at[k]].scale == scale)
            all->at[owners.at[k]].ties |= design.columns.at[k].ties;
    FREE(slopes.x, slopes.kept.at, design.columns.at, design.sources.at, owners.at);
}

void coefficients_find_ties(Coefficients *all, const Probe *narrow, const Ints *usable, Kind held) {
    bool is_used[SCALE_COUNT] = {false};
    EACH (each, *all)
        is_used[each->scale] |= each->has_ratio;
    Probe probe = probe_open(narrow->posterior, narrow->sites, usable, SPREAD_ROWS + all->count, VARIED_ROWS);
    Ints variables = {0};
    probe_build(&probe, held, &variables);
    for (Scale scale = 0; scale < SCALE_COUNT; scale++)
        for (int class = 0; is_used[scale] && class < probe.classes; class ++) {
            probe_settle(&probe, class, scale);
            find_ties_on(&probe, all, scale);
        }
    FREE(variables.at);
    probe_close(&probe);
}
