// Life tables. life_table() follows each subject through a table of death rates as it ages, and dlifetable() is the
// lifetime that one subject's path gives. A path is a row of pairs: the time at which a piece ends, and its hazard.
#include "compiler/library/function.h"

#include "base/order.h"

#include <stdlib.h>
#include <string.h>

// One way in which the table is divided: by age, sex or year. One that is not given has a single value.
typedef struct Axis {
    const char *name;
    const Value *of_table, *of_subjects;
    double *values; // the table's, rising, each once
    int count;
} Axis;

typedef struct LifeTable {
    Axis age, sex, year;
    double *rate; // age runs fastest, then year
} LifeTable;

static bool is_text(const Value *x) { return x->levels && x->levels->is_text; }
static const char *word_of(const Value *x, double code) { return x->levels->word[(int)code - x->levels->first]; }
static double number_in(const Value *x, int row) { return x ? value_at(x, row).number : 0; }

static Axis axis_of(Call *call, const char *name, int rows) {
    const char *column = arena_format(call->scratch, "table_%s", name);
    Axis axis = {name, call_option(call, column), call_option(call, name), TAKE(call->scratch, double, rows), 0};
    if (!axis.of_table != !axis.of_subjects)
        call_fail(call, "'life_table' needs both %s and %s, or neither", column, name);
    else if (axis.of_table && axis.of_table->size != rows)
        call_fail(call, "the life table has %d rates, and %d values of %s", rows, axis.of_table->size, column);
    else if (axis.of_table && is_text(axis.of_table) != is_text(axis.of_subjects))
        call_fail(call, "one of %s and %s is text, and the other is not\ncode them alike", column, name);
    else if (axis.of_table && is_text(axis.of_table) && strcmp(name, "sex") != 0)
        call_fail(call, "%s must be numbers, and this is text\nfor a band such as 60-64 or 100+, give its start",
                  column);
    for (int row = 0; !call->fault && row < rows; row++)
        if (!isfinite(axis.values[row] = number_in(axis.of_table, row)))
            call_fail(call, "row %d of the life table has no %s", row + 1, name);
    if (call->fault)
        return axis;
    order_items(axis.values, rows, sizeof(double), ascending);
    for (int row = 0; row < rows; row++)
        if (!axis.count || axis.values[row] != axis.values[axis.count - 1])
            axis.values[axis.count++] = axis.values[row];
    return axis;
}

// Each value starts a band. The first band also holds what comes before it, and the last has no end.
static int band_of(const Axis *axis, double x) {
    int band = 0;
    while (band + 1 < axis->count && axis->values[band + 1] <= x)
        band++;
    return band;
}
static double band_end(const Axis *axis, int band) {
    return band + 1 < axis->count ? axis->values[band + 1] : INFINITY;
}

static double *cell_of(const LifeTable *table, int age, int sex, int year) {
    return table->rate + ((size_t)sex * table->year.count + year) * table->age.count + age;
}

static void fill_rates(Call *call, LifeTable *table, const Value *rate) {
    double cells = (double)table->age.count * table->sex.count * table->year.count;
    if (cells != rate->size) {
        call_fail(
            call,
            "the life table has %d rows, and its ages, sexes and years make %.0f combinations\n"
            "it needs one row for each; if it goes by sex or year, give table_sex and sex, or table_year and year",
            rate->size, cells);
        return;
    }
    table->rate = TAKE(call->scratch, double, rate->size);
    bool *is_filled = TAKE(call->scratch, bool, rate->size);
    for (int row = 0; !call->fault && row < rate->size; row++) {
        double *cell = cell_of(table, band_of(&table->age, number_in(table->age.of_table, row)),
                               band_of(&table->sex, number_in(table->sex.of_table, row)),
                               band_of(&table->year, number_in(table->year.of_table, row)));
        *cell = number_in(rate, row);
        if (is_text(rate) || !(*cell >= 0 && isfinite(*cell)))
            call_fail(call, "row %d of the life table needs a rate that is a number, zero or more", row + 1);
        if (is_filled[cell - table->rate])
            call_fail(call, "row %d of the life table has the age, sex and year of an earlier row", row + 1);
        is_filled[cell - table->rate] = true;
    }
}

// Words are matched as words, since each file numbers its own. -1 if the table lacks this one.
static int sex_of(const Axis *sex, int subject) {
    double own = number_in(sex->of_subjects, subject);
    for (int k = 0; k < sex->count && !isnan(own); k++)
        if (sex->of_table && is_text(sex->of_table)
                ? !strcmp(word_of(sex->of_table, sex->values[k]), word_of(sex->of_subjects, own))
                : sex->values[k] == own)
            return k;
    return -1;
}

// A piece ends when the subject enters another band of age or of years. Spare pairs repeat the last.
static void follow(Call *call, const LifeTable *table, double per_year, int subject, Value *paths) {
    double age = number_in(table->age.of_subjects, subject), year = number_in(table->year.of_subjects, subject);
    int sex = sex_of(&table->sex, subject), age_band = band_of(&table->age, age),
        year_band = band_of(&table->year, year);
    if (sex < 0 || !isfinite(age + year)) {
        call_fail(call, "the %s of subject %d is %s",
                  sex < 0         ? "sex"
                  : isfinite(age) ? "year"
                                  : "age",
                  subject + 1, sex < 0 ? "not one that the life table has" : "missing");
        return;
    }
    if (age < *table->age.values) {
        call_fail(call, "subject %d is aged %g, and the life table starts at %g", subject + 1, age, *table->age.values);
        return;
    }
    for (size_t piece = 0; 2 * piece < (size_t)paths->dim[1]; piece++) {
        double to_age = band_end(&table->age, age_band) - age, to_year = band_end(&table->year, year_band) - year;
        double end = fmin(to_age, to_year);
        paths->many[2 * piece * paths->dim[0] + subject] = number(end * per_year);
        paths->many[(2 * piece + 1) * paths->dim[0] + subject] =
            number(*cell_of(table, age_band, sex, year_band) / per_year);
        age_band += isfinite(end) && to_age == end;
        year_band += isfinite(end) && to_year == end;
    }
}

static Value life_table(Call *call) {
    const Value *rate = call_option(call, "rate"), *unit = call_option(call, "per_year");
    double per_year = unit ? number_in(unit, 0) : 1;
    if (!rate || !rate->size || !call_option(call, "age"))
        return call_fail(call, "'life_table' needs the table's rates and ages, and the subjects' ages");
    if (!(per_year > 0 && isfinite(per_year)) || (unit && unit->size != 1))
        return call_fail(call, "per_year must be one positive number, such as 365.25 for times in days");
    LifeTable table = {axis_of(call, "age", rate->size), axis_of(call, "sex", rate->size),
                       axis_of(call, "year", rate->size), NULL};
    if (!call->fault)
        fill_rates(call, &table, rate);
    if (call->fault)
        return value_scalar(number(NAN));
    int subjects = table.age.of_subjects->size, pieces = table.age.count + table.year.count - 1;
    const Axis *others[] = {&table.sex, &table.year};
    for (int k = 0; k < LENGTH(others); k++)
        if (others[k]->of_subjects && others[k]->of_subjects->size != 1 && others[k]->of_subjects->size != subjects)
            return call_fail(call, "there are %d subjects' ages, and %d values of %s", subjects,
                             others[k]->of_subjects->size, others[k]->name);
    if (4.0 * subjects * pieces > MAX_ELEMENTS)
        return call_fail(
            call,
            "the result would have %d rows and %d columns\ncut the life table to the ages and years that are needed",
            subjects, 2 * pieces);
    Value paths = value_matrix(call->scratch, subjects, 2 * pieces);
    for (int subject = 0; subject < subjects && !call->fault; subject++)
        follow(call, &table, per_year, subject, &paths);
    return paths;
}

static double piece_end(const Law *law, int piece) { return value_at(law->argument, 2 * piece).number; }
static double piece_start(const Law *law, int piece) { return piece ? piece_end(law, piece - 1) : 0; }
static double piece_rate(const Law *law, int piece) { return value_at(law->argument, 2 * piece + 1).number; }

// The pieces that have begun by time t: all of them, if t is not known.
static int pieces_until(const Law *law, Expr t) {
    int count = 1;
    while (isfinite(piece_start(law, count)) && !(t.number < piece_start(law, count)))
        count++;
    return count;
}

// H(t) is the sum of each piece's rate times the time spent in it.
static Expr path_survival(const Law *law, Expr t) {
    Sum sum = {0};
    for (int piece = pieces_until(law, t) - 1; piece >= 0; piece--) {
        Expr spent = shifted(APPLY(OP_MIN, t, number(piece_end(law, piece))), -piece_start(law, piece));
        if (piece_rate(law, piece) > 0)
            sum_add(&sum, -piece_rate(law, piece), APPLY(OP_MAX, number(0), spent));
    }
    return sum_finish(&sum);
}

static Expr path_density(const Law *law, Expr t) {
    int last = pieces_until(law, t) - 1;
    Expr rate = number(piece_rate(law, last));
    for (int piece = last - 1; piece >= 0; piece--)
        rate = choose(less(t, number(piece_end(law, piece))), number(piece_rate(law, piece)), rate);
    return plus(log_of(rate), path_survival(law, t));
}

static const char *path_fault(const Law *law) {
    int pieces = law->argument->size / 2;
    bool is_path = pieces && law->argument->size % 2 == 0 && value_is_known(law->argument) &&
                   piece_end(law, pieces - 1) == INFINITY;
    for (int piece = 0; is_path && piece < pieces; piece++)
        is_path = piece_end(law, piece) >= piece_start(law, piece) && isfinite(piece_rate(law, piece));
    return is_path ? NULL : "it needs one subject's row of what life_table() gives, as in dlifetable(path[i, ])";
}

const Function life_table_functions[] = {
    {"life_table", NULL, 3, 8, .whole = life_table, .flags = FUNCTION_ON_DATA | FUNCTION_ON_TEXT,
     .options = "rate table_age age table_sex sex table_year year per_year"},
    {0},
};

// clang-format off
const Family life_table_families[] = {
    {"dlifetable", NULL, {{"path", DOMAIN_NONNEGATIVE, SHAPE_VECTOR}}, SUPPORT_POSITIVE, "a life table",
     "h(t) = the table's rate for the subject's age and year at t", path_density, path_survival,
     .may_be_infinite = true, .fault = path_fault},
    {0},
};
// clang-format on
