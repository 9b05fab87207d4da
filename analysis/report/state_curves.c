// The report's figures of occupancy: for each state, the fitted curves over the Aalen-Johansen estimates.
#include "analysis/report/curves.h"

#include "analysis/results/aalen_johansen.h"
#include "analysis/results/occupancy.h"

#include <stdlib.h>

enum { MOST_SUBJECTS = 300, LEAST_DRAWS = 40, MOST_DRAWS = 400 };

// The arms that have subjects, each with a sample of them and the estimate from all its rows.
typedef struct Arms {
    int count, colour[CHART_COLOURS];
    Ints rows[CHART_COLOURS];
    AalenJohansen estimate[CHART_COLOURS];
} Arms;

static Arms arms_open(Curves *curves, const Observed *transitions, int count) {
    Ints exits = states_exits(&curves->states, STATE_START);
    Ints subjects = population_subjects(&curves->population, *exits.at);
    bool *is_in_arm = NEW(bool, transitions->count);
    Arms arms = {0};
    for (int arm = 0; arm < count; arm++) {
        for (int row = 0; row < transitions->count; row++)
            is_in_arm[row] = curves_is_in_arm(curves, transitions, row, arm);
        Ints rows = {0};
        EACH (row, subjects)
            if (is_in_arm[*row])
                PUSH(rows, *row);
        if (rows.count) {
            arms.colour[arms.count] = arm;
            arms.rows[arms.count] = curves_sample(&rows, MOST_SUBJECTS / count);
            arms.estimate[arms.count++] = aalen_johansen_of(&curves->states, transitions, is_in_arm);
        }
        FREE(rows.at);
    }
    FREE(exits.at, subjects.at, is_in_arm);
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
static Forecast fitted_occupancies(Curves *curves, const Arms *arms, Question *question) {
    const double usual_additions = 2e8, most_additions = 2e10;
    Forecast forecast = {0};
    PathSet path_set;
    path_set_open(&path_set, &curves->population, &curves->states, arms->rows, arms->count, SAMPLES);
    double cost = POINTS * cost_of(&path_set, path_set.paths.at);
    question->draws =
        posterior_pick(curves->report->posterior, -1, (int)fmax(LEAST_DRAWS, fmin(MOST_DRAWS, usual_additions / cost)));
    if (!curves->population.fault && LEAST_DRAWS * cost < most_additions)
        occupancy_add(&forecast, &path_set, question);
    path_set_close(&path_set);
    return forecast;
}

static void plot_estimate(Chart *chart, int colour, const AalenJohansen *estimate, int state, int states) {
    Doubles x = {0}, y = {0};
    PUSH(x, 0);
    PUSH(y, estimate->occupancies.at[state]);
    for (int k = 1; k < estimate->times.count; k++) {
        double level = y.at[y.count - 1], next = estimate->occupancies.at[k * states + state];
        if (k + 1 < estimate->times.count && fabs(next - level) < 1.0 / MOST_STEPS)
            continue;
        for (int corner = 0; corner < 2; corner++) {
            PUSH(x, estimate->times.at[k]);
            PUSH(y, corner ? next : level);
        }
    }
    chart_line(chart, "steps", colour, x.at, y.at, x.count);
    FREE(x.at, y.at);
}

void curves_plot_states(Curves *curves) {
    const StateGraph *states = &curves->states;
    Text *page = &curves->report->page;
    PopulationVariant *variant = curves->population.variants;
    Observed *transitions = transitions_observed(&variant->instance->model, &variant->endpoints, states);
    double last = 0;
    bool has_intervals = false, is_split = curves->column && curves->column->size == transitions->count;
    for (int k = 0; k < states->transitions.count; k++) {
        last = fmax(last, transitions[k].last);
        has_intervals |= transitions[k].has_intervals;
    }
    Arms arms = arms_open(curves, transitions, is_split ? curves->arms.count : 1);
    Question question = {.wants[QUANTITY_OCCUPANCY] = true};
    for (int k = 0; k < POINTS; k++)
        PUSH(question.times, curves_time(last, k, POINTS));
    Forecast forecast = arms.count ? fitted_occupancies(curves, &arms, &question) : (Forecast){0};

    for (int state = 0; state < states->names.count; state++) {
        html_format(page, "<figure><figcaption>Occupancy of %s</figcaption>", states->names.at[state]);
        if (is_split)
            chart_key(page, curves->names, curves->arms.count);
        Chart chart = {page, {0, last, .title = "time"}, .y = {0, 1, .title = "chance of being in the state"}};
        chart_open(&chart, "Fitted occupancy and the Aalen-Johansen estimate");
        for (int arm = 0; forecast.count && arm < arms.count; arm++)
            curves_plot(&chart, arms.colour[arm], question.times.at, forecast.at + state, states->names.count, POINTS,
                        arm, question.draws.count);
        for (int arm = 0; !has_intervals && arm < arms.count; arm++)
            plot_estimate(&chart, arms.colour[arm], &arms.estimate[arm], state, states->names.count);
        chart_close(&chart);
        html_format(page, "<p class=\"note\">%s%s</p></figure>\n",
                    has_intervals ? "Some times are interval-censored, so there is no Aalen-Johansen estimate." : "",
                    forecast.count || curves->population.fault ? "" : " For the fitted curves, run cure predict.");
    }

    for (int arm = 0; arm < arms.count; arm++) {
        aalen_johansen_free(&arms.estimate[arm]);
        FREE(arms.rows[arm].at);
    }
    for (int k = 0; k < states->transitions.count; k++)
        observed_free(&transitions[k]);
    forecast_free(&forecast);
    FREE(transitions, question.times.at, question.draws.at);
}
