// A script and its lets, parsed, with every name and call resolved. Nothing here depends on data.
#pragma once

#include "compiler/library/function.h"
#include "grammar/deparse.h"
#include "runtime/output/warnings.h"

enum { MAX_LOOPS = 16 };

// A lifetime that a script defines. Its locals are its parameters, then the time, then the names that it sets.
typedef struct Lifetime {
    Family family;
    const Definition *definition;
    const Source *source;
    const Term *hazard, *cumulative, *cdf;
    int arity, local_count;
    bool is_standard;
} Lifetime;

typedef struct Module {
    Arena arena;
    Script *script;
    LIST(Statement *) lets;
    LIST(const char *) symbols;
    Ints slots; // a hash table of symbols
    LIST(Lifetime *) lifetimes;
    Ints switches;   // symbols whose lets settled an `if`, and so count as used
    bool has_filter; // a let has left rows out, by a condition as a subscript
    int row_weights; // from 1, the symbol of the vector that every outcome takes its weight from; or 0
    int memo_count;
    Warnings warnings;
} Module;

// Raises a fault if the script or a let is wrong. `text` is a file's bytes, in any encoding.
void module_open(Module *module, const char *name, const char *text, size_t length, const char *const *lets,
                 int let_count);
void module_open_lifetimes(Module *module); // the standard ones alone
void module_close(Module *module);

int module_symbol(Module *module, const char *name);
int module_find(const Module *module, const char *name); // -1 if the script never uses it
void module_warn(Module *module, const char *kind, Span span, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

const char *names_of_data(Arena *arena, const Dataset *dataset); // the first few, as typed

// Keeps the candidate closest to a misspelt name. Start with (Spelling){name}.
typedef struct Spelling {
    const char *name, *best;
    int distance;
} Spelling;
void spelling_try(Spelling *spelling, const char *candidate);
const char *spelling_hint(Arena *arena, const Spelling *spelling, const char *otherwise); // "did you mean 'x'?"
