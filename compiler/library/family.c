#include "compiler/library/family.h"

#include <string.h>

static Expr from_sd(const Law *law, Expr sd) { return (void)law, over(number(1), square(sd)); }
static Expr reciprocal(const Law *law, Expr x) { return (void)law, over(number(1), x); }
static Expr from_laplace_variance(const Law *law, Expr variance) {
    return (void)law, sqrt_of(over(number(2), variance));
}
static Expr from_weibull_scale(const Law *law, Expr scale) {
    return exp_of(negated(times(argument_of(law, 0), log_of(scale))));
}
static Expr from_negbin_mean(const Law *law, Expr mean) {
    return APPLY(OP_LOGISTIC, minus(log_of(argument_of(law, 1)), log_of(mean)));
}
static Expr from_geometric_mean(const Law *law, Expr mean) {
    return (void)law, APPLY(OP_LOGISTIC, negated(log_of(mean)));
}

// Leaves a positive number as it is, for the family's guard to convert together with another.
static Expr for_later(const Law *law, Expr x) { return (void)law, x; }

const Alternative alternatives[] = {
    {"dnorm dlnorm dt dlogis ddexp dinvgauss dmnorm dmt", "mu", 0, NULL},
    {"dlogis ddexp", "location", 0, NULL},
    {"dnorm dlnorm dt", "tau", 1, NULL},
    {"dlnorm", "taulog", 1, NULL},
    {"dnorm dlnorm", "sd", 1, from_sd},
    {"dlnorm", "sdlog", 1, from_sd},
    {"dt", "scale", 1, from_sd},
    {"dt", "sigma", 1, from_sd},
    {"dt", "sigma2", 1, reciprocal},
    {"dnorm dlnorm", "variance", 1, reciprocal},
    {"dnorm dlnorm", "var", 1, reciprocal},
    {"dlnorm", "varlog", 1, reciprocal},
    {"ddexp", "var", 1, from_laplace_variance},
    {"dgamma dlogis ddexp dgen.gamma", "scale", 1, reciprocal},
    {"dinvgamma", "rate", 1, reciprocal},
    {"dexp", "scale", 0, reciprocal},
    {"dexp", "mean", 0, reciprocal},
    {"dweib dgamma", "lambda", 1, NULL},
    {"dexp dpois", "lambda", 0, NULL},
    {"dweib", "scale", 1, from_weibull_scale},
    {"dgamma dbeta", "mean", 0, for_later},
    {"dgamma dbeta", "sd", 1, for_later},
    {"dbeta", "shape1", 0, NULL},
    {"dbeta", "shape2", 1, NULL},
    {"dunif", "min", 0, NULL},
    {"dunif", "max", 1, NULL},
    {"dbern dbin dnegbin dgeom dcat dmulti", "prob", 0, NULL},
    {"dnegbin", "mean", 0, from_negbin_mean},
    {"dgeom", "mean", 0, from_geometric_mean},
    {"dinterval", "c", 1, NULL},
    {"dmnorm dmt", "prec", 1, NULL},
    // The family's guard inverts these matrices.
    {"dmnorm", "cov", 1, NULL},
    {"dmt", "scale", 1, NULL},
    {"dwish", "S", 0, NULL},
    {"dinvwish", "R", 0, NULL},
    {0},
};

bool law_has_label(const Law *law, const char *name) {
    for (const Term *argument = law->term->arguments; argument; argument = argument->next)
        if (argument->alternative && !strcmp(argument->alternative->name, name))
            return true;
    return false;
}

bool law_has_moments(const Law *law) {
    bool has_mean = law_has_label(law, "mean");
    if (has_mean != law_has_label(law, "sd"))
        source_fail(law->term->span, "'%s' takes mean and sd only together\nname both, or give its %s and %s",
                    law->term->name, law->family->parameter[0].name, law->family->parameter[1].name);
    return has_mean;
}

bool family_is_among(const Family *family, const char *names) {
    const char *name = family->name;
    for (size_t length; *names; names += length + (names[length] != 0)) {
        length = strcspn(names, " ");
        if (length == strlen(name) && !strncmp(names, name, length))
            return true;
    }
    return false;
}

const Alternative *family_alternative(const Family *family, const char *name) {
    for (const Alternative *each = alternatives; each->name && !family->lifetime; each++)
        if (!strcmp(each->name, name) && family_is_among(family, each->families))
            return each;
    return NULL;
}

int family_arity(const Family *family) {
    int count = 0;
    while (count < MAX_PARAMETERS && family->parameter[count].name)
        count++;
    return count;
}
