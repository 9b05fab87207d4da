#include "analysis/results/sketch.h"

#include "analysis/results/draw_batch.h"
#include "base/order.h"

#include <stdlib.h>

enum {
    MOST_RANKED = 10000,       // rows of a group, past which they are first thinned evenly
    MOST_PRICED = 64,          // rows of a group that are traced to learn the cost
    FEWEST_ROWS = 24,          // that can stand for a group
    FEWEST_DRAWS = 100,        // however dear they are
    ROUND_DRAWS = 50,          // a count of draws is a multiple of this
    RANKING_DRAWS = 4,         // over which a subject's survival is averaged
    SAMPLES_OF_A_ROW = 16,     // draws of the own nodes of one who stands for many
    SAMPLES_OF_A_GROUP = 1024, // as in a prediction
    OVERSPEND = 4,             // times the allowance, before draws are cut below the least
};
static const double call = 40; // the cost of measuring at all, in additions

Ints rows_evenly_spaced(const Ints *rows, int most) {
    Ints sample = {0};
    for (int k = 0, count = rows->count < most ? rows->count : most; k < count; k++)
        PUSH(sample, rows->at[(long)k * rows->count / count]);
    return sample;
}

typedef struct Prospect {
    double survival;
    int row;
} Prospect;

static int by_survival(const void *a, const void *b) {
    const Prospect *x = a, *y = b;
    return x->survival != y->survival ? order_compare(x->survival, y->survival) : x->row - y->row;
}

static Prospect *prospects_of(Population *population, const Ints *endpoints, const Ints *rows, double time) {
    Prospect *prospects = NEW(Prospect, rows->count);
    Ints *each = NEW(Ints, rows->count), draws = posterior_pick(population->posterior, -1, RANKING_DRAWS);
    double *survival = NEW(double, rows->count);
    for (int k = 0; k < rows->count; k++) {
        each[k] = (Ints){rows->at + k, 1, 1};
        prospects[k].row = rows->at[k];
    }
    CurveSet curve_set;
    curve_set_open_earliest(&curve_set, population, endpoints, each, rows->count, SAMPLES_OF_A_ROW);
    for (int d = 0; d < draws.count && !population->fault; d++) {
        curve_set_load(&curve_set, draws.at[d]);
        curve_set_set_times(&curve_set, time, 0);
        curve_set_measure(&curve_set, MEASURE_SURVIVAL, survival);
        for (int k = 0; k < rows->count; k++)
            prospects[k].survival += isnan(survival[k]) ? 0 : survival[k];
    }
    curve_set_close(&curve_set);
    FREE(each, draws.at, survival);
    return prospects;
}

// The one whose survival is nearest the stratum's mean takes on its whole weight.
static int stand_for(const Prospect *first, const Prospect *end, double *weights) {
    double total = 0, sum = 0;
    for (const Prospect *each = first; each < end; each++) {
        total += weights[each->row];
        sum += weights[each->row] * each->survival;
    }
    const Prospect *nearest = first;
    for (const Prospect *each = first; each < end; each++)
        nearest = fabs(each->survival - sum / total) < fabs(nearest->survival - sum / total) ? each : nearest;
    weights[nearest->row] = total;
    return nearest->row;
}

// Subjects are sorted by their survival and cut into strata, none of which is wide or heavy. One subject from each
// gives the mean far more closely than as many picked at random.
static void keep_representatives(Population *population, const Cohort *cohort, Ints *rows, double *weights, int count) {
    Ints ranked = rows_evenly_spaced(rows, MOST_RANKED > count ? MOST_RANKED : count);
    Prospect *prospects = prospects_of(population, &cohort->endpoints, &ranked, cohort->time);
    qsort(prospects, ranked.count, sizeof *prospects, by_survival);
    double total = 0, range = prospects[ranked.count - 1].survival - prospects->survival, heaviness = 0;
    EACH (row, ranked)
        total += weights[*row];
    rows->count = 0;
    for (int first = 0, end = 1; end <= ranked.count; end++) {
        heaviness += weights[prospects[end - 1].row] / total;
        double width =
            end < ranked.count && range > 0 ? (prospects[end].survival - prospects[first].survival) / range : 0;
        if (end < ranked.count && heaviness + width < 2.0 / count)
            continue;
        PUSH(*rows, stand_for(prospects + first, prospects + end, weights));
        first = end;
        heaviness = 0;
    }
    FREE(prospects, ranked.at);
}

// One row for each set of twins in a group, with the weight of them all.
static Ints distinct_rows(const Cohort *cohort, int group, double *weights) {
    Ints rows = {0};
    int *place = NEW(int, cohort->row_count); // in `rows`, from 1
    EACH (row, cohort->groups[group]) {
        int twin = cohort->twins ? cohort->twins[*row] : *row;
        if (!place[twin]) {
            PUSH(rows, *row);
            place[twin] = rows.count;
        }
        weights[rows.at[place[twin] - 1]] += cohort->weights[*row];
    }
    FREE(place);
    return rows;
}

static int replicates_of(const Cohort *cohort, bool is_sampled) {
    int fewest = INT32_MAX;
    for (int k = 0; k < cohort->group_count; k++)
        fewest = cohort->groups[k].count < fewest ? cohort->groups[k].count : fewest;
    return is_sampled ? SAMPLES_OF_A_ROW : (int)ceil((double)SAMPLES_OF_A_GROUP / fewest);
}

// Of measuring every subject once.
typedef struct Price {
    double additions;
    int rows;       // distinct ones, in the largest group
    bool has_nodes; // of their own, which must be drawn
} Price;

static Price price_of(Population *population, const Cohort *cohort) {
    Price price = {0};
    Ints some[MOST_ARMS];
    double *weights = NEW(double, cohort->row_count), all = 0, traced = 0;
    for (int k = 0; k < cohort->group_count; k++) {
        Ints rows = distinct_rows(cohort, k, weights);
        some[k] = rows_evenly_spaced(&rows, MOST_PRICED);
        price.rows = rows.count > price.rows ? rows.count : price.rows;
        all += rows.count;
        traced += some[k].count;
        FREE(rows.at);
    }
    CurveSet curve_set;
    curve_set_open_earliest(&curve_set, population, &cohort->endpoints, some, cohort->group_count, 1);
    price.additions = draw_batch_cost(&curve_set) * all / traced;
    price.has_nodes = curve_set.uniforms.count;
    curve_set_close(&curve_set);
    for (int k = 0; k < cohort->group_count; k++)
        FREE(some[k].at);
    FREE(weights);
    return price;
}

static double cost_of_a_draw(const Cohort *cohort, const Price *price, const Budget *budget, int rows) {
    return budget->evaluations * (call + price->additions * (rows ? (double)rows / price->rows : 1)) *
           (price->has_nodes ? replicates_of(cohort, rows) : 1);
}

SketchSize sketch_size(Population *population, const Cohort *cohort, Budget budget) {
    Price price = price_of(population, cohort);
    int fitted_draws = draws_count(&population->posterior->draws), rows = 0;
    double least = fmin(budget.least_draws, fitted_draws);
    double additions = budget.allowance + budget.share * fitted_draws * price.additions;
    double draws = additions / cost_of_a_draw(cohort, &price, &budget, 0);
    if (draws < least) {
        double affordable = price.rows * additions / (least * cost_of_a_draw(cohort, &price, &budget, price.rows));
        rows = (int)fmin(price.rows, fmax(FEWEST_ROWS, affordable));
        rows = cost_of_a_draw(cohort, &price, &budget, rows) < cost_of_a_draw(cohort, &price, &budget, 0) ? rows : 0;
        draws = additions / cost_of_a_draw(cohort, &price, &budget, rows);
    }
    draws = fmax(fmax(draws, FEWEST_DRAWS), fmin(least, OVERSPEND * draws));
    draws = draws < fitted_draws ? ROUND_DRAWS * floor(draws / ROUND_DRAWS) : fitted_draws;
    return (SketchSize){(int)fmin(draws, budget.most_draws), rows};
}

void sketch_open(Sketch *sketch, Population *population, const Cohort *cohort, SketchSize size) {
    *sketch = (Sketch){.draws = posterior_pick(population->posterior, -1, size.draws),
                       .weights = NEW(double, cohort->row_count)};
    int fewest = INT32_MAX;
    for (int k = 0; k < cohort->group_count; k++) {
        Ints *rows = &sketch->groups[k];
        *rows = distinct_rows(cohort, k, sketch->weights);
        if (size.rows && rows->count > size.rows)
            keep_representatives(population, cohort, rows, sketch->weights, size.rows);
        fewest = rows->count < fewest ? rows->count : fewest;
    }
    sketch->samples = fewest * replicates_of(cohort, size.rows);
    population->row_weights = sketch->weights;
    curve_set_open_earliest(&sketch->curve_set, population, &cohort->endpoints, sketch->groups, cohort->group_count,
                            sketch->samples);
}

void sketch_close(Sketch *sketch) {
    sketch->curve_set.population->row_weights = NULL;
    for (int k = 0; k < sketch->curve_set.group_count; k++)
        FREE(sketch->groups[k].at);
    curve_set_close(&sketch->curve_set);
    FREE(sketch->draws.at, sketch->weights);
}
