// Ranks finished fits of the same outcomes by a criterion.
#include "analysis/batch/batch.h"

#include "analysis/batch/rivals.h"
#include "runtime/output/csv.h"

#include <stdlib.h>
#include <string.h>

static int best_first(const void *a, const void *b) {
    const Rival *one = a, *other = b;
    return one->score != other->score ? one->score > other->score ? -1 : 1 : one->place - other->place;
}

// sqrt(n) times the standard deviation of the units' differences; or for the evidence, the Monte Carlo error.
double ranking_standard_error(const Rival *a, const Rival *b, const Criterion *by) {
    if (!by->plus)
        return a == b ? 0 : hypot(a->evidence_error, b->evidence_error);
    double mean = 0, squares = 0;
    for (int k = 0; k < a->units; k++)
        mean += a->copies[k] * (a->share[k] - b->share[k]) / a->total_copies;
    for (int k = 0; k < a->units; k++)
        squares += a->copies[k] * pow(a->share[k] - b->share[k] - mean, 2);
    return fabs(by->factor) * sqrt(squares * a->total_copies / (a->total_copies - 1));
}

static int width_of(const Criterion *criterion) { return (int)fmax(10, (double)strlen(criterion->key)); }

static void add_header(const Rivals *rivals, int width, Text *csv) {
    host_print("%-*s %10s %8s", width, "fit", "difference", "se");
    text_print(csv, "rank,fit,difference,se");
    for (int k = 0; k < CRITERIA; k++) {
        host_print(" %*s", width_of(&criteria[k]), criteria[k].key);
        csv_text(csv, criteria[k].key);
    }
    host_print(rivals->by->gives_odds ? " %12s %11s\n" : "\n", "bayes_factor", "probability");
    text_print(csv, ",bayes_factor,probability\n");
}

static void add_row(const Rivals *rivals, const Rival *rival, int width, Text *csv) {
    const Criterion *by = rivals->by;
    const Rival *best = rivals->at;
    double difference = rival->value[by - criteria] - best->value[by - criteria];
    double error = ranking_standard_error(rival, best, by),
           factor = by->gives_odds ? exp(rival->score - best->score) : NAN;
    host_print("%-*s %10.2f %8.2f", width, rival->label, difference, error);
    csv_number(csv, (double)(rival - best + 1));
    csv_text(csv, rival->label);
    csv_number(csv, difference);
    csv_number(csv, error);
    for (int k = 0; k < CRITERIA; k++) {
        if (isnan(rival->value[k]))
            host_print(" %*s", width_of(&criteria[k]), "-");
        else
            host_print(" %*.2f", width_of(&criteria[k]), rival->value[k]);
        csv_number(csv, rival->value[k]);
    }
    host_print(by->gives_odds ? " %12.3g %11.3f\n" : "\n", factor, rival->weight);
    csv_number(csv, factor);
    csv_number(csv, rival->weight);
    csv_end_line(csv);
}

void ranking_print_footer(const Rivals *rivals) {
    const Criterion *by = rivals->by;
    if (by->plus)
        host_print("\nBest first, by %s over %.0f units. A difference within two standard errors is weak evidence.\n",
                   by->name, rivals->at->total_copies);
    else
        host_print("\nBest first, by the evidence, which depends on the width of every prior. The errors are of Monte "
                   "Carlo.\n");
    if (by->gives_odds)
        host_print(
            "Each Bayes factor%s is of that fit against the best. The probabilities take the fits as equally likely "
            "beforehand.\n",
            by->plus ? ", which BIC only approximates," : "");
}

void rank_fits(Names folders, Names labels, const char *criterion, Text *csv, RankingPage *page) {
    if (!criterion_find(criterion))
        call_refuse("--by is elpd_loo, lpml, waic, dic, eaic, ebic, bic or evidence, not '%s'", criterion);
    Arena arena = {0};
    Rivals rivals = rivals_read(&arena, folders, labels, criterion_find(criterion));
    EACH (rival, rivals)
        rival->folder = folder_final_name(&arena, rival->folder);
    int width = (int)strlen("fit");
    EACH (label, labels)
        width = (int)fmax(width, (double)strlen(*label));
    qsort(rivals.at, rivals.count, sizeof(Rival), best_first);
    if (rivals.by->gives_odds)
        rivals_weigh(&rivals);
    add_header(&rivals, width, csv);
    EACH (rival, rivals)
        add_row(&rivals, rival, width, csv);
    ranking_print_footer(&rivals);
    rivals_print_cautions(&rivals);
    if (page)
        ranking_page_write(page, &rivals, folders);
    rivals_free(&rivals);
    arena_free(&arena);
}
