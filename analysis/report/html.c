#include "analysis/report/html.h"

#include "analysis/report/style.h"

#include <math.h>
#include <string.h>

enum { LONGEST_FILE_NAME = 60 };

void html_add(Text *page, const char *markup) { text_add(page, markup, strlen(markup)); }

static bool is_special(char c) { return strchr("&<>\"'", c) || ((unsigned char)c < ' ' && !strchr("\n\r\t", c)); }

void html_text(Text *page, const char *text) {
    for (const char *c = text; c && *c; c++)
        if (!is_special(*c))
            text_add(page, c, 1);
        else if (*c < ' ')
            html_add(page, "?");
        else
            text_print(page, "&#%d;", *c);
}

void html_format(Text *page, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    for (const char *mark = NULL; (mark = strstr(format, "%s")); format = mark + 2) {
        text_add(page, format, mark - format);
        html_text(page, va_arg(arguments, const char *));
    }
    va_end(arguments);
    html_add(page, format);
}

void html_number(Text *page, double value, int decimals) {
    if (isnan(value))
        html_add(page, "&#8211;");
    else if (isinf(value))
        html_add(page, value > 0 ? "&#8734;" : "-&#8734;");
    else if (decimals > 6 || fabs(value) >= 1e7)
        text_print(page, "%.2e", value);
    else
        text_print(page, "%.*f", decimals, fabs(value) < 0.5 * pow(10, -decimals) ? 0 : value);
}

void html_cell(Text *page, double value, int decimals) {
    html_add(page, "<td>");
    html_number(page, value, decimals);
    html_add(page, "</td>");
}

void html_interval(Text *page, double value, double lower, double upper, int decimals, const char *infinite) {
    const double numbers[] = {value, lower, upper};
    const char *before[] = {"<td><strong>", "</strong> <span class=\"range\">(", " to "};
    int count = isnan(value) || lower == INFINITY ? 1 : 3;
    for (int k = 0; k < count; k++) {
        html_add(page, before[k]);
        if (infinite && numbers[k] == INFINITY)
            html_add(page, infinite);
        else
            html_number(page, numbers[k], decimals);
    }
    html_add(page, count == 1 ? "</strong></td>" : ")</span></td>");
}

int html_decimals(double typical) { return typical > 0 ? (int)fmax(0, 2 - floor(log10(typical))) : 2; }

static bool is_letter_or_digit(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
}

static void add_file_name(Text *page, const char *title) {
    size_t start = page->length;
    for (const char *c = title; *c && page->length < start + LONGEST_FILE_NAME; c++) {
        if (!is_letter_or_digit(*c))
            continue;
        html_add(page, page->length > start && !is_letter_or_digit(c[-1]) ? "-" : "");
        text_add(page, &(char){(char)(*c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c)}, 1);
    }
    html_add(page, page->length > start ? "" : "figure");
}

static bool is_safe_in_url(char c) { return is_letter_or_digit(c) || (c >= '(' && c <= ';') || c == '='; }

static void add_url_encoded(Text *page, const char *text) {
    static const char hex[] = "0123456789ABCDEF";
    for (const char *start = text, *c = text; *start; start = c) {
        while (is_safe_in_url(*c))
            c++;
        text_add(page, start, c - start);
        if (*c) {
            unsigned char byte = *c++;
            text_add(page, (char[]){'%', hex[byte / 16], hex[byte % 16]}, 3);
        }
    }
}

void html_download(Text *page, const char *words, const char *title, const char *extension, const char *type,
                   const Text *contents) {
    html_add(page, "<a download=\"");
    add_file_name(page, title);
    html_format(page, ".%s\" href=\"data:%s;charset=utf-8,", extension, type);
    add_url_encoded(page, text_string(contents));
    html_format(page, "\">%s</a>", words);
}

void html_open_page(Text *page, const char *heading, const char *kind) {
    html_format(page,
                "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">"
                "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">"
                "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none';style-src 'unsafe-inline'\">"
                "<title>%s: a Cure %s</title>\n<style>\n",
                heading, kind);
    style_of_page(page);
    html_format(page, "</style></head><body>\n<h1>%s</h1>", heading);
}

void html_close_page(Text *page) { html_add(page, "</body></html>\n"); }

const char *html_file_name(const char *path) { return path && strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }
