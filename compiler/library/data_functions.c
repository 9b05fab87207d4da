// Functions that prepare data: design matrices, factors, scaling and quantiles, and comparisons with text.
#include "compiler/library/formula.h"

#include "base/order.h"
#include "runtime/diagnostics/summary.h"

#include <stdlib.h>
#include <string.h>

// The values that are present, sorted.
static Value present_sorted(Call *call, const Value *x) {
    Value kept = value_vector(call->scratch, x->size);
    kept.size = 0;
    for (int k = 0; k < x->size; k++)
        if (!is_missing(value_at(x, k)))
            kept.many[kept.size++] = value_at(x, k);
    qsort(kept.many, kept.size, sizeof(Expr), ascending);
    kept.dim[0] = kept.size;
    return kept;
}

static Value quantiles(Call *call) {
    Value sorted = present_sorted(call, call->argument), result = value_vector(call->scratch, call->argument[1].size);
    for (int k = 0; k < result.size; k++) {
        double level = value_at(&call->argument[1], k).number;
        if (!sorted.size || !(level >= 0 && level <= 1))
            return call_fail(call, "'quantile' needs some values, and levels between 0 and 1");
        result.many[k] = number(summary_quantile(&sorted.many->number, sorted.size, level));
    }
    return result;
}

typedef struct EventTime {
    double time, subjects; // the time comes first, for sorting
} EventTime;

// The time at a place, from 0, in the sorted list in which each is repeated for each of its subjects.
static double time_at_place(const EventTime *events, int count, double place) {
    int k = 0;
    for (double passed = events->subjects; passed <= place && k + 1 < count;)
        passed += events[++k].subjects;
    return events[k].time;
}

// As R's default quantile of that list, whose length is `total`.
static double event_quantile(const EventTime *events, int count, double total, double level) {
    double place = (total - 1) * level, below = floor(place);
    double neighbours[] = {time_at_place(events, count, below), time_at_place(events, count, below + 1)};
    return summary_quantile(neighbours, 2, place - below);
}

static Value event_quantiles(Call *call) {
    const Value *time = call->argument, *event = time + 1;
    double pieces = value_at(time + 2, 0).number;
    if (time->size != event->size || time[2].size != 1 || !(pieces >= 1) || pieces != floor(pieces))
        return call_fail(call, "'event_quantiles' needs times, as many event indicators, and a whole number of pieces");
    const double *subjects = call_row_subjects(call, time->size);
    EventTime *events = TAKE(call->scratch, EventTime, time->size);
    int count = 0;
    double total = 0;
    for (int row = 0; row < time->size; row++) {
        EventTime own = {value_at(time, row).number, subjects ? subjects[row] : 1};
        if (isnan(own.time) || !equals(value_at(event, row), 1) || own.subjects == 0)
            continue;
        events[count++] = own;
        total += own.subjects;
    }
    qsort(events, count, sizeof *events, ascending);
    if (pieces > 1 && pieces > total)
        return call_fail(call, "%g pieces need at least as many events, and there are %g", pieces, total);
    Value result = value_vector(call->scratch, (int)pieces - 1);
    for (int k = 0; k < result.size; k++) {
        result.many[k] = number(event_quantile(events, count, total, (k + 1) / pieces));
        if (result.many[k].number <= (k ? result.many[k - 1].number : 0))
            return call_fail(call, "so many events tie at %g that %g pieces would share a cut point\nuse fewer pieces",
                             result.many[k].number, pieces);
    }
    return result;
}

// As R's: each column less its mean, over its standard deviation with divisor n - 1. Missing values stay missing.
static Value scale(Call *call) {
    Value result = value_copy(call->scratch, call->argument);
    int rows = result.rank == 2 ? result.dim[0] : result.size, columns = rows ? result.size / rows : 0;
    result.levels = NULL; // yes and no are now numbers
    if (!call->replaying)
        *call->learnt = value_matrix(call->lasting, 2, columns);
    for (int j = 0; j < columns && 2 * j < call->learnt->size; j++) {
        Expr *x = (result.many ? result.many : &result.one) + (size_t)j * rows, *learnt = call->learnt->many + 2 * j;
        double count = 0, total = 0, squares = 0;
        for (int i = 0; i < rows; i++) {
            count += !is_missing(x[i]);
            total += is_missing(x[i]) ? 0 : x[i].number;
        }
        for (int i = 0; i < rows; i++)
            squares += is_missing(x[i]) ? 0 : (x[i].number - total / count) * (x[i].number - total / count);
        if (!call->replaying) {
            learnt[0] = number(total / count);
            learnt[1] = number(sqrt(squares / (count - 1)));
        }
        if (!(learnt[1].number > 1e-12 * fabs(learnt[0].number)))
            return call_fail(call, "'scale' cannot scale a constant column\nleave it out of the model");
        for (int i = 0; i < rows; i++)
            x[i].number = (x[i].number - learnt[0].number) / learnt[1].number;
    }
    return result;
}

static Value factor(Call *call) {
    Value result = value_copy(call->scratch, call->argument);
    if (result.levels && result.levels->is_text) {
        result.columns = NULL; // whatever its cells hold, they are now meant as words
        return result;
    }
    if (!call->replaying) {
        Value distinct = present_sorted(call, &result);
        int count = 0;
        for (int k = 0; k < distinct.size; k++)
            if (!count || !same(distinct.many[k], distinct.many[count - 1]))
                distinct.many[count++] = distinct.many[k];
        distinct.size = distinct.dim[0] = count;
        const char **word = TAKE(call->lasting, const char *, count);
        for (int k = 0; k < count; k++)
            word[k] = result.levels ? result.levels->word[distinct.many[k].number != 0]
                                    : arena_format(call->lasting, "%.15g", distinct.many[k].number);
        Levels *levels = TAKE(call->lasting, Levels, 1);
        *levels = (Levels){word, count, 1, true};
        *call->learnt = value_copy(call->lasting, &distinct);
        call->learnt->levels = levels;
    }
    for (int k = 0; k < result.size; k++) {
        Expr *x = result.many ? &result.many[k] : &result.one;
        const Expr *found =
            is_missing(*x) ? x : bsearch(x, call->learnt->many, call->learnt->size, sizeof *x, ascending);
        if (!found)
            return call_fail(call, "row %d has the level %g, which the fit's data did not have", k + 1, x->number);
        *x = found == x ? *x : number((double)(found - call->learnt->many) + 1);
    }
    result.levels = call->learnt->levels;
    return result;
}

// The argument as typed, or its name if it has one; factor(x) is known as x.
static const char *label_of(Call *call, const Term *argument) {
    if (argument->label)
        return argument->label;
    const Term *shown = argument;
    while (term_is_call(shown, "factor") || term_is_call(shown, "relevel"))
        shown = shown->arguments;
    if (shown->kind == TERM_NAME && !shown->arguments)
        return shown->name;
    return source_excerpt_in(call->lasting, shown->span);
}

static int width_of(const Value *x, bool contrasts) {
    if (contrasts && x->levels && x->levels->is_text)
        return x->levels->count - 1;
    return x->rank == 2 ? x->dim[1] : 1;
}

static void put_columns(Call *call, const Term *term, const Value *x, bool contrasts, Expr *out, Column *column,
                        int rows) {
    const char *label = label_of(call, term);
    bool is_factor = contrasts && x->levels && x->levels->is_text;
    if (is_factor && x->levels->count == 1 && term->kind != TERM_TEXT)
        call_warn_of_one_level(call, label, x->levels);
    for (int j = 0; j < width_of(x, contrasts); j++) {
        const Column *from = value_column(x, x->rank == 2 ? j * rows : 0);
        column[j] = (Column){label, from ? from->source : NULL};
        if (is_factor)
            column[j].label = arena_format(call->lasting, "%s: %s", label, x->levels->word[j + 1]);
        else if (x->rank == 2)
            column[j].label = from && from->label ? from->label : arena_format(call->lasting, "%s[,%d]", label, j + 1);
        for (int i = 0; i < rows; i++)
            out[(size_t)j * rows + i] = is_factor ? equal(value_at(x, i), number(j + 2)) : value_at(x, j * rows + i);
    }
}

static Value bound_columns(Call *call, bool is_design) {
    int rows = -1, width = is_design;
    for (int k = 0; k < call->count; k++) {
        const Value *x = &call->argument[k];
        if (x->rank > 2 || (x->rank && rows >= 0 && x->dim[0] != rows))
            return call_fail(call, "'%s' needs columns of one length, but argument %d has %s where %d rows came before",
                             call->term->name, k + 1, value_shape_text(call->scratch, x), rows);
        rows = x->rank ? x->dim[0] : rows;
        width += width_of(x, is_design);
    }
    rows = rows >= 0 ? rows : call->count && !is_design ? 1 : call->rows;
    if (rows < 0)
        return call_fail(call, "'%s' cannot tell the number of rows\ngive it a column", call->term->name);
    if ((double)rows * width > MAX_ELEMENTS / 2.0)
        return call_fail(call, "the result would have %d rows and %d columns\nis one argument an identifier?", rows,
                         width);
    Value result = value_matrix(call->scratch, rows, width);
    Column *column = TAKE(call->lasting, Column, width);
    for (int i = 0; is_design && i < rows; i++)
        result.many[i] = number(1);
    if (is_design)
        column->label = "intercept";
    const Term *term = call->term->arguments;
    for (int k = 0, j = is_design; term; j += width_of(&call->argument[k++], is_design), term = term->next)
        put_columns(call, term, &call->argument[k], is_design, result.many + (size_t)j * rows, column + j, rows);
    result.columns = column;
    return result;
}
static Value column_bind(Call *call) { return bound_columns(call, false); }
static Value design(Call *call) { return call->term->formula ? formula_matrix(call, true) : bound_columns(call, true); }
static Value as_is(Call *call) { return *call->argument; }

static Value without_intercept(Call *call) {
    if (call->term->formula)
        return formula_matrix(call, false);
    Value result = design(call);
    if (call->fault)
        return result;
    result.many += result.dim[0];
    result.size -= result.dim[0];
    result.dim[1]--;
    result.columns++;
    return result;
}

static Value row_bind(Call *call) {
    int rows = 0, width = -1;
    for (int k = 0; k < call->count; k++) {
        const Value *x = &call->argument[k];
        int own = x->rank == 2 ? x->dim[1] : x->size;
        if (x->rank > 2 || (x->rank && width >= 0 && own != width))
            return call_fail(call, "'rbind' needs rows of one length, but argument %d has %d where %d came before",
                             k + 1, own, width);
        width = x->rank ? own : width;
        rows += x->rank == 2 ? x->dim[0] : 1;
    }
    Value result = value_matrix(call->scratch, rows, width < 0 ? 1 : width);
    for (int k = 0, first = 0; k < call->count; k++) {
        const Value *x = &call->argument[k];
        int own = x->rank == 2 ? x->dim[0] : 1;
        for (int at = 0; at < own * result.dim[1]; at++)
            result.many[first + at % own + at / own * rows] = value_at(x, at);
        first += own;
    }
    return result;
}

static const char *word_at(const Value *x, int k) {
    double code = value_at(x, k).number - x->levels->first;
    return code >= 0 && code < x->levels->count ? x->levels->word[(int)code] : NULL;
}

// A word that no row has is a slip, and would make a column of zeros. Returns its place among the levels, or -1.
static int find_word(Call *call, const Value *column, const char *word) {
    for (int k = 0; k < column->levels->count; k++)
        if (!strcmp(column->levels->word[k], word))
            return k;
    call_fail(call, "no row has the text \"%s\"\nthe column has %s", word, levels_text(call->scratch, column->levels));
    return -1;
}

// As R's: one level goes first, so that design() compares the others with it.
static Value relevel(Call *call) {
    const Value *wanted = &call->argument[1];
    Value result = factor(call);
    if (call->fault || wanted->size != 1 || is_missing(value_at(wanted, 0)))
        return call->fault ? result : call_fail(call, "'relevel' needs a column and one of its values");
    int first = find_word(call, &result,
                          wanted->levels ? word_at(wanted, 0)
                                         : arena_format(call->scratch, "%.15g", value_at(wanted, 0).number));
    if (first < 0)
        return result;
    const char **word = TAKE(call->lasting, const char *, result.levels->count);
    for (int k = 0; k < result.levels->count; k++)
        word[k == first ? 0 : k + (k < first)] = result.levels->word[k];
    Levels *levels = TAKE(call->lasting, Levels, 1);
    *levels = (Levels){word, result.levels->count, 1, true};
    result.levels = levels;
    for (Expr *x = result.many ? result.many : &result.one, *end = x + result.size; x < end; x++)
        x->number = x->number == first + 1 ? 1 : x->number + (x->number <= first);
    return result;
}

static Expr each_equal(const Expr *x) { return equal(x[0], x[1]); }

static Value compared(Call *call, bool wanted) {
    const Value *a = call->argument, *b = a + 1;
    bool literal[2] = {call->term->arguments->kind == TERM_TEXT, call->term->arguments->next->kind == TERM_TEXT};
    bool by_word = a->levels && b->levels && (a->levels->is_text || b->levels->is_text);
    if (!by_word && (literal[0] || literal[1]))
        return call_fail(call, "this compares numbers with text\nleave out the quotation marks");
    for (const Value *x = a; !by_word && x <= b; x++)
        if (x->levels && x->levels->is_text && x->rank)
            return call_fail(call, "this compares text with numbers\nwrite the word in quotation marks, as one of %s",
                             levels_text(call->scratch, x->levels));
    for (int side = 0; by_word && side < 2; side++)
        if (literal[side] && !literal[!side] && find_word(call, &a[!side], word_at(&a[side], 0)) < 0)
            return *a;
    Value result = function_call(&(Function){.each = each_equal}, call);
    for (int k = 0; !call->fault && k < result.size; k++) {
        Expr *x = result.many ? &result.many[k] : &result.one;
        if (by_word)
            *x = number(word_at(a, k) && word_at(b, k) ? (double)!strcmp(word_at(a, k), word_at(b, k)) : NAN);
        *x = wanted ? *x : one_minus(*x);
    }
    return result;
}
static Value is_equal(Call *call) { return compared(call, true); }
static Value is_unequal(Call *call) { return compared(call, false); }

const Function data_functions[] = {
    {"==", NULL, 2, 2, .whole = is_equal, .flags = FUNCTION_ON_TEXT | FUNCTION_CONDITION},
    {"!=", NULL, 2, 2, .whole = is_unequal, .flags = FUNCTION_ON_TEXT | FUNCTION_CONDITION},
    {"I", NULL, 1, 1, .whole = as_is, .flags = FUNCTION_ON_TEXT | FUNCTION_KEEPS_KIND},
    {"cbind", NULL, 1, -1, .whole = column_bind},
    {"rbind", NULL, 1, -1, .whole = row_bind},
    {"design", NULL, 0, -1, .whole = design, .flags = FUNCTION_ON_TEXT | FUNCTION_ON_DATA},
    {"contrasts", NULL, 0, -1, .whole = without_intercept, .flags = FUNCTION_ON_TEXT | FUNCTION_ON_DATA},
    {"factor", NULL, 1, 1, .whole = factor, .flags = FUNCTION_ON_TEXT | FUNCTION_ON_DATA},
    {"relevel", NULL, 2, 2, .whole = relevel, .flags = FUNCTION_ON_TEXT | FUNCTION_ON_DATA},
    {"scale", NULL, 1, 1, .whole = scale, .flags = FUNCTION_ON_DATA},
    {"quantile", NULL, 2, 2, .whole = quantiles, .flags = FUNCTION_SUMMARY | FUNCTION_ON_DATA},
    {"event_quantiles", NULL, 3, 3, .whole = event_quantiles, .flags = FUNCTION_SUMMARY | FUNCTION_ON_DATA},
    {0},
};
