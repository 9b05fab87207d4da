// Every law far into both tails, against the table that tests/data/tails.py writes.
#include "compiler/expr/differentiate.h"
#include "compiler/library/law.h"
#include "compiler/model/sites.h"
#include "tests/unit/planned.h"
#include "tests/unit/test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Row {
    char law[100];
    double x, density, cdf, survival, near, near_mass, far, far_mass;
} Row;
typedef LIST(Row) Rows;

static Rows read_rows(void) {
    Rows rows = {0};
    FILE *file = fopen("tests/data/tails.tsv", "r");
    char line[400];
    for (int count = 0; file && fgets(line, sizeof line, file); count++) {
        Row row = {0};
        char *at = line + strcspn(line, "\t");
        snprintf(row.law, sizeof row.law, "%.*s", (int)(at - line), line);
        double *cells[] = {&row.x,    &row.density,   &row.cdf, &row.survival,
                           &row.near, &row.near_mass, &row.far, &row.far_mass};
        for (int k = 0; k < LENGTH(cells); k++)
            *cells[k] = strtod(at, &at);
        if (count)
            PUSH(rows, row);
    }
    CHECK(file && !fclose(file) && rows.count > 500);
    return rows;
}

typedef void Check(const Row *row, const Law *law);

static void for_each_row(Check *check) {
    Rows rows = read_rows();
    for (const Row *row = rows.at; row < rows.at + rows.count;) {
        Planned planned;
        Frame frame;
        Text script = {0};
        text_print(&script, "model { x ~ %s }", row->law);
        planned_open(&planned, script.bytes, "");
        Model *model = &planned.compilation.instances.at[0]->model;
        site_enter(model, &frame, 0);
        const Law *law = trace_statement_law(model, statement_of(model, 0));
        for (const Row *first = row; row < rows.at + rows.count && !strcmp(row->law, first->law); row++) {
            model->steps = 0;
            check(row, law);
        }
        model_leave(model, &frame);
        planned_close(&planned);
        text_free(&script);
    }
    FREE(rows.at);
}

// The same law with an unknown for each number among its arguments, but for knots and paths, which must be data.
static Law *with_unknowns(const Law *law, Doubles *state) {
    Law *copy = TAKE(law->scratch, Law, 1);
    *copy = *law;
    copy->argument = TAKE(law->scratch, Value, law->count);
    for (int k = 0; k < law->count; k++) {
        Value *argument = &copy->argument[k];
        *argument = law->argument[k].law ? law->argument[k] : value_copy(law->scratch, &law->argument[k]);
        argument->law = argument->law ? with_unknowns(argument->law, state) : NULL;
        const char *name = law->family->parameter[k].name;
        bool is_data = !strcmp(name, "knots") || !strcmp(name, "path");
        for (int j = 0; !argument->law && !is_data && j < argument->size; j++) {
            Expr *element = argument->many ? &argument->many[j] : &argument->one;
            PUSH(*state, element->number);
            *element =
                graph_variable(&law->model->graph, state->count - 1, element->number > 0 ? NONNEGATIVE : ANY_REAL);
        }
    }
    return copy;
}

enum { DENSITY, CDF, SURVIVAL, NEAR_MASS, FAR_MASS, TRUNCATED, QUANTITIES };
static const char *const names[] = {"density", "CDF", "survival", "narrow mass", "mass", "truncated mass"};

static void quantities_at(const Row *row, const Law *law, Expr x, Expr *e) {
    Law truncated = *law;
    truncated.is_truncated = true;
    truncated.lower = number(row->x + family_is_discrete(law->family));
    truncated.upper = number(row->far);
    e[DENSITY] = law_log_density(law, &x);
    e[CDF] = law_log_cdf(law, x);
    e[SURVIVAL] = law_log_survival(law, x);
    e[NEAR_MASS] = law_log_between(law, number(row->x), number(row->near));
    e[FAR_MASS] = law_log_between(&truncated, number(row->x), number(row->near));
    e[TRUNCATED] = law_log_retained(&truncated);
}

static void evaluate(const Expr *e, int count, const double *state, double *value) {
    Formulas formulas = {0};
    Workspace work = {0};
    Program program = program_of(&formulas, e, count);
    program_run(&program, &work, state, value);
    program_free(&program);
    workspace_free(&work);
    formulas_free(&formulas);
}

static void check_values(const Row *row, const char *how, const double *got) {
    const double want[] = {row->density, row->cdf, row->survival, row->near_mass, row->near_mass - row->far_mass,
                           row->far_mass};
    for (int k = 0; k < QUANTITIES; k++) {
        double size = fabs(k == FAR_MASS ? row->far_mass : want[k]);
        CHECK_THAT(got[k] == want[k] || fabs(got[k] - want[k]) < 1e-7 + 1e-9 * size,
                   "%s, %s, at %g has log %s %.12g, not %.12g", row->law, how, row->x, names[k], got[k], want[k]);
    }
}

static void check_known(const Row *row, const Law *law) {
    Expr e[QUANTITIES];
    double got[QUANTITIES];
    quantities_at(row, law, number(row->x), e);
    for (int k = 0; k < QUANTITIES; k++)
        got[k] = e[k].number;
    check_values(row, "known", got);
}
TEST(far_tails_of_known_laws) { for_each_row(check_known); }

static void check_unknown(const Row *row, const Law *law) {
    Doubles state = {0};
    Expr e[QUANTITIES];
    double got[QUANTITIES];
    PUSH(state, 0); // the model's own node
    PUSH(state, row->x);
    const Law *unknown = with_unknowns(law, &state);
    for (int is_known = 0; is_known < 2; is_known++) {
        quantities_at(row, unknown, is_known ? number(row->x) : graph_variable(&law->model->graph, 1, ANY_REAL), e);
        evaluate(e, QUANTITIES, state.at, got);
        check_values(row, is_known ? "with unknown arguments" : "all unknown", got);
    }
    FREE(state.at);
}
TEST(far_tails_of_laws_with_unknown_arguments) { for_each_row(check_unknown); }

// The slope of a log tail in x is the density over the tail. One that is too slight to move a sampler is passed over.
static void check_slopes(const Row *row, const Law *law) {
    bool is_lower = row->cdf < row->survival;
    double tail = is_lower ? row->cdf : row->survival, want = (is_lower ? 1 : -1) * exp(row->density - tail), got = NAN;
    if (family_is_discrete(law->family) || !(fabs(want * row->x) > 1e-10 && fabs(log(fabs(want))) < 300))
        return;
    Expr x = graph_variable(&law->model->graph, 1, ANY_REAL), slope;
    differentiate((is_lower ? law_log_cdf : law_log_survival)(law, x), &x, 1, &slope);
    evaluate(&slope, 1, (double[]){0, row->x}, &got);
    CHECK_THAT(fabs(got / want - 1) < 1e-3, "%s at %g has a log tail with slope %g, not %g", row->law, row->x, got,
               want);
}
TEST(far_tails_have_the_right_slope) { for_each_row(check_slopes); }

// The median of a truncated law halves its mass, and a quantile undoes the CDF.
static void check_inverses(const Row *row, const Law *law) {
    bool is_count = family_is_discrete(law->family);
    Law truncated = *law;
    truncated.is_truncated = true;
    truncated.lower = number(row->x + is_count);
    truncated.upper = number(row->far);
    double median = law_invert(&truncated, 0.5), share = exp(law_log_cdf(&truncated, number(median)).number);
    double below = is_count ? exp(law_log_cdf(&truncated, number(median - 1)).number) : share;
    bool is_resolved = row->far - row->x > 1e-9 * fabs(row->x); // by a search that stops at 13 digits
    CHECK_THAT(is_resolved ? below < 0.501 && share > 0.499 : median >= row->x && median <= row->far,
               "%s T(%g, %g) draws %.12g for its median", row->law, row->x, row->far, median);
    if (!law->family->quantile || row->cdf < -700 || row->survival < -5 ||
        row->density + log(fabs(row->x) + is_count) - row->cdf < -10)
        return;
    double level = exp(row->cdf) - (is_count ? exp(row->density) / 2 : 0),
           got = law->family->quantile(law, number(level)).number;
    CHECK_THAT(fabs(got - row->x) <= 1e-7 * fabs(row->x), "%s has quantile %.12g, not %.12g", row->law, got, row->x);
}
TEST(far_tails_are_inverted) { for_each_row(check_inverses); }

TEST(far_tails_cover_every_law) {
    Rows rows = read_rows();
    for (int k = 0; family_at(k); k++) {
        const char *name = family_at(k)->name;
        bool found = !family_at(k)->log_survival;
        EACH (row, rows)
            found = found || (!strncmp(row->law, name, strlen(name)) && row->law[strlen(name)] == '(');
        CHECK_THAT(found, "%s has no row", name);
    }
    FREE(rows.at);
}
