// The report's forest plot of ratios, and their table.
#include "analysis/report/report.h"

#include "analysis/report/chart.h"
#include "analysis/report/study.h"
#include "runtime/output/csv.h"

#include <string.h>

enum { MOST_ROWS = 200, MOST_DRAWN = 30, ROW_HEIGHT = 38, HEADING_HEIGHT = 22, LABEL_WIDTH = 180, LABEL_LETTERS = 22 };

typedef LIST(const TableRow *) Ratios;

// Those of one meaning stand together, in the order in which the meanings first come.
static Ratios ratios_of(const Table *table) {
    Ratios ratios = {0};
    EACH (first, *table) {
        bool is_new = first->meaning && first->column < MOST_ROWS;
        for (int k = 0; is_new && k < ratios.count; k++)
            is_new = strcmp(ratios.at[k]->meaning, first->meaning) != 0;
        for (const TableRow *row = first; is_new && row < table->at + table->count; row++)
            if (row->meaning && row->column < MOST_ROWS && !strcmp(row->meaning, first->meaning))
                PUSH(ratios, row);
    }
    return ratios;
}

static bool starts_meaning(const Ratios *ratios, int k) {
    return !k || strcmp(ratios->at[k]->meaning, ratios->at[k - 1]->meaning) != 0;
}

static const char *label_of(const TableRow *row) { return row->label && *row->label ? row->label : row->name; }

// Two for most ratios, and more for those that are small or closely known.
static int decimals_of(const TableRow *row, const double *ratio) {
    return (int)fmax(fmin(2, html_decimals(ratio[0])), table_decimals(ratio[0] * fmin(row->summary.sd, 1)) - 2);
}

static void plot_ratio(Chart *chart, const TableRow *row, double y) {
    double ratio[3];
    table_ratio(row, ratio);
    chart_text(&chart->svg, "start ink", 0, y - 2, label_of(row), LABEL_LETTERS);
    text_print(&chart->svg, "<text class=\"start\" x=\"0\" y=\"%g\">", y + 13);
    for (int k = 0; k < LENGTH(ratio); k++) {
        html_number(&chart->svg, ratio[k], decimals_of(row, ratio));
        html_add(&chart->svg, (const char *[]){" (", " to ", ")</text>"}[k]);
    }
    text_print(&chart->svg,
               "<path class=\"line c0\" d=\"M%.1f,%gH%.1f\"/><path class=\"point c0\" d=\"M%.1f,%gh.01\"/>",
               chart_x(chart, ratio[1]), y, chart_x(chart, ratio[2]), chart_x(chart, ratio[0]), y);
    csv_text(&chart->csv, row->name);
    chart_record(chart, row->label ? row->label : "", row->meaning, ratio, LENGTH(ratio));
}

static void plot_forest(Report *report, const Ratios *ratios) {
    enum { HEADING_LETTERS = 62 };
    const double margin = 0.05; // of the range, at each end
    int count = ratios->count < MOST_DRAWN ? ratios->count : MOST_DRAWN;
    Chart chart = {"Ratios and their 95% intervals",
                   {1, 1, "ratio, on a log scale", .is_log = true},
                   {.is_absent = true},
                   .left = LABEL_WIDTH};
    for (int k = 0; k < count; k++) {
        double ratio[3];
        table_ratio(ratios->at[k], ratio);
        chart.x.low = fmin(chart.x.low, ratio[1]);
        chart.x.high = fmax(chart.x.high, ratio[2]);
        chart.plot_height += ROW_HEIGHT + HEADING_HEIGHT * starts_meaning(ratios, k);
    }
    double room = fmin(2, pow(chart.x.high / chart.x.low, margin));
    chart.x.low /= room;
    chart.x.high *= room;
    chart_open(&chart, "variable,label,meaning,ratio,lower,upper");
    chart_guide(&chart, 1);
    double y = chart.top;
    for (int k = 0; k < count; k++) {
        if (starts_meaning(ratios, k)) {
            y += HEADING_HEIGHT;
            chart_text(&chart.svg, "start bold ink", 0, y - 5, ratios->at[k]->meaning, HEADING_LETTERS);
        }
        plot_ratio(&chart, ratios->at[k], y + ROW_HEIGHT / 2.0);
        y += ROW_HEIGHT;
    }
    chart_close(&chart, &report->page, count < ratios->count ? "The table has more." : NULL);
}

static void write_table(Text *page, const Ratios *ratios) {
    html_add(page, "<div class=\"scroll\"><table class=\"ratios\"><thead><tr><th></th><th>ratio</th>"
                   "<th class=\"words\">meaning</th></tr></thead><tbody>\n");
    EACH (each, *ratios) {
        const TableRow *row = *each;
        double ratio[3];
        table_ratio(row, ratio);
        html_format(page, "<tr><th>%s <span class=\"note\">%s</span></th>", label_of(row),
                    label_of(row) == row->name ? "" : row->name);
        html_interval(page, ratio[0], ratio[1], ratio[2], decimals_of(row, ratio), NULL);
        html_format(page, "<td class=\"words\">%s</td></tr>\n", row->meaning);
    }
    html_add(page, "</tbody></table></div>\n");
}

void report_ratios(Report *report) {
    Ratios ratios = ratios_of(report->table);
    if (!ratios.count)
        return;
    html_add(&report->page,
             "<h2>Effects of the covariates</h2><p class=\"note\">Each ratio compares two subjects who differ by one "
             "unit of that covariate, or a level with the reference level, and are otherwise alike. It is a posterior "
             "median, with a 95% interval. A ratio of 1 is no effect.");
    const StateGraph *states = &report->study->states;
    EACH (transition, states->transitions) {
        text_print(&report->page, " Endpoint %d is", transition->endpoint + 1);
        html_format(&report->page, " %s to %s.", states->names.at[transition->from], states->names.at[transition->to]);
    }
    html_add(&report->page, "</p><div class=\"grid\">\n");
    plot_forest(report, &ratios);
    write_table(&report->page, &ratios);
    html_add(&report->page, "</div>\n");
    FREE(ratios.at);
}
