// Operators, and the functions that apply to each element.
#include "compiler/library/function.h"

#define ZERO number(0)

static Expr truth(Expr a) {
    return range_of(a).whole && is_nonnegative(a) && range_of(a).high <= 1 ? a : one_minus(equal(a, ZERO));
}
static Expr signed_like(Expr a, Expr size) { return choose(less(a, ZERO), negated(size), size); }
// The simplifier takes unknowns to be finite, but a cured time is not.
static Expr strictly_below(Expr a, Expr b) { return equals(b, INFINITY) ? one_minus(equal(a, b)) : less(a, b); }
static Expr logit_of(Expr p) { return minus(log_of(p), log1p_of(negated(p))); }
// Whether an expression is 0 over a whole region, as an indicator, a count or pmax(x, 0) is, and not just at a point.
static bool is_switch(Expr e) {
    Range range = range_of(e);
    if (is_number(e) || range.low > 0 || range.high < 0)
        return equals(e, 0);
    const Node *node = node_of(e);
    switch (node->operation) {
    case OP_CHOOSE: return is_switch(node->operand[1]) || is_switch(node->operand[2]);
    case OP_MIN:
    case OP_MAX:
    case OP_MUL:
    case OP_MUL0: return is_switch(node->operand[0]) || is_switch(node->operand[1]);
    case OP_DIV: return is_switch(node->operand[0]);
    case OP_SUM: return range.whole || (node->count == 1 && node->offset == 0 && is_switch(node->operand[0]));
    default: return range.whole;
    }
}
// As in JAGS, a factor of 0 makes the product 0 even where the other is infinite. A missing value stays missing.
static Expr product(Expr a, Expr b) {
    return (is_switch(a) || is_switch(b)) && !is_missing(a) && !is_missing(b) ? times0(a, b) : times(a, b);
}
// Known numbers take the C library's value; a node takes a form in operations that have vector code.
static Expr either_way(Expr a, double (*known)(double), Expr form) {
    return is_number(a) ? number(known(a.number)) : form;
}

// X(identifier, name, alias, arguments, inverse link, value from x[])
#define SCALAR_FUNCTIONS(X)                                                                                            \
    X(add, "+", NULL, 2, NULL, plus(x[0], x[1]))                                                                       \
    X(subtract, "-", NULL, 2, NULL, minus(x[0], x[1]))                                                                 \
    X(negate, "unary -", NULL, 1, NULL, negated(x[0]))                                                                 \
    X(multiply, "*", NULL, 2, NULL, product(x[0], x[1]))                                                               \
    X(divide, "/", NULL, 2, NULL, over(x[0], x[1]))                                                                    \
    X(raise, "^", "pow", 2, NULL, power(x[0], x[1]))                                                                   \
    X(quotient, "%/%", NULL, 2, NULL, APPLY(OP_FLOOR, over(x[0], x[1])))                                               \
    X(modulo, "%%", NULL, 2, NULL, minus(x[0], times(x[1], APPLY(OP_FLOOR, over(x[0], x[1])))))                        \
    X(equals, "equals", NULL, 2, NULL, equal(x[0], x[1]))                                                              \
    X(numeric, "as.numeric", "as.double", 1, NULL, x[0])                                                               \
    X(cube, "cube", NULL, 1, NULL, power(x[0], number(3)))                                                             \
    X(step, "step", NULL, 1, NULL, at_most(ZERO, x[0]))                                                                \
    X(abs, "abs", NULL, 1, NULL, APPLY(OP_ABS, x[0]))                                                                  \
    X(sqrt, "sqrt", NULL, 1, NULL, sqrt_of(x[0]))                                                                      \
    X(exp, "exp", NULL, 1, NULL, exp_of(x[0]))                                                                         \
    X(expm1, "expm1", NULL, 1, NULL, expm1_of(x[0]))                                                                   \
    X(log, "log", NULL, 1, "exp", log_of(x[0]))                                                                        \
    X(log2, "log2", NULL, 1, NULL, either_way(x[0], log2, scaled(M_LOG2E, log_of(x[0]))))                              \
    X(log10, "log10", NULL, 1, NULL, either_way(x[0], log10, scaled(M_LOG10E, log_of(x[0]))))                          \
    X(log1p, "log1p", NULL, 1, NULL, log1p_of(x[0]))                                                                   \
    X(logit, "logit", NULL, 1, "ilogit", logit_of(x[0]))                                                               \
    X(ilogit, "ilogit", "expit", 1, NULL, APPLY(OP_LOGISTIC, x[0]))                                                    \
    X(probit, "probit", NULL, 1, "phi", APPLY(OP_QNORM, x[0]))                                                         \
    X(phi, "phi", "iprobit", 1, NULL, APPLY(OP_PNORM, x[0]))                                                           \
    X(cloglog, "cloglog", NULL, 1, "icloglog", log_of(negated(log1p_of(negated(x[0])))))                               \
    X(icloglog, "icloglog", NULL, 1, NULL, negated(expm1_of(negated(exp_of(x[0])))))                                   \
    X(loggam, "loggam", "lgamma", 1, NULL, lgamma_of(x[0]))                                                            \
    X(logfact, "logfact", "lfactorial", 1, NULL, lgamma_of(shifted(x[0], 1)))                                          \
    X(factorial, "factorial", NULL, 1, NULL,                                                                           \
      either_way(shifted(x[0], 1), tgamma, exp_of(lgamma_of(shifted(x[0], 1)))))                                       \
    X(gammap, "gammap", NULL, 2, NULL, exp_of(APPLY(OP_LOG_PGAMMA, x[1], x[0], number(1))))                            \
    X(gamma_integral, "gamma_integral", NULL, 3, NULL, APPLY(OP_GAMMA_INTEGRAL, x[0], x[1], x[2]))                     \
    X(floor, "floor", NULL, 1, NULL, APPLY(OP_FLOOR, x[0]))                                                            \
    X(ceiling, "ceiling", NULL, 1, NULL, negated(APPLY(OP_FLOOR, negated(x[0]))))                                      \
    X(round, "round", NULL, 1, NULL, APPLY(OP_FLOOR, shifted(x[0], 0.5)))                                              \
    X(trunc, "trunc", "as.integer", 1, NULL, signed_like(x[0], APPLY(OP_FLOOR, APPLY(OP_ABS, x[0]))))                  \
    X(pmin, "pmin", NULL, 2, NULL, APPLY(OP_MIN, x[0], x[1]))                                                          \
    X(pmax, "pmax", NULL, 2, NULL, APPLY(OP_MAX, x[0], x[1]))                                                          \
    X(sin, "sin", NULL, 1, NULL, APPLY(OP_SIN, x[0]))                                                                  \
    X(cos, "cos", NULL, 1, NULL, APPLY(OP_COS, x[0]))                                                                  \
    X(tan, "tan", NULL, 1, NULL, APPLY(OP_TAN, x[0]))                                                                  \
    X(asin, "arcsin", "asin", 1, NULL, APPLY(OP_ASIN, x[0]))                                                           \
    X(acos, "arccos", "acos", 1, NULL, APPLY(OP_ACOS, x[0]))                                                           \
    X(atan, "arctan", "atan", 1, NULL, APPLY(OP_ATAN, x[0]))                                                           \
    X(sinh, "sinh", NULL, 1, NULL, scaled(0.5, minus(expm1_of(x[0]), expm1_of(negated(x[0])))))                        \
    X(cosh, "cosh", NULL, 1, NULL, scaled(0.5, plus(exp_of(x[0]), exp_of(negated(x[0])))))                             \
    X(tanh, "tanh", NULL, 1, NULL,                                                                                     \
      either_way(x[0], tanh, shifted(scaled(2, APPLY(OP_LOGISTIC, scaled(2, x[0]))), -1)))                             \
    X(asinh, "arcsinh", "asinh", 1, NULL, APPLY(OP_ASINH, x[0]))                                                       \
    X(acosh, "arccosh", "acosh", 1, NULL, APPLY(OP_ACOSH, x[0]))                                                       \
    X(atanh, "arctanh", "atanh", 1, NULL, scaled(0.5, minus(log1p_of(x[0]), log1p_of(negated(x[0])))))

#define CONDITIONS(X)                                                                                                  \
    X(below, "<", NULL, 2, NULL, strictly_below(x[0], x[1]))                                                           \
    X(above, ">", NULL, 2, NULL, strictly_below(x[1], x[0]))                                                           \
    X(at_most, "<=", NULL, 2, NULL, at_most(x[0], x[1]))                                                               \
    X(at_least, ">=", NULL, 2, NULL, at_most(x[1], x[0]))                                                              \
    X(not, "!", NULL, 1, NULL, one_minus(truth(x[0])))                                                                 \
    X(and, "&&", NULL, 2, NULL, times0(truth(x[0]), truth(x[1])))                                                      \
    X(or, "||", NULL, 2, NULL, one_minus(times0(one_minus(truth(x[0])), one_minus(truth(x[1])))))

#define DEFINE(identifier, name, alias, count, inverse, value)                                                         \
    static Expr each_##identifier(const Expr *x) { return value; }
SCALAR_FUNCTIONS(DEFINE)
CONDITIONS(DEFINE)

static Expr each_ifelse(const Expr *x) { return choose(x[0], x[1], x[2]); }
static Expr each_is_missing(const Expr *x) { return number(is_missing(x[0])); }

#define ROW(identifier, name, alias, count, link, value)                                                               \
    {name, alias, count, count, each_##identifier, .inverse = (link)},
#define CONDITION_ROW(identifier, name, alias, count, link, value)                                                     \
    {name, alias, count, count, each_##identifier, .flags = FUNCTION_CONDITION},
const Function scalar_functions[] = {
    SCALAR_FUNCTIONS(ROW) CONDITIONS(CONDITION_ROW){"ifelse", NULL, 3, 3, each_ifelse, .flags = FUNCTION_KEEPS_KIND},
    {"is.na", NULL, 1, 1, each_is_missing, .flags = FUNCTION_ON_NA | FUNCTION_ON_TEXT | FUNCTION_CONDITION},
    {0},
};
