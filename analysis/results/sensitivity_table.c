// The sensitivities as a table, with a diagnosis of each.
#include "analysis/results/sensitivity.h"

#include "runtime/output/csv.h"

enum { MOST_ROWS = 120 };
static const double telling_distance = 0.05; // as Kallioinen et al. advise
static const double unreliable_k = 0.7;

typedef enum Diagnosis { DIAGNOSIS_NONE, DIAGNOSIS_CONFLICT, DIAGNOSIS_WEAK, DIAGNOSES } Diagnosis;
static const struct {
    const char *name, *advice;
} diagnoses[DIAGNOSES] = {
    {"", NULL},
    {"prior and data both matter",
     "the priors are informative, or in conflict with the data. Check that you believe them."},
    {"the prior decides", "the data say little of it, so another prior would give another answer."},
};

static Diagnosis diagnosis_of(const SensitivityRow *row) {
    if (!(row->to[SCALED_PRIOR].distance >= telling_distance))
        return DIAGNOSIS_NONE;
    double of_data = fmax(row->to[SCALED_LIKELIHOOD].distance, row->to[SCALED_BORROWED].distance);
    return of_data >= telling_distance ? DIAGNOSIS_CONFLICT : DIAGNOSIS_WEAK;
}

void sensitivity_write_csv(const Sensitivity *sensitivity, Text *out) {
    text_print(out, "variable,label,prior,prior_shift,likelihood,likelihood_shift,borrowed,borrowed_shift,diagnosis\n");
    EACH (row, sensitivity->rows) {
        csv_text(out, row->name);
        csv_text(out, row->label ? row->label : "");
        for (Scaled part = 0; part < SCALED_PARTS; part++) {
            csv_number(out, row->to[part].distance);
            csv_number(out, row->to[part].shift);
        }
        csv_text(out, diagnoses[diagnosis_of(row)].name);
        csv_end_line(out);
    }
}

static void print_row(const SensitivityRow *row, Scaled parts, int names, int labels, Text *out) {
    table_put_padded(out, row->name, names + 2);
    table_put_padded(out, row->label, labels);
    for (Scaled part = 0; part < parts; part++)
        if (isnan(row->to[part].distance))
            text_print(out, " %11s %6s", "-", "-");
        else
            text_print(out, " %11.3f %+6.2f", row->to[part].distance, row->to[part].shift);
    text_print(out, "%s%s\n", diagnosis_of(row) ? "  " : "", diagnoses[diagnosis_of(row)].name);
}

static void print_names(const char *heading, const Names *names, Text *out) {
    EACH (name, *names)
        text_print(out, "%s%s", name == names->at ? heading : ", ", *name);
    text_print(out, "%s", names->count ? ".\n" : "");
}

static void print_verdict(const Sensitivity *sensitivity, Text *out) {
    int count[DIAGNOSES] = {0};
    EACH (row, sensitivity->rows)
        count[diagnosis_of(row)]++;
    text_print(out,
               "\nEach number is how fast the posterior changes as that part is raised to a power, and %g or more is "
               "notable.\nA shift is how far the mean moves, in standard deviations, for each doubling of the power.\n",
               telling_distance);
    print_names("Priors scaled: ", &sensitivity->scaled, out);
    print_names("Not scaled: ", &sensitivity->unscaled, out);
    if (!sensitivity->scaled.count)
        text_print(out, "No prior was scaled, since no sampled node is of the top level.\n");
    else if (count[DIAGNOSIS_NONE] == sensitivity->rows.count)
        text_print(out, "Nothing here is sensitive to a small change in these priors.\n");
    for (Diagnosis diagnosis = DIAGNOSIS_CONFLICT; diagnosis < DIAGNOSES; diagnosis++)
        if (count[diagnosis])
            text_print(out, "Where %s, %s\n", diagnoses[diagnosis].name, diagnoses[diagnosis].advice);
    if (sensitivity->pareto_k > unreliable_k)
        text_print(out, "These numbers are unreliable: a few draws carry the importance weights (Pareto k %.2f).\n",
                   sensitivity->pareto_k);
}

void sensitivity_print(const Sensitivity *sensitivity, Text *out) {
    static const char *const headings[SCALED_PARTS] = {"prior", "likelihood", "borrowed"};
    Scaled parts = sensitivity->has_borrowed ? SCALED_PARTS : SCALED_BORROWED;
    int names = 0, labels = 0, skipped = 0;
    EACH (row, sensitivity->rows) {
        names = (int)fmax(names, table_width_of(row->name));
        labels = (int)fmax(labels, table_width_of(row->label));
    }
    text_print(out, "%*s", names + 2 + labels, "");
    for (Scaled part = 0; part < parts; part++)
        text_print(out, " %11s %6s", headings[part], "shift");
    text_print(out, "\n");
    EACH (row, sensitivity->rows)
        if (row - sensitivity->rows.at < MOST_ROWS || diagnosis_of(row))
            print_row(row, parts, names, labels, out);
        else
            skipped++;
    if (skipped)
        text_print(out, "... and %d more rows, none of them sensitive to the prior\n", skipped);
    print_verdict(sensitivity, out);
}
