// Model averaging: the posterior of a prediction is the mixture of each model's.
#include "analysis/results/forecast.h"

#include "base/order.h"

#include <stdlib.h>
#include <string.h>

static bool same_time(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

static bool same_question(const Series *a, const Series *b) {
    return a->quantity == b->quantity && a->given == b->given && a->probability == b->probability &&
           same_time(a->time[0], b->time[0]) && same_time(a->time[1], b->time[1]) &&
           (!a->class || !strcmp(a->class, b->class)) && (!a->state || !strcmp(a->state, b->state));
}

// Forecasts differ only in their classes, so a series is most often at the same place in each.
static const Series *counterpart(const Forecast *forecast, const Series *wanted, int place) {
    for (int k = 0; k < forecast->count; k++)
        if (same_question(wanted, &forecast->at[(place + k) % forecast->count]))
            return &forecast->at[(place + k) % forecast->count];
    return NULL;
}

Forecast forecast_pool(const Forecast *each, const int *draw_counts, int models, int groups) {
    Forecast pooled = {0};
    size_t total = 0;
    for (int model = 0; model < models; model++)
        total += draw_counts[model];
    for (int place = 0; place < each->count; place++) {
        Series series = each->at[place];
        series.value = NEW(double, total *groups);
        size_t filled = 0;
        for (int model = 0; model < models; model++) {
            const Series *own = counterpart(&each[model], &series, place);
            size_t count = own ? draw_counts[model] : 0;
            for (int group = 0; own && group < groups; group++)
                memcpy(series.value + group * total + filled, own->value + group * count, count * sizeof(double));
            filled += count;
        }
        if (filled == total)
            PUSH(pooled, series);
        else
            FREE(series.value);
    }
    return pooled;
}

typedef struct Weighted {
    double value, weight;
} Weighted;

static double weighted_quantile(const Weighted *sorted, int count, double level) {
    int k = 0;
    for (double below = sorted->weight; k < count - 1 && below < level;)
        below += sorted[++k].weight;
    return sorted[k].value;
}

Estimate estimate_weighted(const double *draws, const double *weights, int count, double level) {
    double mean = 0, variance = 0;
    for (int k = 0; k < count; k++)
        if (weights[k] > 0 && isnan(draws[k]))
            return (Estimate){NAN, NAN, NAN, NAN, NAN};
    LIST(Weighted) sorted = {0};
    for (int k = 0; k < count; k++)
        if (weights[k] > 0)
            PUSH(sorted, {draws[k], weights[k]});
    EACH (draw, sorted)
        mean += draw->weight * draw->value;
    EACH (draw, sorted)
        variance += draw->weight * (draw->value - mean) * (draw->value - mean);
    qsort(sorted.at, sorted.count, sizeof(Weighted), ascending);
    Estimate estimate = {mean, sqrt(variance), weighted_quantile(sorted.at, sorted.count, (1 - level) / 2),
                         weighted_quantile(sorted.at, sorted.count, 0.5),
                         weighted_quantile(sorted.at, sorted.count, (1 + level) / 2)};
    FREE(sorted.at);
    return estimate;
}
