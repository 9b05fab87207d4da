// Charts as inline SVG. Colours and line styles are classes of the style sheet.
#pragma once

#include "analysis/report/axis.h"
#include "analysis/report/html.h"
#include "analysis/report/style.h"

enum { COLOUR_OF_DATA = -1 }; // black; the others count from 0

typedef struct Chart {
    const char *title;
    Axis x, y;
    const char *const *key; // the name of each colour
    int key_count;
    bool is_small;
    bool is_clipped;                 // lines may leave the plot; otherwise they are held within it
    int plot_height;                 // 0 for the usual
    int extra_height;                // below the axis, for the caller's own rows
    double left, right, top, bottom; // of the plot, set by chart_open; `left` may be given
    int width, height;               // of it all, likewise
    Text svg, csv;                   // what is drawn, and its numbers
} Chart;

// Draws the axes. `columns` is the first line of the chart's numbers.
void chart_open(Chart *chart, const char *columns);
// Adds the figure to a page, with links that save it and its numbers. The note is text, or NULL.
void chart_close(Chart *chart, Text *page, const char *note);

double chart_x(const Chart *chart, double x);
double chart_y(const Chart *chart, double y);

// Points that are not finite are left out.
void chart_line(Chart *chart, const char *style, int colour, const double *x, const double *y, int count);
// `stroke` is a path from each point, such as "h0" for a dot.
void chart_marks(Chart *chart, const char *style, int colour, const char *stroke, const double *x, const double *y,
                 int count);
void chart_band(Chart *chart, int colour, const double *x, const double *lower, const double *upper, int count);
void chart_guide(Chart *chart, double x); // a dashed upright line

// These take places in the drawing, not on the axes. Text is shortened to `most` characters.
void chart_text(Text *svg, const char *style, double x, double y, const char *text, int most);
void chart_swatch(Text *svg, int colour, double x, double y);
enum { SWATCH_WIDTH = 24 };

// These add a line to the numbers.
void chart_record_numbers(Chart *chart, const double *values, int count);
void chart_record(Chart *chart, const char *first, const char *second, const double *values, int count);
