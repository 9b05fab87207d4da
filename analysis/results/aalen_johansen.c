#include "analysis/results/aalen_johansen.h"

#include "base/order.h"
#include "runtime/diagnostics/kaplan_meier.h"

#include <stdlib.h>

// Moves a row's exits from a state that it entered at `entered` to the study's clock, and follows it on.
static void follow_row(const StateGraph *states, Observed *transitions, int row, int state, double entered,
                       bool *is_placed) {
    for (int k = 0; k < states->transitions.count; k++) {
        const Transition *exit = &states->transitions.at[k];
        Observed *seen = &transitions[k];
        if (exit->from != state || is_placed[k])
            continue;
        is_placed[k] = true;
        if (state != STATE_START && !exit->is_on_study_clock) {
            seen->entry[row] = entered + fmax(0, seen->entry[row]);
            seen->time[row] += entered;
        }
        if (seen->event[row] != 1)
            continue;
        if (seen->time[row] == seen->entry[row]) // a stay of no length must still be at risk of its event
            seen->time[row] = nextafter(seen->time[row], INFINITY);
        follow_row(states, transitions, row, exit->to, seen->time[row], is_placed);
    }
}

Observed *transitions_observed(Model *model, const Endpoints *endpoints, const StateGraph *states) {
    int count = states->transitions.count;
    Observed *transitions = NEW(Observed, count);
    for (int k = 0; k < count; k++)
        transitions[k] = observed_of(model, &endpoints->at[states->transitions.at[k].endpoint]);
    for (int row = 0; row < transitions->count; row++) {
        bool *is_placed = NEW(bool, count);
        follow_row(states, transitions, row, STATE_START, 0, is_placed);
        for (int k = 0; k < count; k++) {
            double *time = &transitions[k].time[row];
            *time = is_placed[k] || states->transitions.at[k].is_on_study_clock ? *time : NAN;
            transitions[k].last = fmax(transitions[k].last, isfinite(*time) ? *time : 0);
        }
        FREE(is_placed);
    }
    return transitions;
}

// At a time, a share of those in a state make a transition. The time comes first, for sorting.
typedef struct Move {
    double time, share;
    int from, to;
} Move;
typedef LIST(Move) Moves;

static void add_moves(Moves *moves, const Transition *transition, const Observed *seen, const bool *is_row_used) {
    double *time = NEW(double, seen->count);
    for (int row = 0; row < seen->count; row++)
        time[row] = is_row_used[row] ? seen->time[row] : NAN;
    KaplanMeier curve = kaplan_meier_of(seen->entry, time, seen->event, seen->weight, seen->count);
    for (const KaplanMeierStep *step = curve.steps; step < curve.steps + curve.step_count; step++)
        if (step->hazard > 0)
            PUSH(*moves, {step->time, step->hazard, transition->from, transition->to});
    kaplan_meier_free(&curve);
    FREE(time);
}

AalenJohansen aalen_johansen_of(const StateGraph *states, const Observed *transitions, const bool *is_row_used) {
    int count = states->names.count;
    Moves moves = {0};
    for (int k = 0; k < states->transitions.count; k++)
        add_moves(&moves, &states->transitions.at[k], &transitions[k], is_row_used);
    if (moves.count)
        qsort(moves.at, moves.count, sizeof(Move), ascending);
    AalenJohansen estimate = {0};
    PUSH(estimate.times, 0);
    for (int state = 0; state < count; state++)
        PUSH(estimate.occupancies, state == STATE_START);
    EACH (move, moves) {
        if (move == moves.at || move->time != move[-1].time) { // tied moves all draw on the occupancies before them
            PUSH(estimate.times, move->time);
            for (int state = 0; state < count; state++)
                PUSH(estimate.occupancies, estimate.occupancies.at[estimate.occupancies.count - count]);
        }
        double *after = estimate.occupancies.at + estimate.occupancies.count - count, *before = after - count;
        after[move->from] -= before[move->from] * move->share;
        after[move->to] += before[move->from] * move->share;
    }
    FREE(moves.at);
    return estimate;
}

void aalen_johansen_free(AalenJohansen *estimate) { FREE(estimate->times.at, estimate->occupancies.at); }
