// Survival and its relatives for groups of a population's rows, as functions of time, one draw after another.
// A group's value is the mean over its rows, and over the drawn values of their own nodes.
#pragma once

#include "analysis/results/population.h"

// For one endpoint, and for a pair, whose S is the chance that both times exceed theirs.
typedef enum Measure {
    MEASURE_SURVIVAL,     // S(t)
    MEASURE_NET,          // S(t) without background hazards
    MEASURE_LIMIT,        // the same at Inf
    MEASURE_SLOPES,       // dS/dt; for a pair dS/dt1, dS/dt2 and d2S/dt1 dt2
    MEASURE_CLASSES,      // P(class, T > t) for each of the curve set's classes
    MEASURE_NET_CLASSES,  // the same without background hazards
    MEASURE_CLASS_LIMITS, // and that at Inf
    MEASURE_COUNT,
} Measure;

typedef struct LatentClass {
    int symbol, value;
} LatentClass;

typedef struct CurveSet {
    Population *population;
    int endpoint[2]; // the second is -1 for one alone
    Ints rivals;     // further endpoints that must be outlasted too, at the first one's time
    const Ints *groups;
    int group_count;
    bool has_negatives; // a law is on the whole line
    LIST(LatentClass) classes;
    Program *programs[MEASURE_COUNT]; // for each variant, built when first needed
    Ints uniforms;
    int replicates, variant;
    double *levels;            // of the uniforms, for each replicate
    struct AdaptiveRule *rule; // which sets those levels for a population with a history; else NULL
    double *state, *partial;
    gsl_rng *rng;
    Workspace work;
    struct DrawBatch *batch; // NULL, but within draw_batch.c
} CurveSet;

// `groups` must outlive the curve set. Look at the population's fault afterwards. Each group gets at least `samples`
// draws of its rows' own nodes in all, if it has such nodes.
void curve_set_open(CurveSet *curve_set, Population *population, int first, int second, const Ints *groups,
                    int group_count, int samples);
// The same for the earliest of several endpoints of the same subjects, such as the exits from a state.
void curve_set_open_earliest(CurveSet *curve_set, Population *population, const Ints *endpoints, const Ints *groups,
                             int group_count, int samples);
void curve_set_close(CurveSet *curve_set);

void curve_set_load(CurveSet *curve_set, int draw);
bool curve_set_has_background(const CurveSet *curve_set);
int curve_set_width(const CurveSet *curve_set, Measure measure);
double curve_set_cost(const CurveSet *curve_set); // of measuring survival once, in additions
// Sets the times of every group, or of one.
void curve_set_set_times(CurveSet *curve_set, double first, double second);
void curve_set_set_time(CurveSet *curve_set, int group, double time);
// `out` gets curve_set_width values for each group in turn.
void curve_set_measure(CurveSet *curve_set, Measure measure, double *out);

// For a caller with programs of its own. Once they are built, the first makes room for the nodes that they draw and for
// `times` spare variables. The second gives each group's mean of a program that has `width` outputs for each.
void curve_set_prepare(CurveSet *curve_set, int samples, int times);
void curve_set_average(CurveSet *curve_set, const Program *program, int width, double *out);
