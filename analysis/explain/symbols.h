// Traces a model with names in place of values: data, deterministic nodes that hold no latent, and the functions of a
// base lifetime each become a variable of their own, numbered after the model's.
#pragma once

#include "analysis/explain/form.h"
#include "analysis/explain/page.h"
#include "compiler/integrate/latents.h"

typedef struct Symbol {
    int array, element; // or, if `law` is set:
    const Term *law;
    const Relation *relation;
    const int *counter;
    Expr time;
    bool is_density; // log f(time), else H(time)
    Exprs inputs;    // what it stands for, or is computed from
} Symbol;

// A loop whose counter is printed in place of this value.
typedef struct Counter {
    const Statement *loop;
    int value;
} Counter;

typedef struct Symbols {
    Page *page;
    Model *model;
    const Latents *latents;
    Naming naming;
    enum { KEEP_NONE, KEEP_LIMITS, KEEP_NUMBERS, KEEP_ALL } * keep; // by array: the values that are not named
    LIST(Symbol) all;
    LIST(Counter) counters;
    LIST(const Term *) laws, printed_laws;
    Expr shortened;        // a long sum that is printed as one letter
    int exposed;           // a site, or -1: whatever depends on it is written out, and not named
    bool names_whole_laws; // and not only the innermost
    bool is_full, has_many_laws;
} Symbols;

void symbols_open(Symbols *symbols, Page *page, const Latents *latents);
void symbols_clear(Symbols *symbols); // forgets every expression, and turns naming on
void symbols_close(Symbols *symbols);
bool symbols_depend(const Symbols *symbols, Expr e, int site); // on any unknown, if `site` is -1

// spelling.c
void symbols_use_counters(Symbols *symbols, int site);
const Form *symbols_element(Symbols *symbols, int array, int element);
const Form *symbols_site(Symbols *symbols, int site); // its unknowns, as one name
const Form *symbols_form(Symbols *symbols, Expr e);
const Form *symbols_exp(Symbols *symbols, Expr e);
// Both set `shortened`: to this, if it is long; or to the sum whose repetition in exp(e) takes the most room.
void symbols_shorten(Symbols *symbols, Expr e);
void symbols_shorten_within(Symbols *symbols, Expr e);
void symbols_say_shortened(Symbols *symbols, int depth); // and unsets it
void symbols_say_laws(Symbols *symbols);                 // what the S and f printed since the last call belong to
