// Builds expressions, simplifying as it goes. These names have no prefix, so that formulas read as formulas.
#pragma once

#include "compiler/expr/graph.h"

// A sum under construction, zero when zeroed. sum_finish frees it.
typedef struct Summand {
    Expr term;
    double factor;
} Summand;
typedef struct Sum {
    double offset;
    int count, capacity;
    Summand few[12], *many;
} Sum;
void sum_add(Sum *sum, double factor, Expr e);
Expr sum_finish(Sum *sum);

// Any expression as offset + the sum of factor[k] term[k]. `e` must outlive the view.
typedef struct SumView {
    double offset;
    int count;
    const Expr *term;
    const double *factor;
} SumView;
SumView sum_view(const Expr *e);

Expr total_of(int count, const Expr *terms);
#define TOTAL(...) total_of(LENGTH(((Expr[]){__VA_ARGS__})), (Expr[]){__VA_ARGS__})

Expr plus(Expr a, Expr b);
Expr minus(Expr a, Expr b);
Expr scaled(double factor, Expr a);
Expr times(Expr a, Expr b);
Expr times0(Expr a, Expr b); // zero if either is zero, even when the other is infinite
Expr over(Expr a, Expr b);
Expr power(Expr base, Expr exponent);
Expr exp_of(Expr a);
Expr expm1_of(Expr a);
Expr log_of(Expr a);
Expr log1p_of(Expr a);
Expr log_plus(Expr a, Expr b);  // log(e^a + e^b)
Expr log_minus(Expr a, Expr b); // log(e^a - e^b)
Expr less(Expr a, Expr b);
Expr at_most(Expr a, Expr b);
Expr equal(Expr a, Expr b);
Expr choose(Expr condition, Expr yes, Expr no);
Expr require(Expr condition); // 0 or -Inf

// Any operation, by way of the functions above.
Expr apply(Operation operation, const Expr *operand);
#define APPLY(operation, ...) apply(operation, (Expr[MAX_OPERANDS]){__VA_ARGS__})
// Folds values by an associative operation, in a shallow tree whose levels are vector loops. Overwrites `values`.
Expr fold(Operation operation, int count, Expr *values);

static inline Expr negated(Expr a) { return scaled(-1, a); }
static inline Expr shifted(Expr a, double offset) { return plus(a, number(offset)); }
static inline Expr one_minus(Expr a) { return minus(number(1), a); }
static inline Expr square(Expr a) { return times(a, a); }
static inline Expr sqrt_of(Expr a) { return APPLY(OP_SQRT, a); }
static inline Expr lgamma_of(Expr a) { return APPLY(OP_LGAMMA, a); }
static inline Expr log_complement(Expr log_p) { return log_minus(number(0), log_p); }
static inline Expr times_log(Expr a, Expr b) { return equals(a, 0) ? a : times0(a, log_of(b)); }
static inline bool is_nonnegative(Expr a) { return range_of(a).low >= 0; }
