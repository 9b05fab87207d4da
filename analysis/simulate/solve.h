// Finds values of the outcomes that make the arguments of Surv() what was drawn, as `cause` for cause[i] == 2.
#pragma once

#include "analysis/simulate/watch.h"

typedef struct Equation {
    int site, argument; // PLACE_START, PLACE_TIME or PLACE_EVENT
    double wanted;
} Equation;
typedef LIST(Equation) Equations;

// Each fills the cells that one subject's equations read, or raises a fault.
void solve_events(Watch *watch, const Equations *equations);
// A time that its formula leaves free is given the value `spare`.
void solve_times(Watch *watch, const Equations *equations, double spare);
// The events of the competing risks that begin with `site`: 1 for the site `winner`, and 0 for the others.
void solve_causes(Watch *watch, int site, int winner);

double solve_value(Watch *watch, int site, int argument);  // at the cells' present values
bool solve_is_known(Watch *watch, int site, int argument); // all of its cells are filled
Place solve_first_time(Watch *watch, int site); // the first time that the site's formula reads; it must be entered
