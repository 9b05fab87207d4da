#include "analysis/predict/prediction.h"

#include "analysis/results/occupancy.h"
#include "runtime/output/csv.h"

#include <stdlib.h>

enum { FRAILTY_SAMPLES = 64, VALUES_AT_ONCE = 20000000, ROWS_AT_ONCE = 256 };

// What a number is of.
typedef struct Line {
    double row;
    const char *arm, *endpoint, *suffix;
    const Series *series;
} Line;

static void write_cells(Prediction *all, const Line *line, const double *cells, int count) {
    Text *table = &all->table;
    const Series *series = line->series;
    text_print(table, "%s%s", quantity_names[series->quantity], line->suffix);
    csv_text(table, line->endpoint);
    csv_number(table, line->row);
    csv_text(table, line->arm);
    csv_text(table, series->class ? series->class : "");
    csv_number(table, series->given);
    csv_number(table, series->time[0]);
    csv_number(table, series->time[1]);
    for (int k = 0; k < count; k++)
        csv_number(table, cells[k]);
    csv_text(table, series->state ? series->state : "");
    csv_text(table, population_effects(all->members->populations));
    csv_number(table, series->probability > 0 ? series->probability : NAN);
    csv_end_line(table);
}

static void write_line(Prediction *all, double row, const char *arm, const char *endpoint, const char *suffix,
                       const Series *series, const double *draws) {
    Line line = {row, arm, endpoint, suffix, series};
    if (all->options->each_draw) {
        for (int draw = 0; draw < all->draw_count; draw++) {
            double cells[] = {draw + 1, all->draw_weights ? all->draw_weights[draw] : 1.0 / all->draw_count,
                              draws[draw]};
            write_cells(all, &line, cells, LENGTH(cells));
        }
        return;
    }
    Estimate estimate = all->draw_weights
                            ? estimate_weighted(draws, all->draw_weights, all->draw_count, all->options->level)
                            : estimate_of(draws, all->draw_count, all->options->level);
    double cells[] = {estimate.mean, estimate.sd, estimate.lower, estimate.median, estimate.upper};
    write_cells(all, &line, cells, LENGTH(cells));
}

// Each arm, then each against the first: as a ratio for hazards, and otherwise as a difference.
static void write_group(Prediction *all, const Forecast *forecasts, const char *endpoint, int group, double row) {
    size_t draws = all->draw_count;
    double *contrast = NEW(double, draws);
    Text name = {0};
    for (int arm = 0; arm < all->arm_count; arm++)
        EACH (series, forecasts[arm])
            write_line(all, row, all->arms.count ? all->arms.at[arm] : "", endpoint, "", series,
                       series->value + group * draws);
    for (int arm = 1; arm < all->arm_count; arm++)
        for (int k = 0; k < forecasts->count && k < forecasts[arm].count; k++) {
            const Series *series = &forecasts[arm].at[k];
            const double *own = series->value + group * draws, *base = forecasts->at[k].value + group * draws;
            bool is_ratio = series->quantity == QUANTITY_HAZARD;
            for (size_t draw = 0; draw < draws; draw++) {
                contrast[draw] = is_ratio ? own[draw] / base[draw] : own[draw] - base[draw];
                all->arms_differ |= fabs(own[draw] - base[draw]) > 0;
            }
            name.length = 0;
            text_print(&name, "%s vs %s", all->arms.at[arm], all->arms.at[0]);
            write_line(all, row, name.bytes, endpoint, is_ratio ? "_ratio" : "_difference", series, contrast);
        }
    text_free(&name);
    FREE(contrast);
}

// Survival and its relatives are of staying in the start, whichever transition ends that.
static Forecast forecast_of_states(Prediction *all, Member *member, int arm, const Ints *groups, int count) {
    Population *population = &member->populations[arm];
    int samples = all->options->is_each ? FRAILTY_SAMPLES : 16 * FRAILTY_SAMPLES;
    Ints exits = states_exits(&member->states, STATE_START);
    Forecast forecast = {0};
    CurveSet curve_set;
    PathSet path_set;
    curve_set_open_earliest(&curve_set, population, &exits, groups, count, samples);
    path_set_open(&path_set, population, &member->states, groups, count, samples);
    all->question.draws = member->draws;
    for (int k = 0; k < all->options->givens.count && !population->fault; k++) {
        all->question.given = all->options->givens.at[k];
        forecast_add(&forecast, &curve_set, &all->question);
        occupancy_add(&forecast, &path_set, &all->question);
    }
    if (population->fault)
        source_fail((Span){0}, "%s", population->fault);
    EACH (series, forecast)
        series->state = series->state ? series->state : member->states.names.at[STATE_START];
    path_set_close(&path_set);
    curve_set_close(&curve_set);
    FREE(exits.at);
    return forecast;
}

static Forecast forecast_of(Prediction *all, Member *member, int arm, const int *endpoint, const Ints *groups,
                            int count) {
    if (states_transition(&member->states, *endpoint))
        return forecast_of_states(all, member, arm, groups, count);
    Forecast forecast = {0};
    CurveSet curve_set;
    curve_set_open(&curve_set, &member->populations[arm], endpoint[0], endpoint[1], groups, count,
                   all->options->is_each ? FRAILTY_SAMPLES : 16 * FRAILTY_SAMPLES);
    all->question.draws = member->draws;
    for (int k = 0; k < all->options->givens.count && !curve_set.population->fault; k++) {
        all->question.given = all->options->givens.at[k];
        forecast_add(&forecast, &curve_set, &all->question);
    }
    if (curve_set.population->fault)
        source_fail((Span){0}, "%s", curve_set.population->fault);
    curve_set_close(&curve_set);
    return forecast;
}

static Forecast averaged_forecast(Prediction *all, int arm, const int *endpoint, const Ints *groups, int count) {
    if (all->member_count == 1)
        return forecast_of(all, all->members, arm, endpoint, groups, count);
    Forecast *each = NEW(Forecast, all->member_count);
    int *draw_counts = NEW(int, all->member_count);
    for (int k = 0; k < all->member_count; k++) {
        each[k] = forecast_of(all, &all->members[k], arm, endpoint, groups, count);
        draw_counts[k] = all->members[k].draws.count;
    }
    Forecast pooled = forecast_pool(each, draw_counts, all->member_count, count);
    for (int k = 0; k < all->member_count; k++) {
        all->lacks_classes |= each[k].count > pooled.count;
        forecast_free(&each[k]);
    }
    FREE(each, draw_counts);
    return pooled;
}

static void predict_groups(Prediction *all, int first, int second, const Ints *groups, int count) {
    Forecast forecasts[MOST_ARMS] = {{0}};
    for (int arm = 0; arm < all->arm_count; arm++)
        forecasts[arm] = averaged_forecast(all, arm, (int[]){first, second}, groups, count);
    char endpoint[32] = "";
    if (!states_transition(&all->members->states, first))
        snprintf(endpoint, sizeof endpoint, second < 0 ? "%d" : "%d and %d", first + 1, second + 1);
    for (int group = 0; group < count; group++)
        write_group(all, forecasts, endpoint, group, all->options->is_each ? (double)*groups[group].at + 1 : NAN);
    for (int arm = 0; arm < all->arm_count; arm++)
        forecast_free(&forecasts[arm]);
    if (!all->options->path) {
        host_write(&all->table);
        all->table.length = 0;
    }
}

// Rows go through in blocks, so that the draws of only a few are held at once.
static void predict_endpoints(Prediction *all, int first, int second) {
    const Endpoint *endpoints = all->members->populations->variants->endpoints.at;
    const bool *wants = all->question.wants;
    if (second >= 0 && (!endpoints_are_paired(&all->members->populations->variants->instance->model, &endpoints[first],
                                              &endpoints[second]) ||
                        !(wants[QUANTITY_JOINT_SURVIVAL] || wants[QUANTITY_JOINT_CURE] || wants[QUANTITY_ASSOCIATION])))
        return;
    double times = all->question.times.count;
    double values =
        (second < 0 ? (3 + 2 * all->members->states.names.count) * times + 8 + all->question.probabilities.count
                    : 2 * times * times + 1) *
        all->options->givens.count * all->arm_count * all->draw_count;
    if (values > 20.0 * VALUES_AT_ONCE)
        call_refuse("that is too much to work out at once; give fewer times or --draws");
    Ints rows = {0};
    if (all->members->populations->variants->histories[first].linking == ROWS_LINKED_BY_ID)
        rows = population_subjects(all->members->populations, first);
    for (int row = 0, is_all = !rows.count && (all->options->is_each || all->is_new);
         is_all && row < endpoints[first].sites.count; row++)
        PUSH(rows, row);
    if (!rows.count) { // the fit's own subjects, whose start times an arm's population does not have
        Population own;
        population_open(&own, &all->members->fit.posterior, NULL);
        rows = population_subjects(&own, first);
        population_close(&own);
    }
    if (!all->options->is_each)
        predict_groups(all, first, second, &rows, 1);
    int block = (int)fmax(1, fmin(ROWS_AT_ONCE, VALUES_AT_ONCE / values));
    for (int done = 0; all->options->is_each && done < rows.count; done += block) {
        Ints groups[ROWS_AT_ONCE];
        int count = 0;
        for (; count < block && done + count < rows.count; count++)
            groups[count] = (Ints){rows.at + done + count, 1, 1};
        predict_groups(all, first, second, groups, count);
    }
    FREE(rows.at);
}

static void read_states(Prediction *all) {
    for (Member *member = all->members; member < all->members + all->member_count; member++) {
        member->states = states_of(*member->fit.job->compilation.instances.at);
        if (member->states.fault)
            source_fail(member->states.fault_span, "%s", member->states.fault);
        if (!states_are_alike(&all->members->states, &member->states))
            source_fail((Span){0},
                        "%s and %s do not have the same transitions, so their predictions cannot be averaged",
                        all->members->fit.folder, member->fit.folder);
    }
    if (all->members->states.transitions.count && all->options->effects == EFFECTS_HISTORY)
        call_refuse("--history is not for a script with transitions; --effects fitted keeps each cluster's effect");
    const bool *wants = all->question.wants;
    if (!all->members->states.transitions.count && !all->question.is_default &&
        (wants[QUANTITY_OCCUPANCY] || wants[QUANTITY_TIME_IN_STATE]))
        call_refuse("this script has no states; name each cause's, as in Surv(time[i], event[i], to = \"dead\")");
}

// The transitions are predicted together, in the place of the first that leaves the start.
void prediction_write(Prediction *all) {
    read_states(all);
    const StateGraph *states = &all->members->states;
    Ints exits = states_exits(states, STATE_START);
    int endpoints = all->members->populations->endpoint_count;
    text_print(&all->table, "quantity,endpoint,row,arm,class,given,time,time2,%s,state,effects,probability\n",
               all->options->each_draw ? "draw,weight,value" : "mean,sd,lower,median,upper");
    for (int first = 0; first < endpoints; first++)
        if (!states_transition(states, first) || first == *exits.at)
            predict_endpoints(all, first, -1);
    for (int first = 0; first < endpoints; first++)
        for (int second = first + 1; second < endpoints; second++)
            if (!states_transition(states, first) && !states_transition(states, second))
                predict_endpoints(all, first, second);
    FREE(exits.at);
    for (int k = 0; k < all->member_count; k++)
        states_free(&all->members[k].states);
}
