// The report's figures of occupancy: for each state, the fitted curves over the Aalen-Johansen estimates.
#include "analysis/report/curves.h"

#include "analysis/results/aalen_johansen.h"
#include "analysis/results/occupancy.h"

#include <stdlib.h>

enum { MOST_SUBJECTS = 300, STATE_POINTS = 25, LEAST_DRAWS = 40, MOST_DRAWS = 400 };

// The arms that have subjects, each with a sample of them and the estimate from all its rows.
typedef struct Arms {
    int count, colour[MOST_REPORTED_ARMS];
    Ints rows[MOST_REPORTED_ARMS];
    AalenJohansen estimate[MOST_REPORTED_ARMS];
} Arms;

static Arms arms_open(const Study *study) {
    const Observed *transitions = study->transitions;
    int count = study_arm_count(study, transitions);
    bool *is_in_arm = NEW(bool, transitions->count);
    Arms arms = {0};
    for (int arm = 0; arm < count; arm++) {
        for (int row = 0; row < transitions->count; row++)
            is_in_arm[row] = study_weight(study, transitions, row, arm) > 0;
        Ints rows = study_subjects(study, study->first_exit, arm);
        if (rows.count) {
            arms.colour[arms.count] = arm;
            arms.rows[arms.count] = rows_evenly_spaced(&rows, MOST_SUBJECTS / count);
            arms.estimate[arms.count++] = aalen_johansen_of(&study->states, transitions, is_in_arm);
        }
        FREE(rows.at);
    }
    FREE(is_in_arm);
    return arms;
}

// Roughly the additions for one draw's occupancies at one time. Each state that a path leaves adds an integral, except
// the last if there is no choice of where to go.
static double cost_of(const PathSet *path_set, const Path *path) {
    const double nodes = 20, call = 100;
    const Path *paths = path_set->paths.at;
    bool is_integral = path->onward.count > 1 || (path->onward.count && paths[*path->onward.at].onward.count);
    double cost = (call + path->programs->cost) * path_set->rows.replicates;
    int stretches = 1;
    EACH (onward, path->onward) {
        const Transition *exit = paths[*onward].taken[path->jumps];
        stretches = (int)fmax(stretches, path_set->cuts[exit - path_set->states->transitions.at].count);
    }
    EACH (onward, path->onward)
        cost += (is_integral ? stretches * nodes : 1) * cost_of(path_set, &paths[*onward]);
    return cost;
}

// Empty if even the fewest draws would hold up the run.
static Forecast fitted_occupancies(const Study *study, Population *population, const Arms *arms, Question *question) {
    const double usual_additions = 2e8, most_additions = 2e10;
    Forecast forecast = {0};
    PathSet path_set;
    path_set_open(&path_set, population, &study->states, arms->rows, arms->count, SAMPLES);
    double cost = STATE_POINTS * cost_of(&path_set, path_set.paths.at);
    question->draws =
        posterior_pick(population->posterior, -1, (int)fmax(LEAST_DRAWS, fmin(MOST_DRAWS, usual_additions / cost)));
    if (!population->fault && LEAST_DRAWS * cost < most_additions)
        occupancy_add(&forecast, &path_set, question);
    path_set_close(&path_set);
    return forecast;
}

static void plot_estimate(Chart *chart, const Study *study, const AalenJohansen *estimate, int arm, int state) {
    Staircase stairs;
    staircase_start(&stairs, estimate->occupancies.at[state]);
    for (int k = 1; k < estimate->times.count; k++)
        staircase_move(&stairs, estimate->times.at[k], estimate->times.at[k],
                       estimate->occupancies.at[k * study->states.names.count + state], k + 1 == estimate->times.count);
    staircase_plot(&stairs, chart, arm, "Aalen-Johansen", study_arm_word(study, study->transitions, arm));
}

// Of leaving the start.
static void plot_at_risk(Chart *chart, const Study *study, int arm, int line) {
    const Observed *observed = &study->outcomes[study->first_exit].observed;
    KaplanMeier curve = empirical_kaplan_meier(study, observed, arm);
    empirical_plot_at_risk(chart, &curve, study_arm_word(study, observed, arm), arm, line);
    kaplan_meier_free(&curve);
}

void curves_plot_states(Report *report, Population *population) {
    const Study *study = report->study;
    const StateGraph *states = &study->states;
    double last = 0;
    bool has_intervals = false;
    for (int k = 0; k < states->transitions.count; k++) {
        last = fmax(last, study->transitions[k].last);
        has_intervals |= study->transitions[k].has_intervals;
    }
    Arms arms = arms_open(study);
    Question question = {.wants[QUANTITY_OCCUPANCY] = true};
    for (int k = 0; k < STATE_POINTS; k++)
        PUSH(question.times, curves_time(last, k, STATE_POINTS));
    Forecast forecast = arms.count ? fitted_occupancies(study, population, &arms, &question) : (Forecast){0};
    const char *note =
        arena_format(study->arena, "%s%s",
                     has_intervals ? "Some times are interval-censored, so there is no Aalen-Johansen estimate."
                                   : "Steps are Aalen-Johansen estimates.",
                     forecast.count || population->fault ? "" : " For the fitted curves, run cure predict.");

    for (int state = 0; state < states->names.count; state++) {
        bool has_numbers = state == STATE_START && !has_intervals;
        Chart chart = {arena_format(study->arena, "Occupancy of %s", states->names.at[state]),
                       {0, last, .title = study->time_title},
                       {0, 1, .title = "chance of being in the state"},
                       study->names,
                       .key_count = study_is_split(study, study->transitions) ? study->arms.count : 0};
        empirical_make_room(&chart, study->transitions, has_numbers ? arms.count : 0);
        chart_open(&chart, CURVE_COLUMNS);
        for (int k = 0; k < arms.count; k++) {
            int arm = arms.colour[k];
            Curve curve = curve_of(&forecast, QUANTITY_OCCUPANCY, states->names.at[state], k, question.draws.count);
            curve_plot(&chart, &curve, arm, study_arm_word(study, study->transitions, arm), true);
            if (!has_intervals)
                plot_estimate(&chart, study, &arms.estimate[k], arm, state);
            if (has_numbers)
                plot_at_risk(&chart, study, arm, k);
        }
        chart_close(&chart, &report->page, note);
    }

    for (int k = 0; k < arms.count; k++) {
        aalen_johansen_free(&arms.estimate[k]);
        FREE(arms.rows[k].at);
    }
    forecast_free(&forecast);
    FREE(question.times.at, question.draws.at);
}
