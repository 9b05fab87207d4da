// Data from a script. A Simulator says how; a Simulation is one data set, with the values that gave rise to it.
#pragma once

#include "analysis/simulate/generator.h"
#include "analysis/simulate/outcomes.h"
#include "compiler/plan/compilation.h"

typedef struct SimulatorOptions {
    Names sets;         // "NAME = EXPRESSION"
    Names columns;      // likewise, or "NAME ~ DISTRIBUTION"
    Names censors;      // for all endpoints, or for each in turn: how long follow-up lasts
    const char *visits; // for Interval(), the time from one visit to the next; or NULL
    int rows;           // 0 to take them from the data
    unsigned long seed;
} SimulatorOptions;

typedef LIST(const Statement *) Statements;

typedef struct Simulator {
    Module *module;
    const Dataset *dataset;
    Statements sets, columns, censors;
    const Statement *visits;
    Outcomes outcomes;
    int rows;
    unsigned long seed;
} Simulator;

void simulator_open(Simulator *simulator, Module *module, const Dataset *dataset, const SimulatorOptions *options);
void simulator_close(Simulator *simulator);

typedef struct Simulation {
    const Simulator *simulator;
    gsl_rng *rng;
    Dataset dataset;         // the given data, the columns made, and stand-ins for the outcomes. It owns only its list
    Bindings given;          // from that dataset
    Compilation compilation; // in which the outcomes are unknown
    int variant;             // the one drawn
    Model *model;            // that variant's; trace_element gives any node's true value
    double *state;           // each of its variables
    Value *outcome;          // what is seen of each outcome
    int events;              // that Surv() statements have seen
    Bindings observed;       // for a fit: `given`, with those outcomes and any rows that recurrent events add
} Simulation;

// One seed and replicate give one result. May raise a fault. `simulation` must stay where it is.
void simulation_draw(Simulation *simulation, const Simulator *simulator, int replicate);
void simulation_close(Simulation *simulation);

// The steps of simulation_draw: nodes.c draws the variant and its variables, and observe.c what is seen.
void simulation_draw_nodes(Simulation *simulation);
void simulation_observe(Simulation *simulation);
View simulation_view; // gives each unknown its true value; its context is the simulation

// write.c. The first puts the outcomes into the simulation's dataset, and says whether that is a table.
bool simulation_fill_dataset(Simulation *simulation);
// Raises a fault if a table would not give a fit the same factors.
void simulation_write(const Simulation *simulation, bool as_table, Text *out);
// A line "NAME = VALUE" for each parameter, which --set reads.
void simulation_print_truth(Simulation *simulation, Text *out);

void simulation_put_datum(Simulation *simulation, const char *name, const Value *value);
