// Pieces of an HTML page. Every name or text that comes from a user's file goes through html_text.
#pragma once

#include "base/text.h"

void html_add(Text *page, const char *markup);
void html_text(Text *page, const char *text); // NULL is empty
// As printf, but %s alone is known, and its argument is escaped; the format is markup.
void html_format(Text *page, const char *format, ...) __attribute__((format(printf, 2, 3)));
void html_number(Text *page, double value, int decimals); // a dash for NaN
void html_cell(Text *page, double value, int decimals);
// A cell such as "0.60 (0.47 to 0.75)". `infinite` is the markup that stands for +Inf, or NULL for its sign.
void html_interval(Text *page, double value, double lower, double upper, int decimals, const char *infinite);
int html_decimals(double typical); // that show such a number to three figures

// A link that saves these contents, which it holds itself, as a file named after the title.
void html_download(Text *page, const char *words, const char *title, const char *extension, const char *type,
                   const Text *contents);

void html_open_page(Text *page, const char *heading, const char *kind); // down to the heading
void html_close_page(Text *page);
const char *html_file_name(const char *path); // a page gets passed on, and need not say where its files were
