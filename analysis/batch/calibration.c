// The results of a simulation study: its tables and its verdict.
#include "analysis/batch/batch.h"

#include "analysis/simulate/replicate.h"
#include "runtime/output/csv.h"

#include <stdlib.h>
#include <string.h>

enum { FEWEST_REPLICATES = 20 };
static const double most_failures = 0.05, highest_rhat = 1.05;

typedef struct Results {
    const json_t *replicates;
    Names columns;
    Tally *tallies;
    int width;         // of the longest name
    int failed, slow;  // replicates with a fault, and with chains that mixed poorly
    int first_failure; // from 0
} Results;

// Columns in the order of their first appearance: which elements are unknown may differ between replicates.
static Results results_of(const json_t *replicates) {
    Results results = {replicates, .width = (int)strlen("variable")};
    json_t *seen = json_object();
    for (int r = 0; r < (int)json_array_size(replicates); r++) {
        json_t *replicate = json_array_get(replicates, r);
        bool is_slow = false;
        if (!json_is_object(replicate) && !results.failed++)
            results.first_failure = r;
        for (void *at = json_object_iter(replicate); at; at = json_object_iter_next(replicate, at)) {
            const char *name = json_object_iter_key(at);
            if (!json_object_get(seen, name))
                PUSH(results.columns, name);
            json_object_set_new(seen, name, json_true());
            is_slow |= replicate_field(replicate, name, FIELD_RHAT) > highest_rhat;
            results.width = (int)fmax(results.width, (double)strlen(name));
        }
        results.slow += is_slow;
    }
    json_decref(seen);
    results.tallies = NEW(Tally, results.columns.count);
    for (int k = 0; k < results.columns.count; k++)
        results.tallies[k] = tally_of(replicates, results.columns.at[k]);
    return results;
}

static void write_replicates(const Results *results, const char *folder) {
    Text table = {0};
#define AS_HEADING(name, text) "," text
    text_print(&table, "replicate,variable" REPLICATE_FIELDS(AS_HEADING) "\n");
    for (int r = 0; r < (int)json_array_size(results->replicates); r++)
        EACH (column, results->columns) {
            const json_t *replicate = json_array_get(results->replicates, r);
            if (!json_object_get(replicate, *column))
                continue;
            csv_number(&table, r + 1);
            csv_text(&table, *column);
            for (int field = 0; field < FIELD_COUNT; field++)
                csv_number(&table, replicate_field(replicate, *column, field));
            csv_end_line(&table);
        }
    fit_write_file(folder, "replicates.csv", &table);
    text_free(&table);
}

static void write_tallies(const Results *results, bool from_prior, const char *folder) {
    Text table = {0};
    text_print(&table,
               "variable,replicates,truth,mean,bias,bias_se,sd,rmse,posterior_sd,coverage,hpd_coverage,p_value\n");
    for (int k = 0; k < results->columns.count; k++) {
        const Tally *t = &results->tallies[k];
        double cells[] = {t->count,
                          t->truth,
                          t->mean,
                          t->bias,
                          t->bias_se,
                          t->sd,
                          t->rmse,
                          t->posterior_sd,
                          t->coverage,
                          t->hpd_coverage,
                          from_prior ? t->p_value : NAN};
        csv_text(&table, results->columns.at[k]);
        for (int j = 0; j < LENGTH(cells); j++)
            csv_number(&table, cells[j]);
        csv_end_line(&table);
    }
    fit_write_file(folder, "calibration.csv", &table);
    text_free(&table);
}

static void print_estimates(const Results *results) {
    host_print("%-*s %9s %9s %9s %9s %9s %9s %9s\n", results->width, "variable", "truth", "mean", "bias", "sd", "rmse",
               "coverage", "hpd");
    for (int k = 0; k < results->columns.count; k++) {
        const Tally *t = &results->tallies[k];
        if (t->count)
            host_print("%-*s %9.4g %9.4g %9.3g %9.3g %9.3g %9.3f %9.3f\n", results->width, results->columns.at[k],
                       t->truth, t->mean, t->bias, t->sd, t->rmse, t->coverage, t->hpd_coverage);
    }
    host_print("\nCoverage is that of the 95%% central and HPD intervals.\n");
}

static bool is_suspect(const Results *results, int column) {
    return results->tallies[column].count >= FEWEST_REPLICATES &&
           results->tallies[column].p_value < tally_threshold(results->columns.count);
}

static void print_ranks(const Results *results) {
    host_print("%-*s %9s %9s  ranks of the truth, by tenths\n", results->width, "variable", "coverage", "p-value");
    for (int k = 0; k < results->columns.count; k++) {
        const Tally *t = &results->tallies[k];
        if (!t->count)
            continue;
        host_print("%-*s %9.3f %9.2g ", results->width, results->columns.at[k], t->coverage, t->p_value);
        for (int bin = 0; bin < RANK_BINS; bin++)
            host_print(" %3d", t->bins[bin]);
        host_print("%s\n", is_suspect(results, k) ? "  not uniform" : "");
    }
    host_print("\n");
}

static const char *judge(const Results *results) {
    int count = (int)json_array_size(results->replicates), suspects = 0;
    for (int k = 0; k < results->columns.count; k++)
        suspects += is_suspect(results, k);
    if (suspects) {
        host_print("FAILED: the ranks of %d of %d variables are not uniform (p below %.2g). The draws are not from the "
                   "posterior, or the chains are too short.\n",
                   suspects, results->columns.count, tally_threshold(results->columns.count));
        return "failed";
    }
    if (count - results->failed < FEWEST_REPLICATES || results->failed > most_failures * count) {
        host_print("INCONCLUSIVE: a verdict needs %d replicates, with faults in at most %g%%.\n", FEWEST_REPLICATES,
                   100 * most_failures);
        return "inconclusive";
    }
    host_print("PASSED: the ranks are consistent with a uniform law (no p below %.2g).\n",
               tally_threshold(results->columns.count));
    return "passed";
}

bool calibration_finish(const json_t *record, const json_t *replicates, const char *folder) {
    Results results = results_of(replicates);
    int count = (int)json_array_size(replicates);
    bool from_prior = !json_object_get(json_object_get(record, "flags"), "--set");
    const char *fault = json_string_value(json_array_get(replicates, results.first_failure));
    if (results.failed)
        host_remark("%s: %d of %d replicates failed. Replicate %d said:\n%s",
                    results.failed == count ? "error" : "warning", results.failed, count, results.first_failure + 1,
                    fault ? fault : "");
    if (results.slow)
        host_warn("%d of %d replicates have an R-hat above %g; they are counted with the rest", results.slow, count,
                  highest_rhat);
    const char *verdict = results.failed == count ? "inconclusive" : NULL;
    if (!verdict) {
        (from_prior ? print_ranks : print_estimates)(&results);
        verdict = from_prior ? judge(&results) : NULL;
        write_replicates(&results, folder);
        write_tallies(&results, from_prior, folder);
        json_t *whole = json_deep_copy(record), *failures = json_array();
        for (int r = 0; r < count; r++)
            if (!json_is_object(json_array_get(replicates, r)))
                json_array_append_new(
                    failures, json_pack("{s:i, s:O}", "replicate", r + 1, "message", json_array_get(replicates, r)));
        json_object_set_new(whole, "failures", failures);
        json_object_set_new(whole, "high_rhat", json_integer(results.slow));
        json_object_set_new(whole, "verdict", json_of_text(verdict));
        record_finish(whole, folder, "calibration.json");
        json_decref(whole);
        Arena arena = {0};
        host_print("%d replicates, of which %d failed; the results are in %s\n", count, results.failed,
                   folder_final_name(&arena, folder));
        arena_free(&arena);
    }
    FREE(results.columns.at, results.tallies);
    return !verdict || !strcmp(verdict, "passed");
}
