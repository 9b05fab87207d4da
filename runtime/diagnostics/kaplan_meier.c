#include "runtime/diagnostics/kaplan_meier.h"

#include "base/memory.h"
#include "base/order.h"

#include <math.h>
#include <stdlib.h>

static int count_below(const double *sorted, int count, double bound) {
    int low = 0;
    while (low < count) {
        int middle = low + (count - low) / 2;
        if (sorted[middle] < bound)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

KaplanMeier kaplan_meier_of(const double *entry, const double *time, const double *event, int count) {
    KaplanMeier curve = {
        .steps = NEW(KaplanMeierStep, count), .entries = NEW(double, count), .exits = NEW(double, count)};
    double *event_times = NEW(double, count), survival = 1;
    int events = 0;
    for (int i = 0; i < count; i++) {
        double start = entry ? entry[i] : -INFINITY;
        if (!(start < time[i]) || isnan(event[i]))
            continue;
        curve.entries[curve.subjects] = start;
        curve.exits[curve.subjects++] = time[i];
        if (event[i] != 0)
            event_times[events++] = time[i];
    }
    order_items(curve.entries, curve.subjects, sizeof(double), ascending);
    order_items(curve.exits, curve.subjects, sizeof(double), ascending);
    order_items(event_times, events, sizeof(double), ascending);
    for (int i = 0, next_event = 0; i < curve.subjects;) {
        KaplanMeierStep step = {.time = curve.exits[i], .at_risk = kaplan_meier_at_risk(&curve, curve.exits[i])};
        for (; i < curve.subjects && curve.exits[i] == step.time; i++)
            if (next_event < events && event_times[next_event] == step.time) {
                step.events++;
                next_event++;
            } else
                step.censored++;
        step.survival = survival *= (double)(step.at_risk - step.events) / step.at_risk;
        curve.steps[curve.step_count++] = step;
    }
    FREE(event_times);
    return curve;
}

int kaplan_meier_at_risk(const KaplanMeier *curve, double time) {
    return count_below(curve->entries, curve->subjects, time) - count_below(curve->exits, curve->subjects, time);
}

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
