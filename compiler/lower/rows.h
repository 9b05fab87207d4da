// A segment as loose rows, between the two halves of lowering: builder.c makes them and pack.c groups them.
#pragma once

#include "compiler/lower/formulas.h"

typedef struct SlotTerm {
    int slot;
    double factor;
} SlotTerm;

typedef struct RowInput {
    double offset;
    int first, count; // in `terms`
} RowInput;

typedef struct Row {
    Outlined *outlined;
    int target, first_input;
    double weight;
} Row;

typedef struct Rows {
    LIST(Row) rows;
    LIST(RowInput) inputs;
    LIST(SlotTerm) terms; // no input names a slot twice
    LIST(Link) links;
    Doubles initial; // of each slot
    Ints stage;      // after which each slot is whole; 0 for the state
    Ints read, output, output_slot;
} Rows;

// Adds the rows to the program as one segment, and frees them.
void rows_pack(Rows *rows, Program *program, bool with_gradient);
