// The passes over the syntax tree that need no data.
#pragma once

#include "compiler/model/module.h"

typedef struct Resolver {
    Module *module;
    const char *local[MAX_LOOPS + 64]; // loop counters, or a lifetime's own names
    int local_count;
    Lifetime *lifetime;
} Resolver;

void resolve_term(Resolver *resolver, Term *term);
void resolve_family(Resolver *resolver, Term *term); // a call that must name a distribution
const Family *resolve_find_family(const Module *module, const char *name);
void resolve_formula(Module *module, Term *call);    // of design(~ ...), whose arguments become the formula's variables
void resolve_membership(Module *module, Term *call); // rewrites x %in% c(a, b) as comparisons

// Before resolving: rewrites what OpenBUGS and NIMBLE spell or mean otherwise, in the script's own terms.
void dialect_translate(Module *module);
bool term_is_arithmetic(const Term *term);                // a + b, a - b, a * b or a / b
bool script_sets(const Module *module, const char *name); // as an input, a node or a let; needs no resolving

// Bind each name to a symbol or a local, and each call to a function or a family; check the numbers of arguments.
void resolve_lifetimes(Module *module, const Script *script, bool is_standard);
void resolve_script(Module *module);

// Finds what is wrong whatever the data: undeclared names, nodes defined twice, and cycles.
void review_script(Module *module);

void review_habits(Module *module); // warns of what is valid, and means something else in R

// What a call that names a family computes: dnorm(x, 0, 1), pnorm(...), qnorm(...) or logdensity.norm(...).
// The last two are for NIMBLE's pnorm(..., log.p = TRUE) and its upper tail, and are set before names are resolved.
typedef enum FamilyUse {
    USE_LAW,
    USE_DENSITY,
    USE_CDF,
    USE_QUANTILE,
    USE_LOG_DENSITY,
    USE_VALUE,
    USE_LOG_CDF,
    USE_LOG_SURVIVAL
} FamilyUse;

// The places of the arguments of Surv(). Interval() has its lower and upper bounds in the last two.
enum { PLACE_ENTRY, PLACE_START, PLACE_TIME, PLACE_EVENT, PLACE_ID, PLACES };

// The array that a statement defines, past any link function; NULL for Surv(), Interval() and directives.
const Term *statement_target(const Statement *statement);

typedef void StatementVisit(const Statement *statement, const Statement *const *loops, int depth, void *context);
void statements_walk(const Statement *list, StatementVisit *visit, void *context); // loops too, before their bodies
typedef void TermVisit(const Term *term, void *context);
void terms_walk(const Term *list, TermVisit *visit, void *context);
void statement_terms_walk(const Statement *statement, TermVisit *visit, void *context); // its own, not its body's
