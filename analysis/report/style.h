// The style sheets.
#pragma once

#include "base/text.h"

enum { CHART_COLOURS = 10 }; // the classes c0, c1, ...

void style_of_page(Text *out);
// Only the rules that this SVG needs, in the plain CSS that drawing programs read.
void style_of_drawing(Text *out, const char *svg);
