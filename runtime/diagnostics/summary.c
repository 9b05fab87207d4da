#include "runtime/diagnostics/summary.h"

#include "base/memory.h"
#include "runtime/diagnostics/convergence.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

const double summary_levels[5] = {0.025, 0.25, 0.5, 0.75, 0.975};

// The draws that are not NaN, cut into as many equal runs as there were chains, and each run into two halves.
// With none missing, the runs are the chains.
typedef struct Sample {
    double *values; // in units of `unit`, a power of two that keeps their squares within range
    double unit;
    int *place; // each value's index in the halves laid end to end; -1 for a middle or left-over draw
    int count, halves, half_length;
    bool finite;
} Sample;

typedef struct Ranked {
    double value;
    int place;
} Ranked;

static Sample sample_of(const double *draws, int chains, int length) {
    int total = chains > 0 && length > 0 ? chains * length : 0;
    Sample sample = {.values = NEW(double, total), .unit = 1, .place = NEW(int, total), .halves = 2 * chains};
    double largest = 0;
    for (int i = 0; i < total; i++)
        if (!isnan(draws[i])) {
            sample.place[sample.count] = -1;
            sample.values[sample.count++] = draws[i];
            largest = fabs(draws[i]) > largest ? fabs(draws[i]) : largest;
        }
    sample.finite = isfinite(largest);
    if (sample.finite && largest > 0 && (largest > 1e100 || largest < 1e-100)) {
        sample.unit = ldexp(1, ilogb(largest));
        for (int i = 0; i < sample.count; i++)
            sample.values[i] /= sample.unit;
    }
    int run = total ? sample.count / chains : 0, half = sample.half_length = run / 2;
    for (int c = 0; c < chains; c++)
        for (int i = 0; i < half; i++) {
            sample.place[c * run + i] = 2 * c * half + i;
            sample.place[(c + 1) * run - half + i] = (2 * c + 1) * half + i;
        }
    return sample;
}

static void sample_free(Sample *sample) {
    FREE(sample->values);
    FREE(sample->place);
}

// The ESS of the values or, given a bound, of whether they are at most that.
static double split_ess(const Sample *sample, const double *bound) {
    double *split = NEW(double, sample->count);
    for (int i = 0; i < sample->count; i++)
        if (sample->place[i] >= 0)
            split[sample->place[i]] = bound ? sample->values[i] * sample->unit <= *bound : sample->values[i];
    double ess = convergence_ess(split, sample->halves, sample->half_length);
    FREE(split);
    return ess;
}

// A byte of an integer that orders as x does.
static int key_byte(double x, int byte) {
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return (int)((bits ^ (-(bits >> 63) | 1ULL << 63)) >> 8 * byte & 255);
}

// A radix sort, several times faster than qsort.
static void sort_ranked(Ranked *items, int count) {
    Ranked *spare = NEW(Ranked, count), *from = items, *to = spare;
    for (int byte = 0; byte < 8; byte++) {
        int start[257] = {0};
        for (int i = 0; i < count; i++)
            start[key_byte(from[i].value, byte) + 1]++;
        for (int k = 1; k < 256; k++)
            start[k] += start[k - 1];
        for (int i = 0; i < count; i++)
            to[start[key_byte(from[i].value, byte)]++] = from[i];
        Ranked *filled = to;
        to = from;
        from = filled;
    }
    FREE(spare);
}

// Puts qnorm((rank - 3/8) / (count + 1/4)) in each item's place. Ties share their mean rank.
// `known` remembers the scores of the lower half by twice the rank; the upper half mirrors them.
static void normal_scores(double *scores, const Ranked *sorted, int count, double *known) {
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && sorted[end].value == sorted[first].value)
            end++;
        int above = count - end, twice = (first < above ? first : above) * 2 + end - first + 1;
        if (known[twice] == 0)
            known[twice] = gsl_cdf_ugaussian_Pinv((0.5 * twice - 0.375) / (count + 0.25));
        for (int i = first; i < end; i++)
            scores[sorted[i].place] = first < above ? known[twice] : -known[twice];
    }
}

// Distances from the median, rising: the farthest left is always at one end of the sorted items.
static void fold(Ranked *folded, const Ranked *sorted, int count, double median) {
    for (int low = 0, high = count - 1; low <= high;) {
        double below = fabs(sorted[low].value - median), above = fabs(sorted[high].value - median);
        Ranked *next = &folded[high - low];
        *next = below > above ? (Ranked){below, sorted[low++].place} : (Ranked){above, sorted[high--].place};
    }
}

// Overwrites `sorted`.
static void add_rank_diagnostics(Summary *summary, const Sample *sample, Ranked *sorted) {
    int count = 0;
    for (int i = 0; i < sample->count; i++)
        if (sorted[i].place >= 0)
            sorted[count++] = sorted[i];
    double *scores = NEW(double, count), *known = NEW(double, count + 2);
    Ranked *folded = NEW(Ranked, count);
    normal_scores(scores, sorted, count, known);
    summary->ess_bulk = convergence_ess(scores, sample->halves, sample->half_length);
    summary->rhat = convergence_rhat(scores, sample->halves, sample->half_length);
    fold(folded, sorted, count, summary->quantile[2]);
    normal_scores(scores, folded, count, known);
    // fmax passes over a NaN, so chains stuck either side of the median still show.
    summary->rhat = fmax(summary->rhat, convergence_rhat(scores, sample->halves, sample->half_length));
    FREE(scores);
    FREE(known);
    FREE(folded);
}

static void add_moments(Summary *summary, const Sample *sample) {
    double origin = sample->finite ? sample->values[0] : 0, sum = 0, squares = 0;
    for (int i = 0; i < sample->count; i++)
        sum += sample->values[i] - origin;
    double mean = origin + sum / sample->count;
    for (int i = 0; i < sample->count; i++)
        squares += (sample->values[i] - mean) * (sample->values[i] - mean);
    summary->mean = mean * sample->unit;
    summary->sd = sqrt(squares / (sample->count - 1)) * sample->unit;
}

static void add_intervals(Summary *summary, const double *sorted, int count) {
    for (int k = 0; k < LENGTH(summary_levels); k++)
        summary->quantile[k] = summary_quantile(sorted, count, summary_levels[k]);
    int span = (int)fmin(count - 1, nearbyint(0.95 * count)), best = 0;
    for (int i = 1; i + span < count; i++)
        if (sorted[i + span] - sorted[i] < sorted[best + span] - sorted[best])
            best = i;
    summary->hpd_low = sorted[best];
    summary->hpd_high = sorted[best + span];
}

static double largest_geweke(const Sample *sample, const double *draws, int chains, int length) {
    double largest = NAN;
    for (int c = 0, first = 0; c < chains; c++) {
        int present = 0;
        for (int i = 0; i < length; i++)
            present += !isnan(draws[c * length + i]);
        double z = convergence_geweke(sample->values + first, present);
        if (isnan(largest) || fabs(z) > fabs(largest))
            largest = z;
        first += present;
    }
    return largest;
}

Summary summary_of(const double *draws, int chains, int length) {
    Sample sample = sample_of(draws, chains, length);
    int count = sample.count;
    Summary summary = {NAN, NAN, NAN, {NAN, NAN, NAN, NAN, NAN}, NAN, NAN, NAN, NAN, NAN, NAN, count};
    Ranked *ranked = NEW(Ranked, count);
    double *sorted = NEW(double, count);
    for (int i = 0, j = 0; j < count; i++)
        if (!isnan(draws[i])) {
            ranked[j] = (Ranked){draws[i], sample.place[j]};
            j++;
        }
    sort_ranked(ranked, count);
    for (int i = 0; i < count; i++)
        sorted[i] = ranked[i].value;
    if (count > 0) {
        add_moments(&summary, &sample);
        add_intervals(&summary, sorted, count);
    }
    if (count > 0 && sample.finite) {
        double low = summary_quantile(sorted, count, 0.05), high = summary_quantile(sorted, count, 0.95);
        double ess_low = split_ess(&sample, &low), ess_high = split_ess(&sample, &high);
        summary.ess_tail = isnan(ess_low + ess_high) ? NAN : fmin(ess_low, ess_high);
        summary.mcse = summary.sd / sqrt(split_ess(&sample, NULL));
        summary.geweke = largest_geweke(&sample, draws, chains, length);
        add_rank_diagnostics(&summary, &sample, ranked);
    }
    FREE(ranked);
    FREE(sorted);
    sample_free(&sample);
    return summary;
}

double summary_ess(const double *draws, int chains, int length) {
    Sample sample = sample_of(draws, chains, length);
    double ess = sample.finite ? split_ess(&sample, NULL) : NAN;
    sample_free(&sample);
    return ess;
}

double summary_quantile(const double *sorted, int count, double level) {
    if (count < 1 || !(level >= 0 && level <= 1))
        return NAN;
    double rank = 1 + (count - 1) * level, share = rank - floor(rank);
    const double *below = sorted + (int)rank - 1;
    return share == 0 || below[0] == below[1] ? below[0] : (1 - share) * below[0] + share * below[1];
}
