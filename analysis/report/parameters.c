// The report's traces, and its densities over their priors.
#include "analysis/report/report.h"

#include "analysis/report/chart.h"
#include "compiler/library/law.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_FIGURES = 24, MOST_CHAINS = 6, TRACE_POINTS = 160, DENSITY_DRAWS = 8000, GRID = 61, NAMES_SEARCHED = 5000 };

static double value_of(const Draws *draws, int draw, int column) { return draws_record(draws, draw)[column]; }

static void plot_trace(Report *report, const TableRow *row) {
    Arena *arena = &report->posterior->compilation->module->arena;
    const Draws *draws = &report->posterior->draws;
    int count = draws->length < TRACE_POINTS ? draws->length : TRACE_POINTS;
    int chains = draws->chains < MOST_CHAINS ? draws->chains : MOST_CHAINS;
    double x[TRACE_POINTS], y[MOST_CHAINS][TRACE_POINTS];
    Chart chart = {arena_format(arena, "%s%s%s", row->name, row->label ? " " : "", row->label ? row->label : ""),
                   {0, draws->length, .title = NULL},
                   {INFINITY, -INFINITY, .title = NULL},
                   .is_small = true};
    for (int chain = 0; chain < chains; chain++)
        for (int k = 0; k < count; k++) {
            int draw = (int)((long)k * draws->length / count);
            double value = y[chain][k] = value_of(draws, chain * draws->length + draw, row->column);
            x[k] = draw + 1;
            chart.y.low = isfinite(value) ? fmin(chart.y.low, value) : chart.y.low;
            chart.y.high = isfinite(value) ? fmax(chart.y.high, value) : chart.y.high;
        }
    const char *columns = "draw";
    for (int chain = 0; chain < chains; chain++)
        columns = arena_format(arena, "%s,chain %d", columns, chain + 1);
    chart_open(&chart, columns);
    for (int k = 0; k < count; k++) {
        double line[1 + MOST_CHAINS] = {x[k]};
        for (int chain = 0; chain < chains; chain++)
            line[1 + chain] = y[chain][k];
        chart_record_numbers(&chart, line, 1 + chains);
    }
    for (int chain = 0; chain < chains; chain++)
        if (row->summary.count < draws_count(draws)) // it exists only under some of the model's sizes
            chart_marks(&chart, "dots", chain, "h0", x, y[chain], count);
        else
            chart_line(&chart, "trace", chain, x, y[chain], count);
    chart_close(&chart, &report->page, NULL);
}

enum { NOT_THERE = -1, NOT_PLAIN = -2 };

// The site of a single number whose prior is proper and depends on nothing unknown.
static int plain_site(const Posterior *posterior, int variant, const char *name) {
    Model *model = &posterior->compilation->instances.at[variant]->model;
    int symbol = module_find(model->module, arena_string(&model->module->arena, name, strcspn(name, "[")));
    for (int k = 0, searched = 0; k < model->variables.count && searched < NAMES_SEARCHED; k++) {
        const Variable *variable = &model->variables.at[k];
        searched += variable->symbol == symbol;
        if (variable->symbol != symbol || strcmp(model_variable_name(model, k), name) != 0)
            continue;
        bool is_ordered = false;
        EACH (other, model->variables)
            is_ordered = is_ordered || (other->symbol == variable->symbol && (other->below || other->solved));
        bool is_plain = !is_ordered && !model->sites.at[variable->site].parent_count &&
                        family_of(model, variable->site)->log_survival;
        return is_plain ? variable->site : NOT_PLAIN;
    }
    return NOT_THERE;
}

// False if the node has no such prior, or if it differs between the model's sizes.
static bool prior_of(const Posterior *posterior, const char *name, const double *x, int count, double *density) {
    bool is_found = false, is_same = true;
    for (int v = 0; v < posterior->compilation->instances.count; v++) {
        Model *model = &posterior->compilation->instances.at[v]->model;
        int site = plain_site(posterior, v, name);
        is_same = is_same && site != NOT_PLAIN;
        if (site < 0)
            continue;
        Frame frame;
        site_enter(model, &frame, site);
        const Law *law = trace_statement_law(model, statement_of(model, site));
        for (int k = 0; k < count; k++) {
            double own = exp(law_log_density(law, &(Expr){x[k]}).number);
            is_same = is_same && !(is_found && fabs(own - density[k]) > 0);
            density[k] = own;
        }
        model_leave(model, &frame);
        is_found = true;
    }
    return is_found && is_same;
}

static Doubles finite_draws(const Draws *draws, int column) {
    Doubles values = {0};
    for (int draw = 0; draw < draws_count(draws); draw += 1 + (draws_count(draws) - 1) / DENSITY_DRAWS)
        if (isfinite(value_of(draws, draw, column)))
            PUSH(values, value_of(draws, draw, column));
    return values;
}

// A Gaussian kernel over the bins, with Silverman's width, scaled up near the ends by the share that falls within them.
static void smooth(const double *bins, double width, double *density) {
    double kernel[GRID];
    for (int k = 0; k < GRID; k++)
        kernel[k] = exp(-0.5 * k * k / (width * width));
    for (int k = 0; k < GRID; k++) {
        double total = 0, weight = 0;
        for (int j = 0; j < GRID; j++) {
            total += kernel[abs(k - j)] * bins[j];
            weight += kernel[abs(k - j)] * (j == 0 || j == GRID - 1 ? 0.5 : 1);
        }
        density[k] = total / weight;
    }
}

static void plot_density(Report *report, const TableRow *row) {
    Doubles values = finite_draws(&report->posterior->draws, row->column);
    const double *q = row->summary.quantile;
    double low = INFINITY, high = -INFINITY, x[GRID], bins[GRID] = {0}, density[GRID], prior[GRID], zero[GRID] = {0};
    bool is_whole = true;
    EACH (value, values) {
        low = fmin(low, *value);
        high = fmax(high, *value);
        is_whole = is_whole && *value == floor(*value);
    }
    is_whole = is_whole && high - low < GRID;
    low = is_whole ? low : fmax(low, q[0] - (q[4] - q[0]) / 2);
    high = is_whole ? high : fmin(high, q[4] + (q[4] - q[0]) / 2);
    double step = is_whole ? 1 : (high - low) / (GRID - 1);
    if (!values.count || !(step > 0) || !isfinite(step)) {
        FREE(values.at);
        return;
    }
    int count = is_whole ? (int)(high - low) + 1 : GRID;
    EACH (value, values)
        if (*value >= low && *value <= high)
            bins[(int)fmin(count - 1, round((*value - low) / step))] += 1 / (step * values.count);
    double spread = fmin(row->summary.sd, (q[3] - q[1]) / 1.34), draws = fmin(values.count, row->summary.ess_bulk);
    smooth(bins, fmax(0.7, 1.06 * spread * pow(draws, -0.2) / step), density);
    Chart chart = {arena_format(&report->posterior->compilation->module->arena, "%s %s", row->name,
                                is_whole ? "chances" : "density"),
                   {low - is_whole * 0.5, is_whole ? fmax(high, low + FEWEST_TICKS - 1) + 0.5 : high, .title = NULL},
                   .is_small = true};
    for (int k = 0; k < count; k++) {
        x[k] = low + k * step;
        chart.y.high = fmax(chart.y.high, 1.05 * (is_whole ? bins[k] : density[k]));
    }
    bool has_prior = prior_of(report->posterior, row->name, x, count, prior);
    double ceiling = 2 * chart.y.high;
    for (int k = 0; has_prior && k < count; k++) {
        prior[k] = prior[k] <= ceiling ? prior[k] : NAN;
        chart.y.high = fmax(chart.y.high, prior[k]);
    }
    chart_open(&chart, "value,posterior,prior");
    for (int k = 0; k < count; k++)
        chart_record_numbers(&chart, (double[]){x[k], is_whole ? bins[k] : density[k], has_prior ? prior[k] : NAN}, 3);
    for (int k = 0; is_whole && k < count; k++)
        text_print(&chart.svg,
                   "<rect class=\"bar\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" opacity=\".6\"/>",
                   chart_x(&chart, x[k] - 0.4), chart_y(&chart, bins[k]),
                   chart_x(&chart, x[k] + 0.4) - chart_x(&chart, x[k] - 0.4), chart.bottom - chart_y(&chart, bins[k]));
    if (!is_whole) {
        chart_band(&chart, 0, x, zero, density, count);
        chart_line(&chart, "line", 0, x, density, count);
    }
    if (has_prior)
        chart_line(&chart, "prior", 0, x, prior, count);
    chart_close(&chart, &report->page, NULL);
    FREE(values.at);
}

static bool varies(const TableRow *row) { return row->column >= 0 && row->summary.sd != 0 && row->summary.count > 0; }

// When there are too many, a third of the places go to the rows that mix worst.
static bool *choose_rows(const Table *table, int *total) {
    bool *is_shown = NEW(bool, table->count);
    int shown = 0;
    *total = 0;
    EACH (row, *table)
        *total += varies(row);
    for (; *total > MOST_FIGURES && shown < MOST_FIGURES / 3; shown++) {
        const TableRow *worst = NULL;
        EACH (row, *table)
            if (varies(row) && !is_shown[row - table->at] && row->summary.rhat > (worst ? worst->summary.rhat : 0))
                worst = row;
        if (!worst)
            break;
        is_shown[worst - table->at] = true;
    }
    for (int k = 0; k < table->count && shown < MOST_FIGURES; k++)
        if (varies(&table->at[k]) && !is_shown[k]) {
            is_shown[k] = true;
            shown++;
        }
    return is_shown;
}

void report_parameters(Report *report) {
    Text *page = &report->page;
    int total = 0;
    bool *is_shown = choose_rows(report->table, &total);
    html_add(page, "<h2>Traces and densities</h2><p class=\"note\">A trace is of the value against the draw. Each "
                   "chain has a colour, and is thinned for drawing. "
                   "A dashed line is the prior, on the same scale, where it is proper and depends on nothing unknown.");
    if (total > MOST_FIGURES)
        text_print(page, " Of %d rows, these are the first and those with the highest R-hat.", total);
    html_add(page, "</p><div class=\"grid pairs\">\n");
    EACH (row, *report->table) {
        if (!is_shown[row - report->table->at])
            continue;
        html_add(page, "<div class=\"pair\">");
        plot_trace(report, row);
        plot_density(report, row);
        html_add(page, "</div>\n");
    }
    html_add(page, "</div>\n");
    FREE(is_shown);
}
