// The page as a whole, and its sections that are text and tables.
#include "analysis/report/report.h"

#include "analysis/explain/explain.h"
#include "analysis/report/html.h"
#include "analysis/report/study.h"
#include "analysis/results/twins.h"
#include "base/pages.h"

#include <string.h>

enum { MOST_ROWS = 200, MOST_WARNINGS = 30 };

// The first whose kind of warning the fit has is the verdict.
static const struct {
    const char *kind, *style, *words;
} verdicts[] = {
    {"convergence", "bad", "The chains have not converged"},
    {"missed_mode", "bad", "The chains have missed a mode of the posterior"},
    {"misfit", "bad", "The fitted curves are far from the data"},
    {"stuck_index", "fair", "A discrete parameter may be stuck"},
    {"divergences", "bad", "The sampler may have missed part of the posterior"},
    {"low_ess", "fair", "More draws are needed"},
    {NULL, "good", "The chains show no sign of failing to converge"},
};

static bool has_warning(const Warnings *warnings, const char *kind) {
    EACH (warning, *warnings)
        if (!strcmp(warning->kind, kind))
            return true;
    return false;
}

static void write_verdict(Report *report) {
    Text *page = &report->page;
    const Warnings *warnings = &report->posterior->compilation->module->warnings;
    int k = 0;
    while (verdicts[k].kind && !has_warning(warnings, verdicts[k].kind))
        k++;
    bool has_others = !verdicts[k].kind && warnings->count;
    html_format(page, "<section class=\"verdict %s\"><h2>%s%s</h2>", has_others ? "fair" : verdicts[k].style,
                verdicts[k].words, has_others ? ", but there are warnings" : "");
    double rhat = NAN, ess = NAN;
    EACH (row, *report->table) {
        rhat = fmax(rhat, row->summary.rhat);
        ess = fmin(ess, fmin(row->summary.ess_bulk, row->summary.ess_tail));
    }
    if (!isnan(rhat) && !isnan(ess))
        text_print(page, "<p>The highest R-hat is %.3f, and the lowest effective sample size is %.0f.</p>", rhat, ess);
    html_add(page, warnings->count ? "<ul>" : "");
    for (int w = 0; w < warnings->count && w < MOST_WARNINGS; w++)
        html_format(page, "<li>%s</li>", warnings->at[w].message);
    if (warnings->count > MOST_WARNINGS)
        text_print(page, "<li>fit.json has %d more.</li>", warnings->count - MOST_WARNINGS);
    html_add(page, warnings->count ? "</ul></section>\n" : "</section>\n");
}

static void write_heading(Report *report) {
    Text *page = &report->page;
    const char *name = html_file_name(report->posterior->compilation->module->script->source->name);
    const json_t *files = json_object_get(report->record, "data");
    const Draws *draws = &report->posterior->draws;
    html_open_page(page, name, "fit");
    html_add(page, "<p class=\"note\">");
    for (size_t k = 0; k < json_array_size(files); k++) {
        html_text(page, html_file_name(json_string_value(json_object_get(json_array_get(files, k), "path"))));
        html_add(page, " &middot; ");
    }
    text_print(page, "%d chain%s of %d draws &middot; seed %lld &middot; Cure " CURE_VERSION "</p>\n", draws->chains,
               draws->chains == 1 ? "" : "s", draws->length,
               (long long)json_integer_value(json_object_get(report->record, "seed")));
}

static void open_row(Text *page, const TableRow *row, bool is_marked) {
    html_format(page, "<tr class=\"%s\"><th>%s</th><td class=\"words\">%s</td>", is_marked ? "bad" : "", row->name,
                row->label ? row->label : "");
}

static void write_summary(Report *report) {
    Text *page = &report->page;
    int skipped = 0;
    html_format(page,
                "<h2 class=\"%s\">Summary of the parameters</h2><div "
                "class=\"scroll\"><table><thead><tr><th></th><th></th><th>mean</th><th>sd</th>"
                "<th colspan=\"2\">%s HPD interval</th><th>bulk ESS</th><th>tail ESS</th><th>R-hat</th></tr></thead>"
                "<tbody>\n",
                report->study->count ? "details" : "", "95%");
    EACH (row, *report->table) {
        const Summary *s = &row->summary;
        skipped += row->column >= MOST_ROWS;
        if (row->column >= MOST_ROWS)
            continue;
        open_row(page, row, s->rhat > 1.01);
        double estimates[] = {s->mean, s->sd, s->hpd_low, s->hpd_high};
        for (int k = 0; k < LENGTH(estimates); k++)
            html_cell(page, estimates[k], table_decimals(s->sd));
        html_cell(page, s->ess_bulk, 0);
        html_cell(page, s->ess_tail, 0);
        html_cell(page, s->rhat, 3);
        html_add(page, "</tr>\n");
    }
    html_add(page, "</tbody></table></div>\n");
    if (skipped)
        text_print(page, "<p class=\"note\">summary.csv has %d more rows.</p>\n", skipped);
}

static void write_script(Report *report) {
    Text *page = &report->page, explanation = {0};
    Compilation *compilation = report->posterior->compilation;
    const json_t *lets = json_object_get(report->record, "lets");
    html_format(page, "<h2>The script</h2><pre>\n%s</pre>\n", compilation->module->script->source->text);
    const json_t *where = json_object_get(report->record, "where");
    for (size_t k = 0; k < json_array_size(where); k++)
        html_format(page, "<p class=\"note\">It was fitted to the rows where <code>%s</code>.</p>\n",
                    json_string_value(json_array_get(where, k)));
    html_add(page, json_array_size(lets) ? "<p class=\"note\">Its data were prepared by these lets.</p><pre>" : "");
    for (size_t k = 0; k < json_array_size(lets); k++) {
        html_text(page, json_string_value(json_array_get(lets, k)));
        html_add(page, k + 1 < json_array_size(lets) ? "\n" : "</pre>\n");
    }
    explain_text(compilation, json_object_get(report->record, "plan"), &explanation);
    html_format(page, "<h2>How it was fitted</h2><pre>\n%s</pre>\n", text_string(&explanation));
    text_free(&explanation);
}

typedef struct Attempt {
    Report *report;
    void (*write)(Report *report);
} Attempt;

static void attempt_section(void *context) {
    const Attempt *attempt = context;
    attempt->write(attempt->report);
}

// A script may refuse the rows of a prediction, as when everyone is moved into one arm. The rest of the page stands.
static bool can_write(Report *report, void (*write)(Report *)) {
    size_t before = report->page.length;
    bool is_written = compilation_try(report->posterior->compilation, attempt_section, &(Attempt){report, write});
    report->page.length = is_written ? report->page.length : before;
    return is_written;
}

static void write_apology(Text *page, const char *heading) {
    html_format(page, "<h2>%s</h2><p class=\"note\">These could not be worked out; cure predict will say why.</p>\n",
                heading);
}

static void find_twins(void *context) {
    Report *report = context;
    report->twins = twins_of(report->posterior);
}

void report_write(Report *report) {
    Study study = study_open(report->posterior, report->dataset, report->record, &report->options);
    report->study = &study;
    write_heading(report);
    write_verdict(report);
    if (study.count) {
        report_follow_up(report);
        pages_return_unused(); // each arm is about to take as much as the fit's own rows do
        compilation_try(report->posterior->compilation, find_twins, report);
        if (!can_write(report, report_results) && !can_write(report, report_unadjusted_results))
            write_apology(&report->page, "Results of the model");
        if (!can_write(report, report_curves))
            write_apology(&report->page, "Fitted curves");
    }
    if (report->posterior->why_no_curves)
        html_format(&report->page, "<p class=\"note\">There are no survival curves, since %s.</p>\n",
                    report->posterior->why_no_curves);
    report_ratios(report);
    write_summary(report);
    report_parameters(report);
    report_units(report);
    write_script(report);
    html_close_page(&report->page);
    FREE(report->twins);
    report->twins = NULL;
    report->study = NULL;
    study_close(&study);
}
