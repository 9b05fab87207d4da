// From data files to the names that a model sees: lets, then inputs, then the data block.
#pragma once

#include "compiler/model/model.h"

typedef struct BindOptions {
    unsigned long seed; // for stochastic nodes in the data block
    const Bindings
        *fitted;   // for new rows: what the fit's own data gave. Names that the new data lack are taken from it
    bool stand_in; // make up small values for inputs that nothing supplies
} BindOptions;

// The result lives in the book's arena and points into the dataset.
Bindings bind(Book *book, const Dataset *dataset, BindOptions options);
// A copy in which one symbol has another value.
Bindings bind_also(Book *book, const Bindings *bindings, int symbol, Value value);
Value bind_datum(Arena *arena, const Datum *datum);

// The names of the dataset's columns that the script or its lets read. The caller frees `.at`.
typedef LIST(const char *) Names;
Names bind_used_columns(const Book *book, const Dataset *dataset);
