#include "analysis/simulate/transitions.h"

#include "analysis/simulate/solve.h"
#include "compiler/model/subject_ids.h"

#include <stdlib.h>
#include <string.h>

// One transition of one subject.
typedef struct Move {
    double subject;
    int site;
    const Statement *statement;
    bool is_at_risk, is_made; // the subject came to its state; and left by this move
    double entered, left;     // that state, on the study's clock
} Move;

typedef LIST(Move) Moves;
typedef LIST(const Relation *) Transitions;

// A state of NULL is the one in which subjects begin.
static bool leaves(const Statement *statement, const char *state) {
    return state ? !strcmp(transition_from(statement), state) : transition_is_first(statement);
}

// Marks the transitions that can follow a state. A path with more moves than there are transitions has a cycle.
static void reach(const Transitions *transitions, const char *state, int depth, bool *is_reached) {
    for (int k = 0; k < transitions->count; k++) {
        const Statement *statement = transitions->at[k]->statement;
        if (!leaves(statement, state))
            continue;
        if (depth == transitions->count)
            source_fail(statement->to->span, "transitions that return to a state cannot be simulated\n"
                                             "give each visit to the state a name of its own");
        is_reached[k] = true;
        reach(transitions, statement->to->name, depth + 1, is_reached);
    }
}

static Transitions find_transitions(const Model *model) {
    Transitions transitions = {0};
    EACH (relation, model->relations)
        if (relation->statement->to)
            PUSH(transitions, relation);
    bool *is_reached = NEW(bool, transitions.count);
    reach(&transitions, NULL, 0, is_reached);
    for (int k = 0; k < transitions.count; k++)
        if (!is_reached[k])
            source_fail(transitions.at[k]->statement->from->span,
                        "no transition leads to this state, so it cannot be simulated\n"
                        "subjects begin in the state \"start\"");
    FREE(is_reached);
    return transitions;
}

static int by_subject(const void *a, const void *b) {
    const Move *x = a, *y = b;
    return x->subject != y->subject ? (x->subject > y->subject) - (x->subject < y->subject) : x->site - y->site;
}

// A subject is an id, or else a pass of the loop.
static Moves find_moves(Model *model, const Transitions *transitions) {
    bool have_ids = true;
    Moves moves = {0};
    EACH (relation, *transitions)
        have_ids &= observation_argument((*relation)->statement, PLACE_ID) != NULL;
    int *subject = subject_ids_of(model);
    EACH (relation, *transitions)
        for (int pass = 0; pass < (*relation)->passes; pass++) {
            int site = (*relation)->first_site + pass;
            PUSH(moves, {have_ids ? subject[site] : pass, site, .statement = (*relation)->statement});
        }
    FREE(subject);
    if (moves.count)
        qsort(moves.at, moves.count, sizeof(Move), by_subject);
    return moves;
}

// The moves of the subject whose first move is at that place in the list.
static Moves moves_from(const Moves *moves, int first) {
    Moves own = {.at = moves->at + first};
    while (first + own.count < moves->count && own.at[own.count].subject == own.at->subject)
        own.count++;
    return own;
}

// A simulated subject may come to any state, so needs a row for each transition.
static void check_subjects(const Transitions *transitions, const Moves *moves) {
    for (int first = 0; first < moves->count; first += moves_from(moves, first).count) {
        Moves own = moves_from(moves, first);
        EACH (relation, *transitions) {
            int rows = 0;
            EACH (move, own)
                rows += move->statement == (*relation)->statement;
            if (rows != 1)
                source_fail((*relation)->statement->left->span,
                            "a subject has %d rows for this transition, so its path cannot be simulated\n"
                            "give every subject one row for each transition, of no length if it is not at risk",
                            rows);
        }
    }
}

// Where the first state's transitions begin, and with `end` where follow-up ends.
static double begin_path(Watch *watch, const Moves *own, double *end) {
    Model *model = watch->simulation->model;
    double origin = NAN;
    EACH (move, *own) {
        if (!transition_is_first(move->statement))
            continue;
        Frame frame;
        site_enter(model, &frame, move->site);
        if (isnan(origin)) {
            origin = watch_origin(watch, move->site);
            *end = origin + watch_follow_up(watch, solve_first_time(watch, move->site));
        } else if (watch_origin(watch, move->site) != origin) {
            model_fail(model, move->statement->left->span,
                       "this begins at %g, where another transition out of its state begins at %g\n"
                       "competing risks can be simulated only from one start or entry",
                       watch_origin(watch, move->site), origin);
        }
        model_leave(model, &frame);
    }
    return origin;
}

// The moves out of a state compete. Returns the one that is made, or NULL, and sets the clock to when the stay ends.
static Move *stay_in(Watch *watch, Moves *own, const char *state, double *clock, double end) {
    Move *made = NULL;
    double entered = *clock, first = INFINITY;
    EACH (move, *own) {
        if (!leaves(move->statement, state))
            continue;
        Frame frame;
        site_enter(watch->simulation->model, &frame, move->site);
        double time = watch_draw(watch, move->site, entered, end);
        model_leave(watch->simulation->model, &frame);
        made = time < first && time <= end ? move : made;
        first = fmin(first, time);
        *clock = fmin(first, end);
        move->is_at_risk = true;
        move->entered = entered;
    }
    EACH (move, *own)
        if (leaves(move->statement, state)) {
            move->left = *clock;
            move->is_made = move == made;
        }
    return made;
}

// A later state's row runs from its start on the study's clock, or if it has no start, from 0.
static void want_times(Equations *times, const Move *move, double entered, double left) {
    bool is_later = !transition_is_first(move->statement);
    bool has_start = observation_argument(move->statement, PLACE_START);
    if (is_later && has_start)
        PUSH(*times, {move->site, PLACE_START, entered});
    double length = left == entered ? 0 : left - entered;
    PUSH(*times, {move->site, PLACE_TIME, is_later && !has_start ? length : left});
}

// A state that the subject never came to gets a row of no length, wherever the other rows have put its start or stop.
static double time_of_empty_row(Watch *watch, const Move *move, double last) {
    for (int argument = PLACE_START; argument <= PLACE_TIME; argument++)
        if (observation_argument(move->statement, PLACE_START) && solve_is_known(watch, move->site, argument))
            return solve_value(watch, move->site, argument);
    return last;
}

static void write_path(Watch *watch, const Moves *own, double last) {
    Equations events = {0}, times = {0};
    EACH (move, *own) {
        PUSH(events, {move->site, PLACE_EVENT, move->is_made});
        if (move->is_at_risk || !observation_argument(move->statement, PLACE_START))
            want_times(&times, move, move->entered, move->left);
    }
    solve_events(watch, &events);
    solve_times(watch, &times, last);
    EACH (move, *own)
        if (!move->is_at_risk && observation_argument(move->statement, PLACE_START)) {
            double time = time_of_empty_row(watch, move, last);
            times.count = 0;
            want_times(&times, move, time, time);
            solve_times(watch, &times, last);
        }
    FREE(events.at, times.at);
}

void transitions_observe(Watch *watch) {
    Model *model = watch->simulation->model;
    if (!watch->simulation->simulator->outcomes.has_paths)
        return;
    Transitions transitions = find_transitions(model);
    Moves moves = find_moves(model, &transitions);
    check_subjects(&transitions, &moves);
    for (int first = 0; first < moves.count; first += moves_from(&moves, first).count) {
        Moves own = moves_from(&moves, first);
        double end = INFINITY, clock = begin_path(watch, &own, &end);
        const Move *made = stay_in(watch, &own, NULL, &clock, end);
        while (made)
            made = stay_in(watch, &own, made->statement->to->name, &clock, end);
        write_path(watch, &own, clock);
    }
    FREE(transitions.at, moves.at);
}
