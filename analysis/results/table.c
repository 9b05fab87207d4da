#include "analysis/results/table.h"

#include "analysis/results/meaning.h"
#include "analysis/results/states.h"
#include "runtime/engine/thread_pool.h"
#include "runtime/output/csv.h"

#include <stdlib.h>
#include <string.h>

typedef struct Summarising {
    const Draws *draws;
    TableRow *rows;
} Summarising;

static void summarise(int column, Workspace *work, void *context) {
    const Summarising *all = context;
    double *values = draws_column(all->draws, column);
    (void)work;
    all->rows[column].summary = summary_of(values, all->draws->chains, all->draws->length);
    FREE(values);
}

static void add_sizes(const Posterior *posterior, Table *table) {
    const Compilation *compilation = posterior->compilation;
    double *is_there = NEW(double, draws_count(&posterior->draws));
    for (int v = 0; compilation->jump_symbols.count && v < compilation->instances.count; v++) {
        const char *values = "";
        EACH (symbol, compilation->jump_symbols)
            values = arena_format(&compilation->module->arena, "%s%s%s = %g", values, *values ? ", " : "",
                                  compilation->module->symbols.at[*symbol],
                                  compilation->instances.at[v]->bindings.value[*symbol].one.number);
        for (int draw = 0; draw < draws_count(&posterior->draws); draw++)
            is_there[draw] = posterior_variant(posterior, draw) == v;
        PUSH(*table, {arena_format(&compilation->module->arena, "P(%s)", values), NULL, -1,
                      summary_of(is_there, posterior->draws.chains, posterior->draws.length), NULL});
    }
    FREE(is_there);
}

static void add_cure_fractions(const Posterior *posterior, Table *table) {
    CureFractions fractions = cure_fractions_of(posterior);
    bool is_taken =
        module_find(posterior->compilation->module, "cure_fraction") >= 0; // the script's own node keeps its name
    for (int k = 0; k < fractions.count; k++)
        if (fractions.draws[k])
            PUSH(*table, {arena_format(&posterior->compilation->module->arena,
                                       fractions.count > 1 ? "%scure_fraction[%d]" : "%scure_fraction",
                                       is_taken ? "mean_" : "", k + 1),
                          endpoint_caveat(*posterior->compilation->instances.at, k), -1,
                          summary_of(fractions.draws[k], posterior->draws.chains, fractions.length), NULL});
    cure_fractions_free(&fractions);
}

Table table_of(const Posterior *posterior, const char *const *names, const char *const *labels) {
    Table table = {0};
    for (int column = 0; column < posterior->column_count; column++)
        PUSH(table, {.name = names[column], .label = labels[column], .column = column});
    ThreadPool *pool = pool_new(posterior->threads - 1);
    pool_run(pool, NULL, table.count, summarise, &(Summarising){&posterior->draws, table.at});
    pool_free(pool);
    meanings_add(posterior, &table);
    add_sizes(posterior, &table);
    add_cure_fractions(posterior, &table);
    return table;
}

void table_ratio(const TableRow *row, double *ratio) {
    static const int places[] = {2, 0, 4}; // in summary_levels
    for (int k = 0; k < LENGTH(places); k++)
        ratio[k] = row->meaning ? exp(row->summary.quantile[places[k]]) : NAN;
}

void table_write_csv(const Table *table, Text *out) {
    text_print(out,
               "variable,label,mean,sd,mcse,q2.5,q25,q50,q75,q97.5,hpd_lower,hpd_upper,ess_bulk,ess_tail,rhat,geweke_z,"
               "meaning,ratio,ratio_lower,ratio_upper\n");
    EACH (row, *table) {
        const Summary *s = &row->summary;
        double cells[] = {s->mean,        s->sd,          s->mcse,        s->quantile[0], s->quantile[1],
                          s->quantile[2], s->quantile[3], s->quantile[4], s->hpd_low,     s->hpd_high,
                          s->ess_bulk,    s->ess_tail,    s->rhat,        s->geweke};
        csv_text(out, row->name);
        csv_text(out, row->label ? row->label : "");
        for (int k = 0; k < LENGTH(cells); k++)
            csv_number(out, cells[k]);
        double ratio[3];
        table_ratio(row, ratio);
        csv_text(out, row->meaning ? row->meaning : "");
        for (int k = 0; k < LENGTH(ratio); k++)
            csv_number(out, ratio[k]);
        csv_end_line(out);
    }
}

int table_width_of(const char *text) {
    int width = 0;
    for (const char *c = text; c && *c; c++)
        width += ((unsigned char)*c & 0xC0) != 0x80;
    return width;
}

void table_put_padded(Text *out, const char *text, int width) {
    for (const char *c = text; c && *c; c++)
        text_add(out, (unsigned char)*c < ' ' ? "?" : c, 1);
    text_print(out, "%*s", width - table_width_of(text), "");
}

int table_decimals(double sd) { return sd > 0 && isfinite(sd) ? (int)fmax(0, 2 - floor(log10(sd))) : 3; }

static void put_estimate(Text *out, double value, double sd) {
    int decimals = table_decimals(sd);
    if (isnan(value))
        text_print(out, " %9s", "-");
    else if (decimals > 6 || fabs(value) >= 1e6)
        text_print(out, " %9.2e", value);
    else
        text_print(out, " %9.*f", decimals, value);
}

enum { MOST_ROWS = 120 };

static void print_ratios(const Table *table, int names, int labels, Text *out) {
    bool has_header = false;
    EACH (row, *table) {
        if (!row->meaning || row->column >= MOST_ROWS)
            continue;
        if (!has_header)
            text_print(out, "\n%*s %9s %19s\n", names + labels, "", "exp()", "95% interval");
        has_header = true;
        double ratio[3];
        table_ratio(row, ratio);
        table_put_padded(out, row->name, names + (labels ? 2 : 0));
        table_put_padded(out, row->label, labels ? labels - 2 : 0);
        for (int k = 0; k < LENGTH(ratio); k++)
            put_estimate(out, ratio[k], ratio[0] * fmin(row->summary.sd, 1));
        text_print(out, "  %s\n", row->meaning);
    }
}

void table_print(const Table *table, Text *out) {
    int names = 0, labels = 0, skipped = 0;
    EACH (row, *table) {
        names = (int)fmax(names, table_width_of(row->name));
        labels = (int)fmax(labels, row->label ? table_width_of(row->label) + 2 : 0);
    }
    text_print(out, "%*s %9s %9s %19s %8s %8s %6s\n", names + labels, "", "mean", "sd", "95% HPD interval", "ess_bulk",
               "ess_tail", "rhat");
    EACH (row, *table) {
        const Summary *s = &row->summary;
        if (row->column >= MOST_ROWS) {
            skipped++;
            continue;
        }
        table_put_padded(out, row->name, names + (labels ? 2 : 0));
        table_put_padded(out, row->label, labels ? labels - 2 : 0);
        double estimates[] = {s->mean, s->sd, s->hpd_low, s->hpd_high};
        for (int k = 0; k < LENGTH(estimates); k++)
            put_estimate(out, estimates[k], s->sd);
        if (isnan(s->ess_bulk))
            text_print(out, " %8s %8s %6s\n", "-", "-", "-");
        else
            text_print(out, " %8.0f %8.0f %6.3f\n", s->ess_bulk, isnan(s->ess_tail) ? s->ess_bulk : s->ess_tail,
                       s->rhat);
    }
    if (skipped)
        text_print(out, "... and %d more rows in summary.csv\n", skipped);
    print_ratios(table, names, labels, out);
}

void criteria_print(const Criteria *c, Text *out) {
    if (c->reason)
        text_print(out, "no criteria, since %s\n", c->reason);
    if (!c->units)
        return;
    if (pd_is_negative(c->pd))
        text_print(out, "no DIC (pD %.1f)", c->pd);
    else
        text_print(out, "DIC %.1f (pD %.1f)", c->dic, c->pd);
    text_print(out, "  EAIC %.1f  EBIC %.1f  WAIC %.1f  LPML %.1f  elpd_loo %.1f  over %.0f unit%s", c->eaic, c->ebic,
               c->waic, c->lpml, c->elpd_loo, c->copies, c->copies == 1 ? "" : "s");
    if (c->integrated)
        text_print(out, ", with %s integrated out", c->integrated);
    if (c->conditional_on)
        text_print(out, ", given %s%s", c->conditional_on, c->is_too_rough ? ", whose quadrature is too rough" : "");
    text_print(out, "\n");
}
