// cure compare
#include "api/commands.h"

#include "analysis/batch/batch.h"
#include "api/page_options.h"

#include <errno.h>
#include <string.h>

static const Flag compare_flags[] = {
    {"--by", "CRITERION",
     "elpd_loo (the default), lpml, waic, dic, eaic or ebic; or bic or evidence, for Bayes factors"},
    {"--csv", "FILE", "also write the table there"},
    {"--html", "FILE", "also write a page, with the fits' curves and hazards over the data and past them"},
    {"--horizon", "T", "how far the page's curves run (default: about three times the follow-up)"},
    TIME_UNIT_FLAG,
    {0},
};

static cure_status compare(Request *request) {
    const char *path = request_text(request, "--csv", NULL);
    const char *html = request_output(request, "--html");
    RankingPage page = {time_unit_option(request), .horizon = horizon_option(request)};
    if (!html && (page.time_unit || page.horizon > 0))
        call_refuse("--horizon and --time-unit are for the page, so they need --html");
    Text csv = {0};
    rank_fits(request->operands, request->operands, request_text(request, "--by", "elpd_loo"), &csv,
              html ? &page : NULL);
    if (path && !text_write_file(&csv, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    if (html && !text_write_file(&page.html, html))
        source_fail((Span){0}, "cannot write %s: %s", html, strerror(errno));
    text_free(&page.html);
    text_free(&csv);
    return CURE_OK;
}

const Command command_compare = {
    {"compare", "FIT FIT...", "Ranks fits of the same data, with the standard errors of their differences."},
    2,
    -1,
    {compare_flags},
    compare};
