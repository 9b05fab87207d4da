// The cells of the file that lifetimes fill, and the draws of one row: its follow-up and its first event.
#pragma once

#include "analysis/simulate/simulation.h"
#include "compiler/model/resolve.h"
#include "compiler/model/sites.h"

// One number in the file that Surv() or Interval() fills.
typedef struct Cell {
    double value; // the data's, until it is filled
    bool is_filled;
    int first_cause, last_cause; // the sites of Surv() that have it as their time, from 1
    double planned_end;          // of a start-stop row, or else 0
    double exit;                 // when its subject leaves, by an event or by --censor
    bool was_event;              // the data have an event at this time
    bool is_piece;               // of the history of a subject that has an id
    bool is_placed;              // history_read has found whose row it is, and so has set `before`
    const struct Cell *before;   // the time of that subject's row before, or NULL
} Cell;

// A column of such numbers. Outcomes that the lets take from one column of the file share one track.
typedef struct Track {
    const char *name;
    int column;   // within that name
    int endpoint; // its place among the tracks of times, or -1
    int rows;
    Cell *cells;
    const Cell *latest; // the start-stop row that was last observed
    bool holds_gaps;    // between recurrent events, with no column for their starts
    Doubles codes;      // the values that solve.c tries, if a formula for an event reads it
} Track;

typedef struct Watch {
    Simulation *simulation;
    Generator *censors, visits;
    LIST(Track) tracks;
    Ints *tracks_of; // by outcome, for each of its columns
    int *next_cause; // by site: the next with the same time, from 1
    bool has_warned_of_bound;
} Watch;

typedef struct Place {
    const Term *term;
    int outcome, element, row;
    Track *track;
    Cell *cell;
} Place;

// How a time at risk ends.
typedef struct Ending {
    double time;
    int cause; // the site whose event it is, or -1 if it is censored
} Ending;

// `watch` must stay where it is.
void watch_open(Watch *watch, Simulation *simulation);
void watch_keep(Watch *watch); // moves the filled cells into the simulation's outcomes
void watch_close(Watch *watch);

// These need the site entered.
Place watch_place_of(const Watch *watch, const Term *name);    // where an outcome's element goes
Place watch_place(const Watch *watch, int site, int argument); // the same for an argument that is a name
void watch_fill(const Watch *watch, Place place, double value);
double watch_origin(const Watch *watch, int site); // when the data have it come under observation
// When the site's event comes to a subject who is at risk from `origin`. Nothing is drawn unless `end` is later.
double watch_draw(Watch *watch, int site, double origin, double end);

double watch_follow_up(Watch *watch, Place time); // a length from --censor, or Inf
// Sites that share a time are competing risks. `site` is the first of them.
Ending watch_first_cause(Watch *watch, int site, double origin, double end);

int single_element(Model *model, const Term *term); // -1 if the name picks several
double draw_length(Generator *generator, gsl_rng *rng, int row, bool may_be_zero);

static inline int rows_of(const Value *value) { return value->rank ? value->dim[0] : 1; }
static inline int watch_next_cause(const Watch *watch, int site) { return watch->next_cause[site] - 1; }
static inline bool site_is_surv(const Model *model, int site) {
    return site_is_survival(model, site) && term_is_call(statement_of(model, site)->left, "Surv");
}
static inline bool watch_is_of_path(const Watch *watch, int site) {
    return watch->simulation->simulator->outcomes.has_paths && statement_of(watch->simulation->model, site)->to;
}
