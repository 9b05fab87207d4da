// From data files to the names that a model sees: lets, then inputs, then the data block.
#pragma once

#include "compiler/model/model.h"

typedef struct BindOptions {
    uint64_t seed; // for stochastic nodes in the data block
    const Bindings
        *fitted; // for new rows: what the fit's own data gave. Names that the new data lack are taken from it
    const bool
        *is_outcome; // by symbol, or NULL: names that new rows need not give, beyond what the script's text shows
    bool stand_in;   // make up small values for inputs that nothing supplies
    Ints *filled;    // if set, gains each symbol with a value for each row that was taken from the fit
    const Statement *subject_loop; // for new rows, if the script's text does not show it
    const bool *is_kept;           // by symbol, or NULL: outcomes that are read from the new rows all the same
    Arena *arena;                  // for computed elements, if they are to go before the module does
} BindOptions;

// The result lives in the module's arena and that of the options, and points into the dataset.
Bindings bind(Module *module, const Dataset *dataset, BindOptions options);
// The columns and the lets, and nothing of the script. With `may_lack`, a let that reads an unknown name stays unbound.
Bindings bind_lets_alone(Module *module, const Dataset *dataset, bool may_lack);
// Missing values stay missing. `rows` is for design() with no arguments, or -1.
Value bind_evaluate(Module *module, const Bindings *bindings, const Term *term, int rows);
// A copy in which one symbol has another value.
Bindings bind_also(Module *module, const Bindings *bindings, int symbol, Value value);
Value bind_datum(Arena *arena, const Datum *datum);

int bind_table_rows(const Dataset *dataset); // of its first table, or -1

// The rest, in usage.c, go by the text of the script and its lets. The caller frees each list's `.at`.
typedef LIST(const char *) Names;
Names bind_used_columns(const Module *module, const Dataset *dataset);
// Those in which a missing value means nothing: not the bounds of Interval(), nor nodes that have a distribution.
Names bind_required_columns(const Module *module, const Dataset *dataset);
bool bind_let_is_used(const Module *module, int let);
bool bind_let_is_replaced(const Module *module, int let); // by a later one, before anything reads it
bool bind_needs_data(const Module *module);
