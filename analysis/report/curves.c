// The report's figures of survival and hazard.
#include "analysis/report/curves.h"

#include "analysis/results/draw_batch.h"
#include "compiler/model/handwritten.h"
#include "compiler/model/resolve.h"

#include <string.h>

_Static_assert((int)MOST_REPORTED_ARMS <= (int)CHART_COLOURS, "each arm needs a colour");

double curves_time(double last, int k, int count) { return last * pow((double)k / (count - 1), 1.7); }

int curves_omitted_line(const Model *model) {
    EACH (relation, model->relations)
        if (relation->statement->kind == STATEMENT_DIRECTIVE && term_is_call(relation->statement->right, "loglik") &&
            !(relation->passes && site_is_handwritten(model, relation->first_site)))
            return relation->statement->span.line;
    return 0;
}

Curve curve_of(const Forecast *forecast, Quantity quantity, const char *name, int group, int draws) {
    Curve curve = {0};
    EACH (series, *forecast) {
        const char *own = series->state ? series->state : series->class;
        if (series->quantity != quantity || (name && strcmp(name, own) != 0) || curve.count == MOST_POINTS)
            continue;
        Estimate estimate = estimate_of(series->value + (size_t)group * draws, draws, 0.95);
        curve.time[curve.count] = quantity == QUANTITY_CLASS ? series->given : series->time[0];
        curve.mean[curve.count] = estimate.mean;
        curve.lower[curve.count] = estimate.lower;
        curve.upper[curve.count++] = estimate.upper;
    }
    return curve;
}

void curve_plot(Chart *chart, const Curve *curve, int colour, const char *group, bool has_band) {
    if (!curve->count)
        return;
    if (has_band)
        chart_band(chart, colour, curve->time, curve->lower, curve->upper, curve->count);
    chart_line(chart, "line", colour, curve->time, curve->mean, curve->count);
    for (int k = 0; k < curve->count; k++)
        chart_record(chart, "fitted", group,
                     (double[]){curve->time[k], curve->mean[k], curve->lower[k], curve->upper[k]}, 4);
}

double curve_highest(const Curve *curve) {
    enum { NEAR_THE_START = 3 }; // points
    double highest = 0;
    for (int k = NEAR_THE_START; k < curve->count; k++)
        highest = isfinite(curve->mean[k]) ? fmax(highest, fmin(curve->upper[k], 1.5 * curve->mean[k])) : highest;
    return highest;
}

double rates_highest(const Rates *rates) {
    double highest = 0;
    for (int k = 0; k < rates->count; k++)
        highest = fmax(highest, rates->rate[k]);
    return highest;
}

ArmCurves arm_curves_of(const Study *study, Population *population, const int *twins, int endpoint,
                        const Doubles *times, bool with_mean) {
    enum { AREA_POINTS = 64 };
    Budget budget = {.evaluations = 3 * times->count + with_mean * AREA_POINTS,
                     .allowance = with_mean ? 2e8 : 2.5e7,
                     .share = 0.05,
                     .least_draws = 200,
                     .most_draws = 400};
    ArmCurves curves = {0};
    Cohort cohort = study_cohort(study, endpoint, false, twins);
    int arm_of[MOST_REPORTED_ARMS];
    for (int arm = 0; arm < study_arm_count(study, &study->outcomes[endpoint].observed); arm++) {
        cohort.groups[cohort.group_count] = study_subjects(study, endpoint, arm);
        arm_of[cohort.group_count] = arm;
        cohort.group_count += cohort.groups[cohort.group_count].count > 0;
    }
    if (!cohort.group_count) {
        cohort_free(&cohort);
        return curves;
    }
    Sketch sketch;
    Forecast forecast = {0};
    sketch_open(&sketch, population, &cohort, sketch_size(population, &cohort, budget));
    Question of_curves = {
        {[QUANTITY_SURVIVAL] = true, [QUANTITY_HAZARD] = true}, .times = *times, .draws = sketch.draws};
    Question of_mean = {
        {[QUANTITY_RESTRICTED_MEAN] = true}, .times = {&times->at[times->count - 1], 1, 1}, .draws = sketch.draws};
    if (!population->fault && with_mean)
        forecast_add_batched(&forecast, &sketch.curve_set, &of_mean);
    if (!population->fault)
        forecast_add_batched(&forecast, &sketch.curve_set, &of_curves);
    for (int group = 0, draws = sketch.draws.count; group < cohort.group_count; group++) {
        curves.survival[arm_of[group]] = curve_of(&forecast, QUANTITY_SURVIVAL, NULL, group, draws);
        curves.hazard[arm_of[group]] = curve_of(&forecast, QUANTITY_HAZARD, NULL, group, draws);
        if (with_mean && forecast.count)
            curves.restricted_mean[arm_of[group]] =
                estimate_of(forecast.at->value + (size_t)group * draws, draws, 0.95);
    }
    forecast_free(&forecast);
    sketch_close(&sketch);
    cohort_free(&cohort);
    return curves;
}

static Chart chart_by_arm(const Study *study, const Outcome *outcome, const char *title) {
    return (Chart){arena_format(study->arena, "%s%s", title, outcome->suffix),
                   {0, outcome->observed.last, .title = study->time_title},
                   .key = study->names,
                   .key_count = study_is_split(study, &outcome->observed) ? study->arms.count : 0};
}

static void plot_survival(Report *report, const Outcome *outcome, const ArmCurves *curves) {
    const Study *study = report->study;
    const Observed *observed = &outcome->observed;
    int arms = study_arm_count(study, observed);
    Chart chart = chart_by_arm(study, outcome, outcome->caveat ? "Cause-specific survival" : "Survival");
    chart.y =
        (Axis){0, 1, .title = outcome->caveat ? "survival, were this the only risk" : "chance of being event-free"};
    empirical_make_room(&chart, observed, arms);
    chart_open(&chart, CURVE_COLUMNS);
    for (int arm = 0; arm < arms; arm++)
        curve_plot(&chart, &curves->survival[arm], arm, study_arm_word(study, observed, arm), true);
    for (int arm = 0; arm < arms; arm++)
        empirical_plot_survival(&chart, study, observed, arm, arm, arm);
    chart_close(
        &chart, &report->page,
        !observed->has_intervals ? "Steps are Kaplan-Meier estimates, with a tick where a subject was censored."
        : empirical_name(observed)
            ? "Some times are known only to lie between two visits, so the thin lines are Turnbull's estimates. "
              "They slope where the data do not say when they fall."
            : "Some times have bounds that are unknown, so there is no estimate from the data alone.");
}

static void plot_hazard(Report *report, const Outcome *outcome, const ArmCurves *curves) {
    const Study *study = report->study;
    const Observed *observed = &outcome->observed;
    int arms = study_arm_count(study, observed);
    Rates rates[MOST_REPORTED_ARMS];
    Chart chart = chart_by_arm(study, outcome, outcome->caveat ? "Cause-specific hazard" : "Hazard");
    chart.y.title = study->hazard_title;
    chart.is_clipped = true;
    for (int arm = 0; arm < arms; arm++) {
        rates[arm] = empirical_rates(study, observed, arm);
        chart.y.high = fmax(chart.y.high, 1.05 * fmax(curve_highest(&curves->hazard[arm]), rates_highest(&rates[arm])));
    }
    chart_open(&chart, CURVE_COLUMNS);
    for (int arm = 0; arm < arms; arm++) {
        curve_plot(&chart, &curves->hazard[arm], arm, study_arm_word(study, observed, arm), true);
        empirical_plot_rates(&chart, &rates[arm], study_arm_word(study, observed, arm), arm);
    }
    chart_close(&chart, &report->page,
                arena_format(study->arena, "The hazard is the rate of events among those who have not yet had one.%s",
                             observed->has_intervals ? "" : " Steps are the events seen, over the time at risk."));
}

static void plot_endpoint(Report *report, Population *population, int endpoint) {
    const Outcome *outcome = &report->study->outcomes[endpoint];
    double times[POINTS];
    for (int k = 0; k < POINTS; k++)
        times[k] = curves_time(outcome->observed.last, k, POINTS);
    ArmCurves curves =
        arm_curves_of(report->study, population, report->twins, endpoint, &(Doubles){times, POINTS, POINTS}, false);
    if (!study_is_transition(report->study, endpoint))
        plot_survival(report, outcome, &curves);
    plot_hazard(report, outcome, &curves);
}

void report_curves(Report *report) {
    const Study *study = report->study;
    Population population;
    population_open(&population, report->posterior, NULL);
    html_format(&report->page,
                "<h2>Fitted curves</h2><p class=\"note\">Thick lines are the model's posterior means, and bands are "
                "its %s intervals. Each is of %s, so it should follow the thin line of its colour, which assumes no "
                "model.</p><div class=\"grid\">\n",
                "95%", study->column ? "the subjects who were in that arm" : "all the subjects");
    if (study->transitions)
        curves_plot_states(report, &population);
    for (int k = 0; k < study->count; k++) {
        // After the start, a transition's curve would be of all subjects, and its data of those who got there.
        if (!study_is_transition(study, k) || states_transition(&study->states, k)->from == STATE_START)
            plot_endpoint(report, &population, k);
        if (!study->outcomes[k].caveat)
            curves_plot_classes(report, &population, k);
    }
    if (study->count > 1 && !study->outcomes[0].caveat && !study->outcomes[1].caveat &&
        endpoints_are_paired(&population.variants->instance->model, population.variants->endpoints.at,
                             population.variants->endpoints.at + 1))
        curves_plot_joint(report, &population);
    html_add(&report->page, "</div>\n");
    if (population.fault)
        html_format(&report->page, "<p class=\"note\">Some fitted curves are left out: %s.</p>\n", population.fault);
    population_close(&population);
}
