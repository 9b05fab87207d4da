// Short names for the files that hold the tables of distributions.
#pragma once

#include "compiler/library/family.h"
#include "runtime/math/special.h"

// The arguments of `law`, in order.
#define A argument_of(law, 0)
#define B argument_of(law, 1)
#define C argument_of(law, 2)
#define D argument_of(law, 3)
#define ZERO number(0)
#define ONE number(1)

static inline Expr log_odds(Expr p) { return minus(log_of(p), log1p_of(negated(p))); }
static inline Expr log_gamma_quantile(Expr p, Expr shape) { return APPLY(OP_LOG_QGAMMA, p, shape, ONE); }

// A log tail of the gamma law with rate 1, at x = exp(log_x). The operation takes the log of an x that would underflow.
static inline Expr gamma_tail_at(Expr x, Expr log_x, Expr shape, Expr lower) {
    if (equals(shape, 1) && is_number(lower)) // the exponential
        return equals(lower, 0) ? negated(x) : log_of(negated(expm1_of(negated(x))));
    return APPLY(OP_LOG_PGAMMA, APPLY(OP_EITHER, less(log_x, number(LOG_UNDERFLOW)), log_x, x), shape, lower);
}

// clang-format off
#define SCALAR(name, domain) {name, DOMAIN_##domain, SHAPE_SCALAR}
#define VECTOR(name, domain) {name, DOMAIN_##domain, SHAPE_VECTOR}
#define MATRIX(name) {name, DOMAIN_REAL, SHAPE_MATRIX}
#define REAL(name) SCALAR(name, REAL)
#define POSITIVE(name) SCALAR(name, POSITIVE)
#define INNER {"D", DOMAIN_REAL, SHAPE_LIFETIME}
// clang-format on
