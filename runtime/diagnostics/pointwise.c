// A draw outside the tail keeps its importance ratio 1 / p, so it adds exactly 1 to the weighted sum of p. Only the
// lowest log likelihoods need keeping, then: the rest go into running sums.
#include "runtime/diagnostics/pointwise.h"

#include "base/memory.h"
#include "base/order.h"
#include "runtime/engine/arrays.h"
#include "runtime/engine/engine.h"
#include "runtime/math/special.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SHORTEST_TAIL = 5, BASE_GRID = 30, COPIES = 4 };

// What a unit's running sums leave out. Their floor is the cutoff: no draw below that is missing from `kept`.
typedef struct Unit {
    double far_likelihoods, far_ratios; // logs of sums, over draws beyond their reach
    double *kept;
    int kept_count;
} Unit;

struct Pointwise {
    RunningSums *sums;
    Unit *units;
    uint32_t *left_out;
    int unit_count, draws, tail, capacity;
    double *kept, *work;
};

static int tail_length(int draws) { return draws > 0 ? (int)ceil(fmin(0.2 * draws, 3 * sqrt(draws))) : 0; }

static double sum_of(const double *x, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += x[i];
    return sum;
}

// Keeps the lowest, from `least` to `most` of them; the next lowest becomes the cutoff.
static void prune(Unit *unit, RunningSums *sums, int least, int most, double *spare) {
    if (unit->kept_count <= least)
        return;
    int tail = order_cut(unit->kept, unit->kept_count, least, most, spare);
    double *dropped = unit->kept + tail;
    int near = 0;
    sums->floor = *dropped;
    for (int i = 0; i < unit->kept_count - tail; i++)
        if (fabs(dropped[i] - sums->origin) < SUMS_REACH)
            dropped[near++] = sums->origin - dropped[i];
        else
            unit->far_ratios = log_add(unit->far_ratios, -dropped[i]);
    vector_exp(dropped, dropped, near);
    *sums->falling += sum_of(dropped, near);
    unit->kept_count = tail;
}

Pointwise *pointwise_new(int units, int draws) {
    int tail = tail_length(draws), capacity = 2 * tail + BATCH;
    Pointwise *pointwise = NEW(Pointwise, 1);
    *pointwise = (Pointwise){NEW(RunningSums, units),
                             NEW(Unit, units),
                             NEW(uint32_t, units),
                             .unit_count = units,
                             .tail = tail,
                             .capacity = capacity,
                             .kept = memory_resize(NULL, (size_t)units * capacity, sizeof(double)),
                             .work = NEW(double, tail + capacity)};
    for (int i = 0; i < units; i++) {
        pointwise->sums[i].floor = INFINITY;
        pointwise->units[i] = (Unit){-INFINITY, -INFINITY, pointwise->kept + (size_t)i * capacity, 0};
    }
    return pointwise;
}

static void add_left_out(Pointwise *pointwise, int i, const double *l, const int *repeats) {
    Unit *unit = &pointwise->units[i];
    uint32_t low = pointwise->left_out[i] % (1 << BATCH);
    for (uint32_t far = pointwise->left_out[i] >> BATCH; far; far &= far - 1) {
        int s = __builtin_ctz(far);
        unit->far_likelihoods = log_add(unit->far_likelihoods, log(repeats[s]) + l[s]);
        if (!(low >> s & 1))
            unit->far_ratios = log_add(unit->far_ratios, log(repeats[s]) - l[s]);
    }
    for (; low; low &= low - 1)
        for (int s = __builtin_ctz(low), left = repeats[s]; left > 0; left -= COPIES) {
            if (unit->kept_count + COPIES > pointwise->capacity)
                prune(unit, &pointwise->sums[i], pointwise->tail, pointwise->tail * 4 / 3, pointwise->work);
            for (int k = 0; k < COPIES; k++) // a loop of set length, which the processor can predict
                unit->kept[unit->kept_count + k] = l[s];
            unit->kept_count += left < COPIES ? left : COPIES;
        }
}

void pointwise_add_batch(Pointwise *pointwise, const double *log_likelihood, const int *repeats) {
    double weight[BATCH];
    for (size_t i = 0; !pointwise->draws && i < (size_t)pointwise->unit_count; i++)
        pointwise->sums[i].origin = isfinite(log_likelihood[i * BATCH]) ? log_likelihood[i * BATCH] : 0;
    for (int s = 0; s < BATCH; s++) {
        weight[s] = repeats[s];
        pointwise->draws += repeats[s];
    }
    engine_get()->sums(pointwise->sums, pointwise->unit_count, log_likelihood, weight, pointwise->left_out);
    for (int i = 0; i < pointwise->unit_count; i++)
        if (pointwise->left_out[i])
            add_left_out(pointwise, i, log_likelihood + (size_t)i * BATCH, repeats);
}

void pointwise_add(Pointwise *pointwise, const double *log_likelihood) {
    double *batch = NEW(double, (size_t)pointwise->unit_count *BATCH);
    for (size_t i = 0; i < (size_t)pointwise->unit_count; i++)
        batch[i * BATCH] = log_likelihood[i];
    pointwise_add_batch(pointwise, batch, (int[BATCH]){1});
    FREE(batch);
}

// The most likely shape of a generalised Pareto given theta = -k / sigma: k = mean log(1 - theta excess).
// One logarithm serves for many factors, unless their product leaves the range of doubles.
static double shape_given(double theta, const double *excess, int count) {
    enum { WAYS = 8 };
    double product[WAYS] = {1, 1, 1, 1, 1, 1, 1, 1}, sum = 0, whole = 1;
    for (int first = 0; first + WAYS <= count; first += WAYS)
#pragma GCC unroll 8
        for (int k = 0; k < WAYS; k++)
            product[k] *= 1 - theta * excess[first + k];
    for (int k = 0; k < WAYS; k++)
        whole *= k < count % WAYS ? product[k] * (1 - theta * excess[count - 1 - k]) : product[k];
    if (whole > 1e-300 && whole < 1e300) // the factors all lie on one side of 1, so no partial product left it either
        return log(whole) / count;
    for (int k = 0; k < count; k++)
        sum += log(1 - theta * excess[k]);
    return sum / count;
}

// Zhang and Stephens (2009): the mean of theta over a grid, weighted by the profile likelihood. `excess` falls.
static double fit_theta(const double *excess, int count) {
    int grid = BASE_GRID + (int)sqrt(count);
    double quartile = excess[count - (count + 2) / 4], top = -INFINITY, total = 0, moment = 0;
    for (int j = 0; j < grid; j++) {
        double theta = 1 / excess[0] + (1 - sqrt(grid / (j + 0.5))) / 3 / quartile;
        double k = shape_given(theta, excess, count), profile = count * (log(-theta / k) - k - 1);
        double next_top = fmax(top, profile), shrink = exp(top - next_top), weight = exp(profile - next_top);
        total = total * shrink + weight;
        moment = moment * shrink + weight * theta;
        top = next_top;
    }
    return moment / total;
}

// Replaces falling ratios, the first of them 1, by the quantiles of a Pareto fitted to their excess over `floor_ratio`.
// Returns its shape; Inf, with the ratios unchanged, if none fits.
static double smooth(double *ratios, int count, double floor_ratio, const double *log_level, double *excess) {
    for (int i = 0; i < count; i++)
        excess[i] = ratios[i] - floor_ratio;
    double theta = fit_theta(excess, count), k = shape_given(theta, excess, count), sigma = -k / theta;
    if (!isfinite(k))
        return INFINITY;
    k = (count * k + 10 * 0.5) / (count + 10); // a prior worth ten draws at 0.5
    for (int i = 0; i < count; i++)
        ratios[i] = -k * log_level[i];
    vector_expm1(ratios, ratios, count);
    for (int i = 0; i < count; i++) {
        double quantile = floor_ratio + sigma / k * ratios[i];
        ratios[i] = quantile < 1 ? quantile : 1;
    }
    return k;
}

// `work` starts with the log of each place's level in the tail, and has room for all that a unit keeps.
static void score_ratios(UnitScore *score, Unit *unit, RunningSums *sums, int draws, int tail, double *work) {
    prune(unit, sums, tail, tail, work + tail);
    order_sort(unit->kept, tail);
    const double *l = unit->kept;
    double lowest = tail ? l[0] : sums->floor, floor_ratio = exp(lowest - sums->floor), *ratios = work + tail;
    for (int i = 0; i < tail; i++)
        ratios[i] = lowest - l[i];
    vector_exp(ratios, ratios, tail);
    double body = exp(lowest + log_add(log(sum_of(sums->falling, SUMS_LANES)) - sums->origin, unit->far_ratios));
    score->elpd_loo = score->log_cpo = lowest - log((body + sum_of(ratios, tail)) / draws);
    if (tail < SHORTEST_TAIL)
        return;
    score->pareto_k = l[0] == l[tail - 1] ? NAN : smooth(ratios, tail, floor_ratio, work, ratios + tail);
    if (!isfinite(score->pareto_k))
        return;

    // log(sum of ratio p / sum of ratios), with the terms of the first sum divided by the largest.
    double weights = body + sum_of(ratios, tail), top = 0, *terms = ratios;
    vector_log(terms, ratios, tail);
    for (int i = 0; i < tail; i++) {
        terms[i] += l[i] - lowest;
        top = terms[i] > top ? terms[i] : top;
    }
    for (int i = 0; i < tail; i++)
        terms[i] -= top;
    vector_exp(terms, terms, tail);
    score->elpd_loo = lowest + top + log(((draws - tail) * exp(-top) + sum_of(terms, tail)) / weights);
}

static UnitScore score_of(Unit *unit, RunningSums *sums, int draws, int tail, double *work) {
    double sum = sum_of(sums->sum, SUMS_LANES);
    if (draws == 0 || !(sum < INFINITY))
        return (UnitScore){NAN, NAN, NAN, NAN, NAN, NAN};
    double lppd =
        log_add(sums->origin + log(sum_of(sums->rising, SUMS_LANES) / draws), unit->far_likelihoods - log(draws));
    UnitScore score = {sums->origin + sum / draws, lppd, INFINITY, -INFINITY, -INFINITY, INFINITY};
    if (isfinite(sum)) {
        score.p_waic = (sum_of(sums->squares, SUMS_LANES) - sum * (sum / draws)) / (draws - 1);
        score_ratios(&score, unit, sums, draws, tail, work);
    }
    return score;
}

void pointwise_finish(Pointwise *pointwise, UnitScore *scores) {
    int tail = (int)fmin(pointwise->tail, tail_length(pointwise->draws));
    for (int i = 0; i < tail; i++)
        pointwise->work[i] = log((i + 0.5) / tail);
    for (int i = 0; i < pointwise->unit_count; i++)
        scores[i] = score_of(&pointwise->units[i], &pointwise->sums[i], pointwise->draws, tail, pointwise->work);
    FREE(pointwise->sums, pointwise->units, pointwise->left_out, pointwise->kept, pointwise->work, pointwise);
}

typedef struct Ratio {
    double minus_log; // first, for sorting
    int draw;
} Ratio;

// `largest` has the draws in the order of falling ratios.
static double smooth_largest(double *ratios, const Ratio *largest, int tail) {
    if (largest[0].minus_log == largest[tail - 1].minus_log)
        return NAN;
    double *own = NEW(double, 3 * (size_t)tail), *log_level = own + tail;
    for (int i = 0; i < tail; i++) {
        own[i] = ratios[largest[i].draw];
        log_level[i] = log((i + 0.5) / tail);
    }
    double k = smooth(own, tail, ratios[largest[tail].draw], log_level, log_level + tail);
    for (int i = 0; i < tail; i++)
        ratios[largest[i].draw] = own[i];
    FREE(own);
    return k;
}

double pareto_smooth(double *ratios, int count) {
    Ratio *largest = NEW(Ratio, count);
    for (int i = 0; i < count; i++)
        largest[i] = (Ratio){-ratios[i], i};
    qsort(largest, count, sizeof *largest, ascending);
    for (int i = 0; i < count; i++)
        ratios[i] = exp(ratios[i] + largest[0].minus_log);
    int tail = tail_length(count);
    double k = tail < SHORTEST_TAIL ? INFINITY : smooth_largest(ratios, largest, tail), total = sum_of(ratios, count);
    for (int i = 0; i < count; i++)
        ratios[i] /= total;
    FREE(largest);
    return k;
}
