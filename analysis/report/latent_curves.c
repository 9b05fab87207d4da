// The report's figures of latent classes and of joint survival. They use a sample of the draws and subjects.
#include "analysis/report/curves.h"

enum { CLASS_POINTS = 15, CELLS = 8 };

// As many draws as a fixed amount of arithmetic allows, within limits.
static Ints affordable_draws(const CurveSet *curve_set, int evaluations, int least, int most) {
    const double additions = 4e7;
    return posterior_pick(curve_set->population->posterior, -1,
                          (int)fmax(least, fmin(most, additions / (evaluations * fmax(1, curve_set_cost(curve_set))))));
}

static Ints some_subjects(const Study *study, int endpoint, int most) {
    Ints subjects = study_subjects(study, endpoint, ALL_ARMS), rows = rows_evenly_spaced(&subjects, most);
    FREE(subjects.at);
    return rows;
}

static bool has_classes(const Population *population, int endpoint, int row) {
    const PopulationVariant *largest = &population->variants[population->compilation->instances.count - 1];
    Ints ancestors = site_hidden_ancestors(largest->instance, largest->endpoints.at[endpoint].sites.at[row]);
    bool is_found = false;
    EACH (site, ancestors)
        is_found = is_found || site_is_class(&largest->instance->model, *site);
    FREE(ancestors.at);
    return is_found;
}

void curves_plot_classes(Report *report, Population *population, int endpoint) {
    enum { MOST_SUBJECTS = 150 };
    const Study *study = report->study;
    const Outcome *outcome = &study->outcomes[endpoint];
    Ints rows = some_subjects(study, endpoint, MOST_SUBJECTS);
    if (!rows.count || !has_classes(population, endpoint, *rows.at)) {
        FREE(rows.at);
        return;
    }
    CurveSet curve_set;
    Forecast forecast = {0};
    curve_set_open(&curve_set, population, endpoint, -1, &rows, 1, SAMPLES);
    int count = curve_set.classes.count;
    Question question = {.wants[QUANTITY_CLASS] = true,
                         .draws = affordable_draws(&curve_set, 2 * CLASS_POINTS, 60, 200)};
    for (int k = 0; k < CLASS_POINTS && count && !population->fault; k++) {
        question.given = curves_time(outcome->observed.last, k, CLASS_POINTS);
        forecast_add(&forecast, &curve_set, &question);
    }
    if (forecast.count && !population->fault) {
        const char **names = TAKE(study->arena, const char *, count);
        for (int k = 0; k < count; k++)
            names[k] = forecast.at[k].class;
        Chart chart = {arena_format(study->arena, "Latent classes of those still event-free%s", outcome->suffix),
                       {0, outcome->observed.last, .title = study->time_title},
                       {0, 1, .title = "chance of the class"},
                       names,
                       .key_count = count};
        chart_open(&chart, CURVE_COLUMNS);
        for (int k = 0; k < count; k++) {
            Curve curve = curve_of(&forecast, QUANTITY_CLASS, names[k], 0, question.draws.count);
            curve_plot(&chart, &curve, k, names[k], true);
        }
        chart_close(&chart, &report->page, NULL);
    }
    forecast_free(&forecast);
    curve_set_close(&curve_set);
    FREE(rows.at, question.draws.at);
}

// Each cell is shaded by, and shows, the posterior mean at its centre.
static void draw_surface(Report *report, const double *mean, double width, double height) {
    const Study *study = report->study;
    Chart chart = {"Joint survival: the chance of being free of both events",
                   {0, CELLS * width, .title = arena_format(study->arena, "%s, endpoint 1", study->time_title)},
                   .y = {0, CELLS * height, .title = arena_format(study->arena, "%s, endpoint 2", study->time_title)}};
    chart_open(&chart, "series,group,time,time2,value");
    double wide = (chart.right - chart.left) / CELLS, high = (chart.bottom - chart.top) / CELLS;
    for (int cell = 0; cell < CELLS * CELLS; cell++) {
        int across = cell % CELLS, up = cell / CELLS;
        double x = chart.left + across * wide, y = chart.bottom - (up + 1) * high;
        text_print(&chart.svg,
                   "<rect class=\"bar\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" opacity=\"%.2f\"/>"
                   "<text class=\"cell\" x=\"%.1f\" y=\"%.1f\">%.2f</text>",
                   x, y, wide - 1, high - 1, 0.6 * mean[cell] / *mean, x + wide / 2, y + high / 2 + 3, mean[cell]);
        chart_record(&chart, "fitted", "all", (double[]){(across + 0.5) * width, (up + 0.5) * height, mean[cell]}, 3);
    }
    chart_close(&chart, &report->page, NULL);
}

void curves_plot_joint(Report *report, Population *population) {
    enum { MOST_SUBJECTS = 100 };
    const Study *study = report->study;
    Ints rows = some_subjects(study, 1, MOST_SUBJECTS);
    if (!rows.count)
        return;
    CurveSet curve_set;
    curve_set_open(&curve_set, population, 0, 1, &rows, 1, SAMPLES);
    Ints draws = affordable_draws(&curve_set, CELLS * CELLS, 20, 50);
    double mean[CELLS * CELLS] = {0}, width = study->outcomes[0].observed.last / CELLS,
                        height = study->outcomes[1].observed.last / CELLS;
    for (int k = 0; k < draws.count && !population->fault; k++) {
        curve_set_load(&curve_set, draws.at[k]);
        for (int cell = 0; cell < CELLS * CELLS; cell++) {
            int across = cell % CELLS, up = cell / CELLS;
            double value = 0;
            curve_set_set_times(&curve_set, (across + 0.5) * width, (up + 0.5) * height);
            curve_set_measure(&curve_set, MEASURE_SURVIVAL, &value);
            mean[cell] += value / draws.count;
        }
    }
    if (*mean > 0)
        draw_surface(report, mean, width, height);
    curve_set_close(&curve_set);
    FREE(rows.at, draws.at);
}
