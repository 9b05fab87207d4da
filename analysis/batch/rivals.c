#include "analysis/batch/rivals.h"

#include <stdlib.h>
#include <string.h>

const Criterion criteria[CRITERIA] = {
    {"elpd_loo", "elpd_loo", 1, "elpd_loo", NULL, false},
    {"lpml", "lpml", 1, "log_cpo", NULL, false},
    {"waic", "waic", -2, "lppd", "p_waic", false},
    {"dic", "dic", -2, "mean_log_likelihood", NULL, false},
    {"eaic", "eaic", -2, "mean_log_likelihood", NULL, false},
    {"ebic", "ebic", -2, "mean_log_likelihood", NULL, false},
    {"bic", "bic", -2, "mean_log_likelihood", NULL, true},
    {"evidence", "log_evidence", 1, NULL, NULL, true},
};

const Criterion *criterion_find(const char *name) {
    for (const Criterion *criterion = criteria; criterion < criteria + CRITERIA; criterion++)
        if (!strcmp(criterion->name, name) || !strcmp(criterion->key, name))
            return criterion;
    return NULL;
}

static void read_shares(Rival *rival, const Criterion *by, Arena *arena) {
    Dataset units = {0};
    job_read_file(&units, NULL,
                  fit_path(arena, rival->folder, rival->is_conditional ? "conditional-units.csv" : "units.csv"));
    const Datum *plus = dataset_find(&units, by->plus), *minus = dataset_find(&units, by->minus ? by->minus : by->plus);
    if (!plus || !minus || plus->size != rival->units)
        source_fail((Span){0}, "the fit in %s is damaged: units.csv does not match fit.json", rival->folder);
    rival->share = TAKE(arena, double, rival->units);
    rival->copies = TAKE(arena, double, rival->units);
    const Datum *copies = dataset_find(&units, "copies");
    for (int k = 0; k < rival->units; k++) {
        rival->share[k] = plus->value[k] - (by->minus ? minus->value[k] : 0);
        rival->copies[k] = copies ? copies->value[k] : 1;
    }
    dataset_free(&units);
}

// The evidence does not depend on the units.
static const json_t *recorded(const Rival *rival, const char *key) {
    bool is_conditional = rival->is_conditional && strncmp(key, "log_evidence", strlen("log_evidence")) != 0;
    return json_object_get(json_object_get(rival->record, is_conditional ? "conditional_criteria" : "criteria"), key);
}

static double recorded_number(const Rival *rival, const char *key) {
    return json_is_number(recorded(rival, key)) ? json_number_value(recorded(rival, key)) : NAN;
}

static _Noreturn void lacks_odds(const Rival *rival, const Criterion *by) {
    const char *reason = json_string_value(recorded(rival, "log_evidence_reason"));
    if (by->plus)
        source_fail((Span){0},
                    "the fit in %s has no BIC, which needs a likelihood with a maximum in continuous parameters, no "
                    "sampled random effects, no discounted rows, and a few hundred draws\nuse the evidence or elpd_loo",
                    rival->folder);
    source_fail((Span){0}, "the fit in %s has no evidence, since %s\nmend that and fit it again, or use elpd_loo",
                rival->folder, reason ? reason : "it is not recorded");
}

// Fits of earlier releases record one all the same.
static void withhold_dic(Rival *rival, const Criterion *by) {
    const Criterion *dic = criterion_find("dic");
    rival->value[dic - criteria] = NAN;
    if (by == dic)
        host_warn("%s has a negative pD, so it has no DIC and comes last. Use elpd_loo.", rival->folder);
}

static void read_rival(Rival *rival, Arena *arena, const Criterion *by) {
    Fit fit;
    fit_read(&fit, rival->folder, NULL);
    rival->record = json_incref(fit.record);
    rival->is_conditional &= json_object_get(fit.record, "conditional_criteria") != NULL;
    rival->units = (int)json_integer_value(recorded(rival, "units"));
    rival->total_copies = recorded(rival, "copies") ? recorded_number(rival, "copies") : rival->units;
    const char *reason = json_string_value(recorded(rival, "reason"));
    if (rival->units < 1)
        source_fail((Span){0}, "the fit in %s has no criteria, so it cannot be ranked\n%s", rival->folder,
                    reason ? reason : "");
    if (by->gives_odds)
        fit_add_evidence(&fit);
    for (int k = 0; k < CRITERIA; k++)
        rival->value[k] = recorded_number(rival, criteria[k].key);
    if (pd_is_negative(recorded_number(rival, "pd")))
        withhold_dic(rival, by);
    rival->evidence_error = recorded_number(rival, "log_evidence_se");
    rival->score = isnan(rival->value[by - criteria]) ? -INFINITY : rival->value[by - criteria] / by->factor;
    if (by->gives_odds && rival->score == -INFINITY)
        lacks_odds(rival, by);
    if (by->plus) {
        read_shares(rival, by, arena);
    } else {
        Text names = {0};
        rival->vague_loss = evidence_lost_to_vague_priors(&fit.posterior, (int)rival->total_copies, &names);
        rival->vague_priors = arena_format(arena, "%s", text_string(&names));
        text_free(&names);
    }
    rival->fingerprint = fingerprint_of(&fit.job->compilation, recorded(rival, "integrated") != NULL, arena);
    fit_close(&fit);
}

// Where a likelihood hides its outcomes: the same files, and the same values under the other fit's names for them.
static bool seem_the_same(const Rival *a, const Rival *b) {
    EACH (one, a->fingerprint.data)
        EACH (other, b->fingerprint.data)
            if ((one->is_outcome || other->is_outcome) && !strcmp(one->name, other->name) && one->hash != other->hash)
                return false;
    const char *differs = record_difference(a->record, b->record);
    return !differs || strcmp(differs, "data") != 0;
}

// The evidence is of all the data at once, so it does not matter how they fall into units.
static bool observe_the_same(const Rival *a, const Rival *b, const Criterion *by) {
    return a->fingerprint.by_unit == b->fingerprint.by_unit ||
           (!by->plus && a->fingerprint.by_row == b->fingerprint.by_row);
}

static void check_same_data(const Rival *a, const Rival *b, const Criterion *by) {
    if (a->fingerprint.copies != b->fingerprint.copies)
        source_fail((Span){0},
                    "%s and %s give their rows different counts, so their criteria cannot be compared\n"
                    "fit both to the same rows with the same weights; only discounts below 1 may differ",
                    a->folder, b->folder);
    bool is_opaque = a->fingerprint.is_opaque || b->fingerprint.is_opaque;
    bool have_like_shares = !by->plus || a->units == b->units; // an earlier release may have counted units otherwise
    if (!is_opaque && have_like_shares && observe_the_same(a, b, by))
        return;
    if (a->units != b->units)
        source_fail((Span){0},
                    "%s has %d units and %s has %d, so their criteria cannot be compared\nfit both to the same rows, "
                    "which --where, --drop-missing or a weight below 1 may not have left; observations that share a "
                    "latent are one unit%s",
                    a->folder, a->units, b->folder, b->units,
                    a->fingerprint.by_row == b->fingerprint.by_row ? ", so only the evidence can rank these" : "");
    if ((is_opaque || a->fingerprint.has_bounds || b->fingerprint.has_bounds) && seem_the_same(a, b))
        return;
    source_fail((Span){0}, "%s and %s are fits of different data, so their criteria cannot be compared\n%s", a->folder,
                b->folder,
                is_opaque
                    ? "where loglik() or the zeros trick hides the outcomes, both must be fitted to the same files"
                    : "the outcomes must be the same, in the same order and unit of time");
}

// Fits whose marginal criteria are over different units may yet agree in their conditional ones, as one with effects
// and one without do.
static bool must_condition(Names folders, const Criterion *by) {
    json_int_t first[2] = {0, 0};
    bool agree[2] = {true, true};
    for (int k = 0; k < folders.count; k++) {
        json_t *record = fit_read_record(folders.at[k], "fit.json");
        const json_t *marginal = json_object_get(record, "criteria"),
                     *conditional = json_object_get(record, "conditional_criteria");
        const json_t *kinds[] = {marginal, conditional ? conditional : marginal};
        for (int kind = 0; kind < LENGTH(kinds); kind++) {
            json_int_t units = json_integer_value(json_object_get(kinds[kind], "units"));
            first[kind] = k ? first[kind] : units;
            agree[kind] &= units == first[kind];
        }
        json_decref(record);
    }
    return !by->gives_odds && !agree[0] && agree[1];
}

Rivals rivals_read(Arena *arena, Names folders, Names labels, const Criterion *by) {
    Rivals rivals = {TAKE(arena, Rival, folders.count), folders.count, by};
    bool is_conditional = must_condition(folders, by);
    for (int k = 0; k < folders.count; k++) {
        rivals.at[k] =
            (Rival){folders.at[k], labels.at[k], .is_conditional = is_conditional, .place = k, .weight = NAN};
        read_rival(&rivals.at[k], arena, by);
        for (int j = 0; j < k; j++)
            check_same_data(&rivals.at[j], &rivals.at[k], by);
    }
    return rivals;
}

static void print_cautions(const Rival *rival, const Rival *first, const Criterion *by) {
    const json_t *warnings = json_object_get(rival->record, "warnings");
    const char *conditional = json_string_value(recorded(rival, "conditional_on"));
    Text kinds = {0};
    for (size_t k = 0; k < json_array_size(warnings); k++) {
        const char *kind = json_string_value(json_object_get(json_array_get(warnings, k), "kind"));
        if (kind && !strstr(text_string(&kinds), kind))
            text_print(&kinds, "%s%s", kinds.length ? ", " : "", kind);
    }
    if (kinds.length)
        host_note("%s/fit.json has warnings: %s", rival->folder, kinds.bytes);
    if (conditional && by->plus)
        host_warn("the criteria of %s are conditional on '%s', which flatters it%s", rival->folder, conditional,
                  rival->is_conditional ? ". Its marginal ones are over other units; --by evidence needs neither" : "");
    if (rival->fingerprint.is_opaque)
        host_note("the likelihood of %s does not show its outcomes, so only its data were checked", rival->folder);
    if (!rival->fingerprint.is_opaque && !first->fingerprint.is_opaque &&
        (!observe_the_same(rival, first, by) || rival->fingerprint.truncation != first->fingerprint.truncation))
        host_warn("%s and %s do not observe the same values under the same truncation. If one has the times on "
                  "another scale, such as their logs, or models more of the data, their difference means nothing",
                  first->folder, rival->folder);
    if (rival->fingerprint.background != first->fingerprint.background)
        host_warn("%s and %s do not have the same background hazard, and %s holds each row's constant from time "
                  "0. If that is a life table's hazard at the row's last time, its likelihood is off by an unknown "
                  "amount, and their difference means nothing. Fit it with drelative() and life_table()",
                  first->folder, rival->folder, rival->fingerprint.background ? rival->folder : first->folder);
    text_free(&kinds);
}

void rivals_print_cautions(const Rivals *rivals) {
    EACH (rival, *rivals)
        print_cautions(rival, rivals->at, rivals->by);
    if (!rivals->by->plus)
        rivals_warn_of_vague_priors(rivals);
}

void rivals_free(Rivals *rivals) {
    EACH (rival, *rivals) {
        json_decref(rival->record);
        FREE(rival->fingerprint.data.at);
    }
}

// sqrt(n) times the standard deviation of the units' differences; or for the evidence, the Monte Carlo error.
double rivals_standard_error(const Rival *a, const Rival *b, const Criterion *by) {
    if (!by->plus)
        return a == b ? 0 : hypot(a->evidence_error, b->evidence_error);
    double mean = 0, squares = 0;
    for (int k = 0; k < a->units; k++)
        mean += a->copies[k] * (a->share[k] - b->share[k]) / a->total_copies;
    for (int k = 0; k < a->units; k++)
        squares += a->copies[k] * pow(a->share[k] - b->share[k] - mean, 2);
    return fabs(by->factor) * sqrt(squares * a->total_copies / (a->total_copies - 1));
}

void rivals_print_footer(const Rivals *rivals) {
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
