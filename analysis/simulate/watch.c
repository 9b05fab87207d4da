#include "analysis/simulate/watch.h"

#include "analysis/simulate/draw.h"
#include "compiler/library/law.h"

#include <stdlib.h>
#include <string.h>

int single_element(Model *model, const Term *term) {
    int count = 0;
    const int *element = trace_elements(model, &model->arrays[term->symbol], term, &count);
    return count == 1 ? *element : -1;
}

double draw_length(Generator *generator, gsl_rng *rng, int row, bool may_be_zero) {
    double length = generator_draw(generator, rng, row);
    if (!(may_be_zero ? length >= 0 : length > 0))
        source_fail(generator->statement->right->span, "a length of time must be positive, not %g (row %d)", length,
                    row + 1);
    return length;
}

Place watch_place_of(const Watch *watch, const Term *name) {
    const Simulation *simulation = watch->simulation;
    int outcome = outcomes_find(&simulation->simulator->outcomes, name->symbol);
    int element = single_element(simulation->model, name), rows = rows_of(&simulation->outcome[outcome]);
    if (element < 0 || !watch->tracks_of[outcome].count)
        model_fail(simulation->model, name->span,
                   "'%s' cannot be simulated here\n"
                   "an outcome in Surv() must be one element, with no distribution of its own",
                   name->name);
    Track *track = &watch->tracks.at[watch->tracks_of[outcome].at[element / rows]];
    return (Place){name, outcome, element, element % rows, track, &track->cells[element % rows]};
}

Place watch_place(const Watch *watch, int site, int argument) {
    const Statement *statement = statement_of(watch->simulation->model, site);
    const Term *term = observation_argument(statement, argument);
    return watch_place_of(watch, argument == PLACE_TIME && gap_start(statement) ? term->arguments : term);
}

void watch_fill(const Watch *watch, Place place, double value) {
    Model *model = watch->simulation->model;
    if (place.cell->is_filled && !same(number(place.cell->value), number(value)))
        model_fail(model, place.term->span,
                   "'%s' would need two values, since another outcome is also kept there\n"
                   "only competing risks can share: Surv() statements with one time, and an event indicator each",
                   model_element_name(model, place.term->symbol, place.element));
    place.cell->value = value;
    place.cell->is_filled = true;
}

double watch_origin(const Watch *watch, int site) {
    Model *model = watch->simulation->model;
    const Term *start = gap_start(statement_of(model, site));
    if (start)
        return trace_number(model, start, "a start");
    Observation seen = site_observation(model, site);
    return fmax(seen.entry.number, seen.start.number);
}

double watch_follow_up(Watch *watch, Place time) {
    int count = watch->simulation->simulator->censors.count;
    return count ? draw_length(&watch->censors[time.track->endpoint % count], watch->simulation->rng, time.row, true)
                 : INFINITY;
}

static void check_bounds(Watch *watch, const Statement *statement, const Law *law, double origin, double end) {
    Model *model = watch->simulation->model;
    if (origin > 0 && origin >= law->upper.number)
        model_fail(model, statement->span, "T(,) ends this lifetime by %g, so no one is at risk from %g on",
                   law->upper.number, origin);
    if (end >= law->lower.number || origin > 0 || watch->has_warned_of_bound ||
        observation_argument(statement, PLACE_START))
        return;
    watch->has_warned_of_bound = true;
    module_warn(model->module, "censored_below_bound", statement->span,
                "some times are censored below the lower bound of T(,), since --censor counts from 0\n"
                "if the bound is when a subject enters the study, write Surv(time, event, entry = ...) in its place");
}

// Whether the lifetime is timed from the last event, and not on the study's clock.
static bool restarts_clock(const Watch *watch, int site) {
    const Statement *statement = statement_of(watch->simulation->model, site);
    if (watch_is_of_path(watch, site))
        return !transition_is_first(statement) && !observation_argument(statement, PLACE_START);
    return gap_start(statement) || watch_place(watch, site, PLACE_TIME).track->holds_gaps;
}

double watch_draw(Watch *watch, int site, double origin, double end) {
    Model *model = watch->simulation->model;
    const Statement *statement = statement_of(model, site);
    if (!(end > origin))
        return INFINITY;
    bool restarts = restarts_clock(watch, site);
    double zero = restarts ? origin : 0; // of the law's own clock
    const Law *law = trace_statement_law(model, statement);
    check_bounds(watch, statement, law, origin - zero, end - zero);
    double time = draw_lifetime(model, law, statement->right->span, watch->simulation->rng, origin - zero);
    return restarts ? fmax(zero + time, nextafter(zero, INFINITY)) : time;
}

// The product of the causes' factors is the law of the first of their lifetimes.
Ending watch_first_cause(Watch *watch, int site, double origin, double end) {
    Model *model = watch->simulation->model;
    Ending ending = {INFINITY, -1};
    for (int cause = site; cause >= 0; cause = watch_next_cause(watch, cause)) {
        Frame frame;
        site_enter(model, &frame, cause);
        double own = watch_draw(watch, cause, origin, end);
        if (own < ending.time && own <= end)
            ending = (Ending){own, cause};
        model_leave(model, &frame);
    }
    ending.time = fmin(ending.time, end);
    return ending;
}

static int find_track(Watch *watch, const char *name, int column, int rows) {
    EACH (track, watch->tracks)
        if (track->column == column && !strcmp(track->name, name))
            return (int)(track - watch->tracks.at);
    PUSH(watch->tracks, {name, column, -1, rows, .cells = NEW(Cell, rows)});
    return watch->tracks.count - 1;
}

// Returns the number of endpoints.
static int open_tracks(Watch *watch) {
    const Outcomes *outcomes = &watch->simulation->simulator->outcomes;
    int endpoints = 0, of_paths = -1; // all the times of a path are one endpoint
    for (int k = 0; k < outcomes->list.count; k++) {
        const Outcome *outcome = &outcomes->list.at[k];
        const Value *value = &watch->simulation->outcome[k];
        int width = outcome->kind == OUTCOME_NODE || !value->size ? 0 : value->size / rows_of(value);
        const char *whole = outcome->columns.count == 1 ? *outcome->columns.at : outcome->term->name;
        for (int j = 0; j < width; j++) {
            int track = outcome->columns.count == width ? find_track(watch, outcome->columns.at[j], 0, rows_of(value))
                                                        : find_track(watch, whole, j, rows_of(value));
            PUSH(watch->tracks_of[k], track);
            for (int row = 0; row < rows_of(value); row++)
                watch->tracks.at[track].cells[row].value = value->many[j * rows_of(value) + row].number;
            if (outcome->kind != OUTCOME_TIME || watch->tracks.at[track].endpoint >= 0)
                continue;
            if (outcome->is_of_path && of_paths < 0)
                of_paths = endpoints++;
            watch->tracks.at[track].endpoint = outcome->is_of_path ? of_paths : endpoints++;
        }
    }
    return endpoints;
}

void watch_keep(Watch *watch) {
    for (int k = 0; k < watch->simulation->simulator->outcomes.list.count; k++) {
        Value *value = &watch->simulation->outcome[k];
        for (int j = 0, rows = rows_of(value); watch->tracks_of[k].count && j < value->size; j++) {
            const Cell *cell = &watch->tracks.at[watch->tracks_of[k].at[j / rows]].cells[j % rows];
            value->many[j] = cell->is_filled ? number(cell->value) : value->many[j];
        }
    }
}

void watch_open(Watch *watch, Simulation *simulation) {
    const Simulator *simulator = simulation->simulator;
    *watch = (Watch){simulation, NEW(Generator, simulator->censors.count),
                     .tracks_of = NEW(Ints, simulator->outcomes.list.count),
                     .next_cause = NEW(int, simulation->model->sites.count)};
    int endpoints = open_tracks(watch), rows = 0;
    bool has_intervals = false;
    for (int k = 0; k < simulator->outcomes.list.count; k++) {
        const Value *value = &simulation->outcome[k];
        has_intervals |= simulator->outcomes.list.at[k].kind == OUTCOME_UPPER;
        if (simulator->outcomes.list.at[k].kind == OUTCOME_TIME && value->size)
            rows = rows_of(value) > rows ? rows_of(value) : rows;
    }
    if (simulator->censors.count && !endpoints)
        source_fail((Span){0}, "--censor needs Surv() or Interval() in the script\n"
                               "under dinterval(), the cut points censor: give them with --data or --column");
    if (simulator->censors.count > 1 && simulator->censors.count != endpoints)
        source_fail((Span){0}, "--censor is given %d times, but there %s %d endpoint%s", simulator->censors.count,
                    endpoints == 1 ? "is" : "are", endpoints, endpoints == 1 ? "" : "s");
    if (simulator->visits && !has_intervals)
        source_fail((Span){0}, "--visits needs Interval() in the script");
    for (int k = 0; k < simulator->censors.count; k++)
        generator_open(&watch->censors[k], simulator->module, simulator->censors.at[k], &simulation->dataset, rows);
    if (simulator->visits)
        generator_open(&watch->visits, simulator->module, simulator->visits, &simulation->dataset, rows);
}

void watch_close(Watch *watch) {
    const Simulator *simulator = watch->simulation->simulator;
    for (int k = 0; k < simulator->outcomes.list.count; k++)
        FREE(watch->tracks_of[k].at);
    EACH (track, watch->tracks)
        FREE(track->cells, track->codes.at);
    for (int k = 0; k < simulator->censors.count; k++)
        generator_close(&watch->censors[k]);
    if (simulator->visits)
        generator_close(&watch->visits);
    FREE(watch->tracks.at, watch->tracks_of, watch->censors, watch->next_cause);
}
