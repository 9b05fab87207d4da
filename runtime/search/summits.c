// Each chain brings a round of starts, and the search goes on for as long as it keeps finding summits that matter.
#include "runtime/search/summits.h"

#include "runtime/search/starts.h"

#include <fenv.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    USUAL_WARMUP = 1000,
    LONGEST_WARMUP = 20000, // past this the search grows no more
    FEWEST_CHAINS = 4,
    RUGGED_FACTOR =
        3, // times as many starts, once a second summit that matters has shown that the landscape is not simple
    LONGEST_FACTOR = 12, // times as many at most, however many summits turn up
    CLIMBS_FOR_EACH_SCAN = 6,
    VALLEY_POINTS = 7,
};
static const double light = 8;        // in log mass below the heaviest: a lighter summit is no reason to search on
static const double valley_depth = 1; // in log density: anything shallower does not part two hills

typedef struct Search {
    const Landscape *landscape;
    int d;
    double origin[MOST_AXES];
    Peaks summits;
    Peaks unscanned;
    bool is_rugged;
    int fruitless; // starts since one last found a summit that matters
} Search;

// A hill's log mass; or where other coordinates are held, which leaves its width meaningless, its height.
static double summit_weight(const Landscape *landscape, const Peak *peak) {
    return landscape->is_whole ? peak_log_mass(peak) : peak->height;
}

static double weight_of(const Search *search, int summit) {
    return summit_weight(search->landscape, &search->summits.at[summit]);
}

static bool is_same_hill(const Search *search, const Peak *a, const Peak *b) {
    double points[VALLEY_POINTS * MOST_AXES], heights[VALLEY_POINTS];
    for (int k = 0; k < VALLEY_POINTS; k++)
        for (int i = 0; i < search->d; i++)
            points[k * search->d + i] = a->centre[i] + (k + 1.0) / (VALLEY_POINTS + 1) * (b->centre[i] - a->centre[i]);
    landscape_heights(search->landscape, points, VALLEY_POINTS, heights);
    for (int k = 0; k < VALLEY_POINTS; k++)
        if (heights[k] < fmin(a->height, b->height) - valley_depth)
            return false;
    return true;
}

// Whether the peak is, or lies on the side of, a summit that is already known.
static bool is_known(const Search *search, const Peak *peak) {
    int holder = peaks_holding(&search->summits, peak->centre);
    if (holder >= 0 && peak->height < search->summits.at[holder].height + valley_depth)
        return true;
    EACH (summit, search->summits)
        if (peak->height < summit->height + valley_depth && is_same_hill(search, peak, summit))
            return true;
    return false;
}

// Whether the density at this multiple of a point raises a floating-point exception.
static bool raises(const Search *search, const double *point, double multiple, int exception) {
    double scaled[MOST_AXES];
    for (int i = 0; i < search->d; i++)
        scaled[i] = multiple * point[i];
    Workspace *work = &search->landscape->chain->work;
    struct ThreadPool *pool = work->pool;
    work->pool = NULL; // each thread has its own flags
    feclearexcept(exception);
    landscape_height(search->landscape, scaled, NULL);
    work->pool = pool;
    return fetestexcept(exception);
}

// Far from the start, one factor can underflow to 0 while another is so huge that it would have made up for that.
// The density there is wrong, and may be the highest anywhere.
static bool is_out_of_range(const Search *search, const Peak *peak) {
    const double far_out = 300, multiple = 8; // so a factor is huge from about exp(90)
    double farthest = 0;
    for (int i = 0; i < search->d; i++)
        farthest = fmax(farthest, fabs(peak->centre[i] - search->origin[i]));
    return farthest > far_out && raises(search, peak->centre, 1, FE_UNDERFLOW) &&
           raises(search, peak->centre, multiple, FE_OVERFLOW);
}

// Takes over the peak. Summits on its sides, where earlier climbs had stalled, make way for it.
static void add_summit(Search *search, Peak peak) {
    if (landscape_is_rounding_error(search->landscape, peak.centre) ||
        (search->summits.count && is_out_of_range(search, &peak))) {
        peak_free(&peak);
        return;
    }
    Peaks *summits = &search->summits;
    int kept = 0;
    EACH (summit, *summits)
        if (summit->height < peak.height && is_same_hill(search, &peak, summit))
            peak_free(summit);
        else
            summits->at[kept++] = *summit;
    summits->count = kept;
    PUSH(*summits, peak);
    double weight = summit_weight(search->landscape, &peak);
    for (int k = kept; k > 0 && weight > weight_of(search, k - 1); k--) {
        summits->at[k] = summits->at[k - 1];
        summits->at[k - 1] = peak;
    }
    if (weight > weight_of(search, 0) - light) {
        PUSH(search->unscanned, peak_copy(&peak));
        search->fruitless = 0;
        search->is_rugged |= kept > 0;
    }
}

// With no summit to lend its shape, a climb learns the scales as it goes.
static void climb_first(Search *search, const double *start) {
    enum { ROUNDS = 40 };
    const double first_deviation = 1e-3, first_growth = 1000;
    Climb climb = {.landscape = search->landscape};
    Peak peak = peak_new(search->d, start, first_deviation);
    climb_measure(&climb, &peak, first_growth);
    climb_settle(&climb, &peak, ROUNDS);
    add_summit(search, peak);
}

// Even as wide as the whole search, a hill of this height would be light.
static bool is_too_low(const Search *search, double height) {
    double weight = height;
    for (int i = 0; search->landscape->is_whole && i < search->d; i++)
        weight += log(landscape_axis(search->landscape, i)->high - landscape_axis(search->landscape, i)->low);
    return !(weight > weight_of(search, 0) - light);
}

static void climb_from(Search *search, const double *start) {
    enum { ROUNDS = 12 };
    if (!search->summits.count) {
        climb_first(search, start);
        return;
    }
    Peak peak = peak_copy(search->summits.at);
    memcpy(peak.centre, start, search->d * sizeof *start);
    climb_ascend(&(Climb){.landscape = search->landscape, .known = &search->summits}, &peak, 40 + 6 * search->d);
    bool is_new = !is_too_low(search, peak.height) && !is_known(search, &peak);
    if (is_new)
        climb_settle(&(Climb){.landscape = search->landscape}, &peak, ROUNDS);
    if (is_new && !is_known(search, &peak))
        add_summit(search, peak);
    else
        peak_free(&peak);
}

static void scan_new_summits(Search *search, int *allowed) {
    while (search->unscanned.count) {
        Peak summit = search->unscanned.at[--search->unscanned.count];
        double starts[CLIMBS_FOR_EACH_SCAN * MOST_AXES];
        bool matters = summit_weight(search->landscape, &summit) > weight_of(search, 0) - light && (*allowed)-- > 0;
        int count = matters ? starts_by_scanning(search->landscape, &summit, CLIMBS_FOR_EACH_SCAN, starts) : 0;
        for (int k = 0; k < count; k++)
            climb_from(search, starts + k * search->d);
        peak_free(&summit);
    }
}

Peaks summits_find(const Landscape *landscape, Effort effort) {
    const double nudge = 1e-3; // so as not to start on a saddle between labels
    Search search = {.landscape = landscape, .d = landscape->dimension};
    double start[MOST_AXES];
    landscape_origin(landscape, search.origin);
    for (int i = 0; i < search.d; i++)
        start[i] = search.origin[i] + gsl_ran_gaussian_ziggurat(landscape->chain->rng, nudge);
    if (landscape_height(landscape, start, NULL) > -INFINITY)
        climb_first(&search, start);
    else if (landscape_height(landscape, search.origin, NULL) > -INFINITY)
        climb_first(&search, search.origin);
    int rounds =
        (int)(fmax(effort.chains, FEWEST_CHAINS) * fmax(1, fmin(effort.warmup, LONGEST_WARMUP) / USUAL_WARMUP));
    int usual = rounds * STARTS_IN_A_ROUND, scans = 2 * rounds;
    for (int turn = 0; turn < LONGEST_FACTOR * usual; turn++) {
        scan_new_summits(&search, &scans);
        if (search.fruitless++ >= usual * (search.is_rugged || !search.summits.count ? RUGGED_FACTOR : 1))
            break;
        if (start_draw(landscape, search.origin, &search.summits, turn, start))
            climb_from(&search, start);
    }
    scan_new_summits(&search, &scans);
    FREE(search.unscanned.at);
    return search.summits;
}
