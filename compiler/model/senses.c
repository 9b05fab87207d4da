#include "compiler/model/senses.h"

#include "compiler/model/bind.h"
#include "compiler/model/coded.h"
#include "compiler/model/conversion.h"
#include "compiler/model/resolve.h"
#include "data/dating.h"

#include <stdlib.h>
#include <string.h>

enum { SCRIPT_PASSES = 3 }; // since a statement may use what a later one defines
// No count of days that a study needs is as large as the first. One above the second is a date, and not a delay.
enum { BEYOND_DAYS = 80000, BEYOND_DELAYS = 3000 };
enum { FIRST_LIKELY_YEAR = 1900, LAST_LIKELY_YEAR = 2099 };

// What the text tells of a term's value.
typedef struct Sense {
    const Datum *column;          // it is this column, or elements of it, unconverted
    const char *literal;          // it is this date, in quotation marks
    double constant;              // or NAN
    bool is_dated, is_from_words; // it is a date or a time between dates; from written ones
    const Datum *fine;            // from this column, whose numbers are not days
    double weight;                // how far it moves if every date moves by a day: 0 for a length of time
} Sense;
static const Sense no_sense = {.constant = NAN};

typedef struct Walk {
    Module *module;
    const Dataset *dataset;
    Sense *named; // by symbol
    int origin;
    bool rewrites;
    bool keeps_units; // the script turns seconds or packed dates into days by itself
    const Datum *sought;
    bool is_read_as_words;
} Walk;

static bool is_call_among(const Term *term, const char *names) {
    size_t length = term->kind == TERM_CALL ? strlen(term->name) : 0;
    for (const char *at = names; length && (at = strstr(at, term->name)); at++)
        if (at[-1] == ' ' && at[length] == ' ')
            return true;
    return false;
}
static bool is_scaling(const Term *term) { return is_call_among(term, " * / %/% %% "); }
static bool is_equality(const Term *term) { return is_call_among(term, " == != "); }
static bool is_comparison(const Term *term) { return is_equality(term) || is_call_among(term, " < > <= >= "); }
static bool is_picking(const Term *term) {
    return is_call_among(term, " ifelse pmin pmax min max mean quantile sort c cbind abs round floor ceiling trunc ");
}

static bool holds_dates(const Sense *sense) { return sense->column && sense->column->dating.kind; }
static bool is_written(const Datum *column) { return column->dating.kind == DATES_WRITTEN; }
static bool is_fine(const Datum *column) { return column->dating.kind == DATES_PACKED || column->dating.per_day > 1; }

// Whether a constant in this call makes sense only for the column's own numbers, as 86400 does for seconds.
static bool suits_own_numbers(const Term *call, double constant, const Datum *fine) {
    double size = fabs(constant), factor = size > 0 && size < 1 ? round(1 / size) : size;
    if (!is_scaling(call))
        return size >= BEYOND_DAYS && isfinite(size);
    if (fine->dating.kind == DATES_PACKED)
        return factor == 100 || factor == 10000;
    return factor == 60 || factor == 3600 || factor >= BEYOND_DAYS;
}

static void warn_of_spelling(Module *module, const Term *term, const Datum *column) {
    enum { DOUBTFUL_YEAR = 2030, REMOTE_YEAR = 2099 };
    const char *doubtful = NULL, *remote = NULL, *by_kind[2] = {0};
    for (int k = 0; k < column->level_count; k++) {
        Date date = date_read(column->levels[k]);
        double days = date.days[column->dating.order];
        if (date.has_short_year && (days < date_of(2000, 1, 1) || days >= date_of(DOUBTFUL_YEAR, 1, 1)))
            doubtful = column->levels[k];
        if (days == date_of(1900, 1, 1) || days == date_of(1899, 12, 30) || days >= date_of(REMOTE_YEAR, 1, 1))
            remote = column->levels[k];
        if (date.orders)
            by_kind[date.needs_order] = column->levels[k];
    }
    if (doubtful)
        module_warn(module, "odd_dates", term->span,
                    "'%s' has years of two digits, as in '%s', which are taken to lie from %d to %d\n"
                    "if they do not, write them with four",
                    column->name, doubtful, FIRST_SHORT_YEAR, FIRST_SHORT_YEAR + 99);
    if (remote)
        module_warn(module, "odd_dates", term->span,
                    "'%s' has the date '%s', which counts as a real one\nif it stands for none, leave the cell empty",
                    column->name, remote);
    if (by_kind[0] && by_kind[1])
        module_warn(module, "odd_dates", term->span,
                    "'%s' has dates in two spellings, as in '%s' and '%s'\na spreadsheet leaves that when it has read "
                    "some with the day and month swapped; check them",
                    column->name, by_kind[0], by_kind[1]);
}

static Sense in_days(const Sense *sense) {
    bool is_from_words = !sense->column || is_written(sense->column);
    return (Sense){.constant = NAN,
                   .is_dated = true,
                   .is_from_words = is_from_words,
                   .fine = !is_from_words && is_fine(sense->column) ? sense->column : NULL,
                   .weight = 1};
}

// The term is a column of dates, or a date in quotation marks.
static Sense convert(Walk *walk, Term *term, const Sense *sense) {
    Dating dating = sense->column ? sense->column->dating : (Dating){.kind = DATES_WRITTEN};
    Sense days = in_days(sense);
    bool stays = days.fine ? walk->keeps_units : dating.kind == DATES_COUNTED && dating.origin == walk->origin;
    if (stays && dating.per_day > 1) // so that ADTM / 86400 - STARTDT is known for a length of time
        days.weight = dating.per_day;
    if (walk->rewrites && !stays) {
        if (sense->column)
            warn_of_spelling(walk->module, term, sense->column);
        conversion_to_days(walk->module, term, dating, walk->origin);
    }
    return days;
}

static void note_words(Walk *walk, const Sense *sense) { walk->is_read_as_words |= sense->column == walk->sought; }

// Two columns of words, or a column and one of its own words, can be compared as they are.
static bool is_compared_as_days(const Sense *a, const Sense *b) {
    if (!holds_dates(b) && !b->is_dated && !b->literal)
        return false;
    if (!is_written(a->column) || b->is_dated || (b->column && !is_written(b->column)))
        return true;
    if (b->column)
        return !dating_unclear_word(a->column) && !dating_unclear_word(b->column);
    for (int k = 0; k < a->column->level_count; k++)
        if (!strcmp(a->column->levels[k], b->literal))
            return false;
    return true;
}

// `other` is the other operand, if there are just two.
static bool is_read_as_days(const Term *call, const Sense *sense, const Sense *other) {
    if (is_fine(sense->column) && (is_scaling(call) || is_comparison(call)) &&
        suits_own_numbers(call, other->constant, sense->column))
        return false;
    if (is_equality(call))
        return is_compared_as_days(sense, other);
    return !call->function || !(call->function->flags & (FUNCTION_ON_TEXT | FUNCTION_ON_SHAPE));
}

static void consider_column(Walk *walk, const Term *outer, const Term *call, Term *argument, const Sense *sense) {
    if (!term_is_call(call, "is.na") && !(call->function && call->function->flags & FUNCTION_ON_SHAPE))
        note_words(walk, sense);
    if (!walk->rewrites)
        return;
    if (is_written(sense->column) && term_is_design(call))
        module_warn(walk->module, "odd_dates", argument->span,
                    "'%s' holds dates, and here gets a coefficient for each of its %d days\nfor a trend by the year, "
                    "write (%s - \"2020-01-01\") / 365.25; or write factor() to keep the days",
                    sense->column->name, sense->column->level_count,
                    name_as_typed(&walk->module->arena, argument->name));
    coded_consider(walk->module, outer, call, argument, sense->column);
}

// For a call on dates that are all in days by now, unless the script keeps their units.
static void check_units(Walk *walk, const Term *call, const Sense *whole, double constant) {
    const char *unit = whole->fine && whole->fine->dating.kind == DATES_PACKED      ? "numbers such as 20240201"
                       : whole->fine && whole->fine->dating.per_day > SECONDS_A_DAY ? "milliseconds"
                                                                                    : "seconds";
    if (whole->fine && whole->is_from_words && walk->keeps_units && walk->rewrites)
        source_fail(call->span,
                    "this joins written dates with '%s', which is reckoned with in %s elsewhere\n"
                    "dates subtract to days by themselves, so leave that reckoning out",
                    whole->fine->name, unit);
    if (whole->fine && suits_own_numbers(call, constant, whole->fine)) {
        walk->keeps_units = true;
        if (walk->rewrites)
            module_warn(walk->module, "odd_dates", call->span,
                        "this reckons with %.10g, so '%s' and its like stay %s, as their file has them\n"
                        "without that, dates subtract to days",
                        constant, whole->fine->name, unit);
    } else if (walk->rewrites && term_is_call(call, "/") && constant >= BEYOND_DAYS) {
        module_warn(walk->module, "odd_dates", call->span,
                    "these dates subtract to days and not to seconds, and yet this divides by %.10g\n"
                    "for years, divide by 365.25",
                    constant);
    }
}

static double arithmetic(const Term *call, double a, double b) {
    return term_is_call(call, "+")                    ? a + b
           : term_is_call(call, "-")                  ? a - b
           : term_is_call(call, "*")                  ? a * b
           : term_is_call(call, "/")                  ? a / b
           : term_is_call(call, "^") && !isnan(a + b) ? pow(a, b)
                                                      : NAN;
}

static double weight_of(const Term *call, const Sense *part, int count) {
    if (term_is_call(call, "-") && fabs(part[1].constant) > BEYOND_DELAYS)
        return 0;
    if (is_call_among(call, " + - "))
        return arithmetic(call, part[0].weight, part[1].weight);
    if (is_call_among(call, " * / "))
        return part[0].is_dated ? arithmetic(call, part[0].weight, part[1].constant)
                                : arithmetic(call, part[0].constant, part[1].weight);
    double weight = NAN;
    for (int k = 0; is_picking(call) && k < count; k++)
        weight = part[k].is_dated ? fmax(weight, part[k].weight) : weight;
    return weight;
}

static Sense combine(Walk *walk, const Term *call, const Sense *part, int count) {
    Sense whole = {.constant = count == 2 ? arithmetic(call, part[0].constant, part[1].constant) : NAN};
    for (int k = 0; k < count; k++) {
        whole.is_dated |= part[k].is_dated;
        whole.is_from_words |= part[k].is_from_words;
        whole.fine = whole.fine ? whole.fine : part[k].fine;
        // Dates that the script scales in their own unit are not followed, so nothing is known of the result.
        whole.weight = isnan(part[k].weight) || (is_scaling(call) && holds_dates(&part[k])) ? NAN : whole.weight;
    }
    if (!whole.is_dated)
        return whole;
    for (int k = 0; k < count; k++)
        check_units(walk, call, &whole, part[k].constant);
    whole.weight = weight_of(call, part, count);
    bool is_rescaled = is_scaling(call) && !(isnan(part[0].constant) && isnan(part[1].constant));
    return is_rescaled || is_picking(call) || is_call_among(call, " + - ") ? whole : no_sense;
}

static Sense sense_of(Walk *walk, Term *term, const Term *outer);

// A date in quotation marks, or packed like a column beside it, becomes days only where it meets other dates.
static void convert_constants(Walk *walk, Term *call, Sense *part, int count) {
    const Sense *dated = NULL;
    for (int k = 0; k < count; k++)
        dated = part[k].is_dated ? &part[k] : dated;
    Term *argument = call->arguments;
    for (int k = 0; dated && k < count; k++, argument = argument->next)
        if (part[k].literal)
            part[k] = convert(walk, argument, &part[k]);
        else if (dated->fine && dated->fine->dating.kind == DATES_PACKED && !isnan(date_unpack(part[k].constant)) &&
                 argument->kind != TERM_CALL)
            part[k] = convert(walk, argument, &(Sense){.column = dated->fine});
}

// Without quotation marks, 2019-04-18 is the number 1997, and every date comes after it.
static void refuse_bare_date(Walk *walk, const Term *term) {
    while (is_call_among(term, " - / "))
        term = term->arguments;
    if (term->kind != TERM_NUMBER || !term->span.source)
        return;
    Span span = term->span;
    const char *text = span.source->text + span.first;
    span.end = span.first + (int)strspn(text, "0123456789-/");
    const char *word = arena_string(&walk->module->arena, text, span.end - span.first);
    Date date = date_read(word);
    if (strpbrk(word, "-/") && date.orders && !date.has_short_year)
        source_fail(span, "this is arithmetic, and not a date\nput a date in quotation marks: \"%s\"", word);
}

static void check_constants(Walk *walk, const Term *call, const Sense *part, int count) {
    bool has_date = false;
    for (int k = 0; k < count; k++)
        has_date |= part[k].is_dated && part[k].weight == 1;
    if (!has_date || !walk->rewrites || is_scaling(call))
        return;
    for (const Term *argument = call->arguments; argument; argument = argument->next) {
        refuse_bare_date(walk, argument);
        double year = argument->kind == TERM_NUMBER ? argument->number : NAN;
        if (is_comparison(call) && year >= FIRST_LIKELY_YEAR && year <= LAST_LIKELY_YEAR && year == floor(year))
            module_warn(walk->module, "odd_dates", argument->span,
                        "beside a date, %g counts days and is not a year\nwrite a whole date, as in \"%g-01-01\"", year,
                        year);
    }
}

static Sense sense_of_call(Walk *walk, Term *call, const Term *outer) {
    int count = term_count(call->arguments), k = 0;
    Sense *given = NEW(Sense, count), *part = NEW(Sense, count);
    for (Term *argument = call->arguments; argument; argument = argument->next, k++)
        given[k] = part[k] = sense_of(walk, argument, call);
    k = 0;
    for (Term *argument = call->arguments; argument; argument = argument->next, k++)
        if (holds_dates(&given[k]) && is_read_as_days(call, &given[k], count == 2 ? &given[!k] : &no_sense))
            part[k] = convert(walk, argument, &given[k]);
        else if (given[k].column)
            consider_column(walk, outer, call, argument, &given[k]);
    check_constants(walk, call, part, count);
    convert_constants(walk, call, part, count);
    Sense whole = combine(walk, call, part, count);
    FREE(given, part);
    return whole;
}

static Sense sense_of(Walk *walk, Term *term, const Term *outer) {
    if (conversion_gives_words(term))
        return no_sense;
    if (conversion_gives_days(term)) {
        Sense inner = sense_of(walk, term->arguments, term);
        return in_days(&inner);
    }
    if (term->kind == TERM_CALL)
        return sense_of_call(walk, term, outer);
    if (term->kind == TERM_TEXT)
        return (Sense){.literal = date_read(term->name).orders ? term->name : NULL, .constant = NAN};
    for (Term *subscript = term->arguments; subscript; subscript = subscript->next) {
        Sense index = sense_of(walk, subscript, NULL);
        note_words(walk, &index);
    }
    return term->kind == TERM_NUMBER                 ? (Sense){.constant = term->number}
           : term->kind == TERM_NAME && !term->local ? walk->named[term->symbol]
                                                     : no_sense;
}

// In a script nothing is words.
static Sense sense_of_quantity(Walk *walk, Term *term) {
    Sense sense = term ? sense_of(walk, term, NULL) : no_sense;
    return holds_dates(&sense) ? convert(walk, term, &sense) : sense.column ? no_sense : sense;
}

// With an entry or a start, the calendar may be the scale of time on purpose.
static void walk_outcome(Walk *walk, const Statement *statement) {
    const Term *target = statement_target(statement), *dated = NULL;
    bool has_start = false;
    for (Term *time = target ? NULL : statement->left->arguments; time; time = time->next) {
        Sense sense = sense_of_quantity(walk, time);
        has_start |= time->place < PLACE_TIME;
        dated = !dated && fabs(sense.weight) > 1e-12 ? time : dated;
    }
    if (target && statement->right->family->support == SUPPORT_POSITIVE &&
        fabs(walk->named[target->symbol].weight) > 1e-12)
        dated = target;
    if (dated && !has_start && walk->rewrites)
        module_warn(walk->module, "odd_dates", dated->span,
                    "this time is a date, and not a length of time\nsubtract the date on which follow-up starts; both "
                    "columns must hold dates, which 'cure describe' shows");
}

static void walk_statement(const Statement *statement, const Statement *const *loops, int depth, void *context) {
    (void)loops, (void)depth;
    Walk *walk = context;
    Sense right = sense_of_quantity(walk, statement->right);
    sense_of_quantity(walk, statement->lower);
    sense_of_quantity(walk, statement->upper);
    sense_of_quantity(walk, statement->weight);
    if (statement->kind == STATEMENT_DEFINE && statement->left->kind == TERM_NAME)
        walk->named[statement->left->symbol] = right;
    if (statement->kind == STATEMENT_DRAW)
        walk_outcome(walk, statement);
}

static void name_columns(Walk *walk) {
    for (int symbol = 0; symbol < walk->module->symbols.count; symbol++)
        walk->named[symbol] = no_sense;
    EACH (datum, walk->dataset->data) {
        int symbol = module_find(walk->module, datum->name);
        if (symbol >= 0)
            walk->named[symbol] =
                (Sense){datum, .constant = !datum->rank && datum->kind == DATUM_NUMBERS ? *datum->value : NAN};
    }
}

// A script with an input block sees those names and no others.
static void name_inputs(Walk *walk) {
    Module *module = walk->module;
    Sense *outer = memory_copy(walk->named, module->symbols.count, sizeof *outer);
    for (int symbol = 0; symbol < module->symbols.count; symbol++)
        walk->named[symbol] = no_sense;
    for (const Statement *input = module->script->inputs; input; input = input->next) {
        bool is_given = outer[input->left->symbol].column || !input->right;
        EACH (let, module->lets)
            is_given |= (*let)->left->symbol == input->left->symbol;
        walk->named[input->left->symbol] = is_given ? outer[input->left->symbol] : sense_of(walk, input->right, NULL);
    }
    FREE(outer);
}

static void walk_module(Walk *walk) {
    Module *module = walk->module;
    name_columns(walk);
    for (int k = 0; k < module->lets.count; k++)
        if (!bind_let_is_replaced(module, k))
            walk->named[module->lets.at[k]->left->symbol] = sense_of(walk, module->lets.at[k]->right, NULL);
    if (module->script->has_inputs)
        name_inputs(walk);
    for (int pass = 0; pass < SCRIPT_PASSES; pass++) {
        statements_walk(module->script->data, walk_statement, walk);
        statements_walk(module->script->model, walk_statement, walk);
    }
}

// Days are counted as in the first column of days that is used, so that its numbers need not change. Only such columns
// count, since a fit keeps no others.
static int origin_of(const Module *module, const Dataset *dataset) {
    const Dating *first = NULL;
    Names used = bind_used_columns(module, dataset);
    EACH (name, used) {
        const Dating *dating = &dataset_find(dataset, *name)->dating;
        if (dating->kind == DATES_COUNTED && (!first || (first->per_day > 1 && dating->per_day == 1)))
            first = dating;
    }
    FREE(used.at);
    return first ? first->origin : 0;
}

static Walk walk_open(Module *module, const Dataset *dataset) {
    return (Walk){module, dataset, NEW(Sense, module->symbols.count), .origin = origin_of(module, dataset)};
}

// The first walk only looks, to learn whether the script keeps its own units.
void senses_apply(Module *module, const Dataset *dataset) {
    bool has_any = false;
    EACH (datum, dataset->data)
        has_any |= datum->dating.kind || datum->labels.count || datum->lacks_labels;
    if (!has_any)
        return;
    Walk walk = walk_open(module, dataset);
    walk_module(&walk);
    walk.rewrites = true;
    walk_module(&walk);
    FREE(walk.named);
}

void senses_apply_to(Module *module, const Dataset *dataset, const Statement *statement) {
    Walk walk = walk_open(module, dataset);
    name_columns(&walk);
    sense_of_quantity(&walk, statement->right);
    walk.rewrites = true;
    sense_of_quantity(&walk, statement->right);
    FREE(walk.named);
}

bool senses_reads_words(Module *module, const Dataset *dataset, const Datum *column) {
    Walk walk = walk_open(module, dataset);
    walk.sought = column;
    walk_module(&walk);
    FREE(walk.named);
    return walk.is_read_as_words;
}
