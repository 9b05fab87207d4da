// Evaluates terms to expressions in the unknowns, folding in the data. Results live in the model's scratch arena.
#pragma once

#include "compiler/model/model.h"

#define MEMO_UNSET UINT64_MAX
#define MEMO_BUSY (UINT64_MAX - 1)
enum { MEMO_UNTIL_CLEARED = 1, MEMO_LASTING };

Value trace(Model *model, const Term *term);
// `what` names the term in the message, if it is not a quantity, not data, or not a single number.
Value trace_quantity(Model *model, const Term *term);
Value trace_known(Model *model, const Term *term, const char *what);
Expr trace_scalar(Model *model, const Term *term, const char *what);
double trace_number(Model *model, const Term *term, const char *what);

Value trace_name(Model *model, const Term *term);
Value trace_subscripted_result(Model *model, const Term *term); // (A %*% b)[i, 1]
Expr trace_element(Model *model, int symbol, int element, Span use);
Expr trace_variable(Model *model, int variable); // as the model's view sees it
// The elements that a name with known subscripts picks.
const int *trace_elements(Model *model, const Array *array, const Term *term, int *count);

Law *trace_law(Model *model, const Term *term);
Law *trace_statement_law(Model *model, const Statement *statement); // with its bounds
Value trace_family_call(Model *model, const Term *term);
Family trace_lifetime_family(const Lifetime *lifetime, const char *name);

// For unrolling arrays and linking sites.
void model_unroll(Model *model, Relation *relation);
void model_add_sites(Model *model, Relation *relation);

// How `explain` keeps names in its formulas. Each may replace what was traced.
typedef struct Naming {
    Expr (*element)(void *context, int symbol, int element, Expr value);
    Law *(*law)(void *context, Law *law);
    void *context;
} Naming;
