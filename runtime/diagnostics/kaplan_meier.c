#include "runtime/diagnostics/kaplan_meier.h"

#include "base/memory.h"
#include "base/order.h"

#include <math.h>
#include <stdlib.h>

static double weight_below(const KaplanMeierMark *sorted, int count, double bound) {
    int low = 0;
    while (low < count) {
        int middle = low + (count - low) / 2;
        if (sorted[middle].time < bound)
            low = middle + 1;
        else
            count = middle;
    }
    return low ? sorted[low - 1].weight_so_far : 0;
}

static double weight_at_risk(const KaplanMeier *curve, double time) {
    return weight_below(curve->entries, curve->rows, time) - weight_below(curve->exits, curve->rows, time);
}

static void sort_marks(KaplanMeierMark *marks, int count) {
    qsort(marks, count, sizeof *marks, ascending);
    for (int i = 0; i < count; i++)
        marks[i].weight_so_far = (i ? marks[i - 1].weight_so_far : 0) + marks[i].weight;
}

KaplanMeier kaplan_meier_of(const double *entry, const double *time, const double *event, const double *weight,
                            int count) {
    KaplanMeier curve = {.steps = NEW(KaplanMeierStep, count),
                         .entries = NEW(KaplanMeierMark, count),
                         .exits = NEW(KaplanMeierMark, count)};
    for (int i = 0; i < count; i++) {
        double start = entry ? entry[i] : -INFINITY, own = weight ? weight[i] : 1;
        if (!(start < time[i]) || isnan(event[i]) || !(own > 0))
            continue;
        curve.entries[curve.rows] = (KaplanMeierMark){.time = start, .weight = own};
        curve.exits[curve.rows++] = (KaplanMeierMark){.time = time[i], .weight = own, .event = event[i]};
    }
    sort_marks(curve.entries, curve.rows);
    sort_marks(curve.exits, curve.rows);
    double survival = 1;
    for (int i = 0; i < curve.rows;) {
        double now = curve.exits[i].time, events = 0, censored = 0;
        for (; i < curve.rows && curve.exits[i].time == now; i++)
            *(curve.exits[i].event != 0 ? &events : &censored) += curve.exits[i].weight;
        double at_risk = fmax(weight_at_risk(&curve, now), events + censored); // whatever the sums lost to rounding
        survival *= (at_risk - events) / at_risk;
        curve.steps[curve.step_count++] = (KaplanMeierStep){
            now, survival, events / at_risk, (int)lround(at_risk), (int)lround(events), (int)lround(censored)};
    }
    return curve;
}

int kaplan_meier_at_risk(const KaplanMeier *curve, double time) { return (int)lround(weight_at_risk(curve, time)); }

double kaplan_meier_survival(const KaplanMeier *curve, double time) {
    double survival = 1;
    for (int i = 0; i < curve->step_count && curve->steps[i].time <= time; i++)
        survival = curve->steps[i].survival;
    return survival;
}

void kaplan_meier_free(KaplanMeier *curve) {
    FREE(curve->steps);
    FREE(curve->entries);
    FREE(curve->exits);
    *curve = (KaplanMeier){0};
}
