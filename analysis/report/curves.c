// The report's survival curves, class probabilities and joint survival. They use a sample of the draws and subjects.
#include "analysis/report/curves.h"

#include "analysis/results/arm_column.h"
#include "analysis/results/arms.h"
#include "analysis/results/background.h"
#include "runtime/diagnostics/kaplan_meier.h"

#include <stdlib.h>

enum { CLASS_POINTS = 15, CELLS = 8 };

_Static_assert((int)MOST_GUESSED_ARMS <= (int)CHART_COLOURS, "each arm needs a colour");

Ints curves_sample(const Ints *rows, int most) {
    Ints sample = {0};
    for (int k = 0, count = rows->count < most ? rows->count : most; k < count; k++)
        PUSH(sample, rows->at[(long)k * rows->count / count]);
    return sample;
}

// As many draws as a fixed amount of arithmetic allows, within limits.
static Ints affordable_draws(const CurveSet *curve_set, int evaluations, int least, int most) {
    const double additions = 4e7;
    return posterior_pick(curve_set->population->posterior, -1,
                          (int)fmax(least, fmin(most, additions / (evaluations * fmax(1, curve_set_cost(curve_set))))));
}

double curves_time(double last, int k, int count) { return last * pow((double)k / (count - 1), 1.7); }

void curves_plot(Chart *chart, int colour, const double *time, const Series *series, int stride, int count, int group,
                 int draws) {
    double mean[POINTS], lower[POINTS], upper[POINTS];
    for (int k = 0; k < count; k++) {
        Estimate estimate = estimate_of(series[(size_t)k * stride].value + (size_t)group * draws, draws, 0.95);
        mean[k] = estimate.mean;
        lower[k] = estimate.lower;
        upper[k] = estimate.upper;
    }
    chart_band(chart, colour, time, lower, upper, count);
    chart_line(chart, "line", colour, time, mean, count);
}

bool curves_is_in_arm(const Curves *curves, const Observed *observed, int row, int arm) {
    return !curves->column || curves->column->size != observed->count ||
           curves->column->value[row] == curves->arms.at[arm];
}

static void plot_observed(Curves *curves, Chart *chart, const Observed *observed, int arm) {
    double *time = memory_copy(observed->time, observed->count, sizeof(double)), ticks[MOST_TICKS];
    for (int row = 0; row < observed->count; row++)
        time[row] = curves_is_in_arm(curves, observed, row, arm) ? time[row] : NAN;
    KaplanMeier curve = kaplan_meier_of(observed->entry, time, observed->event, observed->weight, observed->count);
    Doubles x = {0}, y = {0};
    PUSH(x, 0);
    PUSH(y, 1);
    for (int k = 0; k < curve.step_count; k++) {
        double level = y.at[y.count - 1];
        if (k + 1 < curve.step_count && level - curve.steps[k].survival < 1.0 / MOST_STEPS)
            continue;
        for (int corner = 0; corner < 2; corner++) {
            PUSH(x, fmin(curve.steps[k].time, chart->x.high));
            PUSH(y, corner ? curve.steps[k].survival : level);
        }
    }
    chart_line(chart, "steps", arm, x.at, y.at, x.count);
    for (int k = 0, count = chart_x_ticks(chart, ticks); k < count; k++)
        text_print(chart->page, "<text class=\"own c%d\" x=\"%.1f\" y=\"%g\">%d</text>", arm, chart_x(chart, ticks[k]),
                   chart->bottom + 54 + 16 * arm, kaplan_meier_at_risk(&curve, ticks[k]));
    kaplan_meier_free(&curve);
    FREE(time, x.at, y.at);
}

static void open_figure(Curves *curves, const char *title, int endpoint) {
    Text *page = &curves->report->page;
    html_format(page, "<figure><figcaption>%s", title);
    if (curves->endpoint_count > 1 && endpoint >= 0)
        text_print(page, ", endpoint %d", endpoint + 1);
    html_add(page, "</figcaption>");
}

// Whether other events can forestall the endpoint's, so that its curve alone is not the chance of being event-free.
static bool is_one_risk(const Curves *curves, int endpoint) {
    PopulationVariant *variant = curves->population.variants;
    return states_transition(&curves->states, endpoint) ||
           endpoints_rival(&variant->instance->model, &variant->endpoints, endpoint) >= 0;
}

static void plot_survival(Curves *curves, int endpoint, const Ints *subjects) {
    enum { MOST_SUBJECTS = 600 };
    const Observed *observed = &curves->observed[endpoint];
    Text *page = &curves->report->page;
    bool is_split = curves->column && curves->column->size == observed->count;
    int arms = is_split ? curves->arms.count : 1, count = 0, arm_of[CHART_COLOURS];
    Ints groups[CHART_COLOURS];
    for (int arm = 0; arm < arms; arm++) {
        Ints rows = {0};
        EACH (row, *subjects)
            if (curves_is_in_arm(curves, observed, *row, arm))
                PUSH(rows, *row);
        if (rows.count) {
            arm_of[count] = arm;
            groups[count++] = curves_sample(&rows, MOST_SUBJECTS / arms);
        }
        FREE(rows.at);
    }
    bool has_rivals = is_one_risk(curves, endpoint);
    open_figure(curves, has_rivals ? "Cause-specific survival" : "Survival", endpoint);
    if (is_split)
        chart_key(page, curves->names, arms);
    Chart chart = {page,
                   {0, observed->last, .title = "time"},
                   {0, 1, .title = has_rivals ? "survival, were this the only risk" : "chance of being event-free"},
                   .extra_height = observed->has_intervals ? 0 : 16 * arms + 4};
    chart_open(&chart, "Fitted survival and the Kaplan-Meier curve");
    if (count) {
        CurveSet curve_set;
        Forecast forecast = {0};
        curve_set_open(&curve_set, &curves->population, endpoint, -1, groups, count, SAMPLES);
        Question question = {.wants[QUANTITY_SURVIVAL] = true, .draws = affordable_draws(&curve_set, POINTS, 60, 400)};
        for (int k = 0; k < POINTS; k++)
            PUSH(question.times, curves_time(chart.x.high, k, POINTS));
        if (!curves->population.fault)
            forecast_add(&forecast, &curve_set, &question);
        for (int group = 0; forecast.count && group < count; group++)
            curves_plot(&chart, arm_of[group], question.times.at, forecast.at, 1, POINTS, group, question.draws.count);
        forecast_free(&forecast);
        curve_set_close(&curve_set);
        FREE(question.times.at, question.draws.at);
    }
    for (int arm = 0; !observed->has_intervals && arm < arms; arm++)
        plot_observed(curves, &chart, observed, arm);
    if (!observed->has_intervals)
        text_print(page, "<text class=\"end\" x=\"%g\" y=\"%g\">at risk</text>", chart.left + 14, chart.bottom + 38);
    chart_close(&chart);
    if (observed->has_intervals)
        html_add(page, "<p class=\"note\">Some times are interval-censored, so there is no Kaplan-Meier curve.</p>");
    html_add(page, "</figure>\n");
    for (int group = 0; group < count; group++)
        FREE(groups[group].at);
}

static void plot_classes(Curves *curves, int endpoint, const Ints *subjects) {
    enum { MOST_SUBJECTS = 150 };
    Instance *instance = curves->population.variants[curves->population.compilation->instances.count - 1].instance;
    const Ints *sites =
        &curves->population.variants[curves->population.compilation->instances.count - 1].endpoints.at[endpoint].sites;
    Ints ancestors = site_hidden_ancestors(instance, sites->at[*subjects->at]);
    bool has_classes = false;
    EACH (site, ancestors)
        has_classes = has_classes || site_is_class(&instance->model, *site);
    FREE(ancestors.at);
    if (!has_classes)
        return;
    Text *page = &curves->report->page;
    Ints rows = curves_sample(subjects, MOST_SUBJECTS);
    CurveSet curve_set;
    Forecast forecast = {0};
    curve_set_open(&curve_set, &curves->population, endpoint, -1, &rows, 1, SAMPLES);
    int count = curve_set.classes.count;
    Question question = {.wants[QUANTITY_CLASS] = true,
                         .draws = affordable_draws(&curve_set, 2 * CLASS_POINTS, 60, 200)};
    double times[CLASS_POINTS];
    for (int k = 0; k < CLASS_POINTS && count && !curves->population.fault; k++) {
        question.given = times[k] = curves_time(curves->observed[endpoint].last, k, CLASS_POINTS);
        forecast_add(&forecast, &curve_set, &question);
    }
    if (forecast.count && !curves->population.fault) {
        const char **names = TAKE(curves->arena, const char *, count);
        for (int k = 0; k < count; k++)
            names[k] = arena_format(curves->arena, "%s = %d",
                                    instance->model.module->symbols.at[curve_set.classes.at[k].symbol],
                                    curve_set.classes.at[k].value);
        open_figure(curves, "Latent classes of those still event-free", endpoint);
        chart_key(page, names, count);
        Chart chart = {
            page, {0, times[CLASS_POINTS - 1], .title = "time"}, .y = {0, 1, .title = "chance of the class"}};
        chart_open(&chart, "Class probabilities over time");
        for (int k = 0; k < count; k++)
            curves_plot(&chart, k, times, forecast.at + k, count, CLASS_POINTS, 0, question.draws.count);
        chart_close(&chart);
        html_add(page, "</figure>\n");
    }
    forecast_free(&forecast);
    curve_set_close(&curve_set);
    FREE(rows.at, question.draws.at);
}

// Each cell is shaded by, and shows, the posterior mean at its centre.
static void plot_joint(Curves *curves, const Ints *subjects) {
    enum { MOST_SUBJECTS = 100 };
    Text *page = &curves->report->page;
    Ints rows = curves_sample(subjects, MOST_SUBJECTS);
    CurveSet curve_set;
    curve_set_open(&curve_set, &curves->population, 0, 1, &rows, 1, SAMPLES);
    Ints draws = affordable_draws(&curve_set, CELLS * CELLS, 20, 50);
    double mean[CELLS * CELLS] = {0}, width = curves->observed[0].last / CELLS,
                        height = curves->observed[1].last / CELLS;
    for (int k = 0; k < draws.count && !curves->population.fault; k++) {
        curve_set_load(&curve_set, draws.at[k]);
        for (int cell = 0; cell < CELLS * CELLS; cell++) {
            int across = cell % CELLS, up = cell / CELLS;
            double value = 0;
            curve_set_set_times(&curve_set, (across + 0.5) * width, (up + 0.5) * height);
            curve_set_measure(&curve_set, MEASURE_SURVIVAL, &value);
            mean[cell] += value / draws.count;
        }
    }
    if (*mean > 0) {
        open_figure(curves, "Joint survival: the chance of being free of both events", -1);
        Chart chart = {page,
                       {0, CELLS * width, .title = "time, endpoint 1"},
                       .y = {0, CELLS * height, .title = "time, endpoint 2"}};
        chart_open(&chart, "The joint survival surface");
        double wide = (chart.right - chart.left) / CELLS, high = (chart.bottom - chart.top) / CELLS;
        for (int cell = 0; cell < CELLS * CELLS; cell++) {
            int across = cell % CELLS, up = cell / CELLS;
            double x = chart.left + across * wide, y = chart.bottom - (up + 1) * high;
            text_print(page,
                       "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" opacity=\"%.2f\"/>"
                       "<text class=\"cell\" x=\"%.1f\" y=\"%.1f\">%.2f</text>",
                       x, y, wide - 1, high - 1, 0.6 * mean[cell] / *mean, x + wide / 2, y + high / 2 + 3, mean[cell]);
        }
        chart_close(&chart);
        html_add(page, "</figure>\n");
    }
    curve_set_close(&curve_set);
    FREE(rows.at, draws.at);
}

static void choose_arms(Curves *curves) {
    const Report *report = curves->report;
    curves->column = report->arms ? report->arms
                                  : observed_arm_column(curves->population.compilation->module, report->dataset,
                                                        curves->observed, curves->endpoint_count);
    if (!curves->column)
        return;
    curves->arms = arms_of(curves->column, CHART_COLOURS);
    for (int arm = 0; arm < curves->arms.count; arm++)
        curves->names[arm] = arena_format(curves->arena, "%s = %s", curves->column->name,
                                          arm_word(curves->arena, curves->column, curves->arms.at[arm]));
}

void report_curves(Report *report) {
    Curves curves = {.report = report, .arena = &report->posterior->compilation->module->arena};
    Population *population = &curves.population;
    population_open(population, report->posterior, NULL);
    int count = curves.endpoint_count = (int)fmin(population->endpoint_count, MOST_ENDPOINTS);
    for (int k = 0; k < count; k++)
        curves.observed[k] =
            observed_of(&population->variants->instance->model, &population->variants->endpoints.at[k]);
    curves.states = states_of(population->variants->instance);
    bool has_occupancies = count && curves.states.transitions.count && !curves.states.fault;
    if (count) {
        choose_arms(&curves);
        html_format(
            &report->page,
            "<h2>Fitted curves</h2><p class=\"note\">Smooth lines are posterior means over the subjects, with "
            "their latents integrated out, and bands are %s intervals. Steps are %s estimates. The "
            "curves use a sample of the draws, and of the subjects if there are many.</p><div class=\"grid\">\n",
            "95%", has_occupancies ? "Aalen-Johansen" : "Kaplan-Meier");
    }
    if (has_occupancies)
        curves_plot_states(&curves);
    for (int k = 0; k < count; k++) {
        if (has_occupancies && states_transition(&curves.states, k))
            continue;
        Ints subjects = population_subjects(population, k);
        plot_survival(&curves, k, &subjects);
        if (!is_one_risk(&curves, k))
            plot_classes(&curves, k, &subjects);
        if (k == 1 && !is_one_risk(&curves, 0) && !is_one_risk(&curves, 1) &&
            endpoints_are_paired(&population->variants->instance->model, population->variants->endpoints.at,
                                 population->variants->endpoints.at + 1))
            plot_joint(&curves, &subjects);
        FREE(subjects.at);
    }
    html_add(&report->page, count ? "</div>\n" : "");
    for (int k = 0; k < count; k++)
        if (background_of(&population->variants->instance->model, &population->variants->endpoints.at[k]).is_snapshot)
            html_add(&report->page, "<p class=\"note\">These curves hold each row's background hazard constant. If it "
                                    "is a life table's at exit, they are neither all-cause nor net survival.</p>\n");
    if (population->fault)
        html_format(&report->page, "<p class=\"note\">Some fitted curves are left out: %s.</p>\n", population->fault);
    for (int k = 0; k < count; k++)
        observed_free(&curves.observed[k]);
    states_free(&curves.states);
    population_close(population);
    FREE(curves.arms.at);
}
