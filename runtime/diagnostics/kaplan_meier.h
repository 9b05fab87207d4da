// The product-limit estimate of survival. A subject is at risk on (entry, time].
#pragma once

typedef struct KaplanMeierStep {
    double time, survival;         // survival from this time until the next step
    double hazard;                 // the share of those at risk who have an event
    int at_risk, events, censored; // rounded, if the weights are not whole
} KaplanMeierStep;

typedef struct KaplanMeierMark {
    double time, weight; // the time comes first, for sorting
    double event, weight_so_far;
} KaplanMeierMark;

typedef struct KaplanMeier {
    KaplanMeierStep *steps; // one for each distinct time of an event or a censoring, rising
    int step_count;
    KaplanMeierMark *entries, *exits; // each sorted
    int rows;
} KaplanMeier;

// `entry` may be NULL: everyone is at risk from the start. `event` is 0 for a censored time.
// A row counts as `weight` subjects, or as one if that is NULL.
// Rows that hold a NaN, have no weight, or whose time is not after their entry, are left out.
KaplanMeier kaplan_meier_of(const double *entry, const double *time, const double *event, const double *weight,
                            int count);
int kaplan_meier_at_risk(const KaplanMeier *curve, double time);
double kaplan_meier_survival(const KaplanMeier *curve, double time);
void kaplan_meier_free(KaplanMeier *curve);
