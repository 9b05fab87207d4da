// The report's table of cure fraction, median and restricted mean in each arm, as `cure predict --by` gives them.
#include "analysis/report/curves.h"

#include "analysis/results/completion.h"
#include "analysis/results/draw_batch.h"
#include "analysis/results/entangled.h"
#include "analysis/results/occupancy.h"
#include "analysis/results/twins.h"
#include "compiler/model/handwritten.h"

enum {
    EVALUATIONS = 85, // of survival in a draw: 64 for the area, and the rest for the median and the cure fraction
    EVALUATIONS_OF_A_TRANSITION = 60,
    LEAST_DRAWS = 400,
    MOST_DRAWS = 1000, // as in a prediction
};
static const double allowance = 1e8, share = 0.2, nobody = 1e-9;

typedef struct Results {
    Report *report;
    const Outcome *outcome;
    Cohort cohort;
    bool has_states;
    bool moves_everyone; // into each arm in turn; or else each arm has its own subjects
    double horizon;
    int arm_count;
    SketchSize size;
    Forecast forecasts[MOST_REPORTED_ARMS];
    const char *fault, *effects;
} Results;

// A round time that every arm's follow-up reaches.
static double usual_horizon(const Study *study, const Observed *observed) {
    double reached = observed->last;
    for (int arm = 0; arm < study_arm_count(study, observed); arm++) {
        double last = 0;
        for (int row = 0; row < observed->count; row++) {
            double time = isfinite(observed->upper[row]) ? observed->upper[row] : observed->time[row];
            last = isfinite(time) && study_weight(study, observed, row, arm) > 0 ? fmax(last, time) : last;
        }
        reached = last > 0 ? fmin(reached, last) : reached;
    }
    double step = reached > 0 ? axis_step(reached / 12) : 1;
    return step * fmax(1, floor(reached / step + 1e-9));
}

static void forecast_sketch(Results *results, Sketch *sketch, Forecast *forecast) {
    Population *population = sketch->curve_set.population;
    Question question = {.wants = {[QUANTITY_CURE] = true,
                                   [QUANTITY_MEDIAN] = true,
                                   [QUANTITY_RESTRICTED_MEAN] = !sketch->curve_set.has_negatives,
                                   [QUANTITY_OCCUPANCY] = true},
                         .times = {&results->horizon, 1, 1},
                         .draws = sketch->draws};
    if (!population->fault)
        forecast_add_batched(forecast, &sketch->curve_set, &question);
    if (results->has_states && !population->fault) {
        PathSet path_set;
        path_set_open(&path_set, population, &results->report->study->states, sketch->groups, 1, sketch->samples);
        if (!population->fault)
            occupancy_add(forecast, &path_set, &question);
        path_set_close(&path_set);
    }
    results->fault = population->fault;
    results->effects = population_effects(population);
}

static void forecast_arm_in(Results *results, int arm, const Dataset *rows) {
    const Report *report = results->report;
    int transitions = results->has_states ? report->study->states.transitions.count : 0;
    Budget budget = {results->arm_count * (EVALUATIONS + EVALUATIONS_OF_A_TRANSITION * transitions),
                     report->options.is_full ? INFINITY : allowance, share, LEAST_DRAWS, MOST_DRAWS};
    Population population;
    Sketch sketch;
    population_open(&population, report->posterior, rows);
    if (!arm)
        results->size = sketch_size(&population, &results->cohort, budget);
    sketch_open(&sketch, &population, &results->cohort, results->size);
    forecast_sketch(results, &sketch, &results->forecasts[arm]);
    sketch_close(&sketch);
    population_close(&population);
}

static void forecast_arms(Results *results, int endpoint) {
    const Report *report = results->report;
    const Study *study = report->study;
    Cohort *cohort = &results->cohort;
    int *twins = results->moves_everyone && report->twins ? twins_apart_from(report->posterior, study->column) : NULL;
    *cohort = study_cohort(study, endpoint, true, twins ? twins : report->twins);
    cohort->group_count = 1;
    Completion completion = completion_of(report->posterior->compilation);
    for (int arm = 0; arm < results->arm_count && !results->fault; arm++) {
        Arena arena = {0};
        Dataset rows = results->moves_everyone
                           ? arm_dataset(&arena, &completion.rows, study->column, study->arms.at[arm])
                           : completion.rows;
        FREE(cohort->groups->at);
        *cohort->groups = study_subjects(study, endpoint, results->moves_everyone ? ALL_ARMS : arm);
        if (cohort->groups->count)
            forecast_arm_in(results, arm, results->moves_everyone || completion.added ? &rows : NULL);
        else
            results->fault = "there are no subjects to average over";
        arena_free(&arena);
    }
    cohort_free(cohort);
    FREE(twins);
}

static bool is_shown(const Results *results, int column, bool of_states) {
    const Series *series = &results->forecasts->at[column];
    if (of_states || series->quantity != QUANTITY_CURE)
        return of_states == (series->quantity == QUANTITY_OCCUPANCY);
    for (int arm = 0; arm < results->arm_count; arm++)
        for (int draw = 0; draw < results->size.draws; draw++)
            if (results->forecasts[arm].at[column].value[draw] > nobody)
                return true;
    return false;
}

static void write_heading(const Results *results, const Series *series) {
    const Study *study = results->report->study;
    Text *page = &results->report->page;
    const char *horizon = study_time_words(study, results->horizon);
    switch (series->quantity) {
    case QUANTITY_CURE: html_add(page, "<th>cure fraction (%)</th>"); break;
    case QUANTITY_MEDIAN: html_format(page, "<th>median time%s</th>", study->in_unit); break;
    case QUANTITY_OCCUPANCY: html_format(page, "<th>in %s at %s (%s)</th>", series->state, horizon, "%"); break;
    default: html_format(page, "<th>restricted mean to %s</th>", horizon);
    }
}

// An arm's own numbers, or their differences from the first arm's.
static void write_row(const Results *results, int arm, bool is_contrast, bool of_states) {
    const Study *study = results->report->study;
    Text *page = &results->report->page;
    double *values = NEW(double, results->size.draws);
    if (is_contrast) { // "1 minus 0" would read as arithmetic
        const char *const *words =
            study->column->kind == DATUM_NUMBERS && !study->column->labels.count ? study->names : study->words;
        html_format(page, "<tr><th>%s minus %s</th>", words[arm], words[0]);
    } else {
        html_format(page, "<tr><th>%s</th>", study_arm_word(study, &results->outcome->observed, arm));
    }
    for (int column = 0; column < results->forecasts->count; column++) {
        if (!is_shown(results, column, of_states))
            continue;
        const Series *series = &results->forecasts[arm].at[column];
        const double *base = results->forecasts->at[column].value;
        bool is_chance = series->quantity == QUANTITY_CURE || series->quantity == QUANTITY_OCCUPANCY;
        for (int draw = 0; draw < results->size.draws; draw++)
            values[draw] = (is_chance ? 100 : 1) * (series->value[draw] - (is_contrast ? base[draw] : 0));
        double typical = fmin(results->horizon, fabs(estimate_of(base, results->size.draws, 0.95).median));
        Estimate estimate = estimate_of(values, results->size.draws, 0.95);
        html_interval(page, estimate.median, estimate.lower, estimate.upper, is_chance ? 1 : html_decimals(typical),
                      is_contrast ? NULL : "never");
    }
    html_add(page, "</tr>\n");
    FREE(values);
}

static void write_table(const Results *results, bool of_states) {
    const Study *study = results->report->study;
    Text *page = &results->report->page;
    html_format(page, "<div class=\"scroll\"><table class=\"results\"><thead><tr><th>%s</th>",
                study_is_split(study, &results->outcome->observed) ? study->column->name : "");
    for (int column = 0; column < results->forecasts->count; column++)
        if (is_shown(results, column, of_states))
            write_heading(results, &results->forecasts->at[column]);
    html_add(page, "</tr></thead><tbody>\n");
    for (int arm = 0; arm < results->arm_count; arm++)
        write_row(results, arm, false, of_states);
    html_add(page, results->arm_count > 1 ? "</tbody><tbody>" : "");
    for (int arm = 1; arm < results->arm_count; arm++)
        write_row(results, arm, true, of_states);
    html_add(page, "</tbody></table></div>\n");
}

static bool arms_differ(const Results *results) {
    for (int arm = 1; arm < results->arm_count; arm++)
        for (int column = 0; column < results->forecasts->count; column++)
            for (int draw = 0; draw < results->size.draws; draw++)
                if (fabs(results->forecasts[arm].at[column].value[draw] - results->forecasts->at[column].value[draw]) >
                    0)
                    return true;
    return false;
}

// What these numbers are of, where that is not the usual, and how they were got.
static void write_notes(const Results *results) {
    const Report *report = results->report;
    const Outcome *outcome = results->outcome;
    const char *effects = results->effects;
    Text notes = {0};
    if (results->has_states)
        text_print(&notes, "Times are to the first event of any kind. The second table has the chance of being in each "
                           "state, which for a final state is its cumulative incidence. ");
    else if (outcome->caveat)
        text_print(&notes, "Other events compete with this one, and these numbers are as if they did not. ");
    if (outcome->background.is_present)
        text_print(&notes, "The cure fraction leaves out background mortality, and the times include it. ");
    if (results->horizon > outcome->observed.last)
        text_print(&notes, "The restricted mean runs past the end of follow-up, so it is an extrapolation. ");
    if (*effects)
        text_print(&notes, "The clusters' effects are %s. ", *effects == 'n' ? "those of new clusters" : effects);
    if (results->moves_everyone && results->arm_count > 1 && !arms_differ(results))
        text_print(&notes, "In this model, moving a subject to another arm changes nothing. ");
    text_print(&notes, "Worked out from %d draws", results->size.draws);
    if (results->size.rows && results->size.rows < outcome->histories.subjects.count)
        text_print(&notes, ", and about %d subjects chosen to stand for all", results->size.rows);
    if (results->size.rows || results->size.draws < fmin(MOST_DRAWS, draws_count(&report->posterior->draws)))
        text_print(&notes, ", so the last digits are rough; cure report --full takes longer and does better");
    html_format(&results->report->page, "<p class=\"note\">%s.</p>\n", notes.bytes);
    text_free(&notes);
}

// Returns whether some are cured.
static bool write_results(Report *report, int endpoint, bool may_move) {
    const Study *study = report->study;
    const Outcome *outcome = &study->outcomes[endpoint];
    Results results = {report,
                       outcome,
                       .has_states = study_is_transition(study, endpoint),
                       .moves_everyone = may_move && study_is_split(study, &outcome->observed),
                       .horizon = study->horizon > 0 ? study->horizon : usual_horizon(study, &outcome->observed),
                       .arm_count = study_arm_count(study, &outcome->observed)};
    if (!results.has_states && *outcome->suffix)
        text_print(&report->page, "<h3>Endpoint %d</h3>", endpoint + 1);
    forecast_arms(&results, endpoint);
    bool cures = !results.fault && is_shown(&results, 0, false);
    if (results.fault) {
        html_format(&report->page, "<p class=\"note\">These are left out: %s.</p>\n", results.fault);
    } else {
        write_table(&results, false);
        if (results.has_states)
            write_table(&results, true);
        write_notes(&results);
    }
    for (int arm = 0; arm < results.arm_count; arm++)
        forecast_free(&results.forecasts[arm]);
    return cures;
}

static void write_cautions(Report *report, bool may_move) {
    const Study *study = report->study;
    Text *page = &report->page;
    const Model *model = &(*report->posterior->compilation->instances.at)->model;
    if (curves_omitted_line(model))
        text_print(page,
                   "<p class=\"note fair\">These results and the curves leave out the loglik() term on line %d. They "
                   "are wrong if it changes the law of the times.</p>\n",
                   curves_omitted_line(model));
    if (model->handwritten && isfinite(model->handwritten->horizon))
        text_print(page,
                   "<p class=\"note\">The script gives no hazard after time %g, so what depends on later times is a "
                   "dash.</p>\n",
                   model->handwritten->horizon);
    if (may_move && study->column && rows_are_entangled(report->posterior, report->dataset))
        html_add(page, "<p class=\"note fair\">In this script a subject's prediction depends on the other subjects, so "
                       "results with everyone moved into one arm may be wrong.</p>\n");
    bool has_snapshot = false;
    for (int k = 0; k < study->count; k++)
        has_snapshot |= study->outcomes[k].background.is_snapshot;
    if (has_snapshot)
        html_add(page,
                 "<p class=\"note fair\">These results and the curves hold each row's background hazard constant. "
                 "If it is a life table's at exit, they are neither all-cause nor net survival.</p>\n");
}

static void write_terms(Report *report, bool may_move, bool cures) {
    const Datum *column = report->study->column;
    Text *page = &report->page;
    html_add(
        page,
        "<ul class=\"terms note\"><li>Each number is a <strong>posterior median</strong>. By the model and its priors, "
        "the true value lies in the bracketed interval with a chance of 95%.</li>");
    if (column && may_move)
        html_format(page,
                    "<li>Each <strong>row</strong> averages over all the subjects, as if everyone had that value of %s "
                    "and nothing "
                    "else were changed. So the differences are adjusted for the model's other covariates.</li>",
                    column->name);
    if (column && !may_move)
        html_format(page,
                    "<li>Each <strong>row</strong> averages over the subjects who had that value of %s, so the "
                    "differences are not "
                    "adjusted for other covariates. To learn why they cannot be, run cure predict --by.</li>",
                    column->name);
    if (cures)
        html_format(
            page,
            "<li>The <strong>cure fraction</strong> is the share who would never have the event. It rests on the "
            "model beyond the end of follow-up.%s</li>",
            column ? " Its differences are in percentage points." : "");
    html_format(
        page,
        "<li>The <strong>median time</strong> is when half have had the event. Past the longest follow-up it is an "
        "extrapolation.%s%s</li>",
        cures ? " It is never reached if half or more are cured." : "",
        cures && column ? " A dash means that this may be so in both arms." : "");
    html_add(
        page,
        "<li>The <strong>restricted mean</strong> is the average time spent free of the event, from the start to the "
        "time named. It is the area under the survival curve.</li></ul>\n");
}

static void write_section(Report *report, bool may_move) {
    const Study *study = report->study;
    bool cures = false;
    html_add(&report->page, "<h2>Results of the model</h2>");
    write_cautions(report, may_move);
    for (int k = 0; k < study->count; k++)
        if (!study_is_transition(study, k) || k == study->first_exit)
            cures |= write_results(report, k, may_move);
    write_terms(report, may_move, cures);
}

void report_results(Report *report) { write_section(report, true); }

void report_unadjusted_results(Report *report) { write_section(report, false); }
