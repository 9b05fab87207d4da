// The report's table of subjects, events and follow-up in each arm.
#include "analysis/report/empirical.h"

// The events of one endpoint, or those of all the transitions. Its subjects are those of `outcome`.
typedef struct Events {
    const Outcome *outcome;
    const Observed *kinds;
    int count;
    const StateGraph *states; // or NULL
} Events;

// The first time when the curve is at or below a half; if it is just a half, the middle of that stretch. Inf if never.
static double median_of(const KaplanMeier *curve) {
    const double rounding = 1e-9;
    double reached = NAN;
    for (const KaplanMeierStep *step = curve->steps; step < curve->steps + curve->step_count; step++) {
        if (isnan(reached) && step->survival < 0.5 + rounding)
            reached = step->time;
        if (step->survival < 0.5 - rounding)
            return (reached + step->time) / 2;
    }
    return !curve->step_count ? NAN : isnan(reached) ? INFINITY : reached;
}

static bool had_event(const Observed *observed, int row) {
    return observed->event[row] == 1 || observed->upper[row] != INFINITY;
}

static bool is_final(const Events *events, int kind) {
    Ints exits = events->states ? states_exits(events->states, events->states->transitions.at[kind].to) : (Ints){0};
    FREE(exits.at);
    return !exits.count;
}

// Each subject's follow-up, as an outcome whose event is being last seen with nothing to end it. It is of first rows.
static Observed follow_up_of(const Events *events) {
    const Histories *histories = &events->outcome->histories;
    Observed follow_up = events->outcome->observed;
    follow_up.time = NEW(double, follow_up.count);
    follow_up.event = NEW(double, follow_up.count);
    for (int row = 0; row < follow_up.count; row++) {
        follow_up.time[row] = NAN;
        follow_up.event[row] = 1;
    }
    for (int kind = 0; kind < events->count; kind++) {
        const Observed *seen = &events->kinds[kind];
        bool ends = is_final(events, kind);
        EACH (first, histories->subjects) {
            int last = *first;
            while (histories->next && histories->next[last] >= 0)
                last = histories->next[last];
            double time = isfinite(seen->upper[last]) && seen->event[last] != 1 ? seen->upper[last] : seen->time[last];
            follow_up.time[*first] = fmax(follow_up.time[*first], time);
            follow_up.event[*first] *= !(ends && !isnan(time) && had_event(seen, last));
        }
    }
    return follow_up;
}

static void write_time(Text *page, double time, int decimals) {
    if (time == INFINITY)
        html_add(page, "<td class=\"wraps\">not reached</td>");
    else
        html_cell(page, time, decimals);
}

static void write_row(Report *report, const Events *events, const Observed *follow_up, int arm, int decimals) {
    const Study *study = report->study;
    Text *page = &report->page;
    double subjects = 0, longest = NAN;
    for (int row = 0; row < follow_up->count; row++) {
        double weight = isnan(follow_up->time[row]) ? 0 : study_weight(study, follow_up, row, arm);
        subjects += weight;
        longest = weight > 0 && isfinite(follow_up->time[row]) ? fmax(longest, follow_up->time[row]) : longest;
    }
    html_format(page, "<tr><th>%s</th>", study_arm_word(study, follow_up, arm));
    html_cell(page, subjects, 0);
    for (const Observed *seen = events->kinds; seen < events->kinds + events->count; seen++) {
        double total = 0;
        for (int row = 0; row < seen->count; row++)
            if (had_event(seen, row) && (!events->states || !isnan(seen->time[row])))
                total += study_weight(study, seen, row, arm);
        html_cell(page, total, 0);
    }
    bool is_known = events->outcome->histories.linking != ROWS_SEEM_LINKED;
    KaplanMeier reverse = empirical_kaplan_meier(study, follow_up, arm);
    write_time(page, is_known ? median_of(&reverse) : NAN, decimals);
    html_cell(page, is_known ? longest : NAN, decimals);
    kaplan_meier_free(&reverse);
    if (!events->states && !events->kinds->has_intervals) {
        KaplanMeier curve = empirical_kaplan_meier(study, events->kinds, arm);
        write_time(page, median_of(&curve), decimals);
        kaplan_meier_free(&curve);
    }
    html_add(page, "</tr>\n");
}

static void write_table(Report *report, const Events *events) {
    const Study *study = report->study;
    Text *page = &report->page;
    Observed follow_up = follow_up_of(events);
    bool is_split = study_is_split(study, &follow_up);
    int decimals = html_decimals(follow_up.last / 2);
    if (!events->states && *events->outcome->suffix)
        text_print(page, "<h3>Endpoint %d</h3>", (int)(events->outcome - study->outcomes) + 1);
    html_format(page, "<div class=\"scroll\"><table class=\"follow-up\"><thead><tr><th>%s</th><th>subjects</th>",
                is_split ? study->column->name : "");
    for (int kind = 0; events->states && kind < events->count; kind++) {
        const Transition *transition = &events->states->transitions.at[kind];
        html_format(page, "<th>events: %s to %s</th>", events->states->names.at[transition->from],
                    events->states->names.at[transition->to]);
    }
    html_add(page, events->states ? "" : "<th>events</th>");
    html_format(page, "<th>median follow-up%s</th><th>longest follow-up%s</th>", study->in_unit, study->in_unit);
    if (!events->states && !events->kinds->has_intervals)
        html_format(page, "<th>Kaplan-Meier median%s</th>", study->in_unit);
    html_add(page, "</tr></thead><tbody>\n");
    for (int arm = 0; is_split && arm < study->arms.count; arm++)
        write_row(report, events, &follow_up, arm, decimals);
    html_add(page, is_split ? "</tbody><tbody>" : "");
    write_row(report, events, &follow_up, ALL_ARMS, decimals);
    html_add(page, "</tbody></table></div>\n");
    FREE(follow_up.time, follow_up.event);
}

void report_follow_up(Report *report) {
    const Study *study = report->study;
    bool has_intervals = false, seem_linked = false;
    html_add(&report->page, "<h2>Subjects and follow-up</h2>");
    for (int k = 0; k < study->count; k++) {
        const Outcome *outcome = &study->outcomes[k];
        has_intervals |= outcome->observed.has_intervals;
        seem_linked |= outcome->histories.linking == ROWS_SEEM_LINKED;
        if (!study_is_transition(study, k))
            write_table(report, &(Events){outcome, &outcome->observed, 1, NULL});
        else if (k == study->first_exit)
            write_table(report,
                        &(Events){outcome, study->transitions, study->states.transitions.count, &study->states});
    }
    html_format(
        &report->page,
        "<p class=\"note\">These come from the data alone. A subject is a row of the data, or the rows of one history. "
        "Median follow-up is by the reverse Kaplan-Meier "
        "method: the time for which half would have been watched, had no event ended their follow-up.%s%s</p>\n",
        has_intervals ? " An event between two visits ends it at the second." : "",
        seem_linked ? " The script does not say which rows are of one subject, so follow-up is unknown." : "");
}
