#include "analysis/simulate/solve.h"

#include <gsl/gsl_sort_double.h>
#include <stdlib.h>

enum { MOST_CODES = 16, MOST_UNKNOWN_CODES = 4 };
static const double rounding = 1e-9; // the relative error that a solved time may have

typedef LIST(Place) Places;

static const Term *term_of(const Watch *watch, int site, int argument) {
    return observation_argument(statement_of(watch->simulation->model, site), argument);
}

static void add_places(const Watch *watch, const Term *term, Places *places) {
    if (term->kind != TERM_NAME)
        for (const Term *part = term->arguments; part; part = part->next)
            add_places(watch, part, places);
    else if (!term->local && outcomes_find(&watch->simulation->simulator->outcomes, term->symbol) >= 0)
        PUSH(*places, watch_place_of(watch, term));
}

// Adds the cells that an argument reads, that are not filled, and that the list lacks.
static void add_unknowns(Watch *watch, int site, int argument, Places *unknowns) {
    Frame frame;
    Places places = {0};
    site_enter(watch->simulation->model, &frame, site);
    add_places(watch, term_of(watch, site, argument), &places);
    model_leave(watch->simulation->model, &frame);
    EACH (place, places) {
        bool is_new = !place->cell->is_filled;
        EACH (unknown, *unknowns)
            is_new &= unknown->cell != place->cell;
        if (is_new)
            PUSH(*unknowns, *place);
    }
    FREE(places.at);
}

bool solve_is_known(Watch *watch, int site, int argument) {
    Places unknowns = {0};
    add_unknowns(watch, site, argument, &unknowns);
    FREE(unknowns.at);
    return !unknowns.count;
}

// The cells' values take the place of the model's data while the term is traced.
double solve_value(Watch *watch, int site, int argument) {
    Model *model = watch->simulation->model;
    const Term *term = term_of(watch, site, argument);
    Frame frame;
    Places places = {0};
    site_enter(model, &frame, site);
    add_places(watch, term, &places);
    Expr *kept = TAKE(&model->scratch, Expr, places.count);
    for (int k = 0; k < places.count; k++) {
        Expr *datum = &model->arrays[places.at[k].term->symbol].data.many[places.at[k].element];
        kept[k] = *datum;
        *datum = number(places.at[k].cell->value);
    }
    model->lenient++;
    double value = trace_scalar(model, term, "an outcome").number;
    model->lenient--;
    for (int k = places.count - 1; k >= 0; k--)
        model->arrays[places.at[k].term->symbol].data.many[places.at[k].element] = kept[k];
    model_leave(model, &frame);
    FREE(places.at);
    return value;
}

static _Noreturn void refuse(Watch *watch, const Equation *equation) {
    Frame frame;
    site_enter(watch->simulation->model, &frame, equation->site);
    model_fail(watch->simulation->model, term_of(watch, equation->site, equation->argument)->span,
               "this cannot be simulated, since the columns in it cannot be solved for its value of %g\n%s",
               equation->wanted,
               equation->argument != PLACE_EVENT && !isfinite(solve_value(watch, equation->site, equation->argument))
                   ? "a subject stays in one state for ever: add --censor"
                   : "give each Surv() names of its own for its time and its event, as in Surv(gap[i], died[i])");
}

Place solve_first_time(Watch *watch, int site) {
    Places places = {0};
    Place first = {0};
    add_places(watch, term_of(watch, site, PLACE_TIME), &places);
    EACH (place, places)
        first = !first.cell && place->track->endpoint >= 0 ? *place : first;
    FREE(places.at);
    if (!first.cell)
        model_fail(watch->simulation->model, term_of(watch, site, PLACE_TIME)->span,
                   "a simulated outcome needs a name to go under\nwrite a name here, as in time[i]");
    return first;
}

static bool is_name(const Watch *watch, const Equation *equation) {
    return term_of(watch, equation->site, equation->argument)->kind == TERM_NAME;
}

static void fill_names(Watch *watch, const Equations *equations) {
    EACH (equation, *equations)
        if (is_name(watch, equation)) {
            Frame frame;
            site_enter(watch->simulation->model, &frame, equation->site);
            watch_fill(watch, watch_place(watch, equation->site, equation->argument), equation->wanted);
            model_leave(watch->simulation->model, &frame);
        }
}

static void add_code(Doubles *codes, double code) {
    EACH (known, *codes)
        if (*known == code)
            return;
    if (!isnan(code))
        PUSH(*codes, code);
}

// The data's own codes come first, so that under status == 2 a censored time keeps its 1. Then come 0, 1, 2 and so on.
static const Doubles *codes_of(const Watch *watch, const Place *place) {
    const Simulation *simulation = watch->simulation;
    Doubles *codes = &place->track->codes;
    if (codes->count)
        return codes;
    const Expr *given = simulation->outcome[place->outcome].many + place->element - place->row;
    bool is_given = simulation->simulator->outcomes.list.at[place->outcome].is_given;
    for (int row = 0; is_given && row < place->track->rows && codes->count < MOST_CODES; row++)
        add_code(codes, given[row].number);
    gsl_sort(codes->at, 1, codes->count);
    for (int code = 0; code < MOST_CODES; code++)
        add_code(codes, code);
    return codes;
}

// Tries every code in each unknown from `first` on, and leaves the first values that fit.
static bool try_codes(Watch *watch, const Equations *formulas, const Places *unknowns, int first) {
    if (first >= unknowns->count) {
        EACH (formula, *formulas)
            if (solve_value(watch, formula->site, formula->argument) != formula->wanted)
                return false;
        return true;
    }
    const Doubles *codes = codes_of(watch, &unknowns->at[first]);
    EACH (code, *codes) {
        unknowns->at[first].cell->value = *code;
        if (try_codes(watch, formulas, unknowns, first + 1))
            return true;
    }
    return false;
}

void solve_events(Watch *watch, const Equations *equations) {
    Equations formulas = {0};
    Places unknowns = {0};
    fill_names(watch, equations);
    EACH (equation, *equations)
        watch->simulation->events += equation->wanted == 1;
    EACH (equation, *equations)
        if (!is_name(watch, equation)) {
            PUSH(formulas, *equation);
            add_unknowns(watch, equation->site, equation->argument, &unknowns);
        }
    // With more unknowns than formulas, as in died[i] * eligible[i], nothing says which of them is the outcome.
    if (formulas.count && (unknowns.count > formulas.count || unknowns.count > MOST_UNKNOWN_CODES ||
                           !try_codes(watch, &formulas, &unknowns, 0)))
        refuse(watch, formulas.at);
    EACH (unknown, unknowns)
        unknown->cell->is_filled = true;
    FREE(formulas.at, unknowns.at);
}

void solve_causes(Watch *watch, int site, int winner) {
    Equations equations = {0};
    for (int cause = site; cause >= 0; cause = watch_next_cause(watch, cause))
        PUSH(equations, {cause, PLACE_EVENT, cause == winner});
    solve_events(watch, &equations);
    FREE(equations.at);
}

// A formula with one unknown time x is taken for a + b x. solve_times checks the result.
static bool solve_line(Watch *watch, const Equation *equation, double spare) {
    Places unknowns = {0};
    add_unknowns(watch, equation->site, equation->argument, &unknowns);
    if (unknowns.count == 1) {
        Cell *cell = unknowns.at->cell;
        cell->value = 0;
        double a = solve_value(watch, equation->site, equation->argument), step = 1 + fabs(a);
        cell->value = step;
        double b = (solve_value(watch, equation->site, equation->argument) - a) / step;
        b = fabs(b - 1) < rounding ? 1 : b; // so that a row of no length has exactly none
        cell->value = b == 0 ? spare : (equation->wanted - a) / b;
        cell->is_filled = true;
    }
    FREE(unknowns.at);
    return unknowns.count == 1;
}

void solve_times(Watch *watch, const Equations *equations, double spare) {
    fill_names(watch, equations);
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        for (int k = equations->count - 1; k >= 0; k--)
            has_grown |= solve_line(watch, &equations->at[k], spare);
    }
    EACH (equation, *equations) {
        double value = solve_value(watch, equation->site, equation->argument);
        double allowed = rounding * (isfinite(spare) ? spare + equation->wanted : value);
        bool fits = value == equation->wanted || (isfinite(allowed) && fabs(value - equation->wanted) <= allowed);
        if (!fits || !solve_is_known(watch, equation->site, equation->argument))
            refuse(watch, equation);
    }
}
