// The results that finish a fit.
#include "analysis/fit/fit.h"

#include "analysis/advice/advice.h"
#include "analysis/report/report.h"
#include "analysis/results/observed.h"
#include "base/file.h"
#include "base/pages.h"
#include "runtime/output/csv.h"
#include "runtime/output/number.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

void fit_summarise(Fit *fit) {
    int count = fit->posterior.column_count;
    const char **names = TAKE(&fit->job->module.arena, const char *, 2 * count), **labels = names + count;
    for (int k = 0; k < count; k++) {
        names[k] = json_string_value(json_array_get(json_object_get(fit->record, "columns"), k));
        names[k] = names[k] ? names[k] : "";
        labels[k] = json_string_value(json_array_get(json_object_get(fit->record, "labels"), k));
    }
    fit->table = table_of(&fit->posterior, names, labels);
    fit->criteria = criteria_of(&fit->posterior, true);
}

static json_t *describe_criteria(const Criteria *c) {
    const struct {
        const char *name;
        double value;
    } values[] = {{"dic", c->dic},    {"pd", c->pd},         {"mean_deviance", c->mean_deviance},
                  {"eaic", c->eaic},  {"ebic", c->ebic},     {"lpml", c->lpml},
                  {"waic", c->waic},  {"p_waic", c->p_waic}, {"elpd_loo", c->elpd_loo},
                  {"p_loo", c->p_loo}};
    json_t *json =
        json_pack("{s:i, s:i, s:i, s:i, s:o}", "units", c->units, "parameters", c->parameters, "draws", c->draws,
                  "high_pareto_k", c->high_pareto_k, "conditional_on", json_of_text(c->conditional_on));
    for (int k = 0; k < LENGTH(values); k++)
        json_object_set_new(json, values[k].name, json_of_number(c->units ? values[k].value : NAN));
    if (c->copies != c->units)
        json_object_set_new(json, "copies", json_of_number(c->copies));
    if (c->integrated)
        json_object_update_new(json, json_pack("{s:o, s:f}", "integrated", json_of_text(c->integrated),
                                               "quadrature_error", c->quadrature_error));
    if (c->is_too_rough)
        json_object_set_new(json, "quadrature_too_rough", json_true());
    if (c->reason)
        json_object_set_new(json, "reason", json_of_text(c->reason));
    return json;
}

void fit_add_evidence(Fit *fit) {
    json_t *criteria = json_object_get(fit->record, "criteria");
    if (!json_is_object(criteria) || json_object_get(criteria, "log_evidence"))
        return;
    const Evidence *evidence = &fit->evidence;
    fit->evidence = evidence_of(&fit->posterior);
    const json_t *copies = json_object_get(criteria, json_object_get(criteria, "copies") ? "copies" : "units");
    double penalty = json_number_value(json_object_get(criteria, "parameters")) * log(json_number_value(copies));
    json_object_update_new(criteria, json_pack("{s:o, s:o, s:o, s:o}", "log_evidence", json_of_number(evidence->value),
                                               "log_evidence_se", json_of_number(evidence->error),
                                               "log_evidence_reason", json_of_text(evidence->reason), "bic",
                                               json_of_number(penalty - 2 * evidence->highest_log_likelihood)));
}

static void print_evidence(const Fit *fit, Text *out) {
    const json_t *bic = json_object_get(json_object_get(fit->record, "criteria"), "bic");
    if (!fit->criteria.units)
        return;
    if (json_is_number(bic))
        text_print(out, "BIC %.1f  ", json_number_value(bic));
    if (fit->evidence.reason)
        text_print(out, "no log evidence, since %s\n", fit->evidence.reason);
    else
        text_print(out, "log evidence %.2f (standard error %.2f)\n", fit->evidence.value,
                   fmax(fit->evidence.error, 0.01));
}

static void write_units(const Fit *fit, const Criteria *criteria, const char *name) {
    Text table = {0};
    bool has_copies = criteria->copies != criteria->units;
    text_print(&table, "unit,mean_log_likelihood,lppd,p_waic,log_cpo,elpd_loo,pareto_k%s\n",
               has_copies ? ",copies" : "");
    for (int k = 0; k < criteria->units; k++) {
        const UnitScore *unit = &criteria->scores[k];
        double cells[] = {k + 1,         unit->mean_log, unit->lppd,    unit->p_waic,
                          unit->log_cpo, unit->elpd_loo, unit->pareto_k};
        for (int j = 0; j < LENGTH(cells); j++)
            csv_number(&table, cells[j]);
        if (has_copies)
            csv_number(&table, criteria->copies_of[k]);
        csv_end_line(&table);
    }
    fit_write_file(fit->folder, name, &table);
    text_free(&table);
}

// As JAGS and BUGS give them, and as a fit with no effects can be ranked against.
static void add_conditional_criteria(Fit *fit) {
    Criteria conditional = criteria_of(&fit->posterior, false);
    json_object_set_new(fit->record, "conditional_criteria", describe_criteria(&conditional));
    write_units(fit, &conditional, "conditional-units.csv");
    FREE(conditional.scores);
}

static void write_coda(const Fit *fit) {
    const Draws *draws = &fit->posterior.draws;
    const json_t *settings = json_object_get(fit->record, "settings");
    long long warmup = json_integer_value(json_object_get(settings, "warmup")),
              thin = json_integer_value(json_object_get(settings, "thin"));
    Text index = {0};
    for (int column = 0; column < fit->posterior.column_count; column++)
        text_print(&index, "%s %lld %lld\n", fit->table.at[column].name, (long long)column * draws->length + 1,
                   (column + 1LL) * draws->length);
    fit_write_file(fit->folder, "CODAindex.txt", &index);
    text_free(&index);
    for (int chain = 0; chain < draws->chains; chain++) {
        const char *path = arena_format(&fit->job->module.arena, "%s/CODAchain%d.txt", fit->folder, chain + 1);
        FILE *file = file_open(path, "w");
        for (int column = 0; file && column < fit->posterior.column_count; column++)
            for (int k = 0; k < draws->length; k++) {
                char digits[NUMBER_MAX_LENGTH];
                fprintf(file, "%lld %.*s\n", warmup + (k + 1) * thin,
                        number_write(digits, draws_record(draws, chain * draws->length + k)[column]), digits);
            }
        if (!file || !file_close(file))
            source_fail((Span){0}, "cannot write %s: %s", path, strerror(errno));
    }
}

static void make_page(void *report) { report_write(report); }

// No fault in making the page can cost the fit. A failure to write it is like that of any other file.
static void write_report(Fit *fit) {
    Report report = {&fit->posterior, &fit->table, &fit->criteria, &fit->job->dataset, fit->record, .options = {0}};
    if (compilation_try(&fit->job->compilation, make_page, &report))
        fit_write_file(fit->folder, "report.html", &report.page);
    else
        host_remark("cure: the fit is complete but for report.html; 'cure report %s' will say why\n",
                    folder_final_name(&fit->job->module.arena, fit->folder));
    text_free(&report.page);
}

static Sampling sampling_of(const json_t *record) {
    const json_t *least = json_object_get(record, "least_log_evidence");
    const json_t *plan = json_array_get(json_object_get(record, "plan"), 0);
    return (Sampling){(int)json_integer_value(json_object_get(record, "divergences")),
                      (int)json_integer_value(json_object_get(record, "depth_limits")),
                      json_is_number(least) ? json_number_value(least) : -INFINITY,
                      json_is_true(json_object_get(plan, "jumps")), json_is_true(json_object_get(plan, "nuts_alone"))};
}

void fit_finish(Fit *fit, bool coda, bool print, int first_warning) {
    Warnings *warnings = &fit->job->module.warnings;
    Text text = {0};
    fit_summarise(fit);
    json_object_set_new(fit->record, "criteria", describe_criteria(&fit->criteria));
    fit_add_evidence(fit);
    advise_on_convergence(&fit->posterior, &fit->table, sampling_of(fit->record));
    advise_on_evidence(&fit->posterior, &fit->evidence, sampling_of(fit->record));
    advise_on_criteria(&fit->posterior, &fit->criteria);
    advise_on_identification(&fit->posterior);
    advise_on_domains(&fit->posterior);
    advise_against_data(&fit->posterior, &fit->job->dataset);
    json_t *listed = json_of_warnings(warnings);
    table_write_csv(&fit->table, &text);
    fit_write_file(fit->folder, "summary.csv", &text);
    write_units(fit, &fit->criteria, "units.csv");
    if (fit->criteria.integrated)
        add_conditional_criteria(fit);
    if (coda)
        write_coda(fit);
    if (print) {
        text.length = 0;
        table_print(&fit->table, &text);
        text_print(&text, "\n");
        observed_print(fit->job->compilation.instances.at[0], &text);
        criteria_print(&fit->criteria, &text);
        print_evidence(fit, &text);
        host_write(&text);
        warnings_print(warnings, first_warning);
    }
    pages_return_unused(); // the criteria took many small blocks, and the report takes a few large ones
    write_report(fit);
    json_t *earlier = json_incref(json_object_get(fit->record, "warnings")); // the warnings' kinds may point into it
    json_object_set_new(fit->record, "warnings", listed);
    fit_write_json(fit->folder, "fit.json", fit->record);

    json_object_set_new(fit->record, "warnings", earlier);
    text_free(&text);
}
