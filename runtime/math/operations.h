// The scalar operations that expressions and kernels are made of.
#pragma once

#include <stdbool.h>

enum { MAX_OPERANDS = 6 };

// X(NAME, name, operands, cost in additions, value from the operands x[]). These have a vector form, lanes_name.
// EITHER picks between two forms of one quantity, for accuracy; algebra may always take the last.
#define VECTOR_OPERATIONS(X)                                                                                           \
    X(ADD, add, 2, 1, x[0] + x[1])                                                                                     \
    X(SUB, sub, 2, 1, x[0] - x[1])                                                                                     \
    X(NEG, neg, 1, 1, -x[0])                                                                                           \
    X(MUL, mul, 2, 1, x[0] * x[1])                                                                                     \
    X(MUL0, mul0, 2, 1, x[0] == 0 || x[1] == 0 ? 0 : x[0] * x[1])                                                      \
    X(DIV, div, 2, 3, x[0] / x[1])                                                                                     \
    X(LESS, less, 2, 1, x[0] < x[1])                                                                                   \
    X(AT_MOST, at_most, 2, 1, x[0] <= x[1])                                                                            \
    X(EQUAL, equal, 2, 1, x[0] == x[1])                                                                                \
    X(CHOOSE, choose, 3, 1, x[0] != 0 ? x[1] : x[2])                                                                   \
    X(EITHER, either, 3, 1, x[0] != 0 ? x[1] : x[2])                                                                   \
    X(REQUIRE, require, 1, 1, x[0] != 0 ? 0 : -INFINITY)                                                               \
    X(ABS, abs, 1, 1, fabs(x[0]))                                                                                      \
    X(MIN, min, 2, 1, x[0] < x[1] || isnan(x[0]) ? x[0] : x[1])                                                        \
    X(MAX, max, 2, 1, x[0] > x[1] || isnan(x[0]) ? x[0] : x[1])                                                        \
    X(SQRT, sqrt, 1, 6, sqrt(x[0]))                                                                                    \
    X(EXP, exp, 1, 10, exp(x[0]))                                                                                      \
    X(LOG, log, 1, 12, log(x[0]))                                                                                      \
    X(EXPM1, expm1, 1, 10, expm1(x[0]))                                                                                \
    X(LOG1P, log1p, 1, 12, log1p(x[0]))                                                                                \
    X(LOGISTIC, logistic, 1, 14, 1 / (1 + exp(-x[0])))                                                                 \
    X(LOG_ADD, log_add, 2, 26, log_add(x[0], x[1]))                                                                    \
    X(LOG_SUB, log_sub, 2, 40, log_sub(x[0], x[1]))

// These run a row at a time. Each log_p... is a log tail probability, whose last operand is 1 for the lower tail.
// They stand together, from LOG_PGAMMA to LOG_PBETABIN.
// The beta's take or give the logit of their point, and DGAMMA takes the log of its point over the shape.
#define SCALAR_OPERATIONS(X)                                                                                           \
    X(POW, pow, 2, 80, pow(x[0], x[1]))                                                                                \
    X(FLOOR, floor, 1, 10, floor(x[0]))                                                                                \
    X(SIN, sin, 1, 60, sin(x[0]))                                                                                      \
    X(COS, cos, 1, 60, cos(x[0]))                                                                                      \
    X(TAN, tan, 1, 60, tan(x[0]))                                                                                      \
    X(ASIN, asin, 1, 60, asin(x[0]))                                                                                   \
    X(ACOS, acos, 1, 60, acos(x[0]))                                                                                   \
    X(ATAN, atan, 1, 60, atan(x[0]))                                                                                   \
    X(ASINH, asinh, 1, 60, asinh(x[0]))                                                                                \
    X(ACOSH, acosh, 1, 60, acosh(x[0]))                                                                                \
    X(LGAMMA, lgamma, 1, 100, log_gamma(x[0]))                                                                         \
    X(DIGAMMA, digamma, 1, 150, digamma(x[0]))                                                                         \
    X(LOG_RISING, log_rising, 2, 200, log_rising(x[0], x[1]))                                                          \
    X(GAMMA_INTEGRAL, gamma_integral, 3, 200, gamma_integral(x[0], x[1], x[2]))                                        \
    X(PNORM, pnorm, 1, 80, erfc(-x[0] / M_SQRT2) / 2)                                                                  \
    X(LOG_PNORM, log_pnorm, 1, 150, pnorm5(x[0], 0, 1, 1, 1))                                                          \
    X(LOG_PGAMMA, log_pgamma, 3, 600, gamma_log_tail(x[0], x[1], x[2] != 0))                                           \
    X(LOG_PBETA, log_pbeta_logit, 4, 1500, beta_log_tail(x[0], x[1], x[2], x[3] != 0))                                 \
    X(LOG_PT, log_pt, 3, 1500, student_log_tail(x[0], x[1], x[2] != 0))                                                \
    X(LOG_PNT, log_pnt, 4, 9000, noncentral_t_log_tail(x[0], x[1], x[2], x[3] != 0))                                   \
    X(LOG_PNCHISQ, log_pnchisq, 4, 5000, noncentral_chisq_log_tail(x[0], x[1], x[2], x[3] != 0))                       \
    X(LOG_PINVGAUSS, log_pinvgauss, 3, 500, inverse_gaussian_log_tail(x[0], x[1], x[2] != 0))                          \
    X(LOG_PSTABLE, log_pstable, 3, 9000, stable_log_cdf(x[0], x[1], x[2] != 0))                                        \
    X(LOG_PHYPER, log_phyper, 6, 5000, hyper_log_tail(x[0], x + 1, x[5] != 0))                                         \
    X(LOG_PBETABIN, log_pbetabin, 5, 5000, betabin_log_tail(x[0], x[1], x[2], x[3], x[4] != 0))                        \
    X(LOG_DGAMMA, log_dgamma_log, 2, 150, gamma_log_kernel(x[0], x[1]))                                                \
    X(LOG_DBETA, log_dbeta_logit, 3, 500, beta_log_kernel(x[0], x[1], x[2]))                                           \
    X(LOG_DNT, log_dnt, 3, 9000, noncentral_t_log_density(x[0], x[1], x[2]))                                           \
    X(LOG_DNCHISQ, log_dnchisq, 3, 2000, noncentral_chisq_log_density(x[0], x[1], x[2]))                               \
    X(LOG_DSTABLE, log_dstable, 2, 9000, stable_log_density(x[0], x[1]))                                               \
    X(LOG_DHYPER, log_dhyper, 5, 5000, hyper_log_density(x[0], x + 1))                                                 \
    X(QNORM, qnorm, 1, 100, qnorm5(x[0], 0, 1, 1, 0))                                                                  \
    X(LOG_QGAMMA, log_qgamma, 3, 5000, quantile_log_gamma(x[0], x[1], x[2] != 0))                                      \
    X(QBETA, qbeta_logit, 3, 9000, quantile_logit_beta(log(x[0]), x[1], x[2], true))                                   \
    X(QT, qt, 2, 5000, quantile_student(x[0], x[1]))                                                                   \
    X(QNT, qnt, 3, 9000, quantile_noncentral_t(x[0], x[1], x[2]))                                                      \
    X(QNCHISQ, qnchisq, 3, 9000, quantile_noncentral_chisq(x[0], x[1], x[2]))                                          \
    X(QPOIS, qpois, 2, 3000, quantile_poisson(x[0], x[1]))                                                             \
    X(QBINOM, qbinom, 3, 3000, quantile_binomial(x[0], x[1], x[2]))                                                    \
    X(QNBINOM, qnbinom, 3, 3000, quantile_negative_binomial(x[0], x[1], x[2]))                                         \
    X(QHYPER, qhyper, 5, 5000, quantile_hypergeometric(x[0], x + 1))

#define OPERATION_ENUM(NAME, name, operands, cost, value) OP_##NAME,
typedef enum Operation {
    VECTOR_OPERATIONS(OPERATION_ENUM) SCALAR_OPERATIONS(OPERATION_ENUM) OPERATION_COUNT,
    OP_LITERAL,  // in tapes
    OP_VARIABLE, // in expressions
    OP_SUM,      // in expressions: a constant plus multiples of terms
    OP_ATOM,     // in expressions: its operand, hidden from the simplifier
} Operation;
#undef OPERATION_ENUM

typedef struct OperationFacts {
    const char *name;
    int operands, cost;
    bool has_vector_form;
} OperationFacts;

extern const OperationFacts operation_facts[OPERATION_COUNT];

double operation_apply(int operation, const double *x);
