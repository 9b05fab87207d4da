// All the mass lies in the innermost intervals, each of which runs from a lower bound to the very next upper bound or
// entry (Turnbull 1976; Frydman 1994). Let H[j] be the cumulative hazard after j of them. A subject's log likelihood is
//     H[entry] - H[lower] + log(1 - exp(H[lower] - H[upper])),
// which is concave in H. EM alone creeps to its maximum, so each of its steps is followed by one of the iterative
// convex minorant (Wellner and Zhan 1997).
#include "runtime/diagnostics/turnbull.h"

#include "base/order.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { MOST_ROUNDS = 300, MOST_HALVINGS = 20 };
static const double tolerance = 1e-7; // on the change of survival in a round

// Of ends at one time: an exact time begins just before it, and any other interval just after it.
typedef enum Side { SIDE_EXACT, SIDE_UPPER, SIDE_LOWER } Side;

// How many innermost intervals come before each of a subject's times.
typedef struct Places {
    int entry, lower, upper; // `upper` is `lower` for a censored time
    double weight;
} Places;

typedef struct End {
    double time;
    Side side;
    int *place;
} End;

typedef struct Problem {
    Places *subjects;
    int count, size; // of subjects and of intervals; arrays over the intervals count from 1
    double *hazard;  // H
} Problem;

static int by_time_and_side(const void *a, const void *b) {
    const End *x = a, *y = b;
    return x->time != y->time ? order_compare(x->time, y->time) : (int)x->side - (int)y->side;
}

static Turnbull innermost_intervals(const Sighting *sightings, int count, Places *subjects) {
    LIST(End) ends = {0};
    for (int i = 0; i < count; i++) {
        const Sighting *seen = &sightings[i];
        PUSH(ends, {seen->lower, seen->lower == seen->upper && isfinite(seen->upper) ? SIDE_EXACT : SIDE_LOWER,
                    &subjects[i].lower});
        if (isfinite(seen->upper))
            PUSH(ends, {seen->upper, SIDE_UPPER, &subjects[i].upper});
        if (seen->entry > 0)
            PUSH(ends, {seen->entry, SIDE_UPPER, &subjects[i].entry});
    }
    if (ends.count)
        qsort(ends.at, ends.count, sizeof(End), by_time_and_side);
    Turnbull steps = {0};
    EACH (end, ends) {
        if (end->side == SIDE_UPPER && end > ends.at && end[-1].side != SIDE_UPPER)
            PUSH(steps, {end[-1].time, end->time, 1});
        *end->place = steps.count;
    }
    for (int i = 0; i < count; i++) {
        subjects[i].weight = sightings[i].weight;
        subjects[i].upper = isfinite(sightings[i].upper) ? subjects[i].upper : subjects[i].lower;
        subjects[i].entry = subjects[i].entry < subjects[i].lower ? subjects[i].entry : subjects[i].lower;
    }
    FREE(ends.at);
    return steps;
}

// Adds to the intervals after `from`, up to and including `to`, once `accumulate` has been called.
static void add_between(double *sums, int from, int to, double amount) {
    sums[from + 1] += amount;
    sums[to + 1] -= amount;
}

static void accumulate(double *sums, int size) {
    for (int j = 1; j <= size; j++)
        sums[j] += sums[j - 1];
}

// Survival ends in an interval that may hold an event and that nobody is seen to outlast. Its hazard is infinite, so
// those who may fail in it count only until their lower bounds. Returns the first such, or one more than there are.
static int set_aside_fatal_intervals(Problem *problem) {
    double *outlast = NEW(double, problem->size + 2), *may_fail = NEW(double, problem->size + 2);
    int *fatal = NEW(int, problem->size + 1), first = problem->size + 1; // how many there are up to each
    for (const Places *s = problem->subjects; s < problem->subjects + problem->count; s++) {
        add_between(outlast, s->entry, s->lower, 1);
        add_between(may_fail, s->lower, s->upper, 1);
    }
    accumulate(outlast, problem->size);
    accumulate(may_fail, problem->size);
    for (int j = 1; j <= problem->size; j++) {
        fatal[j] = fatal[j - 1] + (may_fail[j] > 0 && outlast[j] == 0);
        first = fatal[j] && !fatal[j - 1] ? j : first;
    }
    for (Places *s = problem->subjects; s < problem->subjects + problem->count; s++)
        s->upper = fatal[s->upper] > fatal[s->lower] ? s->lower : s->upper;
    FREE(outlast, may_fail, fatal);
    return first;
}

static double log_likelihood(const Problem *problem, const double *hazard) {
    double total = 0;
    for (const Places *s = problem->subjects; s < problem->subjects + problem->count; s++)
        total += s->weight * (hazard[s->entry] - hazard[s->lower] +
                              (s->upper > s->lower ? log(-expm1(hazard[s->lower] - hazard[s->upper])) : 0));
    return total;
}

// Each interval's hazard becomes its expected count of Poisson events over the number at risk.
static void expectation_step(Problem *problem) {
    double *hazard = problem->hazard, before = 0;
    double *events = NEW(double, problem->size + 2), *at_risk = NEW(double, problem->size + 2);
    for (const Places *s = problem->subjects; s < problem->subjects + problem->count; s++) {
        add_between(at_risk, s->entry, s->upper, s->weight);
        if (s->upper > s->lower)
            add_between(events, s->lower, s->upper, s->weight / -expm1(hazard[s->lower] - hazard[s->upper]));
    }
    accumulate(events, problem->size);
    accumulate(at_risk, problem->size);
    for (int j = 1; j <= problem->size; j++) {
        double own = hazard[j] - before;
        before = hazard[j];
        hazard[j] = hazard[j - 1] + (at_risk[j] > tolerance ? own * fmax(0, events[j]) / at_risk[j] : 0);
    }
    FREE(events, at_risk);
}

// Replaces sum[j] by the rising sequence that is nearest to sum[j] / weight[j], by pooling adjacent violators.
static void make_rising(double *sum, double *weight, int size) {
    int *last = NEW(int, size + 1), pools = 0;
    for (int j = 1; j <= size; j++) {
        pools++;
        sum[pools] = sum[j];
        weight[pools] = weight[j];
        for (; pools > 1 && sum[pools - 1] / weight[pools - 1] >= sum[pools] / weight[pools]; pools--) {
            sum[pools - 1] += sum[pools];
            weight[pools - 1] += weight[pools];
        }
        last[pools] = j;
    }
    for (int pool = pools; pool > 0; pool--) {
        double level = fmax(0, sum[pool] / weight[pool]);
        for (int j = last[pool]; j > last[pool - 1]; j--)
            sum[j] = level;
    }
    FREE(last);
}

// Newton's step with the Hessian's diagonal alone, kept rising, and halved until it does no harm.
static void minorant_step(Problem *problem) {
    const double least_curvature = 1e-3; // the likelihood is linear in an H[j] that bounds no event
    double *hazard = problem->hazard, likelihood = log_likelihood(problem, hazard);
    double *target = NEW(double, problem->size + 1), *curvature = NEW(double, problem->size + 1);
    for (const Places *s = problem->subjects; s < problem->subjects + problem->count; s++) {
        double odds = s->upper > s->lower ? 1 / expm1(hazard[s->upper] - hazard[s->lower]) : 0;
        target[s->entry] += s->weight;
        target[s->lower] -= s->weight * (1 + odds);
        target[s->upper] += s->weight * odds;
        curvature[s->lower] += s->weight * odds * (1 + odds);
        curvature[s->upper] += s->weight * odds * (1 + odds);
    }
    for (int j = 1; j <= problem->size; j++) {
        curvature[j] += least_curvature;
        target[j] += curvature[j] * hazard[j];
    }
    make_rising(target, curvature, problem->size);
    target[0] = 0;
    for (int halving = 0; halving < MOST_HALVINGS; halving++) {
        if (log_likelihood(problem, target) >= likelihood) {
            problem->hazard = target;
            target = hazard;
            break;
        }
        for (int j = 1; j <= problem->size; j++)
            target[j] = (target[j] + hazard[j]) / 2;
    }
    FREE(target, curvature);
}

Turnbull turnbull_of(const Sighting *sightings, int count) {
    Places *subjects = NEW(Places, count);
    Turnbull steps = innermost_intervals(sightings, count, subjects);
    Problem problem = {subjects, count, steps.count, NEW(double, steps.count + 1)};
    int first_fatal = set_aside_fatal_intervals(&problem);
    for (int j = 1; j <= problem.size; j++)
        problem.hazard[j] = (double)j / problem.size;
    double change = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && change > tolerance; round++) {
        expectation_step(&problem);
        minorant_step(&problem);
        change = 0;
        for (int j = 1; j <= problem.size; j++) {
            double survival = j < first_fatal ? exp(-problem.hazard[j]) : 0;
            change = fmax(change, fabs(survival - steps.at[j - 1].survival));
            steps.at[j - 1].survival = survival;
        }
    }
    FREE(subjects, problem.hazard);
    return steps;
}
