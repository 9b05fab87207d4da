#include "analysis/report/comparison.h"

#include "analysis/results/twins.h"

enum { FOLLOW_UPS = 3, POINTS_WITHIN = 33, POINTS_BEYOND = MOST_POINTS - POINTS_WITHIN };

void comparison_open(Comparison *comparison, Study study) {
    double last = 0;
    for (int k = 0; k < study.count; k++)
        last = fmax(last, study.outcomes[k].observed.last);
    double step = last > 0 ? axis_step(FOLLOW_UPS * last / 10) : 1;
    *comparison = (Comparison){study, .horizon = study.horizon > 0 ? study.horizon
                                                                   : step * fmax(1, ceil(FOLLOW_UPS * last / step))};
    for (int k = 0; k < study.count; k++) {
        double end = fmin(study.outcomes[k].observed.last, comparison->horizon);
        for (int point = 0; point < POINTS_WITHIN; point++)
            PUSH(comparison->times[k], curves_time(end, point, POINTS_WITHIN));
        for (int point = 1; end < comparison->horizon && point <= POINTS_BEYOND; point++)
            PUSH(comparison->times[k], end + (comparison->horizon - end) * pow((double)point / POINTS_BEYOND, 1.5));
    }
}

typedef struct Newcomer {
    const Comparison *comparison;
    const Posterior *posterior;
    ArmCurves *curves;
    const char *fault;
} Newcomer;

static bool has_same_times(const Study *study, Population *population) {
    bool is_same = population->endpoint_count >= study->count;
    for (int k = 0; is_same && k < study->count; k++) {
        const Observed *theirs = &study->outcomes[k].observed;
        Observed own = observed_of(&population->variants->instance->model, &population->variants->endpoints.at[k]);
        is_same = own.count == theirs->count && own.events == theirs->events &&
                  fabs(own.last - theirs->last) <= 1e-6 * theirs->last;
        observed_free(&own);
    }
    return is_same;
}

static void work_out_curves(void *context) {
    Newcomer *fit = context;
    const Study *study = &fit->comparison->study;
    int *twins = twins_of(fit->posterior);
    Population population;
    population_open(&population, fit->posterior, NULL);
    if (!has_same_times(study, &population))
        population.fault = "it does not show the same survival times";
    if (curves_omitted_line(&population.variants->instance->model))
        population.fault = "its curves would leave out its loglik() term";
    for (int k = 0; k < study->count && !population.fault; k++)
        fit->curves[k] = arm_curves_of(study, &population, twins, k, &fit->comparison->times[k], true);
    fit->fault = population.fault;
    population_close(&population);
    FREE(twins);
}

void comparison_add(Comparison *comparison, const char *label, const Posterior *posterior) {
    Newcomer fit = {comparison, posterior, NEW(ArmCurves, comparison->study.count), NULL};
    if (!compilation_try(posterior->compilation, work_out_curves, &fit))
        fit.fault = "its curves could not be worked out";
    if (fit.fault) {
        text_print(&comparison->left_out, " %s is not drawn, since %s.", label, fit.fault);
        FREE(fit.curves);
        return;
    }
    comparison->labels[comparison->count] = label;
    comparison->curves[comparison->count++] = fit.curves;
}

static void write_ranking(const Ranking *ranking, Text *page) {
    bool has_odds = !isnan(ranking->standings.at->probability);
    html_format(page,
                "<h2>Ranking</h2><div class=\"scroll\"><table class=\"ranking\"><thead><tr><th>fit</th>"
                "<th>difference in %s</th><th>standard error</th>",
                ranking->by);
    html_add(page, has_odds ? "<th>probability</th>" : "");
    for (int k = 0; k < ranking->criterion_count; k++)
        html_format(page, "<th>%s</th>", ranking->criteria[k]);
    html_add(page, "</tr></thead><tbody>\n");
    EACH (standing, ranking->standings) {
        html_format(page, "<tr><th>%s</th>", standing->label);
        html_cell(page, standing->difference, 2);
        html_cell(page, standing->error, 2);
        if (has_odds)
            html_cell(page, standing->probability, 3);
        for (int k = 0; k < ranking->criterion_count; k++)
            html_cell(page, standing->values[k], 1);
        html_add(page, "</tr>\n");
    }
    html_add(page, "</tbody></table></div>\n");
    html_format(page, "<p class=\"note\">%s</p><p class=\"note fair lines\">%s</p>\n", text_string(&ranking->remarks),
                text_string(&ranking->cautions));
}

// One arm of one endpoint.
typedef struct Facet {
    const Comparison *comparison;
    const Outcome *outcome;
    int endpoint, arm;
    const char *suffix; // of its titles
} Facet;

static Chart chart_of(const Facet *facet, const char *title) {
    const Comparison *comparison = facet->comparison;
    return (Chart){arena_format(comparison->study.arena, "%s%s", title, facet->suffix),
                   {0, comparison->horizon, .title = comparison->study.time_title},
                   .key = comparison->labels,
                   .key_count = comparison->count};
}

static const ArmCurves *curves_of(const Facet *facet, int fit) {
    return &facet->comparison->curves[fit][facet->endpoint];
}

static void close_chart(const Facet *facet, Chart *chart, Text *page) {
    if (facet->outcome->observed.last < facet->comparison->horizon)
        chart_guide(chart, facet->outcome->observed.last);
    chart_close(chart, page, NULL);
}

static void plot_survival(const Facet *facet, Text *page) {
    const Comparison *comparison = facet->comparison;
    const Outcome *outcome = facet->outcome;
    Chart chart = chart_of(facet, outcome->caveat ? "Cause-specific survival" : "Survival");
    chart.y =
        (Axis){0, 1, .title = outcome->caveat ? "survival, were this the only risk" : "chance of being event-free"};
    empirical_make_room(&chart, &outcome->observed, 1);
    chart_open(&chart, CURVE_COLUMNS);
    for (int fit = 0; fit < comparison->count; fit++)
        curve_plot(&chart, &curves_of(facet, fit)->survival[facet->arm], fit, comparison->labels[fit], false);
    empirical_plot_survival(&chart, &comparison->study, &outcome->observed, facet->arm, COLOUR_OF_DATA, 0);
    close_chart(facet, &chart, page);
}

static void plot_hazard(const Facet *facet, Text *page) {
    const Comparison *comparison = facet->comparison;
    const Observed *observed = &facet->outcome->observed;
    Chart chart = chart_of(facet, facet->outcome->caveat ? "Cause-specific hazard" : "Hazard");
    Rates rates = empirical_rates(&comparison->study, observed, facet->arm);
    double within = rates_highest(&rates), overall = 0;
    for (int fit = 0; fit < comparison->count; fit++) {
        Curve curve = curves_of(facet, fit)->hazard[facet->arm];
        overall = fmax(overall, curve_highest(&curve));
        curve.count = curve.count < POINTS_WITHIN - 1 ? curve.count : POINTS_WITHIN - 1;
        within = fmax(within, curve_highest(&curve));
    }
    // One hazard that soars must not flatten the rest.
    chart.y = (Axis){0, 1.05 * fmax(within, fmin(overall, 3 * within)), .title = comparison->study.hazard_title};
    chart.is_clipped = true;
    chart_open(&chart, CURVE_COLUMNS);
    for (int fit = 0; fit < comparison->count; fit++)
        curve_plot(&chart, &curves_of(facet, fit)->hazard[facet->arm], fit, comparison->labels[fit], false);
    empirical_plot_rates(&chart, &rates, study_arm_word(&comparison->study, observed, facet->arm), COLOUR_OF_DATA);
    close_chart(facet, &chart, page);
}

static void write_table(const Facet *facet, Text *page) {
    const Comparison *comparison = facet->comparison;
    const char *horizon = study_time_words(&comparison->study, comparison->horizon);
    int decimals = html_decimals(curves_of(facet, 0)->restricted_mean[facet->arm].median);
    html_format(page,
                "<div class=\"scroll\"><table class=\"extrapolation\"><thead><tr><th>fit%s</th><th>survival at %s "
                "(%s)</th><th>restricted mean to %s</th></tr></thead><tbody>\n",
                facet->suffix, horizon, "%", horizon);
    for (int fit = 0; fit < comparison->count; fit++) {
        const Curve *curve = &curves_of(facet, fit)->survival[facet->arm];
        const Estimate *mean = &curves_of(facet, fit)->restricted_mean[facet->arm];
        int last = curve->count - 1;
        html_format(page, "<tr><th>%s</th>", comparison->labels[fit]);
        html_interval(page, 100 * curve->mean[last], 100 * curve->lower[last], 100 * curve->upper[last], 1, NULL);
        html_interval(page, mean->mean, mean->lower, mean->upper, decimals, NULL);
        html_add(page, "</tr>\n");
    }
    html_add(page, "</tbody></table></div>\n");
}

static void write_facet(const Comparison *comparison, int endpoint, int arm, Text *page) {
    const Study *study = &comparison->study;
    Facet facet = {comparison, &study->outcomes[endpoint], endpoint, arm, study->outcomes[endpoint].suffix};
    if (study_is_split(study, &facet.outcome->observed))
        facet.suffix = arena_format(study->arena, "%s, %s", facet.suffix, study->names[arm]);
    if (!curves_of(&facet, 0)->survival[arm].count)
        return;
    html_add(page, "<section class=\"facet\"><div class=\"grid\">\n");
    plot_survival(&facet, page);
    plot_hazard(&facet, page);
    html_add(page, "</div>\n");
    write_table(&facet, page);
    html_add(page, "</section>\n");
}

static void write_curves(const Comparison *comparison, int ranked, Text *page) {
    const Study *study = &comparison->study;
    const char *estimate = empirical_name(&study->outcomes->observed);
    html_format(page,
                "<h2>Curves and their extrapolation</h2><p class=\"note\">Coloured lines are each fit's posterior "
                "means over %s. ",
                study->column ? "the subjects who were in that arm" : "all the subjects");
    if (estimate)
        html_format(page, "Thin steps assume no model: the %s estimate%s. ", estimate,
                    study->outcomes->observed.has_intervals ? "" : ", and the events seen over the time at risk");
    html_add(page,
             "Follow-up ends at the dashed upright line. The ranking says nothing of what comes after it, so "
             "judge that by what is known of the disease. The tables give posterior means and 95% intervals, from "
             "a few hundred draws. The restricted mean is the area under the survival curve.");
    if (ranked > MOST_COMPARED)
        text_print(page, " Only the best %d fits are drawn.", MOST_COMPARED);
    html_format(page, "%s</p>\n", text_string(&comparison->left_out));
    for (int k = 0; comparison->count && k < study->count; k++) {
        const Transition *transition = states_transition(&study->states, k);
        if (transition && transition->from != STATE_START)
            continue; // its curve would be of all subjects, and its data of those who got there
        for (int arm = 0; arm < study_arm_count(study, &study->outcomes[k].observed); arm++)
            write_facet(comparison, k, arm, page);
    }
}

void comparison_write(Comparison *comparison, const Ranking *ranking, Text *page) {
    html_open_page(page, arena_format(comparison->study.arena, "%d fits compared", ranking->standings.count),
                   "comparison");
    html_add(page, "<p class=\"note\">Cure " CURE_VERSION "</p>\n");
    write_ranking(ranking, page);
    if (comparison->study.count)
        write_curves(comparison, ranking->standings.count, page);
    html_close_page(page);
}

void comparison_close(Comparison *comparison) {
    for (int k = 0; k < comparison->study.count; k++)
        FREE(comparison->times[k].at);
    for (int fit = 0; fit < comparison->count; fit++)
        FREE(comparison->curves[fit]);
    text_free(&comparison->left_out);
    study_close(&comparison->study);
}
