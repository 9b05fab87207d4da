#include "analysis/report/empirical.h"

#include "base/order.h"
#include "runtime/diagnostics/turnbull.h"

enum {
    MOST_STEPS = 400,
    MOST_MARKS = 400,
    EVENTS_IN_A_PERIOD = 15, // on average, at least
    FEWEST_AT_RISK = 5,      // on average over a period
    LINE_HEIGHT = 16,
    FIRST_LINE = 54, // of the numbers at risk, below the plot
    ROOM_FOR_SWATCH = 58,
};

KaplanMeier empirical_kaplan_meier(const Study *study, const Observed *observed, int arm) {
    double *weights = NEW(double, observed->count);
    for (int row = 0; row < observed->count; row++)
        weights[row] = study_weight(study, observed, row, arm);
    KaplanMeier curve = kaplan_meier_of(observed->entry, observed->time, observed->event, weights, observed->count);
    FREE(weights);
    return curve;
}

const char *empirical_name(const Observed *observed) {
    for (int row = 0; observed->has_intervals && row < observed->count; row++)
        if (isnan(observed->upper[row]) || (isnan(observed->time[row]) && isfinite(observed->upper[row])))
            return NULL;
    return observed->has_intervals ? "Turnbull" : "Kaplan-Meier";
}

static void add_corner(Staircase *stairs, double x, double y) {
    PUSH(stairs->x, x);
    PUSH(stairs->y, y);
}

void staircase_start(Staircase *stairs, double level) {
    *stairs = (Staircase){0};
    add_corner(stairs, 0, level);
}

void staircase_move(Staircase *stairs, double from, double to, double level, bool is_last) {
    double before = stairs->y.at[stairs->y.count - 1];
    if (!is_last && fabs(level - before) < 1.0 / MOST_STEPS)
        return;
    add_corner(stairs, from, before);
    if (level != before || to != from)
        add_corner(stairs, to, level);
}

void staircase_plot(Staircase *stairs, Chart *chart, int colour, const char *series, const char *group) {
    chart_line(chart, "steps", colour, stairs->x.at, stairs->y.at, stairs->x.count);
    for (int k = 0; k < stairs->x.count; k++)
        if (k + 1 == stairs->x.count || stairs->x.at[k] != stairs->x.at[k + 1]) // a jump is given by where it lands
            chart_record(chart, series, group, (double[]){stairs->x.at[k], stairs->y.at[k], NAN, NAN}, 4);
    FREE(stairs->x.at, stairs->y.at);
}

void empirical_make_room(Chart *chart, const Observed *observed, int lines) {
    chart->left = ROOM_FOR_SWATCH;
    chart->extra_height = observed->has_intervals ? 0 : LINE_HEIGHT * lines;
}

void empirical_plot_at_risk(Chart *chart, const KaplanMeier *curve, const char *group, int colour, int line) {
    Arena arena = {0};
    double y = chart->bottom + FIRST_LINE + LINE_HEIGHT * line;
    const char *style = colour == COLOUR_OF_DATA ? "own data" : arena_format(&arena, "own c%d", colour);
    if (!line)
        chart_text(&chart->svg, "start", 0, y - LINE_HEIGHT - 1, "number at risk", INT32_MAX);
    if (colour != COLOUR_OF_DATA)
        chart_swatch(&chart->svg, colour, 0, y - 4);
    for (int k = 0; k < chart->x.tick_count; k++) {
        double time = chart->x.ticks[k], at_risk = kaplan_meier_at_risk(curve, time);
        chart_text(&chart->svg, style, chart_x(chart, time), y, arena_format(&arena, "%.0f", at_risk), INT32_MAX);
        chart_record(chart, "at risk", group, (double[]){time, at_risk, NAN, NAN}, 4);
    }
    arena_free(&arena);
}

static void plot_kaplan_meier(Chart *chart, const KaplanMeier *curve, double last, const char *group, int colour) {
    Staircase stairs, marks = {0};
    double end = fmin(last, chart->x.high), marked = -INFINITY;
    staircase_start(&stairs, 1);
    for (int k = 0; k < curve->step_count; k++) {
        const KaplanMeierStep *step = &curve->steps[k];
        if (step->time > end) {
            staircase_move(&stairs, end, end, k ? step[-1].survival : 1, true);
            break;
        }
        staircase_move(&stairs, step->time, step->time, step->survival, k + 1 == curve->step_count);
        if (step->censored && step->time - marked >= chart->x.high / MOST_MARKS)
            add_corner(&marks, marked = step->time, step->survival);
    }
    staircase_plot(&stairs, chart, colour, "Kaplan-Meier", group);
    chart_marks(chart, "marks", colour, "m0,-3v6", marks.x.at, marks.y.at, marks.x.count);
    for (int k = 0; k < marks.x.count; k++)
        chart_record(chart, "censored", group, (double[]){marks.x.at[k], marks.y.at[k], NAN, NAN}, 4);
    FREE(marks.x.at, marks.y.at);
}

static void plot_turnbull(Chart *chart, const Study *study, const Observed *observed, int arm, int colour) {
    LIST(Sighting) sightings = {0};
    double last_seen = 0; // free of the event
    for (int row = 0; row < observed->count; row++) {
        double lower = observed->time[row], weight = study_weight(study, observed, row, arm);
        if (weight == 0 || isnan(lower) || isnan(observed->event[row]))
            continue;
        PUSH(sightings,
             {observed->entry[row], lower, observed->event[row] == 1 ? lower : observed->upper[row], weight});
        last_seen = fmax(last_seen, fmin(lower, observed->last));
    }
    Turnbull steps = turnbull_of(sightings.at, sightings.count);
    Staircase stairs;
    staircase_start(&stairs, 1);
    EACH (step, steps)
        if (step->to <= chart->x.high)
            staircase_move(&stairs, fmax(0, step->from), fmax(0, step->to), step->survival,
                           step + 1 == steps.at + steps.count);
    double end = fmin(last_seen, chart->x.high);
    if (end > stairs.x.at[stairs.x.count - 1])
        staircase_move(&stairs, end, end, stairs.y.at[stairs.y.count - 1], true);
    staircase_plot(&stairs, chart, colour, "Turnbull", study_arm_word(study, observed, arm));
    FREE(sightings.at, steps.at);
}

void empirical_plot_survival(Chart *chart, const Study *study, const Observed *observed, int arm, int colour,
                             int line) {
    if (observed->has_intervals) {
        if (empirical_name(observed))
            plot_turnbull(chart, study, observed, arm, colour);
        return;
    }
    KaplanMeier curve = empirical_kaplan_meier(study, observed, arm);
    plot_kaplan_meier(chart, &curve, observed->last, study_arm_word(study, observed, arm), colour);
    empirical_plot_at_risk(chart, &curve, study_arm_word(study, observed, arm), colour, line);
    kaplan_meier_free(&curve);
}

// The same in every arm. Each end lies between where equal lengths would put it and where equal numbers of events
// would.
static Rates periods_of(const Observed *observed, int arms) {
    Doubles times = {0};
    for (int row = 0; row < observed->count; row++)
        if (observed->event[row] == 1 && observed->time[row] > 0 && observed->weight[row] > 0)
            PUSH(times, observed->time[row]);
    int periods = observed->events / (EVENTS_IN_A_PERIOD * arms);
    Rates rates = {.count = observed->has_intervals || !times.count ? 0 : (int)fmax(3, fmin(MOST_PERIODS, periods))};
    order_sort(times.at, times.count);
    for (int k = 1; k < rates.count; k++)
        rates.edges[k] = sqrt(observed->last * k / rates.count * times.at[(long)times.count * k / rates.count]);
    rates.edges[rates.count] = observed->last;
    FREE(times.at);
    return rates;
}

Rates empirical_rates(const Study *study, const Observed *observed, int arm) {
    Rates rates = periods_of(observed, study_arm_count(study, observed));
    for (int k = 0; k < rates.count; k++) {
        double from = rates.edges[k], to = rates.edges[k + 1], events = 0, exposure = 0;
        for (int row = 0; row < observed->count; row++) {
            double time = observed->time[row], start = observed->entry[row] > from ? observed->entry[row] : from;
            if (!(time > start || (time == 0 && !k)) || start >= to || isnan(observed->event[row]))
                continue;
            double weight = study_weight(study, observed, row, arm);
            exposure += weight * ((time < to ? time : to) - start);
            events += time <= to ? weight * observed->event[row] : 0;
        }
        rates.rate[k] = exposure >= FEWEST_AT_RISK * (to - from) ? events / exposure : NAN;
    }
    return rates;
}

void empirical_plot_rates(Chart *chart, const Rates *rates, const char *group, int colour) {
    Staircase stairs = {0};
    for (int k = 0; k < rates->count; k++)
        for (int end = 0; end < 2; end++) {
            add_corner(&stairs, rates->edges[k + end], rates->rate[k]);
            if (!isnan(rates->rate[k]))
                chart_record(chart, "observed rate", group, (double[]){rates->edges[k + end], rates->rate[k], NAN, NAN},
                             4);
        }
    if (rates->count)
        chart_line(chart, "steps", colour, stairs.x.at, stairs.y.at, stairs.x.count);
    FREE(stairs.x.at, stairs.y.at);
}
