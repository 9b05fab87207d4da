// cure compare
#include "api/commands.h"

#include "analysis/batch/batch.h"

#include <errno.h>
#include <string.h>

static const Flag compare_flags[] = {
    {"--by", "CRITERION",
     "elpd_loo (the default), lpml, waic, dic, eaic or ebic; or bic or evidence, for Bayes factors"},
    {"--csv", "FILE", "also write the table there"},
    {0},
};

static cure_status compare(Request *request) {
    const char *path = request_text(request, "--csv", NULL);
    Text csv = {0};
    rank_fits(request->operands, request->operands, request_text(request, "--by", "elpd_loo"), &csv);
    if (path && !text_write_file(&csv, path))
        source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    text_free(&csv);
    return CURE_OK;
}

const Command command_compare = {
    {"compare", "FIT FIT...", "Ranks fits of the same data, with the standard errors of their differences."},
    2,
    -1,
    {compare_flags},
    compare};
