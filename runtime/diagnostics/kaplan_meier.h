// The product-limit estimate of survival. A subject is at risk on (entry, time].
#pragma once

typedef struct KaplanMeierStep {
    double time, survival; // survival from this time until the next step
    int at_risk, events, censored;
} KaplanMeierStep;

typedef struct KaplanMeier {
    KaplanMeierStep *steps; // one for each distinct time of an event or a censoring, rising
    int step_count;
    double *entries, *exits; // each sorted
    int subjects;
} KaplanMeier;

// `entry` may be NULL: everyone is at risk from the start. `event` is 0 for a censored time.
// Rows that hold a NaN, or whose time is not after their entry, are left out.
KaplanMeier kaplan_meier_of(const double *entry, const double *time, const double *event, int count);
int kaplan_meier_at_risk(const KaplanMeier *curve, double time);
double kaplan_meier_survival(const KaplanMeier *curve, double time);
void kaplan_meier_free(KaplanMeier *curve);
