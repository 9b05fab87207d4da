#include "analysis/report/style.h"

#include "analysis/report/html.h"

#include <string.h>

// Lines after the third are dashed too, and on paper all but the first, so that colour is never all that tells them
// apart.
enum { SOLID_ON_SCREEN = 3 };
static const struct {
    const char *light, *dark, *dashes;
} colours[CHART_COLOURS] = {
    {"#1769aa", "#62aef0", "none"},        {"#d1600f", "#f59b56", "9 3"}, {"#14876b", "#4fd0ad", "3 2"},
    {"#a4479b", "#dc8fd4", "10 3 2 3"},    {"#8a7a12", "#d6c552", "5 4"}, {"#566375", "#a9b5c5", "1.5 3"},
    {"#c2274b", "#ff8aa3", "14 4"},        {"#0e8fb0", "#5fd6f2", "6 2"}, {"#5b4bd0", "#a89dff", "2 2 2 6"},
    {"#7a4a21", "#c99a70", "8 2 2 2 2 2"},
};

// Each rule, after the piece of markup that calls for it.
static const char *const drawing_rules[][2] = {
    {"<text", "text{font-family:system-ui,Helvetica,Arial,sans-serif;font-size:12px;fill:#5a6675;text-anchor:middle}"},
    {"<path", "path{fill:none;stroke:currentColor;stroke-linejoin:round}"},
    {"\"end", ".end{text-anchor:end}"},
    {"\"start", ".start{text-anchor:start}"},
    {"\"own", ".own{fill:currentColor}"},
    {"ink\"", ".ink{fill:#1d2530}"},
    {"\"cell", ".cell{font-size:10.5px;fill:#1d2530}"},
    {"tight", "text.tight{font-size:8px}"},
    {"bold", ".bold{font-weight:600}"},
    {"\"rule", ".rule{stroke:#dde2e8}"},
    {"\"line", ".line{stroke-width:1.9}"},
    {"\"swatch", ".swatch{stroke-width:2.4}"},
    {"\"steps", ".steps{stroke-width:.9}"},
    {"\"marks", ".marks{stroke-width:.6}"},
    {"\"trace", ".trace{stroke-width:.6;opacity:.75}"},
    {"\"band", ".band{fill:currentColor;stroke:none;opacity:.15}"},
    {"\"prior", "path.prior{stroke:#5a6675;stroke-width:1.4;stroke-dasharray:4 3}"},
    {"\"guide", ".guide{stroke:#5a6675;stroke-width:.8;stroke-dasharray:3 3}"},
    {"\"dots", ".dots{stroke-width:3;stroke-linecap:round;opacity:.65}"},
    {"\"point", ".point{stroke-width:8;stroke-linecap:square}"},
    {"\"bar", ".bar{fill:#1769aa}"},
    {" data", ".data{color:#1d2530}"},
};

static const char layout[] =
    ":root{color-scheme:light dark;--ink:#1d2530;--soft:#5a6675;--rule:#dde2e8;--paper:#fff;--tint:#f5f7f9;"
    "--good:#18794e;--bad:#b42318;--fair:#a15c07;--link:#1769aa}\n"
    "*{box-sizing:border-box}\n"
    "body{margin:0 auto;max-width:1440px;padding:24px clamp(12px,3vw,40px) 64px;font:15px/1.5 system-ui,sans-serif;"
    "color:var(--ink);background:var(--paper);overflow-wrap:break-word}\n"
    "h1{font-size:26px;margin:0}h3{font-size:15px;margin:18px 0 0}"
    "h2{font-size:19px;margin:32px 0 8px;padding-top:14px;border-top:1px solid var(--rule)}\n"
    "p{margin:6px 0}.note{color:var(--soft);font-size:14px}.lines{white-space:pre-line}\n"
    ".terms{margin:6px 0;padding:0;list-style:none;columns:420px;column-gap:40px}"
    ".terms li{break-inside:avoid;padding-bottom:4px}\n"
    ".verdict{margin:14px 0;padding:8px 14px;border-left:5px solid;border-radius:4px;background:var(--tint)}\n"
    ".verdict h2{margin:0;padding:0;border:0;font-size:16px}.verdict p,.verdict li{color:var(--ink);font-size:14px}"
    ".verdict p{margin:0}.verdict ul{margin:8px 0 0;padding-left:20px}\n"
    ".good{color:var(--good)}.bad{color:var(--bad)}.fair{color:var(--fair)}\n"
    ".scroll{overflow-x:auto;margin:8px 0;min-width:0}\n"
    "table{width:100%;border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}\n"
    "td,th{padding:5px 10px;text-align:right;border-bottom:1px solid "
    "var(--rule)}td{white-space:nowrap}td.wraps{white-space:normal}\n"
    "thead th{color:var(--soft);font-weight:500;vertical-align:bottom}tbody th{font-weight:600}"
    "tbody th,.words{text-align:left;white-space:normal;max-width:26em}"
    "tr>:first-child{padding-left:0;text-align:left}tr>:last-child{padding-right:0}\n"
    "th .note{font-size:inherit;font-weight:400}td b,tr.bad "
    "td{font-weight:600}.range{color:var(--soft)}tbody+tbody{border-top:2px solid var(--soft)}\n"
    ".grid{display:grid;gap:20px 40px;margin-top:14px;align-items:start;"
    "grid-template-columns:repeat(auto-fill,minmax(min(100%,max(340px,34%)),1fr))}\n"
    ".facet{margin-top:28px}.pairs{grid-template-columns:repeat(auto-fill,minmax(min(100%,400px),1fr))}"
    ".pair{display:grid;grid-template-columns:1fr 1fr;gap:10px;align-items:end}\n"
    "figure{margin:0;min-width:0;container-type:inline-size}figcaption{font-weight:600}"
    ".pair figcaption{font-size:13px}\n"
    ".save{float:right;margin-left:8px;font-size:12px;line-height:22px}.save a{padding:6px 0 6px "
    "8px;color:var(--link)}\n"
    ".key{display:flex;flex-wrap:wrap;gap:0 16px;font-size:14px}.key span{min-width:0}"
    ".key svg{width:26px;height:10px;margin-right:5px}\n"
    "figure>svg{display:block;clear:both;width:100%;height:auto;overflow:visible}\n"
    "@container(min-width:560px){svg text{font-size:10.5px}}"
    "@container(max-width:400px){.large text{font-size:14px}.large .cell{font-size:12px}}\n"
    "pre{margin:12px 0;padding:12px 14px;overflow-x:auto;border-radius:4px;background:var(--tint);"
    "font:13px/1.45 ui-monospace,monospace}\n"
    "@media(max-width:600px){table,pre{font-size:12px}td,th{padding:4px}h1{font-size:22px}.range{display:block}"
    "tbody th,.words{max-width:8em}}\n";

static const char on_paper[] =
    "@page{margin:14mm}\n"
    "@media print{body{padding:0;font-size:12px}table,.note,.key,.verdict p,.verdict li{font-size:10.5px}"
    "h1{font-size:20px}h2{font-size:15px;margin-top:14px;padding-top:8px}h3{font-size:12px}h2,h3,h2+p{break-after:"
    "avoid}"
    "td,th{padding:2px 5px}.save{display:none}.scroll{overflow:visible}figure,.pair,.facet,p,tr{break-inside:avoid}"
    ".grid{grid-template-columns:1fr 1fr;gap:10px 20px}.pair figcaption{font-size:10px}.terms{columns:2}"
    ".details{break-before:page}pre{white-space:pre-wrap;font-size:9.5px}";

static const char in_the_dark[] =
    "@media screen and (prefers-color-scheme:dark){:root{--ink:#e4e8ee;--soft:#9aa6b5;--rule:#323b47;--paper:#14181e;"
    "--tint:#1c222b;--good:#5cc993;--bad:#ff8a7d;--fair:#f0b357;--link:#62aef0}"
    "text{fill:var(--soft)}.ink,.cell{fill:var(--ink)}.data{color:var(--ink)}.rule{stroke:var(--rule)}"
    ".guide,path.prior{stroke:var(--soft)}.bar{fill:var(--link)}";

static void add_dashes(Text *out, int colour) {
    text_print(out, ".line.c%d,.swatch.c%d{stroke-dasharray:%s}", colour, colour, colours[colour].dashes);
}

void style_of_drawing(Text *out, const char *svg) {
    for (size_t k = 0; k < sizeof drawing_rules / sizeof *drawing_rules; k++)
        html_add(out, !svg || strstr(svg, drawing_rules[k][0]) ? drawing_rules[k][1] : "");
    for (int k = 0; k < CHART_COLOURS; k++) {
        if (svg && !strstr(svg, (char[]){' ', 'c', (char)('0' + k), '"', 0}))
            continue;
        text_print(out, ".c%d{color:%s}", k, colours[k].light);
        if (k >= SOLID_ON_SCREEN)
            add_dashes(out, k);
    }
}

void style_of_page(Text *out) {
    style_of_drawing(out, NULL);
    html_add(out, "\n");
    html_add(out, layout);
    html_add(out, on_paper);
    for (int k = 1; k < SOLID_ON_SCREEN; k++)
        add_dashes(out, k);
    html_add(out, "}\n");
    html_add(out, in_the_dark);
    for (int k = 0; k < CHART_COLOURS; k++)
        text_print(out, ".c%d{color:%s}", k, colours[k].dark);
    html_add(out, "}\n");
}
