// A draw outside the tail keeps its importance ratio 1 / p, so it adds exactly 1 to the weighted sum of p. Only the
// lowest log likelihoods need keeping, then: the rest go into running sums, each scaled so that it cannot overflow.
#include "runtime/diagnostics/pointwise.h"

#include "runtime/base/memory.h"
#include "runtime/math/vector.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { SHORTEST_TAIL = 5, BASE_GRID = 30 };
static const double VANISHING = -700; // its exp is as good as 0, and still on the maths library's fast path

typedef struct Unit {
    double origin, sum, squares; // of l - origin, for the log likelihoods l
    double highest, likelihoods; // sum of exp(l - highest)
    double cutoff, ratios;       // sum of exp(cutoff - l) over the draws not kept, none of which is below the cutoff
    double *kept;
    int kept_count;
} Unit;

struct Pointwise {
    Unit *units;
    int unit_count, draws, tail, capacity;
    double *kept, *work;
};

static int tail_length(int draws) { return draws > 0 ? (int)ceil(fmin(0.2 * draws, 3 * sqrt(draws))) : 0; }

static double exponent_of(double x) { return x > VANISHING ? x : VANISHING; }

static double sum_of(const double *x, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += x[i];
    return sum;
}

// Moves the values below the middle one to the front, without a branch, and returns that one's new place.
static int partition(double *x, int count) {
    double pivot = x[count / 2];
    x[count / 2] = x[count - 1];
    int below = 0;
    for (int i = 0; i < count - 1; i++) {
        double value = x[i];
        x[i] = x[below];
        x[below] = value;
        below += value < pivot;
    }
    x[count - 1] = x[below];
    x[below] = pivot;
    return below;
}

// Puts x[first..last] as sorting would, with nothing larger before them and nothing smaller after.
static void sort_part(double *x, int count, int first, int last) {
    while (count > 1 && last >= 0 && first < count) {
        int place = partition(x, count);
        sort_part(x, place, first, last);
        x += place + 1;
        count -= place + 1;
        first -= place + 1;
        last -= place + 1;
    }
}

// Keeps the `tail` lowest; the next lowest becomes the cutoff.
static void prune(Unit *unit, int tail) {
    if (unit->kept_count <= tail)
        return;
    sort_part(unit->kept, unit->kept_count, tail, tail);
    double *dropped = unit->kept + tail, cutoff = dropped[0];
    int count = unit->kept_count - tail;
    for (int i = 0; i < count; i++)
        dropped[i] = exponent_of(cutoff - dropped[i]);
    vector_exp(dropped, dropped, count);
    unit->ratios = unit->ratios * exp(cutoff - unit->cutoff) + sum_of(dropped, count);
    unit->cutoff = cutoff;
    unit->kept_count = tail;
}

Pointwise *pointwise_new(int units, int draws) {
    int tail = tail_length(draws), capacity = 2 * tail + 1;
    Pointwise *pointwise = NEW(Pointwise, 1);
    *pointwise = (Pointwise){.units = NEW(Unit, units), .unit_count = units, .tail = tail, .capacity = capacity};
    pointwise->kept = NEW(double, (size_t)units *capacity);
    pointwise->work = NEW(double, 2 * units + 2 * tail);
    for (int i = 0; i < units; i++)
        pointwise->units[i] =
            (Unit){.highest = -DBL_MAX, .cutoff = INFINITY, .kept = pointwise->kept + (size_t)i * capacity};
    return pointwise;
}

void pointwise_add(Pointwise *pointwise, const double *log_likelihood) {
    int count = pointwise->unit_count;
    double *terms = pointwise->work;
    if (pointwise->draws++ == 0)
        for (int i = 0; i < count; i++)
            pointwise->units[i].origin = isfinite(log_likelihood[i]) ? log_likelihood[i] : 0;
    for (int i = 0; i < count; i++) {
        Unit *unit = &pointwise->units[i];
        double l = log_likelihood[i], change = l - unit->origin;
        unit->sum += change;
        unit->squares += change * change;
        if (l > unit->highest) {
            unit->likelihoods *= exp(unit->highest - l);
            unit->highest = l;
        }
        terms[2 * i] = exponent_of(l - unit->highest);
        terms[2 * i + 1] = exponent_of(unit->cutoff - l);
        if (l < unit->cutoff) {
            terms[2 * i + 1] = VANISHING;
            unit->kept[unit->kept_count++] = l;
            if (unit->kept_count == pointwise->capacity)
                prune(unit, pointwise->tail);
        }
    }
    vector_exp(terms, terms, 2 * count);
    for (int i = 0; i < count; i++) {
        pointwise->units[i].likelihoods += terms[2 * i];
        pointwise->units[i].ratios += terms[2 * i + 1];
    }
}

// The most likely shape of a generalised Pareto given theta = -k / sigma: k = mean log(1 - theta excess).
// The factors are multiplied for as long as they stay in range, which saves nearly every logarithm.
static double shape_given(double theta, const double *excess, int count) {
    double sum = 0, product = 1;
    for (int i = 0; i < count; i++) {
        double factor = 1 - theta * excess[i], next = product * factor;
        if (next > 1e300 || next < 1e-300) {
            sum += log(product);
            next = factor;
        }
        product = next;
    }
    return (sum + log(product)) / count;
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
static double smooth(double *ratios, int count, double floor_ratio, double *excess) {
    for (int i = 0; i < count; i++)
        excess[i] = ratios[i] - floor_ratio;
    double theta = fit_theta(excess, count), k = shape_given(theta, excess, count), sigma = -k / theta;
    if (!isfinite(k))
        return INFINITY;
    k = (count * k + 10 * 0.5) / (count + 10); // a prior worth ten draws at 0.5
    for (int i = 0; i < count; i++)
        ratios[i] = fmin(1, floor_ratio + sigma * expm1(-k * log((i + 0.5) / count)) / k);
    return k;
}

static void score_ratios(UnitScore *score, Unit *unit, int draws, int tail, double *work) {
    prune(unit, tail);
    tail = unit->kept_count;
    sort_part(unit->kept, tail, 0, tail - 1);
    const double *l = unit->kept;
    double lowest = tail ? l[0] : unit->cutoff, floor_ratio = exp(lowest - unit->cutoff), *ratios = work;
    for (int i = 0; i < tail; i++)
        ratios[i] = exp(lowest - l[i]);
    double body = unit->ratios * floor_ratio;
    score->elpd_loo = score->log_cpo = lowest - log((body + sum_of(ratios, tail)) / draws);
    if (tail < SHORTEST_TAIL)
        return;
    score->pareto_k = l[0] == l[tail - 1] ? NAN : smooth(ratios, tail, floor_ratio, work + tail);
    if (!isfinite(score->pareto_k))
        return;
    // log(sum of ratio p / sum of ratios), with the terms of the first sum divided by the largest.
    double weights = body + sum_of(ratios, tail), top = 0, *terms = ratios;
    vector_log(terms, ratios, tail);
    for (int i = 0; i < tail; i++)
        top = fmax(top, terms[i] += l[i] - lowest);
    for (int i = 0; i < tail; i++)
        terms[i] -= top;
    vector_exp(terms, terms, tail);
    score->elpd_loo = lowest + top + log(((draws - tail) * exp(-top) + sum_of(terms, tail)) / weights);
}

static UnitScore score_of(Unit *unit, int draws, int tail, double *work) {
    if (draws == 0 || !(unit->sum < INFINITY))
        return (UnitScore){NAN, NAN, NAN, NAN, NAN, NAN};
    double lppd = unit->highest == -DBL_MAX ? -INFINITY : unit->highest + log(unit->likelihoods / draws);
    UnitScore score = {unit->origin + unit->sum / draws, lppd, INFINITY, -INFINITY, -INFINITY, INFINITY};
    if (isfinite(unit->sum)) {
        score.p_waic = (unit->squares - unit->sum * (unit->sum / draws)) / (draws - 1);
        score_ratios(&score, unit, draws, tail, work);
    }
    return score;
}

void pointwise_finish(Pointwise *pointwise, UnitScore *scores) {
    int tail = (int)fmin(pointwise->tail, tail_length(pointwise->draws));
    for (int i = 0; i < pointwise->unit_count; i++)
        scores[i] = score_of(&pointwise->units[i], pointwise->draws, tail, pointwise->work);
    free(pointwise->units);
    free(pointwise->kept);
    free(pointwise->work);
    free(pointwise);
}
