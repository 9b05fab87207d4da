// The report's criteria, and its plot of each subject's CPO.
#include "analysis/report/report.h"

#include "analysis/report/chart.h"

#include <stdlib.h>

enum { MOST_DOTS = 1500, NAMED = 3 };

static double recorded(const json_t *record, const char *key) {
    const json_t *value = json_object_get(json_object_get(record, "criteria"), key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static void write_criteria(Text *page, const Criteria *c, const json_t *record) {
    const struct {
        const char *name;
        double value;
    } cells[] = {{"DIC", c->dic},
                 {"pD", c->pd},
                 {"EAIC", c->eaic},
                 {"EBIC", c->ebic},
                 {"WAIC", c->waic},
                 {"LPML", c->lpml},
                 {"elpd_loo", c->elpd_loo},
                 {"BIC", recorded(record, "bic")},
                 {"log evidence", recorded(record, "log_evidence")}};
    html_add(page, "<div class=\"scroll\"><table><thead><tr>");
    for (int k = 0; k < LENGTH(cells); k++)
        html_format(page, "<th>%s</th>", cells[k].name);
    html_add(page, "</tr></thead><tbody><tr>");
    for (int k = 0; k < LENGTH(cells); k++)
        html_cell(page, cells[k].value, 1);
    html_add(page, "</tr></tbody></table></div>\n");
}

static void name_lowest(Chart *chart, const Criteria *criteria) {
    int named[NAMED];
    for (int place = 0; place < NAMED; place++) {
        named[place] = -1;
        for (int k = 0; k < criteria->units; k++) {
            bool wanted = isfinite(criteria->scores[k].log_cpo);
            for (int earlier = 0; earlier < place; earlier++)
                wanted = wanted && named[earlier] != k;
            if (wanted && (named[place] < 0 || criteria->scores[k].log_cpo < criteria->scores[named[place]].log_cpo))
                named[place] = k;
        }
        if (named[place] >= 0)
            text_print(&chart->svg, "<text class=\"ink\" x=\"%.1f\" y=\"%.1f\">%d</text>",
                       chart_x(chart, named[place] + 1), chart_y(chart, criteria->scores[named[place]].log_cpo) - 6,
                       named[place] + 1);
    }
}

// With many units, each dot is the lowest of a run of them.
static void plot_cpo(Text *page, const Criteria *criteria) {
    int run = 1 + (criteria->units - 1) / MOST_DOTS;
    Doubles x[2] = {{0}}, y[2] = {{0}};
    Chart chart = {
        "CPO by subject", {0, criteria->units + 1, .title = "subject"}, .y = {INFINITY, -INFINITY, .title = "log CPO"}};
    for (int first = 0; first < criteria->units; first += run) {
        const UnitScore *lowest = criteria->scores + first;
        for (int k = first; k < first + run && k < criteria->units; k++)
            lowest = criteria->scores[k].log_cpo < lowest->log_cpo ? &criteria->scores[k] : lowest;
        if (!isfinite(lowest->log_cpo))
            continue;
        PUSH(x[lowest->pareto_k > 0.7], (double)(lowest - criteria->scores) + 1);
        PUSH(y[lowest->pareto_k > 0.7], lowest->log_cpo);
        chart.y.low = fmin(chart.y.low, lowest->log_cpo);
        chart.y.high = fmax(chart.y.high, lowest->log_cpo);
    }
    chart.y.low -= 0.04 * (chart.y.high - chart.y.low);
    const char *kinds[] = {"reliable", "Pareto k above 0.7"};
    chart.key = kinds;
    chart.key_count = x[1].count ? LENGTH(kinds) : 0;
    chart_open(&chart, "unit,log_cpo,is_reliable");
    for (int doubtful = 0; doubtful < 2; doubtful++) {
        chart_marks(&chart, "dots", doubtful, "h0", x[doubtful].at, y[doubtful].at, x[doubtful].count);
        for (int k = 0; k < x[doubtful].count; k++)
            chart_record_numbers(&chart, (double[]){x[doubtful].at[k], y[doubtful].at[k], !doubtful}, 3);
        FREE(x[doubtful].at, y[doubtful].at);
    }
    name_lowest(&chart, criteria);
    Text note = {0};
    text_print(&note,
               "CPO is the likelihood of a subject's data under a fit to the others. The lowest are numbered, as "
               "in units.csv.");
    if (run > 1)
        text_print(&note, " Each dot is the lowest of %d subjects.", run);
    html_add(page, "<div class=\"grid\">");
    chart_close(&chart, page, note.bytes);
    html_add(page, "</div>\n");
    text_free(&note);
}

void report_units(Report *report) {
    const Criteria *criteria = report->criteria;
    if (!criteria->units)
        return;
    html_add(&report->page, "<h2>Criteria</h2><p class=\"note\">Between fits to the same data, prefer the lower DIC, "
                            "EAIC, EBIC and WAIC, and the higher LPML and elpd_loo.");
    if (criteria->conditional_on)
        html_format(&report->page, " These are given %s, which could not be integrated out.", criteria->conditional_on);
    html_add(&report->page, "</p>");
    write_criteria(&report->page, criteria, report->record);
    plot_cpo(&report->page, criteria);
}
