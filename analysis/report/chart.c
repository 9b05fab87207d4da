#include "analysis/report/chart.h"

#include "runtime/output/csv.h"
#include "runtime/output/number.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { DIGIT_WIDTH = 8, TITLE_ROOM = 20, LABEL_ROOM = 22, LONGEST_TITLE = 48 };

// The drawing's own units, which the page scales to fit.
typedef struct Size {
    int width, plot_height, x_ticks, y_ticks;
} Size;
static const Size large = {480, 240, 8, 6}, small = {230, 90, 4, 4};

static double place_on(const Chart *chart, const Axis *axis, double value) {
    double beyond = chart->is_clipped ? 100 : 0;
    return fmin(1 + beyond, fmax(-beyond, axis_share(axis, value)));
}
double chart_x(const Chart *chart, double x) {
    return chart->left + place_on(chart, &chart->x, x) * (chart->right - chart->left);
}
double chart_y(const Chart *chart, double y) {
    return chart->bottom - place_on(chart, &chart->y, y) * (chart->bottom - chart->top);
}

// To a tenth of a unit.
static void put_place(Text *svg, const char *before, double place) {
    char digits[NUMBER_MAX_LENGTH];
    html_add(svg, before);
    text_add(svg, digits, number_write(digits, round(10 * place) / 10 + 0));
}

static bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

static const char *after_characters(const char *text, int count) {
    for (; *text && (count > 0 || continues_character(*text)); text++)
        count -= !continues_character(*text);
    return text;
}

// Labels often differ only at their ends, so it is the middle that goes.
void chart_text(Text *svg, const char *style, double x, double y, const char *text, int most) {
    int characters = 0;
    for (const char *c = text; *c; c++)
        characters += !continues_character(*c);
    Text shown = {0};
    if (characters > most) {
        text_add(&shown, text, after_characters(text, most / 2) - text);
        html_add(&shown, "\u2026");
        text = after_characters(text, characters - (most - 1) / 2);
    }
    html_add(&shown, text);
    html_format(svg, *style ? "<text class=\"%s\"" : "<text%s", style);
    put_place(svg, " x=\"", x);
    put_place(svg, "\" y=\"", y);
    html_format(svg, "\">%s</text>", text_string(&shown));
    text_free(&shown);
}

typedef struct TickLabel {
    char text[NUMBER_MAX_LENGTH];
} TickLabel;

static TickLabel label_of(double tick) {
    TickLabel label;
    snprintf(label.text, sizeof label.text, "%.12g", tick);
    return label;
}

static int widest_label(const Axis *axis) {
    size_t longest = 0;
    for (int k = 0; k < axis->tick_count; k++)
        longest = (size_t)fmax((double)longest, (double)strlen(label_of(axis->ticks[k]).text));
    return DIGIT_WIDTH * (int)longest;
}

static bool is_crowded(const Chart *chart) {
    const Axis *x = &chart->x;
    return !x->is_log && chart_x(chart, x->ticks[1]) - chart_x(chart, x->ticks[0]) < widest_label(x);
}

static void lay_out(Chart *chart) {
    const Size *size = chart->is_small ? &small : &large;
    axis_settle(&chart->y, size->y_ticks);
    chart->left = fmax(chart->left, widest_label(&chart->y) + 6 + (chart->y.title ? TITLE_ROOM : 0));
    chart->width = size->width;
    chart->right = size->width - 14;
    chart->top = 10;
    chart->bottom = chart->top + (chart->plot_height ? chart->plot_height : size->plot_height);
    chart->height = (int)chart->bottom + LABEL_ROOM + (chart->x.title ? TITLE_ROOM : 0) + chart->extra_height;
    int most = size->x_ticks;
    do // long labels leave room for fewer
        axis_settle(&chart->x, most--);
    while (most > 1 && is_crowded(chart));
}

static void draw_axes(Chart *chart) {
    Text *svg = &chart->svg;
    put_place(svg, "<path class=\"rule\" d=\"M", chart->left);
    put_place(svg, ",", chart->bottom);
    put_place(svg, "H", chart->right);
    for (int k = 0; k < chart->y.tick_count; k++) {
        put_place(svg, "M", chart->left);
        put_place(svg, ",", chart_y(chart, chart->y.ticks[k]));
        put_place(svg, "H", chart->right);
    }
    for (int k = 0; k < chart->x.tick_count; k++) {
        put_place(svg, "M", chart_x(chart, chart->x.ticks[k]));
        put_place(svg, ",", chart->bottom + 4);
        put_place(svg, "V", chart->y.is_absent ? chart->top : chart->bottom);
    }
    html_add(svg, "\"/>");
    for (int k = 0; k < chart->y.tick_count; k++)
        chart_text(svg, "end y", chart->left - 6, chart_y(chart, chart->y.ticks[k]) + 4,
                   label_of(chart->y.ticks[k]).text, NUMBER_MAX_LENGTH);
    for (int k = 0; k < chart->x.tick_count; k++)
        chart_text(svg, is_crowded(chart) ? "x tight" : "x", chart_x(chart, chart->x.ticks[k]), chart->bottom + 17,
                   label_of(chart->x.ticks[k]).text, NUMBER_MAX_LENGTH);
    if (chart->x.title)
        chart_text(svg, "", (chart->left + chart->right) / 2, chart->bottom + 35, chart->x.title, LONGEST_TITLE);
    if (chart->y.title) {
        html_add(svg, "<g transform=\"rotate(-90)\">");
        chart_text(svg, "", -(chart->top + chart->bottom) / 2, 12, chart->y.title, LONGEST_TITLE);
        html_add(svg, "</g>");
    }
}

void chart_open(Chart *chart, const char *columns) {
    lay_out(chart);
    draw_axes(chart);
    text_print(&chart->csv, "%s\n", columns);
    double width = chart->right - chart->left, height = chart->bottom - chart->top + 2; // a line at 0 shows whole
    if (chart->is_clipped) // an inner drawing hides what is outside it; chart_close ends it
        text_print(&chart->svg, "<svg x=\"%g\" y=\"%g\" width=\"%g\" height=\"%g\" viewBox=\"%g %g %g %g\">",
                   chart->left, chart->top, width, height, chart->left, chart->top, width, height);
}

static bool put_point(Chart *chart, const char *command, double x, double y) {
    if (!isfinite(x) || !isfinite(y))
        return false;
    put_place(&chart->svg, command, chart_x(chart, x));
    put_place(&chart->svg, ",", chart_y(chart, y));
    return true;
}

static void open_path(Text *svg, const char *style, int colour) {
    if (colour == COLOUR_OF_DATA)
        text_print(svg, "<path class=\"%s data\" d=\"", style);
    else
        text_print(svg, "<path class=\"%s c%d\" d=\"", style, colour % CHART_COLOURS);
}

void chart_line(Chart *chart, const char *style, int colour, const double *x, const double *y, int count) {
    open_path(&chart->svg, style, colour);
    for (int k = 0, is_joined = false; k < count; k++)
        is_joined = put_point(chart, is_joined ? "L" : "M", x[k], y[k]);
    html_add(&chart->svg, "\"/>");
}

void chart_marks(Chart *chart, const char *style, int colour, const char *stroke, const double *x, const double *y,
                 int count) {
    open_path(&chart->svg, style, colour);
    for (int k = 0; k < count; k++)
        if (put_point(chart, "M", x[k], y[k]))
            html_add(&chart->svg, stroke);
    html_add(&chart->svg, "\"/>");
}

void chart_band(Chart *chart, int colour, const double *x, const double *lower, const double *upper, int count) {
    open_path(&chart->svg, "band", colour);
    for (int k = 0, has_begun = false; k < 2 * count; k++) {
        int at = k < count ? k : 2 * count - 1 - k;
        has_begun |= put_point(chart, has_begun ? "L" : "M", x[at], k < count ? upper[at] : lower[at]);
    }
    html_add(&chart->svg, "\"/>");
}

void chart_guide(Chart *chart, double x) {
    text_print(&chart->svg, "<path class=\"guide\" d=\"M%.1f,%gV%g\"/>", chart_x(chart, x), chart->top, chart->bottom);
}

void chart_swatch(Text *svg, int colour, double x, double y) {
    open_path(svg, "swatch", colour);
    text_print(svg, "M%g,%gh%d\"/>", x, y, SWATCH_WIDTH);
}

void chart_record_numbers(Chart *chart, const double *values, int count) {
    for (int k = 0; k < count; k++)
        if (isnan(values[k]))
            html_add(&chart->csv, ","); // no line starts with a gap
        else
            csv_number(&chart->csv, values[k]);
    csv_end_line(&chart->csv);
}

void chart_record(Chart *chart, const char *first, const char *second, const double *values, int count) {
    csv_text(&chart->csv, first);
    csv_text(&chart->csv, second);
    chart_record_numbers(chart, values, count);
}
