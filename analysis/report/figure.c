// A finished chart as a figure of a page, and as a file of its own.
#include "analysis/report/chart.h"

#include <math.h>
#include <string.h>

enum { MARGIN = 12, LINE_HEIGHT = 17, LETTER_WIDTH = 7 };

// The title and the key, which on the page are HTML. Returns their height.
static int draw_heading(const Chart *chart, Text *svg) {
    int x = 0, y = LINE_HEIGHT - 5, letters = (chart->width - SWATCH_WIDTH) / LETTER_WIDTH;
    chart_text(svg, "start bold ink", 0, y, chart->title, letters + 6);
    for (int k = 0; k < chart->key_count; k++) {
        int width = SWATCH_WIDTH + 5 + LETTER_WIDTH * (int)fmin(letters, (double)strlen(chart->key[k]));
        if (!k || x + width > chart->width) {
            x = 0;
            y += LINE_HEIGHT;
        }
        chart_swatch(svg, k, x, y - 4);
        chart_text(svg, "start ink", x + SWATCH_WIDTH + 5, y, chart->key[k], letters);
        x += width + MARGIN;
    }
    return y + 5;
}

static Text standalone(const Chart *chart) {
    Text body = {0}, file = {0};
    int heading = draw_heading(chart, &body);
    int width = chart->width + 2 * MARGIN, height = heading + chart->height + 2 * MARGIN;
    text_print(&body, "<g transform=\"translate(0,%d)\">", heading);
    html_add(&body, text_string(&chart->svg));
    text_print(&file, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">",
               width, height, width, height);
    html_format(&file, "<title>%s</title><style>", chart->title);
    style_of_drawing(&file, text_string(&body));
    text_print(&file, "</style><rect width=\"%d\" height=\"%d\" fill=\"#fff\"/><g transform=\"translate(%d,%d)\">",
               width, height, MARGIN, MARGIN);
    html_add(&file, text_string(&body));
    html_add(&file, "</g></g></svg>\n");
    text_free(&body);
    return file;
}

static void write_key(const Chart *chart, Text *page) {
    for (int k = 0; k < chart->key_count; k++) {
        html_add(page, k ? "<span><svg>" : "<div class=\"key\"><span><svg>");
        chart_swatch(page, k, 0, 5);
        html_format(page, "</svg>%s</span>", chart->key[k]);
    }
    html_add(page, chart->key_count ? "</div>" : "");
}

void chart_close(Chart *chart, Text *page, const char *note) {
    html_add(&chart->svg, chart->is_clipped ? "</svg>" : "");
    Text file = standalone(chart);
    html_add(page, "<figure><span class=\"save\">");
    html_download(page, "SVG", chart->title, "svg", "image/svg+xml", &file);
    html_download(page, "CSV", chart->title, "csv", "text/csv", &chart->csv);
    html_format(page, "</span><figcaption>%s</figcaption>", chart->title);
    write_key(chart, page);
    text_print(page, "<svg class=\"%s\" viewBox=\"0 0 %d %d\" role=\"img\" ", chart->is_small ? "small" : "large",
               chart->width, chart->height);
    html_format(page, "aria-label=\"%s\">", chart->title);
    html_add(page, text_string(&chart->svg));
    html_format(page, note && *note ? "</svg><p class=\"note\">%s</p></figure>\n" : "</svg></figure>\n", note);
    text_free(&file);
    text_free(&chart->svg);
    text_free(&chart->csv);
}
